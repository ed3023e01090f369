package exchange

import (
	"crypto/hmac"
	"crypto/rand"
	"errors"
	"slices"
	"strings"

	"github.com/gosnmp/gosnmp"
)

// engine is what a request must say of the agent (RFC 3414 section 2.2).
type engine struct {
	id          string
	boots, time uint32
}

// Report is an SNMPv3 agent's refusal, as the OID of the counter that it raised.
type Report string

func (r Report) Error() string { return "it is a report of " + strings.TrimPrefix(string(r), ".") }

// The reports of RFC 3414 section 5 and RFC 3413 section 4.1.
const (
	UnsupportedLevel   Report = ".1.3.6.1.6.3.15.1.1.1"
	NotInTimeWindow    Report = ".1.3.6.1.6.3.15.1.1.2"
	UnknownUser        Report = ".1.3.6.1.6.3.15.1.1.3"
	UnknownEngine      Report = ".1.3.6.1.6.3.15.1.1.4"
	WrongDigest        Report = ".1.3.6.1.6.3.15.1.1.5"
	DecryptionError    Report = ".1.3.6.1.6.3.15.1.1.6"
	UnavailableContext Report = ".1.3.6.1.6.3.12.1.4"
	UnknownContext     Report = ".1.3.6.1.6.3.12.1.5"
)

var (
	errNotAuthentic = errors.New("it is not signed with this user's key")
	errEngineID     = errors.New("it gives no usable engine ID")
)

// RFC 3411 asks for 5 to 32 bytes, but agents have fewer and more. gosnmp writes
// the length in one byte.
const maxEngineID = 127

// RFC 3414 sections 6 and 7, and RFC 7860 section 4.1.
var digestBytes = map[gosnmp.SnmpV3AuthProtocol]int{
	gosnmp.MD5: 12, gosnmp.SHA: 12, gosnmp.SHA224: 16, gosnmp.SHA256: 24, gosnmp.SHA384: 32, gosnmp.SHA512: 48,
}

// Discovered reports whether the agent has given its SNMPv3 engine ID.
func (c *Client) Discovered() bool { return c.user != nil && c.user.AuthoritativeEngineID != "" }

// Encrypts reports whether the user has privacy.
func (c *Client) Encrypts() bool { return c.level == gosnmp.AuthPriv }

// secure makes a request SNMPv3's, or turns it into a discovery if that must come first.
func (c *Client) secure(packet *gosnmp.SnmpPacket, r Request) {
	packet.MsgID, packet.SecurityModel, packet.MsgFlags = packet.RequestID, gosnmp.UserSecurityModel, gosnmp.Reportable
	packet.ContextName = c.context
	if !c.Discovered() {
		packet.PDUType, packet.Variables, packet.SecurityParameters = gosnmp.GetRequest, nil, &gosnmp.UsmSecurityParameters{}
		return
	}
	packet.MsgFlags |= c.level
	if r.Unencrypted {
		packet.MsgFlags &= gosnmp.Reportable | gosnmp.AuthNoPriv
	}
	packet.ContextEngineID, packet.SecurityParameters = c.user.AuthoritativeEngineID, c.user
	if c.Encrypts() {
		c.user.PrivacyParameters = make([]byte, 8)
		_, _ = rand.Read(c.user.PrivacyParameters) // It never fails.
	}
}

func (c *Client) learn(e engine) error {
	if e.id == "" || len(e.id) > maxEngineID {
		return errEngineID
	}
	if e.id != c.user.AuthoritativeEngineID {
		c.user.AuthoritativeEngineID, c.user.SecretKey, c.user.PrivacyKey = e.id, nil, nil
	}
	c.user.AuthoritativeEngineBoots, c.user.AuthoritativeEngineTime = e.boots, e.time
	return c.user.InitSecurityKeys()
}

func (c *Client) isAuthentic(m message) bool {
	size := digestBytes[c.user.AuthenticationProtocol]
	if size == 0 || len(m.digest) != size || !c.Discovered() || m.engine.id != c.user.AuthoritativeEngineID {
		return false
	}
	claimed := slices.Clone(m.digest)
	clear(m.digest)
	mac := hmac.New(c.user.AuthenticationProtocol.HashType().New, c.user.SecretKey)
	mac.Write(m.whole)
	return hmac.Equal(claimed, mac.Sum(nil)[:size])
}

// receiveV3 takes in a message that answers s. Reports are often unsigned, so one can
// refuse a request or set the engine's clock, as discovery does. Only a signed message gives data.
func (c *Client) receiveV3(m message, s sending) error {
	signed := m.level&gosnmp.AuthNoPriv != 0
	if signed && !c.isAuthentic(m) || !signed && m.level != gosnmp.NoAuthNoPriv {
		return errNotAuthentic
	}
	decoder := &gosnmp.GoSNMP{}
	if signed {
		decoder.SecurityParameters = c.user
	}
	packet, err := m.decode(decoder)
	switch {
	case err != nil:
		return err
	case s.discovery && c.Discovered():
		return nil
	case s.discovery:
		return c.resynchronize(m.engine) // Agents differ in which report they answer it with.
	case packet.PDUType == gosnmp.Report && len(packet.Variables) > 0:
		report := Report(strings.TrimSuffix(packet.Variables[0].Name, ".0"))
		if report != NotInTimeWindow && report != UnknownEngine {
			return report
		}
		if s.epoch != c.epoch {
			return nil // It was sent with a clock that has been set since.
		}
		if s.call.resynchronized++; s.call.resynchronized > maxResynchronizations {
			return report
		}
		return c.resynchronize(m.engine)
	case !signed && c.level != gosnmp.NoAuthNoPriv:
		return errNotAuthentic
	}
	if m.engine.id == c.user.AuthoritativeEngineID && signed {
		c.user.AuthoritativeEngineBoots, c.user.AuthoritativeEngineTime = m.engine.boots, m.engine.time
	}
	return s.answer(packet)
}

// A new engine ID and then its clock take two reports, and a restart one more.
const maxResynchronizations = 3

func (c *Client) resynchronize(e engine) error {
	if err := c.learn(e); err != nil {
		return err
	}
	c.epoch++
	return nil
}
