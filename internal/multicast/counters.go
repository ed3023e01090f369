package multicast

import (
	"math"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Tally is one reading of a traffic counter.
type Tally struct {
	Optional[uint64]
	// Bits is 32 or 64, or 0 if the value is not known. Trees of revision 2026-12-20
	// mark nothing, so all their counters read as 64.
	Bits int
}

func tally(v, narrow tree.Value, name string) Tally {
	switch {
	case !v.Exists():
		return Tally{}
	case narrow.Contains(tree.EnumValue(name)):
		return Tally{number(v), 32}
	}
	return Tally{number(v), 64}
}

// Since returns how far the counter has gone since an earlier reading. It is not
// known if the width has changed or a 64-bit counter has fallen. A 32-bit one that
// has fallen is taken to have wrapped, once, so the caller must rule out a
// discontinuity: by the route's up-time, or by Traffic.Since.
func (t Tally) Since(earlier Tally) Optional[uint64] {
	switch {
	case !t.Known || !earlier.Known:
	case earlier.Value == 0, t.Bits == earlier.Bits && t.Value >= earlier.Value:
		return Optional[uint64]{t.Value - earlier.Value, true}
	case t.Bits == 32 && earlier.Bits == 32:
		return Optional[uint64]{(t.Value - earlier.Value) & math.MaxUint32, true}
	}
	return Optional[uint64]{}
}

var routeNarrow = route.below("traffic/widths/counter32")

// RouteTraffic holds a route's counters, which start with the route.
type RouteTraffic struct{ Packets, Octets, WrongInterfacePackets Tally }

// Traffic returns the route's counters with their widths.
func (r Route) Traffic() RouteTraffic {
	narrow := routeNarrow.value(r.node, r.family)
	return RouteTraffic{
		tally(routePackets.value(r.node, r.family), narrow, "packets"),
		tally(routeOctets.value(r.node, r.family), narrow, "octets"),
		tally(routeWrongInterface.value(r.node, r.family), narrow, "wrong-interface-packets"),
	}
}

// Traffic holds the octets of IP multicast on one interface.
type Traffic struct {
	Interface string
	In, Out   Tally
	// Since is the counters' latest discontinuity. Two readings compare only if it is the same.
	Since time.Time
}

var (
	trafficName   = below(netInterface, "name")
	trafficIn     = below(netInterface, "statistics/in-multicast-octets")
	trafficOut    = below(netInterface, "statistics/out-multicast-octets")
	trafficNarrow = below(netInterface, "statistics/widths/counter32")
	trafficSince  = below(netInterface, "statistics/discontinuity-time")
)

// Traffic returns the interfaces that have multicast counters, by name.
func (t Tree) Traffic() []Traffic {
	var all []Traffic
	for _, n := range netInterface.List(t.root) {
		narrow := trafficNarrow.Value(n)
		in, out := tally(trafficIn.Value(n), narrow, "in-multicast-octets"), tally(trafficOut.Value(n), narrow, "out-multicast-octets")
		if in.Known || out.Known {
			all = append(all, Traffic{trafficName.Value(n).String(), in, out, timestamp(trafficSince.Value(n))})
		}
	}
	return all
}

// Messages counts one type of PIM message.
type Messages struct{ Sent, Received, Invalid Optional[uint64] }

// Statistics holds a family's message counts.
type Statistics struct {
	Hello, JoinPrune, Assert, Register, RegisterStop Messages
	// Since is the counts' latest discontinuity, or zero.
	Since time.Time
}

// Statistics returns the family's message counts.
func (i Instance) Statistics() Statistics {
	n := i.node.At("statistics")
	of := func(name string) Messages {
		return Messages{number(n.Value("sent/" + name)), number(n.Value("received/" + name)), number(n.Value("error/" + name))}
	}
	return Statistics{of("hello"), of("join-prune"), of("assert"), of("register"), of("register-stop"), timestamp(n.Value("discontinuity-time"))}
}
