package history

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
)

// storedEvent is the format, which must outlast changes to events.Event.
type storedEvent struct {
	ID           uint64      `json:"id"`
	Target       string      `json:"target"`
	Time         time.Time   `json:"time"`
	FromTrap     bool        `json:"trap,omitempty"`
	Notification string      `json:"notification"`
	Summary      string      `json:"summary"`
	Body         events.Body `json:"body"`
	Member       string      `json:"member,omitempty"`
}

func (w *writer) writeEvent(e events.Event, arrived time.Time) {
	e.Time = e.Time.UTC()
	text, _ := json.Marshal(storedEvent(e)) // It has only texts and numbers.
	w.put(eventsByTime, w.next(eventsByTime, earlier(e.Time, arrived)).key(), text)
}

// An event is filed under its own time, or a little later if another came first.
const filedWithin = time.Minute

// Events returns the latest events of a period, up to a limit, oldest first. They
// are those of one target, or with an empty name of all.
func (a *Archive) Events(target string, since, until time.Time, limit int) ([]events.Event, error) {
	segments, err := a.during(since, until.Add(filedWithin))
	if err != nil {
		return nil, err
	}
	return a.eventsIn(segments, target, later(since, a.horizon()), until, limit)
}

func (a *Archive) eventsIn(segments []segment, target string, since, until time.Time, limit int) (found []events.Event, err error) {
	first := momentOf(since)
	for _, s := range slices.Backward(segments) {
		if len(found) == limit {
			break
		}
		err := a.viewIfKept(s.file, func(t tables) error {
			return t.eachBefore(eventsByTime, after(until.Add(filedWithin)).key(), func(key, value []byte) error {
				if momentIn(key) < first || len(found) == limit {
					return errEnough
				}
				var e storedEvent
				err := json.Unmarshal(value, &e)
				// The API writes milliseconds, and an event's own time must find it.
				if at := momentOf(e.Time); (target == "" || e.Target == target) && at >= first && at < after(until) {
					found = append(found, events.Event(e))
				}
				return err
			})
		})
		if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(found, events.ByID)
	return found, nil
}
