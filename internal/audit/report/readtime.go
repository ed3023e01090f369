package report

import (
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// ReadTime says when the routers of one side of a diff, or all those of a check, were read.
type ReadTime struct {
	// Side is before or after, and empty outside a diff.
	Side string `json:"side,omitempty"`
	// From and To span the reads of all tables. They are zero if no router has a time.
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to,omitzero"`
	// FromFiles counts the routers whose time is only that of a walk file.
	FromFiles int `json:"routers_timed_by_file"`
	// Untimed counts those that give no time.
	Untimed int `json:"routers_without_time"`
}

// ReadTimeOf sums up the times in some routers' trees.
func ReadTimeOf(side string, routers []audit.Router) ReadTime {
	span := ReadTime{Side: side}
	for _, r := range routers {
		poll, read := multicast.Of(r.Root).Poll(), r.Fetched
		switch {
		case poll.Live():
			read = poll.Read()
			for table := range poll.Tables() {
				span.widen(table.Read())
			}
		case !poll.Time().IsZero():
			read = multicast.Reading{Began: poll.Time()}
			span.FromFiles++
		case read.Began.IsZero():
			span.Untimed++
		}
		span.widen(read)
	}
	return span
}

func (t *ReadTime) widen(read multicast.Reading) {
	for _, moment := range []time.Time{read.Began, read.Ended} {
		if moment.IsZero() {
			continue
		}
		moment = moment.UTC().Truncate(time.Second)
		if t.From.IsZero() || moment.Before(t.From) {
			t.From = moment
		}
		if moment.After(t.To) {
			t.To = moment
		}
	}
}

// String gives the times in a sentence's worth of words.
func (t ReadTime) String() string {
	if t.From.IsZero() {
		return "unknown: the data holds no time"
	}
	text := t.From.Format(time.DateTime)
	if t.To.After(t.From) {
		text += " to " + t.To.Format(time.DateTime)
	}
	text += " UTC"
	if t.FromFiles > 0 {
		text += "; by the file's time for " + plural(t.FromFiles, "router")
	}
	if t.Untimed > 0 {
		text += "; unknown for " + plural(t.Untimed, "router")
	}
	return text
}
