package notification

import (
	"net/netip"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/codec"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

const (
	sysUpTime       = ".1.3.6.1.2.1.1.3.0"
	snmpTrapAddress = ".1.3.6.1.6.3.18.1.3.0"
)

// first returns the value of the first varbind with a name.
func first(packet *gosnmp.SnmpPacket, name string) smi.Value {
	for i := range packet.Variables {
		if pdu := &packet.Variables[i]; pdu.Name == name {
			return codec.Decode(pdu)
		}
	}
	return smi.Value{}
}

// Origin returns the router that a notification says it is from, if it does: snmpTrapAddress.0,
// or else SNMPv1's agent-addr (RFC 3584 section 3). In either, 0.0.0.0 names nobody.
func Origin(packet *gosnmp.SnmpPacket) netip.Addr {
	var forwarded netip.Addr
	if value := first(packet, snmpTrapAddress); value.Type == smi.IPAddress {
		forwarded = toAddr(value)
	}
	agent, _ := netip.ParseAddr(packet.AgentAddress) // Only SNMPv1 has one.
	for _, addr := range []netip.Addr{forwarded.Unmap(), agent.Unmap()} {
		if addr.IsValid() && !addr.IsUnspecified() {
			return addr
		}
	}
	return netip.Addr{}
}

// Stamp returns the router's sysUpTime when it sent a notification, or 0.
func Stamp(packet *gosnmp.SnmpPacket) uint64 {
	if packet.PDUType == gosnmp.Trap {
		return uint64(packet.Timestamp)
	}
	return first(packet, sysUpTime).Number
}
