package page

import (
	"cmp"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// vantage chooses the times from which to look at a change, so that no link leads to a time that is not recorded.
type vantage struct {
	store   *state.Store
	now     time.Time
	history history.Status
	// awaited holds the findings that stood before a restart, and have been neither confirmed nor cleared since.
	awaited map[audit.Identity]bool
}

func (s *server) vantage() vantage {
	v := vantage{s.store, time.Now(), s.archive.Status(), map[audit.Identity]bool{}}
	for _, e := range s.latestReport().Awaited {
		v.awaited[e.Identity()] = true
	}
	return v
}

func (v vantage) interval(target string) time.Duration {
	if sample := v.store.Get(target); sample != nil && sample.Interval > 0 {
		return sample.Interval
	}
	return time.Minute
}

func stamp(at time.Time) string {
	return at.UTC().Truncate(time.Millisecond).Format(time.RFC3339Nano)
}

// before returns the latest recorded time up to another.
func (v vantage) before(at time.Time) string {
	for _, span := range slices.Backward(v.history.Spans) {
		if at.After(span.To) {
			return stamp(span.To)
		}
		if at.Sub(span.From) >= time.Millisecond {
			return stamp(at)
		}
	}
	return ""
}

// after returns the earliest recorded time from another on.
func (v vantage) after(at time.Time) string {
	for _, span := range v.history.Spans {
		if at.Sub(span.From) < time.Millisecond {
			return stamp(span.From.Add(time.Millisecond))
		}
		if !at.After(span.To) {
			return stamp(at)
		}
	}
	if !v.history.Enabled {
		return ""
	}
	return "now"
}

func (v vantage) describe(e livecheck.Episode) change {
	c := change{Type: findingChange, Start: e.Start, End: e.End, Target: e.Router, Label: e.Severity.String(), Text: e.Message, Group: e.Group, finding: &e.Finding}
	for i := 0; c.Group == "" && i < len(e.Starved); i++ {
		c.Group = e.Starved[i].Group
	}
	// A check follows the poll that it is about, so the routers changed up to two polls before either end.
	poll, end := v.interval(e.Router), e.End
	// A flat counter or new state is not held against a router at once, so the fault may be older still.
	c.Before = cmp.Or(v.before(e.Start.Add(-2*poll-check.DefaultSettle)), v.before(e.Start.Add(-2*poll)))
	if end.IsZero() {
		c.During, end = "now", v.now
	} else {
		c.During, c.After = v.before(end.Add(-min(3*poll/2, end.Sub(e.Start)/3))), v.after(end.Add(poll))
	}
	for i := 1; i < len(v.history.Spans); i++ {
		if stopped := v.history.Spans[i-1].To; stopped.Before(end) && v.history.Spans[i].From.After(e.Start) {
			// After a restart it takes some polls to be confirmed again, so it shows best before.
			c.Doubt, c.During = "part of this time is not recorded", stamp(stopped)
			break
		}
	}
	if e.End.IsZero() && v.awaited[e.Identity()] {
		c.Doubt = "not seen again since the gateway restarted"
	}
	return c
}

func (v vantage) whyUnrecorded(gap history.Span) string {
	switch spans := v.history.Spans; {
	case !v.history.Enabled:
		return "The gateway keeps no events from this time."
	case len(spans) == 0 || !gap.To.After(spans[0].From):
		return "The history does not reach back to this time."
	}
	return "The gateway was down, or its history had stopped. Nothing is known of this time."
}
