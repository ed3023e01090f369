package treedelta

import (
	"maps"
	"math"
	"math/bits"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Hands says how far each kind of clock, such as the up-time of IPv4 routes, has run
// since the last whole tree. It goes by what the router's clocks did, not by the
// gateway's, so it is right for a table that was not read again, and for a replay.
type Hands map[*schema.Node]uint64

// traits is what is worked out once for each container and list of the schema.
type traits struct {
	// motions is by the slot of the leaf.
	motions []multicast.Motion
	clocks  []clock
	// clocksBelow includes the node's own.
	clocksBelow []*schema.Node
}

type clock struct {
	leaf *schema.Node
	unit time.Duration
}

var traitsOf = sync.OnceValue(func() map[*schema.Node]*traits {
	all := map[*schema.Node]*traits{}
	var visit func(*schema.Node) *traits
	visit = func(n *schema.Node) *traits {
		t := &traits{}
		for _, leaf := range n.Leaves {
			t.motions = append(t.motions, multicast.MotionOf(leaf))
			if unit := multicast.ClockUnit(leaf); unit > 0 {
				t.clocks, t.clocksBelow = append(t.clocks, clock{leaf, unit}), append(t.clocksBelow, leaf)
			}
		}
		for _, branch := range n.Branches {
			t.clocksBelow = append(t.clocksBelow, visit(branch).clocksBelow...)
		}
		all[n] = t
		return t
	}
	visit(schema.Root())
	return all
})

func (c clock) isRunning(v tree.Value) bool {
	return v.Kind() == tree.Number && !multicast.IsAtRest(v.Number(), c.unit)
}

// measure notes, for each kind of clock, the gain of the first one that has gained.
// If that one is odd, the others are written anew, which costs space and not truth.
func (gains Hands) measure(before, after *tree.Node) {
	t := traitsOf()[after.Schema()]
	if before == after || len(t.clocksBelow) == 0 {
		return
	}
	for _, c := range t.clocks {
		if gains[c.leaf] > 0 {
			continue
		}
		if was, is := before.Leaf(c.leaf), after.Leaf(c.leaf); c.isRunning(was) && c.isRunning(is) && is.Number() > was.Number() {
			gains[c.leaf] = is.Number() - was.Number()
		}
	}
	for a, b := range tree.Pairs(before.Children(), after.Children()) {
		if a != nil && b != nil {
			gains.measure(a, b)
		}
	}
}

func (gains Hands) addedTo(hands Hands) Hands {
	sum := Hands{}
	maps.Copy(sum, hands)
	for leaf, gain := range gains {
		sum[leaf] += gain
	}
	return sum
}

// keptPace reports whether a clock has done what its hand did.
func (c clock) keptPace(was, is tree.Value, gain uint64) bool {
	if !c.isRunning(was) || !c.isRunning(is) {
		return was == is
	}
	if is.Number() <= was.Number() {
		// One that counts seconds may stand for a poll while its neighbor steps.
		return was == is && (gain == 0 || gain == 1 && c.unit == time.Second)
	}
	// A row is not read at the same point of each walk.
	const jitter = 2 * time.Second
	gained := is.Number() - was.Number()
	return max(gained, gain)-min(gained, gain) <= max(uint64(jitter/c.unit), gain/8)
}

// isNews reports whether a change to a leaf that is no clock is worth writing.
func isNews(c tree.LeafChange, motion multicast.Motion) bool {
	if c.Old.Kind() != c.New.Kind() {
		return true
	}
	switch motion {
	case multicast.Clock, multicast.Timer:
		return false
	case multicast.MemberTimer:
		return c.Old.Number() == 0 || c.New.Number() == 0
	case multicast.Count:
		// The audits ask whether a counter has ever counted more than a few.
		const fewBits = 7
		return min(bits.Len64(c.Old.Number()), fewBits) != min(bits.Len64(c.New.Number()), fewBits)
	case multicast.Speed:
		was, is := c.Old.Float(), c.New.Float()
		const step = 1.25
		return max(was, is) > step*min(was, is) || Octave(was) != Octave(is)
	}
	return true
}

// Octave keeps a rate that drifts within a factor of two. Its bounds avoid round numbers, where steady rates lie.
func Octave(rate float64) int { return math.Ilogb(rate * math.Sqrt2) }
