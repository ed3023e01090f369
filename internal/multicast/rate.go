package multicast

import (
	"math"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// CounterLag is how long a router may take to update a route's counters. One that
// has been flat for a shorter time may still be counting.
const CounterLag = 35 * time.Second

// Rate is a route's traffic per second, from successive readings. The zero Rate is unknown.
//
// It is as old as the route's rows, so it says nothing of the present while they are stale.
type Rate struct {
	Packets, Bits, WrongInterface Optional[float64]
	// Interval is what Packets and Bits were measured over. Idle is how long their
	// counters have been seen not to move, and is zero if they did between the latest
	// two readings. The last rates stay through an Idle that a slow update would
	// explain, which is never as long as CounterLag.
	Interval, Idle time.Duration
}

// IsFlowing reports whether the counters have moved, or may only be waiting for their next update.
func (r Rate) IsFlowing() bool {
	return r.Interval > 0 && (r.Idle == 0 || r.Packets.Value > 0 || r.Bits.Value > 0)
}

var (
	routeTraffic = route.below("traffic")

	ratePackets       = routeTraffic.below("packets-per-second")
	rateBits          = routeTraffic.below("bits-per-second")
	rateInterval      = routeTraffic.below("rate-interval")
	rateIdle          = routeTraffic.below("idle-time")
	rateWrong         = routeTraffic.below("wrong-interface-packets-per-second")
	rateWrongInterval = routeTraffic.below("wrong-interface-rate-interval")
	rateWrongIdle     = routeTraffic.below("wrong-interface-idle-time")
)

// Rate returns the route's traffic.
func (r Route) Rate() Rate {
	m := r.traffic().measured()
	return Rate{m.packets, m.bits, m.wrong, m.pace.interval, m.pace.idle}
}

// HasRouteCounters reports whether some route counts its traffic.
func (t Tree) HasRouteCounters() bool {
	return t.anyRoute(func(r Route) bool { return r.traffic().node != nil })
}

// HasRates reports whether the counters of some route have been read twice.
func (t Tree) HasRates() bool {
	return t.anyRoute(func(r Route) bool { return rateInterval.value(r.traffic().node, r.family).Exists() })
}

func (t Tree) anyRoute(holds func(Route) bool) bool {
	for _, f := range Families {
		for r := range t.PIM(f).Routes().All() {
			if holds(r) {
				return true
			}
		}
	}
	return false
}

// traffic is a route's container of that name.
type traffic struct {
	node   *tree.Node
	family *Family
}

func (r Route) traffic() traffic { return traffic{routeTraffic.at(r.node, r.family), r.family} }

// measurement is all that a traffic container holds beside its counters.
type measurement struct {
	packets, bits, wrong Optional[float64]
	// The wrong-interface counter has its own pace, as it may move while the others do not.
	pace, wrongPace pace
}

// pace says when a counter has moved. The zero pace is unknown.
type pace struct{ interval, idle time.Duration }

func (t traffic) measured() measurement {
	rate := func(leaf *familyRef) Optional[float64] {
		v := leaf.value(t.node, t.family)
		return Optional[float64]{v.Float(), v.Exists()}
	}
	duration := func(leaf *familyRef) time.Duration {
		return time.Duration(min(leaf.value(t.node, t.family).Number(), uint64(Old.Milliseconds()))) * time.Millisecond
	}
	interval := duration(&rateInterval)
	if interval == 0 {
		return measurement{}
	}
	return measurement{
		rate(&ratePackets), rate(&rateBits), rate(&rateWrong),
		pace{interval, duration(&rateIdle)}, pace{duration(&rateWrongInterval), duration(&rateWrongIdle)},
	}
}

// with returns the container with another measurement.
func (t traffic) with(m measurement) *tree.Node {
	leaf := func(ref *familyRef, v tree.Value) tree.Leaf {
		return tree.Leaf{Schema: ref[t.family.index].Schema(), Value: v}
	}
	interval, idle := m.pace.values()
	wrongInterval, wrongIdle := m.wrongPace.values()
	return t.node.WithLeaves(
		leaf(&rateBits, rateValue(m.bits)), leaf(&rateIdle, idle), leaf(&ratePackets, rateValue(m.packets)), leaf(&rateInterval, interval),
		leaf(&rateWrongIdle, wrongIdle), leaf(&rateWrong, rateValue(m.wrong)), leaf(&rateWrongInterval, wrongInterval),
	)
}

func (p pace) values() (interval, idle tree.Value) {
	if p.interval == 0 {
		return interval, idle
	}
	return tree.NumberValue(uint64(p.interval.Milliseconds())), tree.NumberValue(uint64(p.idle.Milliseconds()))
}

// rateValue keeps four digits or more, and never rounds to zero.
func rateValue(rate Optional[float64]) tree.Value {
	switch f := rate.Value; {
	case !rate.Known || f > tree.MaxDecimal:
		return tree.Value{}
	case f >= 1000, f == 0:
		return tree.DecimalValue(math.Round(f))
	case f >= 1:
		return tree.DecimalValue(math.Round(f*1000) / 1000)
	default:
		return tree.DecimalValue(max(f, tree.MinDecimal))
	}
}
