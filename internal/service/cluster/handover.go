package cluster

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/scheduler"
)

// share keeps this member's share in step with the members and the routers.
func (m *Member) share(ctx context.Context) {
	var last []sharer
	var applied *inventory
	for first := true; ; first = false {
		if first {
			m.relink(true)
			m.awaitGreetings(ctx)
		} else if m.stalled.Load() {
			m.recoverFromStall(ctx)
			applied = nil
		}
		m.relink(false)
		routers, own, sharers := m.sharers()
		if own != applied || !slices.Equal(sharers, last) {
			last, applied = sharers, own
			m.gateway.Guard(func() { m.enact(ctx, routers, newShares(sharers)) })
		}
		if first {
			close(m.settled)
		}
		select {
		case <-m.wake:
		case <-time.After(beat): // A silence can run out.
		case <-ctx.Done():
			return
		}
	}
}

// recoverFromStall drops every poll, since what it had read is old and another member may have told newer things.
func (m *Member) recoverFromStall(ctx context.Context) {
	_ = m.gateway.Scheduler.Apply(nil) // Only a router can be refused.
	m.registry.rejoin(ctx)
	m.mu.Lock()
	for name, l := range m.links {
		l.stop()
		delete(m.links, name)
	}
	m.mu.Unlock()
	m.relink(true)
	m.awaitGreetings(ctx)
	m.stalled.Store(false)
}

// sharers returns this member's routers, and the members that it can count on, by name.
func (m *Member) sharers() ([]config.Router, *inventory, []sharer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	sharers := []sharer{{m.self, m.inventory}}
	for _, name := range slices.Sorted(maps.Keys(m.links)) {
		if theirs := m.links[name].share(m.inventory); theirs != nil {
			sharers = append(sharers, sharer{m.links[name].record, theirs})
		}
	}
	return m.routers, m.inventory, sharers
}

// enact starts the polls that have come to this member, stops those that have left it, and tells the readers.
func (m *Member) enact(ctx context.Context, routers []config.Router, next *shares) {
	last := m.shares.Load()
	var own []config.Router
	var gained []string
	for _, r := range routers {
		if next.targets[r.Instances[0].Name].Member != m.self.Member {
			continue
		}
		own = append(own, r)
		for _, instance := range r.Instances {
			if m.Roster.Own().Get(instance.Name) == nil {
				gained = append(gained, instance.Name)
			}
		}
	}
	// The copies are taken first, as a member that is no longer their standby lets them go.
	legacies := m.gatherLegacies(ctx, gained)
	m.shares.Store(next)
	moves := 0
	for name, p := range next.targets {
		before, known := last.targets[name]
		if known && before.Member != p.Member && p.Member == m.self.Member {
			moves++
		}
		if !known || !reflect.DeepEqual(before.Target, p.Target) {
			m.Roster.Publish(state.Sample{Target: p.Target})
		}
	}
	for name := range last.targets {
		if _, kept := next.targets[name]; !kept {
			m.Roster.Remove(name)
		}
	}
	if err := m.gateway.Scheduler.Adopt(own, legacies); err != nil {
		m.log.Error("this member's share could not be started", "error", err)
	}
	close(last.replaced)
	if released := m.released; len(released) > 0 {
		m.released = nil
		m.running.Go(func() { m.forgetOnceAdopted(released) })
	}
	m.counts.moves.Add(uint64(moves))
	m.log.Info("shares changed", "members", slices.Sorted(maps.Keys(next.members)), "own_targets", m.Roster.Own().Len(), "taken_over", moves, "all_targets", len(next.names))
}

// Release implements scheduler.Cluster.
func (m *Member) Release(last *state.Sample) (moved bool) {
	if _, exists := m.shares.Load().targets[last.Name]; !exists {
		return false
	}
	m.copies.keep(m.copies.encoded(last, m.self.Run))
	m.released = append(m.released, last.Name)
	return true
}

var pollOnly = state.MustPaths("/pimgate/poll")

// forgetOnceAdopted keeps targets in the history until their new owners have them, so that they are always in somebody's.
func (m *Member) forgetOnceAdopted(names []string) {
	ctx, cancel := context.WithCancel(m.ctx)
	defer cancel()
	m.Open(ctx, state.Want{Targets: names, Paths: pollOnly})
	for _, name := range names {
		if ctx.Err() == nil && m.shares.Load().targets[name].Member != m.self.Member {
			m.gateway.Scheduler.History.Forget(name)
		}
	}
}

// legacyRequest asks for the last that a member knows of some targets.
type legacyRequest struct {
	// NewerThan gives the Started of what the asker has of each target, or zero.
	NewerThan map[string]time.Time
}

// legacyPatience is how long a takeover waits for a member that has fallen silent.
const legacyPatience = time.Second

func (m *Member) gatherLegacies(ctx context.Context, names []string) map[string]scheduler.Legacy {
	if len(names) == 0 {
		return nil
	}
	var mu sync.Mutex
	newest, request := map[string]*wireSample{}, legacyRequest{map[string]time.Time{}}
	consider := func(w *wireSample) error {
		mu.Lock()
		defer mu.Unlock()
		if held := newest[w.Target.Name]; held == nil || w.Started.After(held.Started) || w.Started.Equal(held.Started) && held.Stored {
			newest[w.Target.Name] = w
		}
		return nil
	}
	for _, name := range names {
		if request.NewerThan[name] = (time.Time{}); m.copies.kept(name) != nil {
			_ = consider(m.copies.kept(name))
			request.NewerThan[name] = newest[name].Started
		}
	}
	var asking sync.WaitGroup
	for _, peer := range m.peers() {
		asking.Go(func() { _ = call(ctx, m, peer, routeLegacy, request, legacyPatience, consider) }) // One that fails has nothing to add.
	}
	asking.Wait()
	legacies := map[string]scheduler.Legacy{}
	for name, w := range newest {
		if w.Stored {
			if own := m.stored(name); own != nil && own.Started.After(w.Started) {
				continue // The scheduler looks in this member's history by itself.
			}
		}
		if sample, err := w.sample(); err == nil {
			legacies[name] = scheduler.Legacy{Sample: sample, Stored: w.Stored}
		} else {
			m.log.Warn("another member's tree could not be read", "target", name, "error", err)
		}
	}
	return legacies
}

func (m *Member) stored(name string) *state.Sample {
	if samples := m.gateway.Scheduler.History.LastSamples(name); len(samples) > 0 {
		return samples[len(samples)-1]
	}
	return nil
}

func (m *Member) serveLegacy(_ context.Context, request legacyRequest, send func(*wireSample) error) error {
	for name, had := range request.NewerThan {
		w := m.copies.kept(name)
		if own := m.Roster.Own().Get(name); own != nil && own.Root != nil {
			w = m.copies.encoded(own, m.self.Run)
		} else if w == nil && had.IsZero() {
			if stored := m.stored(name); stored != nil {
				w = encode(stored, stored.Root, m.self.Run)
				w.Stored = true
			}
		}
		if w != nil && w.Started.After(had) {
			if err := send(w); err != nil {
				return err
			}
		}
	}
	return nil
}
