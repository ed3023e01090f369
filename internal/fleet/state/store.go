package state

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// Store holds the latest sample of each target. It is safe for concurrent use,
// and no reader can hold up a writer.
type Store struct {
	mu       sync.RWMutex
	samples  map[string]*Sample
	watchers map[*Watcher]bool
	// own and cluster are set in a roster.
	own     *Store
	cluster Cluster
}

// serials is shared, since what is cached by serial may come from any store.
var serials atomic.Uint64

// NewStore returns an empty store.
func NewStore() *Store {
	return &Store{samples: map[string]*Sample{}, watchers: map[*Watcher]bool{}}
}

// Publish replaces a target's sample, or adds the target.
func (s *Store) Publish(sample Sample) {
	s.mu.Lock()
	defer s.mu.Unlock()
	sample.Serial = serials.Add(1)
	s.samples[sample.Name] = &sample
	s.notify(sample.Name)
}

// Remove drops a target.
func (s *Store) Remove(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.samples, name)
	s.notify(name)
}

// Get returns a target's sample, or nil if there is no such target.
func (s *Store) Get(name string) *Sample {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.samples[name]
}

// Len returns the number of targets.
func (s *Store) Len() int {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return len(s.samples)
}

// All returns every target's sample, by name.
func (s *Store) All() []*Sample {
	s.mu.RLock()
	all := slices.Collect(maps.Values(s.samples))
	s.mu.RUnlock()
	slices.SortFunc(all, func(a, b *Sample) int { return strings.Compare(a.Name, b.Name) })
	return all
}

// Ready reports whether every target has had its first poll, good or bad.
func (s *Store) Ready() bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, sample := range s.samples {
		if !sample.polled() {
			return false
		}
	}
	return true
}

// AwaitFirstPoll waits until a target, or with an empty name every target, has
// been polled once or removed, or until ctx ends.
func (s *Store) AwaitFirstPoll(ctx context.Context, name string) {
	w := s.Watch(name)
	defer w.Close()
	for {
		if sample := s.Get(name); name == "" && s.Ready() || name != "" && (sample == nil || sample.polled()) {
			return
		}
		select {
		case <-w.Changed:
		case <-ctx.Done():
			return
		}
	}
}

// Watcher learns which targets have changed. It remembers names, not samples,
// so its memory is bounded however far behind its owner falls.
type Watcher struct {
	// Changed is ready when Take has something to return.
	Changed <-chan struct{}

	store  *Store
	only   string
	signal chan struct{}
	dirty  Queue
}

// Watch follows one target, or with an empty name all of them.
func (s *Store) Watch(name string) *Watcher {
	signal := make(chan struct{}, 1)
	w := &Watcher{Changed: signal, store: s, only: name, signal: signal}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.watchers[w] = true
	return w
}

func (s *Store) notify(name string) {
	for w := range s.watchers {
		if w.only == "" || w.only == name {
			w.dirty.Add(name)
			select {
			case w.signal <- struct{}{}:
			default:
			}
		}
	}
}

// Take returns the targets that were polled, added or removed since the last call.
// They come in the order of their changes, which is the same for every watcher.
func (w *Watcher) Take() []string {
	w.store.mu.Lock()
	defer w.store.mu.Unlock()
	return w.dirty.TakeAll()
}

// Close stops watching.
func (w *Watcher) Close() {
	w.store.mu.Lock()
	defer w.store.mu.Unlock()
	delete(w.store.watchers, w)
}
