package trap

import (
	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/snmp/notification"
	"github.com/pimgate/pimgate/mibmap"
)

// Notice is what a PIM or MSDP notification means to the gateway.
type Notice struct {
	// Subjects lists what has changed on the router.
	Subjects []mibmap.Subject
	// At most one of these is set. Other notifications say too little for an
	// event, which then comes from the poll.
	Loss    *events.Loss
	Invalid *events.Invalid
	Peer    *events.PeerChange
}

// A lost neighbor may have been the DR or DF.
var neighborSubjects = []mibmap.Subject{mibmap.Neighbors, mibmap.PIMInterfaces, mibmap.DFElections, mibmap.Counters}

var subjectsOf = map[notification.Kind][]mibmap.Subject{
	notification.NeighborLost:     neighborSubjects,
	notification.NeighborAdded:    neighborSubjects,
	notification.InterfaceChanged: append([]mibmap.Subject{mibmap.Interfaces}, neighborSubjects...),
	notification.ElectionWon:      {mibmap.PIMInterfaces, mibmap.DFElections, mibmap.RPs, mibmap.Counters},
	notification.MappingChanged:   {mibmap.RPs, mibmap.Counters},
	notification.InvalidRegister:  {mibmap.Counters},
	notification.InvalidJoinPrune: {mibmap.Counters},
	notification.PeerEstablished:  {mibmap.MSDPPeers},
	notification.PeerWentBack:     {mibmap.MSDPPeers},
}

var invalidTypes = map[notification.Kind]string{notification.InvalidRegister: "invalid-register", notification.InvalidJoinPrune: "invalid-jp"}

func read(packet *gosnmp.SnmpPacket) (notice Notice, isPIM bool) {
	n, isPIM := notification.Read(packet)
	if !isPIM {
		return Notice{}, false
	}
	notice.Subjects = subjectsOf[n.Kind]
	if n.Neighbor.IsValid() {
		upTime := multicast.Optional[multicast.Ticks]{Value: multicast.Ticks(n.UpTime.Number), Known: n.UpTime.Type.IsNumber()}
		notice.Loss = &events.Loss{IfIndex: n.IfIndex, Neighbor: n.Neighbor, UpTime: upTime}
	}
	if eventType := invalidTypes[n.Kind]; eventType != "" {
		notice.Invalid = &events.Invalid{Type: eventType, Origin: n.Origin, Group: n.Group, RP: n.RP, Stamp: multicast.Ticks(notification.Stamp(packet))}
	}
	if n.Peer.IsValid() {
		transitions := multicast.Optional[uint64]{Value: n.Transitions.Number, Known: n.Transitions.Type.IsNumber()}
		notice.Peer = &events.PeerChange{Peer: n.Peer, State: multicast.SessionState(n.PeerState), Transitions: transitions}
	}
	return notice, true
}
