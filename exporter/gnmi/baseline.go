package gnmi

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// baseline is what a subscriber knows of one target.
type baseline struct {
	// root is nil once it is packed.
	root      *tree.Node
	packed    tree.Packed
	serial    uint64
	timestamp int64
	// poll and finished say when it was read. poll is kept only where it is needed.
	poll     multicast.Poll
	finished time.Time
}

func (st *stream) newBaseline(sub *subscription, sample *state.Sample) baseline {
	b := sub.baselineOf(sample)
	if st.updatesOnly && st.founders != nil {
		b.poll = sample.Tree().Poll()
	}
	return b
}

// baselineOf is safe for concurrent use.
func (sub *subscription) baselineOf(sample *state.Sample) baseline {
	// Keeping only the matches lets the rest of an old snapshot be freed.
	b := baseline{root: tree.Extract(sample.Root, sub.pattern), serial: sample.Serial, finished: sample.Finished}
	if keep := sub.scope.keep; keep != nil {
		b.root = tree.Prune(b.root, keep)
	}
	if sub.quietClocks {
		b.poll = sample.Tree().Poll()
	}
	return b
}

func (b baseline) tree() *tree.Node {
	if b.root != nil {
		return b.root
	}
	return b.packed.Unpack()
}

// baselines holds a subscription's baseline of each target. It is safe for
// concurrent use, since the packer works on it while the stream is blocked.
type baselines struct {
	mu       sync.Mutex
	byTarget map[string]baseline
}

func (b *baselines) get(target string) (baseline, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	found, ok := b.byTarget[target]
	return found, ok
}

func (b *baselines) set(target string, to baseline) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.byTarget == nil {
		b.byTarget = map[string]baseline{}
	}
	b.byTarget[target] = to
}

func (b *baselines) forget(target string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.byTarget, target)
}

func (b *baselines) targets() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Collect(maps.Keys(b.byTarget))
}

// swapPacked lets go of a baseline's tree, unless the subscriber has moved on from that sample.
func (b *baselines) swapPacked(target string, serial uint64, packed tree.Packed) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if found := b.byTarget[target]; found.serial == serial {
		found.root, found.packed = nil, packed
		b.byTarget[target] = found
	}
}
