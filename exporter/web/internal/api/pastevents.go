package api

import (
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history"
)

// maxEvents bounds one reply. The oldest are left out.
const maxEvents = 10_000

// Events is what happened in a period.
type Events struct {
	Events []events.Event `json:"events"`
	// Period is what since and until came to.
	Period history.Span `json:"period"`
	// Unrecorded lists the parts of the period whose events are not known.
	Unrecorded []history.Span `json:"unrecorded"`
	// Truncated means that there are earlier events in the period.
	Truncated bool `json:"truncated,omitempty"`
}

// EventsDuring gives those of one target, or with an empty name all. It adds the log's
// to the stored ones, so it has the recent events also where history is off or has stopped.
func EventsDuring(log *events.Log, archive history.Reader, target string, period history.Span) (Events, error) {
	stored, err := archive.Events(target, period.From, period.To, maxEvents+1)
	found := Events{Events: append([]events.Event{}, stored...), Period: inUTC(period), Unrecorded: []history.Span{}}
	unstored := []history.Span{period}
	if err == nil {
		unstored = archive.Unrecorded(period.From, period.To)
	} else if !errors.Is(err, history.ErrOff) && !errors.Is(err, history.ErrUnavailable) {
		return found, err
	}
	recent, _ := log.After(0)
	for _, e := range recent {
		at := e.Time.Truncate(time.Millisecond)
		if (target == "" || e.Target == target) && !at.Before(period.From.Truncate(time.Millisecond)) && !at.After(period.To) {
			found.Events = append(found.Events, e)
		}
	}
	slices.SortFunc(found.Events, events.ByID)
	found.Events = slices.CompactFunc(found.Events, func(a, b events.Event) bool { return a.ID == b.ID })
	if over := len(found.Events) - maxEvents; over > 0 {
		found.Events, found.Truncated = found.Events[over:], true
	}
	for _, gap := range unstored {
		if logged := log.WholeFrom(); logged.Before(gap.To) {
			gap.To = logged
		}
		if gap.From.Before(gap.To) {
			found.Unrecorded = append(found.Unrecorded, inUTC(gap))
		}
	}
	return found, nil
}

func (s *server) pastEvents(r *http.Request, afterID uint64) (found Events, err error) {
	target := r.URL.Query().Get("target")
	period, err := PeriodIn(r)
	if err == nil {
		found, err = EventsDuring(s.events, s.archive, target, period)
	}
	if err == nil {
		err = s.checkFilter(target, len(found.Events))
	}
	found.Events = slices.DeleteFunc(found.Events, func(e events.Event) bool { return e.ID <= afterID })
	return found, err
}
