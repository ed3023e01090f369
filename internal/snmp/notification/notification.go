// Package notification decodes the notifications of the PIM and MSDP MIBs, so that
// their names and objects need not be known anywhere else.
package notification

import (
	"net/netip"
	"strings"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/codec"
	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// Kind is what has happened, whichever MIB tells of it.
type Kind uint8

// The kinds.
const (
	NeighborLost Kind = iota
	NeighborAdded
	InterfaceChanged
	ElectionWon
	MappingChanged
	InvalidRegister
	InvalidJoinPrune
	PeerEstablished
	PeerWentBack
)

// kinds is by the end of a notification's name, which the MIBs share: it covers
// PIM-STD-MIB, PIM-MIB, the MSDP MIBs and the Cisco and Huawei ones.
var kinds = map[string]Kind{
	"neighborloss": NeighborLost, "nbrloss": NeighborLost, "pimneighboradd": NeighborAdded,
	"interfaceup": InterfaceChanged, "interfacedown": InterfaceChanged,
	"election": ElectionWon, "rpmappingchange": MappingChanged,
	"invalidregister": InvalidRegister, "invalidjoinprune": InvalidJoinPrune,
	"msdpestablished": PeerEstablished, "msdpbackwardtransition": PeerWentBack,
}

// Notification is a decoded one. What it did not say is zero.
type Notification struct {
	Kind Kind
	// These are for NeighborLost. UpTime is in hundredths of a second, and may be absent.
	IfIndex  uint64
	Neighbor netip.Addr
	UpTime   smi.Value
	// These are for the invalid messages.
	Origin, Group, RP netip.Addr
	// These are for MSDP. PeerState is a label of msdpPeerState, and Transitions may be absent.
	Peer        netip.Addr
	PeerState   string
	Transitions smi.Value
}

type varbind struct {
	object *mibdb.Object
	index  smi.OID
	value  smi.Value
}

type varbinds []varbind

const snmpTrapOID = ".1.3.6.1.6.3.1.1.4.1.0"

// Read decodes a trap or an inform, and reports whether it is about PIM or MSDP.
func Read(packet *gosnmp.SnmpPacket) (Notification, bool) {
	var candidates []smi.OID
	const enterpriseSpecific = 6
	if enterprise, err := smi.ParseOID(packet.Enterprise); err == nil && packet.GenericTrap == enterpriseSpecific {
		// RFC 3584 section 3.1 puts a 0 between them, which some agents have sent already.
		specific := uint32(packet.SpecificTrap)
		candidates = []smi.OID{enterprise.Append(0, specific), enterprise.Append(specific)}
	}
	var known varbinds
	for i := range packet.Variables {
		pdu := &packet.Variables[i]
		value := codec.Decode(pdu)
		if pdu.Name == snmpTrapOID && value.Type == smi.ObjectID {
			candidates = append(candidates, smi.OID(value.Bytes), withoutV1Zero(smi.OID(value.Bytes)))
		} else if oid, err := smi.ParseOID(pdu.Name); err == nil {
			if object, index := mibdb.Containing(oid); object != nil && object.Syntax != nil {
				known = append(known, varbind{object, index, value})
			}
		}
	}
	for _, oid := range candidates {
		if object, rest := mibdb.Containing(oid); object != nil && rest == "" && object.Syntax == nil {
			for ending, kind := range kinds {
				if strings.HasSuffix(strings.ToLower(object.Name), ending) {
					return known.as(kind), true
				}
			}
		}
	}
	return Notification{}, false
}

// withoutV1Zero undoes the 0 that a proxy puts in when it forwards a v1 trap. The MSDP draft's traps have none.
func withoutV1Zero(oid smi.OID) smi.OID {
	arcs := oid.Arcs(nil)
	if last := len(arcs) - 1; last > 0 && arcs[last-1] == 0 {
		return smi.OID("").Append(arcs[:last-1]...).Append(arcs[last])
	}
	return oid
}

// ending returns the first varbind whose object's name has one of the endings.
func (v varbinds) ending(endings ...string) varbind {
	for _, vb := range v {
		for _, ending := range endings {
			if strings.HasSuffix(strings.ToLower(vb.object.Name), ending) {
				return vb
			}
		}
	}
	return varbind{}
}

func toAddr(v smi.Value) netip.Addr {
	octets := []byte(v.Bytes)
	if len(octets) == 8 || len(octets) == 20 {
		octets = octets[:len(octets)-4] // The zone.
	}
	addr, _ := netip.AddrFromSlice(octets)
	return addr
}

func (v varbinds) as(kind Kind) Notification {
	n := Notification{Kind: kind}
	switch kind {
	case NeighborLost:
		n.readNeighbor(v.ending("neighboruptime", "nbruptime", "neighborifindex"))
	case PeerEstablished:
		n.readPeer(v.ending("msdppeerfsmestablishedtransitions"))
	case PeerWentBack:
		n.readPeer(v.ending("msdppeerstate"))
	case InvalidRegister, InvalidJoinPrune:
		n.Origin = toAddr(v.ending("registerorigin", "pruneorigin", "errororigin").value)
		n.Group = toAddr(v.ending("registergroup", "prunegroup", "errorgroup").value)
		n.RP = toAddr(v.ending("registerrp", "prunerp", "errorrp").value)
	}
	return n
}

// readNeighbor finds the neighbor in the index of the one object that the trap carries.
func (n *Notification) readNeighbor(vb varbind) {
	if vb.object == nil || !vb.value.Type.IsNumber() || vb.value.Negative() {
		return
	}
	index := make([]smi.Value, len(vb.object.Index))
	if mibdb.DecodeIndex(vb.index, vb.object.Index, index) >= mibdb.DoubtfulIndex {
		return
	}
	n.IfIndex, n.Neighbor = index[0].Number, toAddr(index[len(index)-1])
	if strings.HasSuffix(vb.object.Name, "IfIndex") {
		n.IfIndex = vb.value.Number // PIM-MIB indexes by address alone.
	} else {
		n.UpTime = vb.value
	}
}
