package gnmi

import (
	"slices"
	"sync"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// packer keeps subscribers that lag from each holding an old copy of the fleet.
// Between them they keep at most one old sample of a target as it is. The rest
// are packed, which changes nothing that is sent.
//
// It also shows the streams each poll, for their tallies.
//
// The zero packer is ready for use, and runs only while it has streams. They must all read one store.
type packer struct {
	mu sync.Mutex
	// streams is replaced, never changed, so it can be read without the lock.
	streams []*stream
	stop    chan struct{}
}

// packers holds one for each store. In a cluster, only requests for the same paths share a store.
type packers struct {
	mu      sync.Mutex
	byStore map[*state.Store]*packer
}

func (p *packers) add(st *stream) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.byStore == nil {
		p.byStore = map[*state.Store]*packer{}
	}
	if p.byStore[st.store] == nil {
		p.byStore[st.store] = &packer{}
	}
	p.byStore[st.store].add(st)
}

func (p *packers) remove(st *stream) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if wasLast := p.byStore[st.store].remove(st); wasLast {
		delete(p.byStore, st.store)
	}
}

func (p *packer) add(st *stream) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.streams = append(slices.Clip(p.streams), st); len(p.streams) == 1 {
		p.stop = make(chan struct{})
		store := st.store
		go onEachPoll(store.Watch(""), p.stop, func(target string) { packOlder(target, p.laggards(target, store.Get(target))) })
		go onEachPoll(store.Watch(""), p.stop, func(target string) {
			sample := store.Get(target)
			for _, st := range p.streamsOf(target) {
				st.tally(target, sample)
			}
		})
	}
}

func (p *packer) remove(st *stream) (wasLast bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.streams = slices.DeleteFunc(slices.Clone(p.streams), func(other *stream) bool { return other == st }); len(p.streams) == 0 {
		close(p.stop)
	}
	return len(p.streams) == 0
}

func onEachPoll(watcher *state.Watcher, stop <-chan struct{}, handle func(target string)) {
	defer watcher.Close()
	for {
		select {
		case <-watcher.Changed:
			for _, target := range watcher.Take() {
				handle(target)
			}
		case <-stop:
			return
		}
	}
}

// laggard is a subscription that is at a sample that the store has let go of.
type laggard struct {
	stream  *stream
	sub     *subscription
	blocked bool
	baseline
}

func (p *packer) streamsOf(target string) []*stream {
	p.mu.Lock()
	streams := p.streams
	p.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(streams), func(st *stream) bool { return st.target != "" && st.target != target })
}

func (p *packer) laggards(target string, current *state.Sample) (all []laggard) {
	for _, st := range p.streamsOf(target) {
		blocked := st.isSending()
		for _, sub := range st.subscriptions {
			if sub.followsPolls && !blocked {
				continue // It is about to move on.
			}
			if b, ok := sub.baselines.get(target); ok && (current == nil || b.serial < current.Serial) {
				all = append(all, laggard{st, sub, blocked, b})
			}
		}
	}
	return all
}

func packOlder(target string, laggards []laggard) {
	var newest uint64
	for _, l := range laggards {
		newest = max(newest, l.serial)
	}
	// The newest is spared, so one slow subscriber costs no work, unless blocked ones are piling up.
	piling := slices.ContainsFunc(laggards, func(l laggard) bool { return l.blocked && l.serial < newest })
	done := map[step]tree.Packed{}
	for _, l := range laggards {
		if l.root == nil || l.serial == newest && (!piling || !l.blocked) {
			continue
		}
		key := l.sub.identity
		key.from = l.serial
		if _, ok := done[key]; !ok {
			if caught := panics.Catch(func() { done[key] = l.pack() }); caught != nil {
				l.stream.fail(caught)
				continue
			}
		}
		l.sub.baselines.swapPacked(target, l.serial, done[key])
	}
}

func (l laggard) pack() tree.Packed {
	if l.sub.followsPolls || l.sub.suppressRedundant {
		return tree.Pack(l.root)
	}
	return tree.PackOutline(l.root) // It will be sent every leaf again.
}
