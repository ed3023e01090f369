package gnmi

import (
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// skipPresentState takes the subscriber to know all that there is now, as updates_only asks.
func (st *stream) skipPresentState(sub *subscription) {
	for _, sample := range st.samples(st.store) {
		if st.noteProgress(sub, sample.Name, sample); sample.Root != nil {
			sub.baselines.set(sample.Name, st.newBaseline(sub, sample))
		}
	}
}

// advance brings a subscriber up to a sample. A nil sample is a removed target.
func (st *stream) advance(sub *subscription, target string, sample *state.Sample, p pass) error {
	_, awaited := sub.awaited[target]
	if st.noteProgress(sub, target, sample); sample != nil && sample.Root == nil {
		if _, sent := sub.baselines.get(target); sent && sample.Unavailable != "" && st.mode == gpb.SubscriptionList_STREAM {
			// Silence would pass for a router on which nothing changes.
			return shortfall{target: sample.Unavailable}.err("")
		}
		return nil
	}
	before, known := sub.baselines.get(target)
	skipped := sub.takeTally(target, before, sample)
	after, polled := baseline{}, time.Now()
	if sample != nil {
		after, polled = st.newBaseline(sub, sample), sample.Started
	}
	// Collectors' caches reject a timestamp that does not increase, so sending
	// one poll's data again moves it on by a nanosecond.
	after.timestamp = max(polled.UnixNano(), st.clocks[target], before.timestamp+1)
	st.clocks[target] = after.timestamp
	if sample == nil {
		sub.baselines.forget(target)
	} else if st.mode != gpb.SubscriptionList_ONCE {
		sub.baselines.set(target, after)
	}

	key := sub.identity
	key.from, key.to, key.timestamp, key.everything = before.serial, after.serial, after.timestamp, p.everything
	// What a pending table brings is the present state, come late, and no update.
	key.hideFirstRows = st.updatesOnly && awaited && !p.everything
	if key.hideFirstRows && !known {
		return nil
	}
	if key.hideFirstRows {
		skipped.transitions = nil // It has counted those rows.
	}
	key.duplicates = max(p.missedSamples, skipped.polls)
	produce := func(send sender) error {
		isNoNews := sub.newsFilter(before, sample, key.hideFirstRows)
		b := bundler{subscription: sub, encoder: &st.encoder, send: send, target: target, timestamp: after.timestamp}
		for change := range tree.Diff(before.tree(), after.root, sub.pattern, tree.DiffOptions{Unchanged: p.everything, RepairWildcards: true}) {
			if isNoNews != nil && isNoNews(change) {
				continue
			}
			var duplicates uint32
			if skipped.transitions != nil {
				duplicates, _ = skipped.transitions.takeDuplicates(change.Path)
			} else if change.Old.Exists() {
				duplicates = key.duplicates
			}
			if err := b.add(change, duplicates); err != nil {
				return err
			}
		}
		if err := addReverted(&b, after.root, skipped.transitions); err != nil {
			return err
		}
		return b.flush()
	}
	if sample == nil || skipped.transitions != nil {
		return produce(st.send)
	}
	return st.shared.send(key, produce, st.send)
}

// addReverted adds the leaves that changed and changed back, which no diff shows.
func addReverted(b *bundler, root *tree.Node, unsent transitions) error {
	if len(unsent) == 0 {
		return nil
	}
	for leaf := range tree.Diff(nil, root, b.subscription.pattern, tree.DiffOptions{}) {
		if duplicates, changed := unsent.takeDuplicates(leaf.Path); changed {
			if err := b.add(leaf, duplicates); err != nil {
				return err
			}
		}
	}
	return nil
}

// newsFilter returns a test for the changes that are left out, or nil if none are.
// Streams share diffs, so it may depend on nothing that a step does not name.
func (sub *subscription) newsFilter(before baseline, sample *state.Sample, hideFirstRows bool) func(tree.Change) bool {
	if sample == nil || before.serial == 0 || !sub.quietClocks && !hideFirstRows {
		return nil
	}
	var arrived multicast.Subjects
	if hideFirstRows {
		arrived = sample.Tree().Poll().Since(before.poll).Arrived
	}
	elapsed := elapsedSince(before, sample)
	return func(c tree.Change) bool {
		return arrived != 0 && isFirstRow(c, arrived) || sub.quietClocks && isTick(c, elapsed)
	}
}

func isFirstRow(c tree.Change, arrived multicast.Subjects) bool {
	node := c.Leaf
	if node == nil {
		node = c.Last().Schema()
	}
	return !c.Deleted && !c.Old.Exists() && multicast.Feeders(node)&arrived != 0
}
