package check

import (
	"net/netip"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Watch tells a lasting fault from the moment in which one router has been
// polled since a change and another has not.
// It is not safe for concurrent use.
type Watch struct {
	settle time.Duration
	// since holds, for each provisional finding, when its routers had been polled as it first appeared.
	since map[audit.Identity][]time.Time
}

// NewWatch returns a watch that holds nothing against state younger than settle.
func NewWatch(settle time.Duration) *Watch { return &Watch{settle: settle} }

// Network checks everything. A finding stops being provisional once it has
// outlasted another poll of every router that it rests on. Call it at
// intervals with the latest trees, and alert only on what is not provisional.
func (w *Watch) Network(network *topology.Network) *audit.Result {
	c := newChecker(network, w.settle, multicast.AllGroups)
	c.checkNetwork()
	return w.confirm(network, c.Result).Sorted()
}

// Group checks what may break one group, in time that does not grow with other
// groups' routes. Its result is not sorted. A Watch follows a network or one group.
func (w *Watch) Group(network *topology.Network, group netip.Addr) *audit.Result {
	c := newChecker(network, w.settle, group)
	c.checkGroup()
	return w.confirm(network, c.Result)
}

func (w *Watch) confirm(network *topology.Network, result *audit.Result) *audit.Result {
	since := map[audit.Identity][]time.Time{}
	for i := range result.Findings {
		finding := &result.Findings[i]
		if !finding.Provisional {
			continue
		}
		now := []time.Time{polled(network.Router(finding.Router))}
		for _, name := range finding.Others {
			now = append(now, polled(network.Router(name)))
		}
		key := finding.Identity()
		if since[key] = w.since[key]; len(since[key]) != len(now) {
			since[key] = now
		}
		finding.Provisional = !slices.EqualFunc(since[key], now, func(first, latest time.Time) bool { return latest.IsZero() || latest.After(first) })
	}
	w.since = since
	return result
}
