// Package scheduler schedules the polls of every target and publishes the results.
package scheduler

import (
	"context"
	"log/slog"
	"reflect"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
)

// Gateway runs one goroutine for each target, so that no router waits for another.
type Gateway struct {
	Store  *state.Store
	Events *events.Log
	log    *slog.Logger

	// applying orders Apply and Close; mu guards workers against the trap receiver.
	applying sync.Mutex
	mu       sync.RWMutex
	workers  map[string]*worker
}

// New returns a gateway with no targets.
func New(log *slog.Logger, eventHistory int) *Gateway {
	return &Gateway{Store: state.NewStore(), Events: events.NewLog(eventHistory), log: log, workers: map[string]*worker{}}
}

// Apply makes these the targets. One that has not changed goes on undisturbed,
// and one with new settings keeps its rows. On an error nothing changes.
func (g *Gateway) Apply(routers []config.Router) error {
	g.applying.Lock()
	defer g.applying.Unlock()
	next := map[string]*worker{}
	var fresh []*worker
	for i := range routers {
		r := &routers[i]
		sources, err := r.Sources()
		if err == nil {
			err = r.Mapping.Validate()
		}
		if err != nil {
			return err
		}
		for j, instance := range r.Instances {
			w := g.workers[instance.Name]
			if w == nil || !reflect.DeepEqual(w.router, r) {
				w = newWorker(g, r, instance, sources[j])
				fresh = append(fresh, w)
			}
			next[instance.Name] = w
		}
	}

	old := g.swap(next)
	for name := range old {
		if next[name] == nil {
			g.Store.Remove(name)
		}
	}
	now := time.Now()
	for i, w := range fresh {
		w.inherit(old[w.sample.Name])
		g.Store.Publish(w.sample)
		var ctx context.Context
		ctx, w.stop = context.WithCancel(context.Background())
		go w.run(ctx, newSchedule(now, w.router, i, len(fresh)))
	}
	return nil
}

// swap installs workers, stops those that are not among them, and returns the old set.
func (g *Gateway) swap(next map[string]*worker) map[string]*worker {
	g.mu.Lock()
	old := g.workers
	g.workers = next
	g.mu.Unlock()
	var stopping []*worker
	for name, w := range old {
		if next[name] != w {
			w.stop()
			stopping = append(stopping, w)
		}
	}
	for _, w := range stopping {
		<-w.stopped
	}
	return old
}

// Close stops every poll and waits for it. It leaves the store as it is, so
// that shutting down sends subscribers no deletes.
func (g *Gateway) Close() {
	g.applying.Lock()
	defer g.applying.Unlock()
	g.swap(nil)
}
