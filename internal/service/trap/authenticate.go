package trap

import (
	"bytes"
	"crypto/hmac"
	"slices"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/usm"
	"github.com/pimgate/pimgate/poller"
)

// message is a decoded packet.
type message struct {
	*gosnmp.SnmpPacket
	// security is set for SNMPv3. So is users, if the packet has all the protection that they are configured with.
	security *gosnmp.UsmSecurityParameters
	users    []usm.User
}

func (m *message) isSigned() bool { return m.security != nil && m.MsgFlags&gosnmp.AuthNoPriv != 0 }

func (m *message) isTrap() bool { return m.PDUType == gosnmp.Trap || m.PDUType == gosnmp.SNMPv2Trap }

// isRequest is true of the messages for which the receiver is the authoritative engine.
func (m *message) isRequest() bool {
	return m.PDUType == gosnmp.InformRequest || m.PDUType == gosnmp.GetRequest
}

// authenticate decodes a packet that has one of the keys, or that may be an engine discovery.
func authenticate(data []byte, keys keyring) (*message, Outcome) {
	version, ok := versionOf(data)
	if !ok {
		return nil, Malformed
	}
	if version == usm.V3 {
		return authenticateV3(data, keys)
	}
	packet, err := new(gosnmp.GoSNMP).UnmarshalTrap(slices.Clone(data), false)
	if err != nil {
		return nil, Malformed
	}
	if !keys.communities[poller.Secret(packet.Community)] {
		return nil, BadCredentials
	}
	return &message{SnmpPacket: packet}, Accepted
}

// versionOf reads the INTEGER that starts every SNMP message.
func versionOf(data []byte) (usm.Version, bool) {
	if len(data) < 2 || data[0] != byte(gosnmp.Sequence) {
		return 0, false
	}
	header := 2
	if data[1] > 0x80 {
		header += int(data[1] & 0x7f)
	}
	if len(data) < header+3 || data[header] != byte(gosnmp.Integer) || data[header+1] != 1 {
		return 0, false
	}
	version := usm.Version(data[header+2])
	return version, version == usm.V1 || version == usm.V2c || version == usm.V3
}

func authenticateV3(data []byte, keys keyring) (*message, Outcome) {
	// Without keys gosnmp gives up on a signed packet, but only after it has read the digest.
	keyless := decoderFor(&gosnmp.UsmSecurityParameters{UserName: "anyone"}, gosnmp.NoAuthNoPriv)
	packet, err := keyless.SnmpDecodePacket(slices.Clone(data))
	header := messageOf(packet)
	if header == nil || err != nil && !header.isSigned() {
		return nil, Malformed
	}
	if err == nil && header.isRequest() && header.security.AuthoritativeEngineID == "" {
		return header, Accepted
	}
	var found *message
	for _, user := range keys.users[header.security.UserName] {
		decoded, level := decodeAs(user, header, data)
		if decoded == nil {
			continue
		}
		if found == nil {
			found = decoded
		}
		if decoded.MsgFlags&gosnmp.AuthPriv == level {
			found.users = append(found.users, user)
		}
	}
	if found == nil {
		return nil, BadCredentials
	}
	return found, Accepted
}

func decoderFor(params *gosnmp.UsmSecurityParameters, level gosnmp.SnmpV3MsgFlags) *gosnmp.GoSNMP {
	return &gosnmp.GoSNMP{Version: usm.V3, SecurityModel: gosnmp.UserSecurityModel, MsgFlags: level, SecurityParameters: params}
}

func messageOf(packet *gosnmp.SnmpPacket) *message {
	const longestEngineID = 32
	security, ok := packet.SecurityParameters.(*gosnmp.UsmSecurityParameters)
	if !ok || packet.SecurityModel != gosnmp.UserSecurityModel || len(security.AuthoritativeEngineID) > longestEngineID {
		return nil
	}
	return &message{SnmpPacket: packet, security: security}
}

// decodeAs returns the user's message, or nil, and the user's security level.
func decodeAs(user usm.User, header *message, data []byte) (*message, gosnmp.SnmpV3MsgFlags) {
	params, level, err := user.Parameters()
	if err != nil || header.isSigned() != (level != gosnmp.NoAuthNoPriv) || header.isSigned() && !hasDigest(data, header.security, params) {
		return nil, level
	}
	packet, err := decoderFor(params, level).UnmarshalTrap(slices.Clone(data), true)
	if err != nil {
		return nil, level
	}
	return messageOf(packet), level
}

// hasDigest checks a digest before gosnmp does. For each new engine ID gosnmp would first
// hash a megabyte for an AES key and cache that for good, whoever sent the packet.
func hasDigest(data []byte, header, user *gosnmp.UsmSecurityParameters) bool {
	key := &gosnmp.UsmSecurityParameters{
		AuthoritativeEngineID:  header.AuthoritativeEngineID,
		AuthenticationProtocol: user.AuthenticationProtocol, AuthenticationPassphrase: user.AuthenticationPassphrase,
	}
	const shortestDigest = 12
	digest := []byte(header.AuthenticationParameters)
	if len(digest) < shortestDigest || key.InitSecurityKeys() != nil {
		return false
	}
	mac := hmac.New(key.AuthenticationProtocol.HashType().New, key.SecretKey)
	mac.Write(bytes.Replace(data, digest, make([]byte, len(digest)), 1))
	return len(digest) <= mac.Size() && hmac.Equal(mac.Sum(nil)[:len(digest)], digest)
}
