package audit

import (
	"net/netip"
	"slices"
	"time"
)

// Watch tells a lasting fault from the moment in which one router has been
// polled since a change and another has not. The zero Watch is ready for use.
// It is not safe for concurrent use.
type Watch struct {
	// since holds, for each provisional finding, when its routers had been polled as it first appeared.
	since map[Identity][]time.Time
}

// Check is Fleet.Check, except that a finding stops being provisional once it
// has outlasted another poll of every router that it rests on. Call it at
// intervals with the latest trees, and alert only on what is not provisional.
func (w *Watch) Check(f *Fleet) *Result { return w.confirm(f, f.Check()) }

// Trace is Fleet.Trace, with findings confirmed as by Check. A Watch follows either checks or one trace.
func (w *Watch) Trace(f *Fleet, group, source netip.Addr) *Trace {
	trace := f.Trace(group, source)
	provisional := map[Identity]bool{}
	for _, finding := range w.confirm(f, trace.Result).Findings {
		provisional[finding.Identity()] = finding.Provisional
	}
	var mark func(hops []*Hop)
	mark = func(hops []*Hop) {
		for _, hop := range hops {
			for i, finding := range hop.Breaks {
				hop.Breaks[i].Provisional = provisional[finding.Identity()]
			}
			mark(hop.Children)
		}
	}
	for _, t := range trace.Trees {
		mark(t.Roots)
	}
	return trace
}

func (w *Watch) confirm(f *Fleet, result *Result) *Result {
	polled := map[string]time.Time{}
	for _, d := range f.devices {
		polled[d.Name] = d.polled
	}
	since := map[Identity][]time.Time{}
	for i := range result.Findings {
		finding := &result.Findings[i]
		if !finding.Provisional {
			continue
		}
		now := []time.Time{polled[finding.Router]}
		for _, name := range finding.Others {
			now = append(now, polled[name])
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
