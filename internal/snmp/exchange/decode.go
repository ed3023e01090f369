package exchange

import (
	"errors"
	"slices"

	"github.com/gosnmp/gosnmp"
)

// Undecodable is the type given to a varbind whose name can be read but whose value cannot.
const Undecodable gosnmp.Asn1BER = 0xff

// ErrMalformed is a reply in which no varbind can be read. It does not quote the
// packet, as gosnmp's errors do, because a packet holds the community.
var ErrMalformed = errors.New("it is not a well-formed SNMP message")

// message is a datagram, taken apart as far as its PDU. Its slices share the datagram's bytes.
type message struct {
	// whole leaves out what some agents send after the message's end.
	whole []byte
	// payload is the PDU, or in SNMPv3 the scoped PDU, which may be encrypted.
	payload []byte

	v3     bool
	id     uint32
	level  gosnmp.SnmpV3MsgFlags
	engine engine
	digest []byte
}

func split(datagram []byte) (m message, err error) {
	e := elements{rest: datagram}
	body := e.take(tagSequence)
	m.whole, e.rest = datagram[:len(datagram)-len(e.rest)], body
	if m.v3 = e.number() == uint32(gosnmp.Version3); m.v3 {
		header, security := elements{rest: e.take(tagSequence)}, elements{rest: e.take(tagOctets)}
		m.id = header.number()
		header.number()
		if flags := header.take(tagOctets); len(flags) > 0 {
			m.level = gosnmp.SnmpV3MsgFlags(flags[0]) & gosnmp.AuthPriv
		}
		security.enter(tagSequence)
		m.engine = engine{id: string(security.take(tagOctets)), boots: security.number(), time: security.number()}
		security.take(tagOctets)
		m.digest = security.take(tagOctets)
		e.broken = e.broken || header.broken || security.broken
	} else {
		e.take(tagOctets)
	}
	if m.payload = e.rest; e.broken {
		return m, ErrMalformed
	}
	return m, nil
}

// decode reads a message, whose signature the caller has checked.
func (m message) decode(decoder *gosnmp.GoSNMP) (*gosnmp.SnmpPacket, error) {
	if packet, err := decoder.SnmpDecodePacket(m.whole); err == nil {
		return packet, nil
	}
	e := elements{rest: m.payload}
	if m.v3 {
		// gosnmp has decrypted the payload in place.
		e.enter(tagSequence)
		e.take(tagOctets)
		e.take(tagOctets)
	}
	return salvage(e)
}

// salvage reads a PDU one varbind at a time, since gosnmp gives up all for one bad
// value. If even a name is unreadable, the reply is cut short before it.
func salvage(e elements) (*gosnmp.SnmpPacket, error) {
	kind, body := e.next()
	e.rest = body
	packet := &gosnmp.SnmpPacket{
		PDUType: gosnmp.PDUType(kind), RequestID: e.number(), Error: gosnmp.SNMPError(e.number()), ErrorIndex: uint8(e.number()),
	}
	if e.enter(tagSequence); e.broken {
		return nil, ErrMalformed
	}
	for len(e.rest) > 0 {
		varbind, ok := salvageVarbind(e.take(tagSequence))
		if !ok && len(packet.Variables) == 0 && packet.Error == gosnmp.NoError {
			return packet, ErrMalformed
		}
		if !ok {
			break
		}
		packet.Variables = append(packet.Variables, varbind)
	}
	return packet, nil
}

func salvageVarbind(body []byte) (gosnmp.SnmpPDU, bool) {
	if varbind, ok := decodeVarbind(body); ok {
		return varbind, true
	}
	e := elements{rest: body}
	varbind, ok := decodeVarbind(slices.Concat(wrap(tagOID, e.take(tagOID)), wrap(tagNull)))
	ok = ok && !e.broken
	varbind.Type = Undecodable
	if tag, value := e.next(); gosnmp.Asn1BER(tag) == gosnmp.Opaque {
		varbind.Type, varbind.Value = gosnmp.Opaque, value // Any bytes make an Opaque, even none.
	}
	return varbind, ok
}

func decodeVarbind(body []byte) (gosnmp.SnmpPDU, bool) {
	zero := []byte{tagInteger, 1, 0}
	pdu := wrap(byte(gosnmp.GetResponse), zero, zero, zero, wrap(tagSequence, wrap(tagSequence, body)))
	packet, err := new(gosnmp.GoSNMP).SnmpDecodePacket(wrap(tagSequence, zero, wrap(tagOctets), pdu))
	if err != nil || len(packet.Variables) != 1 {
		return gosnmp.SnmpPDU{}, false
	}
	return packet.Variables[0], true
}
