package trap

import (
	"crypto/subtle"
	"slices"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/usm"
	"github.com/pimgate/pimgate/poller"
)

// authenticate decodes a packet and returns the targets whose credentials it
// has. Those that it names by their own credentials go before the rest.
func authenticate(data []byte, senders []Sender) (*gosnmp.SnmpPacket, []string, Outcome) {
	version, ok := versionOf(data)
	if !ok {
		return nil, nil, Malformed
	}
	var packet *gosnmp.SnmpPacket
	if version != usm.V3 {
		var err error
		if packet, err = new(gosnmp.GoSNMP).UnmarshalTrap(slices.Clone(data), false); err != nil {
			return nil, nil, Malformed
		}
	}
	verdicts := map[usm.User]bool{}
	accepts := func(c poller.Credentials) bool {
		if version != usm.V3 {
			return c.Community != "" && subtle.ConstantTimeCompare([]byte(c.Community), []byte(packet.Community)) == 1
		}
		user := usm.User{
			Name: c.Username, AuthProtocol: c.AuthProtocol, AuthPassword: string(c.AuthPassword),
			PrivProtocol: c.PrivProtocol, PrivPassword: string(c.PrivPassword),
		}
		if _, tried := verdicts[user]; !tried {
			decoded := decodeV3(data, user)
			if verdicts[user] = decoded != nil; decoded != nil {
				packet = decoded
			}
		}
		return verdicts[user]
	}
	var exact, possible []string
	for _, s := range senders {
		switch own := accepts(s.Own); {
		case own && s.Own.Context == packet.ContextName:
			exact = append(exact, s.Target)
		case own || slices.ContainsFunc(s.Shared, accepts):
			possible = append(possible, s.Target)
		}
	}
	switch {
	case len(exact) > 0:
		return packet, exact, Accepted
	case len(possible) > 0:
		return packet, possible, Accepted
	}
	return nil, nil, BadCredentials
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

// decodeV3 returns nil unless the packet is the user's, at the user's security
// level, or is an engine discovery.
func decodeV3(data []byte, user usm.User) *gosnmp.SnmpPacket {
	params, level, err := user.Parameters()
	if err != nil {
		return nil
	}
	decoder := &gosnmp.GoSNMP{Version: usm.V3, SecurityModel: gosnmp.UserSecurityModel, MsgFlags: level, SecurityParameters: params}
	packet, err := decoder.UnmarshalTrap(slices.Clone(data), true)
	if err != nil || packet.SecurityModel != gosnmp.UserSecurityModel {
		return nil
	}
	if packet.PDUType != gosnmp.GetRequest && packet.MsgFlags&gosnmp.AuthPriv != level {
		return nil
	}
	return packet
}
