package gnmi

import (
	"hash/maphash"
	"sync"
	"sync/atomic"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// tally is what a slow subscriber has skipped of one target, from which its
// updates get their duplicates. One that keeps up never has anything counted.
type tally struct {
	// from is the serial of the baseline that the counts start at.
	from uint64
	// latest is the store's own sample, so it keeps no old tree alive.
	latest *state.Sample
	// polls counts the trees between those two.
	polls uint32
	// transitions is nil if there were too many to count, and polls has to do.
	transitions transitions
}

// The leaves that one tally, and all of a server's, may hold. Each takes some 30 bytes.
const maxLeavesInTally, maxLeavesInAllTallies = 100_000, 1_000_000

// tallies holds a subscription's tally of each target. It is safe for concurrent use.
type tallies struct {
	mu       sync.Mutex
	byTarget map[string]tally
	closed   bool
	// total is shared by all subscriptions.
	total *atomic.Int64
}

func (t *tallies) remove(target string) tally {
	removed := t.byTarget[target]
	delete(t.byTarget, target)
	t.total.Add(-int64(len(removed.transitions)))
	return removed
}

// tally shows the subscriptions a sample, which is nil for a removed target. It runs beside the stream.
func (st *stream) tally(target string, sample *state.Sample) {
	for _, sub := range st.subscriptions {
		if !sub.followsPolls {
			continue
		}
		if caught := panics.Catch(func() { sub.noteSample(target, sample) }); caught != nil {
			st.fail(caught)
		}
	}
}

func (st *stream) closeTallies() {
	for _, sub := range st.subscriptions {
		t := &sub.tallies
		t.mu.Lock()
		t.closed = true
		for target := range t.byTarget {
			t.remove(target)
		}
		t.mu.Unlock()
	}
}

func (sub *subscription) noteSample(target string, sample *state.Sample) {
	t := &sub.tallies
	t.mu.Lock()
	defer t.mu.Unlock()
	known, sent := sub.baselines.get(target)
	sofar := t.remove(target)
	if t.closed || !sent || sample == nil || sample.Root == nil || sample.Serial <= known.serial {
		return
	}
	if t.byTarget == nil {
		t.byTarget = map[string]tally{}
	}
	sofar = sub.extend(sofar, known, sample)
	t.byTarget[target] = sofar
	t.total.Add(int64(len(sofar.transitions)))
}

// takeTally returns what lies between a baseline and the sample that is about to be sent.
func (sub *subscription) takeTally(target string, known baseline, sample *state.Sample) tally {
	if !sub.followsPolls {
		return tally{}
	}
	t := &sub.tallies
	t.mu.Lock()
	defer t.mu.Unlock()
	sofar := t.remove(target)
	if sample == nil || sofar.latest == nil {
		return tally{}
	}
	if sofar.latest.Serial > sample.Serial {
		// A poll has ended this instant. Counts that include it are the best there are.
		sample = sofar.latest
	}
	sofar = sub.extend(sofar, known, sample)
	sofar.latest = nil // Sending may block, and must not hold a whole tree then.
	return sofar
}

// extend takes a tally on to a sample.
func (sub *subscription) extend(t tally, known baseline, sample *state.Sample) tally {
	if t.latest == nil || t.from != known.serial {
		return tally{from: known.serial, latest: sample}
	}
	skipped := t.latest
	if t.latest = sample; skipped.Root == sample.Root {
		return t
	}
	if t.polls++; t.polls == 1 {
		t.transitions = sub.count(transitions{}, known, skipped)
	}
	if t.transitions != nil {
		t.transitions = sub.count(t.transitions, sub.baselineOf(skipped), sample)
	}
	return t
}

// count adds what a subscriber that kept up would have been sent. It returns nil if there is no room.
func (sub *subscription) count(counts transitions, before baseline, sample *state.Sample) transitions {
	room := int(min(maxLeavesInTally, maxLeavesInAllTallies-sub.tallies.total.Load()))
	if room <= 0 {
		return nil
	}
	isNoNews := sub.newsFilter(before, sample, false)
	for change := range tree.Diff(before.tree(), sub.baselineOf(sample).root, sub.pattern, tree.DiffOptions{}) {
		switch {
		case isNoNews != nil && isNoNews(change):
		case change.Deleted && change.Leaf == nil:
			for path := range leavesOf(change.Nodes[:len(change.Nodes)-1], change.Last()) {
				counts[hashPath(path)]++
			}
		default:
			counts[hashPath(change.Path)]++
		}
		if len(counts) > room {
			return nil
		}
	}
	return counts
}

// transitions counts how often each leaf came, changed or went, by the hash of its path.
type transitions map[uint64]uint32

// takeDuplicates returns the transitions of a leaf other than the one that is sent, and forgets it.
func (t transitions) takeDuplicates(path tree.Path) (duplicates uint32, changed bool) {
	hash := hashPath(path)
	count, changed := t[hash]
	delete(t, hash)
	return max(count, 1) - 1, changed
}

var pathSeed = maphash.MakeSeed()

func hashPath(path tree.Path) uint64 {
	type link struct {
		above uint64
		node  *schema.Node
		key   tree.Value
	}
	var hash uint64
	for _, n := range path.Nodes {
		for _, key := range n.Schema().Keys {
			hash = maphash.Comparable(pathSeed, link{hash, key, n.Leaf(key)})
		}
	}
	// A schema node stands for all the names that lead to it.
	end := path.Leaf
	if end == nil {
		end = path.Last().Schema()
	}
	return maphash.Comparable(pathSeed, link{above: hash, node: end})
}
