// Package scheduler decides when each target is polled, and publishes what its
// polls and traps show.
package scheduler

import (
	"cmp"
	"log/slog"
	"reflect"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/poller"
)

// Scheduler runs one worker for each target, so that no router waits for another.
type Scheduler struct {
	Store  *state.Store
	Events *events.Log
	// History is nil where it is off.
	History *history.Archive
	cluster Cluster
	log     *slog.Logger
	panics  *panics.Reporter
	// sourcesOf lets tests poll routers that have no sockets.
	sourcesOf func(*config.Router) ([]poller.Source, error)

	// applying orders Apply and Close; mu guards workers against the trap receiver.
	applying sync.Mutex
	mu       sync.RWMutex
	workers  map[string]*worker
}

// New returns a scheduler with no targets.
func New(log *slog.Logger, reporter *panics.Reporter, eventHistory int, archive *history.Archive) *Scheduler {
	s := &Scheduler{
		Store: state.NewStore(), Events: events.NewLog(eventHistory, archive.LastEvents(eventHistory)...), History: archive,
		log: log, panics: reporter, sourcesOf: (*config.Router).Sources,
	}
	s.cluster = alone{s.Events}
	return s
}

// Apply makes these the targets. One that has not changed goes on undisturbed,
// and one with new settings keeps its rows. On an error nothing changes.
func (s *Scheduler) Apply(routers []config.Router) error { return s.Adopt(routers, nil) }

// Validate returns the error that Apply would.
func (s *Scheduler) Validate(routers []config.Router) error {
	for i := range routers {
		if _, err := s.validSources(&routers[i]); err != nil {
			return err
		}
	}
	return nil
}

func (s *Scheduler) validSources(router *config.Router) ([]poller.Source, error) {
	sources, err := s.sourcesOf(router)
	return sources, cmp.Or(err, router.Mapping.Validate())
}

// Adopt is Apply, with what other members knew of the targets that are new here.
func (s *Scheduler) Adopt(routers []config.Router, legacies map[string]Legacy) error {
	s.applying.Lock()
	defer s.applying.Unlock()
	next := map[string]*worker{}
	var fresh []*worker
	for _, router := range routers {
		// A worker outlives this list, so it must point at a copy and not into the list.
		sources, err := s.validSources(&router)
		if err != nil {
			return err
		}
		for i, instance := range router.Instances {
			w := s.workers[instance.Name]
			if w == nil || !reflect.DeepEqual(w.router, &router) {
				w = &worker{target: s.targetNamed(instance.Name, legacies[instance.Name], &router), router: &router, vrf: instance.VRF, source: sources[i]}
				fresh = append(fresh, w)
			}
			next[instance.Name] = w
		}
	}

	for name := range s.swap(next) {
		if next[name] == nil {
			if !s.cluster.Release(s.Store.Get(name)) {
				s.History.Forget(name)
			}
			s.Store.Remove(name)
		}
	}
	now := time.Now()
	for i, w := range fresh {
		plan := newSchedule(now, w.router, i, len(fresh))
		if soon := now.Add(adoptionDelay(i, len(fresh))); legacies[w.target.name].Sample != nil && soon.Before(plan.next) {
			plan.next = soon
		}
		w.start(plan)
	}
	return nil
}

func (s *Scheduler) targetNamed(name string, legacy Legacy, router *config.Router) *target {
	if w := s.workers[name]; w != nil {
		return w.target
	}
	t := newTarget(s, name)
	t.inherit(legacy, router)
	return t
}

// swap installs workers, stops those that are not among them, and returns the old set.
func (s *Scheduler) swap(next map[string]*worker) map[string]*worker {
	s.mu.Lock()
	old := s.workers
	s.workers = next
	s.mu.Unlock()
	var stopping []*worker
	for name, w := range old {
		if next[name] != w {
			w.stop()
			stopping = append(stopping, w)
		}
	}
	for _, w := range stopping {
		w.running.Wait()
	}
	return old
}

// Close stops every poll and waits for it. It leaves the store as it is, so
// that shutting down sends subscribers no deletes.
func (s *Scheduler) Close() {
	s.applying.Lock()
	defer s.applying.Unlock()
	s.swap(nil)
}
