package cluster

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
)

// share keeps this member's share in step with the members and the routers.
func (m *Member) share(ctx context.Context) {
	var last []sharer
	var applied *inventory
	left := orphans{}
	for first := true; ; first = false {
		if first {
			m.relink(true)
			m.awaitGreetings(ctx)
		} else if m.stalls.Load() > 0 {
			m.recoverFromStall(ctx)
			applied = nil
		}
		m.relink(false)
		routers, own, sharers := m.sharers()
		if sharers = left.beside(sharers, last); own != applied || !slices.Equal(sharers, last) {
			// After a failure or a panic it is tried again, since the others count on this member.
			last, applied = sharers, nil
			m.gateway.Guard(func() {
				if err := m.enact(ctx, routers, newShares(sharers)); err != nil {
					m.log.Error("this member's share could not be started", "error", err)
					return
				}
				applied = own
			})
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
	stalls := m.stalls.Load()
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
	m.stalls.Add(-stalls)
}

// sharers returns this member's routers, and the members that it can count on, by name.
func (m *Member) sharers() ([]config.Router, *inventory, []sharer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	sharers := []sharer{{record: m.self, inventory: m.inventory}}
	for _, name := range slices.Sorted(maps.Keys(m.links)) {
		if theirs := m.links[name].share(m.inventory); theirs != nil {
			sharers = append(sharers, sharer{record: m.links[name].record, inventory: theirs})
		}
	}
	return m.routers, m.inventory, sharers
}

// enact starts the polls that have come to this member, stops those that have left it, and tells the readers.
func (m *Member) enact(ctx context.Context, routers []config.Router, next *shares) error {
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
	defer close(last.replaced)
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
		return err
	}
	if released := m.released; len(released) > 0 {
		m.released = nil
		m.running.Go(func() { m.forgetOnceAdopted(released) })
	}
	m.counts.moves.Add(uint64(moves))
	m.log.Info("shares changed", "members", slices.Sorted(maps.Keys(next.members)), "own_targets", m.Roster.Own().Len(), "taken_over", moves, "all_targets", len(next.names))
	return nil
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
