package trap

import (
	"net/netip"
	"strings"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/snmp/codec"
	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

// Notice is a PIM notification.
type Notice struct {
	// Subjects lists what has changed on the router.
	Subjects []mibmap.Subject
	// At most one of these is set. Other notifications say too little for an
	// event, which then comes from the poll.
	Loss    *events.Loss
	Invalid *events.Invalid
}

var (
	// A lost neighbor may have been the DR or DF.
	neighborSubjects  = []mibmap.Subject{mibmap.Neighbors, mibmap.PIMInterfaces, mibmap.DFElections, mibmap.Counters}
	interfaceSubjects = append([]mibmap.Subject{mibmap.Interfaces}, neighborSubjects...)
	electionSubjects  = []mibmap.Subject{mibmap.PIMInterfaces, mibmap.DFElections, mibmap.RPs, mibmap.Counters}
	rpSubjects        = []mibmap.Subject{mibmap.RPs, mibmap.Counters}
)

// readers is by the end of a notification's name, which the MIBs share: it
// covers PIM-STD-MIB, PIM-MIB and the Cisco and Huawei ones.
var readers = map[string]func(varbinds) Notice{
	"neighborloss":     readLoss,
	"nbrloss":          readLoss,
	"invalidregister":  func(v varbinds) Notice { return readInvalid("invalid-register", v) },
	"invalidjoinprune": func(v varbinds) Notice { return readInvalid("invalid-jp", v) },
	"rpmappingchange":  func(varbinds) Notice { return Notice{Subjects: rpSubjects} },
	"election":         func(varbinds) Notice { return Notice{Subjects: electionSubjects} },
	"interfaceup":      func(varbinds) Notice { return Notice{Subjects: interfaceSubjects} },
	"interfacedown":    func(varbinds) Notice { return Notice{Subjects: interfaceSubjects} },
	"pimneighboradd":   func(varbinds) Notice { return Notice{Subjects: neighborSubjects} },
}

type varbind struct {
	object *mibdb.Object
	index  smi.OID
	value  smi.Value
}

type varbinds []varbind

const snmpTrapOID = ".1.3.6.1.6.3.1.1.4.1.0"

func read(packet *gosnmp.SnmpPacket) (Notice, bool) {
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
			candidates = append(candidates, smi.OID(value.Bytes))
		} else if oid, err := smi.ParseOID(pdu.Name); err == nil {
			if object, index := mibdb.Containing(oid); object != nil && object.Syntax != nil {
				known = append(known, varbind{object, index, value})
			}
		}
	}
	for _, oid := range candidates {
		if object, rest := mibdb.Containing(oid); object != nil && rest == "" && object.Syntax == nil {
			for ending, read := range readers {
				if strings.HasSuffix(strings.ToLower(object.Name), ending) {
					return read(known), true
				}
			}
		}
	}
	return Notice{}, false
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

// readLoss finds the neighbor in the index of the one object that the trap carries.
func readLoss(v varbinds) Notice {
	notice := Notice{Subjects: neighborSubjects}
	vb := v.ending("neighboruptime", "nbruptime", "neighborifindex")
	if vb.object == nil || !vb.value.Type.IsNumber() || vb.value.Negative() {
		return notice
	}
	index := make([]smi.Value, len(vb.object.Index))
	if mibdb.DecodeIndex(vb.index, vb.object.Index, index) >= mibdb.DoubtfulIndex {
		return notice
	}
	loss := events.Loss{IfIndex: index[0].Number, Neighbor: toAddr(index[len(index)-1])}
	if strings.HasSuffix(vb.object.Name, "IfIndex") {
		loss.IfIndex = vb.value.Number // PIM-MIB indexes by address alone.
	} else {
		loss.UpTime = tree.NumberValue(vb.value.Number)
	}
	if loss.Neighbor.IsValid() {
		notice.Loss = &loss
	}
	return notice
}

func readInvalid(eventType string, v varbinds) Notice {
	return Notice{Subjects: []mibmap.Subject{mibmap.Counters}, Invalid: &events.Invalid{
		Type:   eventType,
		Origin: toAddr(v.ending("registerorigin", "pruneorigin", "errororigin").value),
		Group:  toAddr(v.ending("registergroup", "prunegroup", "errorgroup").value),
		RP:     toAddr(v.ending("registerrp", "prunerp", "errorrp").value),
	}}
}
