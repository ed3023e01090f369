package scheduler

import (
	"runtime"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
	"github.com/pimgate/pimgate/yangtree"
)

// Cluster is what the scheduler asks of the cluster that its gateway is a member of.
type Cluster interface {
	// MayWrite is false while another member may have taken over without this one knowing.
	MayWrite() bool
	// Tell logs an event and returns it with its ID, unless another member has told it.
	Tell(events.Event) (logged events.Event, isNews bool)
	// Release takes the last sample of a target that is no longer polled here, and reports whether it has only moved.
	Release(*state.Sample) (moved bool)
}

// alone is the Cluster of a single gateway.
type alone struct{ log *events.Log }

func (alone) MayWrite() bool                             { return true }
func (a alone) Tell(e events.Event) (events.Event, bool) { return a.log.Add(e), true }
func (alone) Release(*state.Sample) bool                 { return false }

// JoinCluster must be called before there are targets.
func (s *Scheduler) JoinCluster(c Cluster) { s.cluster = c }

// Legacy is the last that a cluster knew of a target.
type Legacy struct {
	*state.Sample
	// Stored means that it is from a history. That is good for telling what has changed, but not for showing.
	Stored bool
}

// adoptionDelay spreads the first polls of routers that have moved here over a second. Thousands take
// longer, since a member that starts more than its cores can do falls silent, and would lose them again.
func adoptionDelay(position, count int) time.Duration {
	const perCore = 8 * time.Millisecond
	return time.Duration(position) * max(time.Second/time.Duration(count), perCore/time.Duration(runtime.GOMAXPROCS(0)))
}

// inherit makes a new target go on where another member left off.
func (t *target) inherit(legacy Legacy, r *config.Router) {
	if legacy.Sample == nil || legacy.Root == nil {
		return
	}
	t.resumed.Do(func() { t.tracker.Resume(legacy.Tree(), legacy.Finished) })
	current := r.Interval + r.Mapping.StaleAfter
	if legacy.Tree().Poll().Health() == multicast.HealthDown {
		current += r.MaxBackoff
	}
	if legacy.Stored || time.Since(legacy.Finished) > current {
		return
	}
	t.sample, t.settled = *legacy.Sample, !legacy.FirstPollRunning
	t.sample.BuiltOn = legacy.Started
	if t.sample.Totals.Failures == nil {
		t.sample.Totals.Failures = map[string]uint64{} // An empty map arrives as none.
	}
}

// newReader goes on from the tree that the target has inherited, if any. Apply has validated the options.
func (t *target) newReader(r *config.Router, source poller.Source) *mibmap.Reader {
	reader, _ := mibmap.NewReader(source, r.Mapping)
	reader.Resume((*yangtree.Snapshot)(t.sample.Root), max(r.Interval, r.Mapping.Intervals[mibmap.Routes]))
	return reader
}
