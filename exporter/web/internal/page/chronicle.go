package page

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
)

type changeType string

const (
	findingChange changeType = "finding"
	eventChange   changeType = "event"
	// stateChange is one that raises no event: a route, a receiver, or whether a router answers.
	stateChange      changeType = "state"
	unrecordedChange changeType = "unrecorded"
)

// change is a row of the timeline.
type change struct {
	Type   changeType `json:"type"`
	Start  time.Time  `json:"start"`
	End    time.Time  `json:"end,omitzero"`
	Target string     `json:"target,omitempty"`
	// Label is a finding's severity, or what sort of change it is.
	Label string `json:"label,omitempty"`
	Text  string `json:"text"`
	Group string `json:"group,omitempty"`
	// Doubt says why a finding may not have stood for all of its time.
	Doubt string `json:"doubt,omitempty"`
	// Before, During and After are times from which to see it, or "now". Each is empty if there is none on record.
	Before string `json:"before,omitempty"`
	During string `json:"during,omitempty"`
	After  string `json:"after,omitempty"`

	finding *audit.Finding
}

// chronicle is all that is known to have happened in a period. It never changes once it is made.
type chronicle struct {
	Since time.Time `json:"since"`
	Until time.Time `json:"until"`
	// Begins means that more was asked for, but nothing is kept from before Since.
	Begins     bool           `json:"begins"`
	Unrecorded []history.Span `json:"unrecorded"`
	// EventsFrom and StateFrom are set where earlier changes of their type are left out.
	EventsFrom time.Time `json:"events_from,omitzero"`
	StateFrom  time.Time `json:"state_from,omitzero"`
	// Problem is why the history could not be read. What the gateway has in memory is listed all the same.
	Problem string `json:"problem,omitempty"`
	// StateProblem is why changes of state are missing although the events and findings are all there, as when a member is down.
	StateProblem string `json:"state_problem,omitempty"`

	// changes has the latest first.
	changes []change
}

// chronicle is of one target, or with an empty name of all. patience bounds the search for changes of state.
func (s *server) chronicle(target string, period history.Span, patience time.Duration) *chronicle {
	c := &chronicle{Since: period.From, Until: period.To}
	if first := s.earliest(); first.After(period.From) && first.Before(period.To) {
		c.Since, c.Begins, period.From = first, true, first
	}
	found, eventsErr := api.EventsDuring(s.events, s.archive, target, period)
	if c.Unrecorded = found.Unrecorded; found.Truncated {
		c.EventsFrom = found.Events[0].Time
	}
	episodes, episodesErr := s.episodes(target, period)
	states, from, statesErr := stateChanges(s.archive, target, period, patience)
	switch err := cmp.Or(eventsErr, episodesErr, statesErr); {
	case errors.Is(err, history.ErrOff):
	case eventsErr != nil || episodesErr != nil:
		c.Problem = err.Error()
	case statesErr != nil:
		c.StateProblem = statesErr.Error()
	case from.After(period.From):
		c.StateFrom = from
	}
	if history.IsOn(s.archive) { // Events that are still in memory do not make up for a history that has stopped.
		c.Unrecorded = s.archive.Unrecorded(period.From, period.To)
	}
	v := s.vantage()
	for _, gap := range c.Unrecorded {
		c.changes = append(c.changes, change{Type: unrecordedChange, Start: gap.From, End: gap.To, Text: v.whyUnrecorded(gap)})
	}
	for _, state := range states {
		state.Before, state.After = v.before(state.Start.Add(-time.Millisecond)), v.after(state.Start.Add(time.Millisecond))
		c.changes = append(c.changes, state)
	}
	for _, e := range found.Events {
		poll := v.interval(e.Target)
		c.changes = append(c.changes, change{
			Type: eventChange, Start: e.Time, Target: e.Target, Label: e.Body.Type, Text: e.Summary,
			Before: v.before(e.Time.Add(-poll)), After: v.after(e.Time.Add(poll)),
		})
	}
	for _, e := range episodes {
		c.changes = append(c.changes, v.describe(e))
	}
	slices.Reverse(c.changes)
	slices.SortStableFunc(c.changes, func(a, b change) int { return b.Start.Compare(a.Start) })
	return c
}

// earliest is the time from which anything is kept.
func (s *server) earliest() time.Time {
	if spans := s.archive.Status().Spans; len(spans) > 0 {
		return spans[0].From
	}
	return s.events.WholeFrom()
}

// episodes adds the findings that stand to the stored ones, as history may be off or have stopped.
func (s *server) episodes(target string, period history.Span) ([]livecheck.Episode, error) {
	stored, err := api.EpisodesDuring(s.archive, target, period)
	type key struct {
		finding audit.Identity
		start   int64
	}
	all, listed := stored.Findings, map[key]bool{}
	for _, e := range all {
		listed[key{e.Identity(), e.Start.UnixMilli()}] = true
	}
	for _, e := range api.FindingsOf(s.latestReport(), target).Findings {
		if !listed[key{e.Identity(), e.Start.UnixMilli()}] && !e.Start.After(period.To) {
			all = append(all, e)
		}
	}
	return all, err
}
