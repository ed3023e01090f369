package gnmi

import (
	"time"

	"github.com/pimgate/pimgate/internal/fleet/history/treedelta"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// isTick reports whether a change only shows that time has passed. elapsed gives
// the least time that can lie between the two readings of a leaf.
func isTick(c tree.Change, elapsed func(leaf *schema.Node) time.Duration) bool {
	if c.Deleted || c.Again || c.Leaf == nil || c.Old.Kind() != c.New.Kind() {
		return false
	}
	if isStatistic(c.Leaf) {
		return c.New.Kind() == tree.Number
	}
	before, after := c.Old.Number(), c.New.Number()
	switch c.Leaf.Name {
	case "up-time", "elapsed-time":
		unit := 10 * time.Millisecond
		if c.Leaf.Module == "ietf-igmp-mld" || c.Leaf.Module == "ietf-msdp" {
			unit = time.Second
		}
		// A higher value still shows a restart if it is younger than the gap.
		return after > before && time.Duration(after+1)*unit >= elapsed(c.Leaf)
	case "expiration":
		// Hellos and joins top these up all the time, which is no news. RFC 7761
		// makes a holdtime 3.5 periods, so on schedule it rises by 40% at most.
		return c.New.Kind() == tree.Number && after <= before+before/2
	case "expire":
		if c.Leaf.Module == "ietf-msdp" {
			return true // Each SA tops it up, from however little is left. Its end is the entry's delete.
		}
		// RFC 3376 gives two query intervals and ten seconds, so this one may
		// double. A source's timer at zero means that it is excluded.
		return after > 0 && after <= before*5/2
	case "bsr-next-bootstrap", "rp-candidate-next-advertisement":
		return true // They run down to zero and start again, every minute.
	case "rate-interval", "idle-time", "wrong-interface-rate-interval", "wrong-interface-idle-time", "recorded-up-time":
		return true // When a stream stops or starts, its rate is the news.
	case "time", "read-time", "read-duration", "last-complete", "duration", "requests", "example":
		return c.Leaf.Module == "pimgate-state"
	}
	return false
}

// isDrift is isTick for two stored trees. Their timers, counters and rates are as they were
// last written, which may be long ago, and their clocks are worked out and not read.
func isDrift(c tree.Change, elapsed func(leaf *schema.Node) time.Duration) bool {
	if c.Deleted || c.Again || c.Leaf == nil || c.Old.Kind() != c.New.Kind() {
		return false
	}
	switch multicast.MotionOf(c.Leaf) {
	case multicast.Timer, multicast.Count:
		return c.New.Kind() != tree.Enum
	case multicast.MemberTimer:
		return c.Old.Number() > 0 && c.New.Number() > 0
	case multicast.Speed:
		return treedelta.Octave(c.Old.Float()) == treedelta.Octave(c.New.Float())
	case multicast.Clock:
		// One that was worked out a little high falls back when it is next written.
		const slack = 2 * time.Second
		unit := multicast.ClockUnit(c.Leaf)
		if was, is := time.Duration(c.Old.Number())*unit, time.Duration(c.New.Number())*unit; is > slack+elapsed(c.Leaf) && is >= was-slack {
			return true
		}
	case multicast.Still:
	}
	return isTick(c, elapsed)
}

// isStatistic holds for interface octets and message counts, which move at every
// poll of a quiet network. Their discontinuity-time tells when they start again.
func isStatistic(leaf *schema.Node) bool {
	switch leaf.Module {
	case "pimgate-state":
		return leaf.Parent.Name == "statistics"
	case "ietf-pim-base", "ietf-igmp-mld", "ietf-msdp":
		return leaf.Parent.Parent.Name == "statistics"
	}
	return false
}

// elapsedSince goes by the reads of each leaf's own tables, since routes may be
// read once while neighbors are read thirty times.
func elapsedSince(before baseline, sample *state.Sample) func(leaf *schema.Node) time.Duration {
	poll := sample.Tree().Poll()
	if !poll.Live() {
		return func(*schema.Node) time.Duration { return sample.Started.Sub(before.finished) }
	}
	progress := poll.Since(before.poll)
	var last *schema.Node
	var elapsed time.Duration
	return func(leaf *schema.Node) time.Duration {
		if leaf != last {
			last, elapsed = leaf, progress.Elapsed(multicast.Feeders(leaf))
		}
		return elapsed
	}
}
