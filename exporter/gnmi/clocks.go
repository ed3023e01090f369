package gnmi

import (
	"time"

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
