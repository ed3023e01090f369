package api

import (
	"context"
	"net/http"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// TimeIn reads a time from the query. It is zero if there is none, and for "now".
func TimeIn(r *http.Request, parameter string) (time.Time, error) {
	text, now := r.URL.Query().Get(parameter), time.Now()
	if text == "" {
		return time.Time{}, nil
	}
	at, err := when.Parse(text, now)
	switch {
	case err != nil:
		return time.Time{}, reply.Refuse(http.StatusBadRequest, "%s: %v", parameter, err)
	case at.Equal(now):
		return time.Time{}, nil
	case at.Before(time.Unix(0, 0)):
		return time.Unix(0, 0), nil // The zero time would pass for none.
	}
	return at, nil
}

// PeriodIn reads since and until. The default is all that there is.
func PeriodIn(r *http.Request) (period history.Span, err error) {
	if period.From, err = TimeIn(r, "since"); err == nil {
		period.To, err = TimeIn(r, "until")
	}
	now := time.Now()
	if period.To.IsZero() || period.To.After(now) {
		period.To = now
	}
	if period.From.IsZero() && r.URL.Query().Get("since") != "" {
		period.From = period.To
	}
	if err == nil && period.From.After(period.To) {
		err = reply.Refuse(http.StatusBadRequest, "since (%s) is after until (%s); try since=2h&until=90m", when.Format(period.From), when.Format(period.To))
	}
	return period, err
}

func inUTC(s history.Span) history.Span { return history.Span{From: s.From.UTC(), To: s.To.UTC()} }

func asksForPeriod(r *http.Request) bool {
	return r.URL.Query().Get("since") != "" || r.URL.Query().Get("until") != ""
}

const timeHeader = "Pimgate-Time"

// timeAsked also tells the client which time its age came to, so that it can ask for the same again.
func timeAsked(w http.ResponseWriter, r *http.Request) (time.Time, error) {
	at, err := TimeIn(r, "at")
	if !at.IsZero() {
		w.Header().Set(timeHeader, at.UTC().Format(time.RFC3339Nano))
	}
	return at, err
}

func (s *server) samplesAt(ctx context.Context, at time.Time) ([]*state.Sample, error) {
	if at.IsZero() {
		return s.store.Read(ctx, DescribedPaths...), nil
	}
	return s.archive.Read(at, state.Want{Paths: DescribedPaths})
}

func (s *server) sampleAt(ctx context.Context, name string, at time.Time) (*state.Sample, error) {
	if !at.IsZero() {
		return s.archive.Sample(name, at)
	}
	if sample := s.store.ReadOne(ctx, name); sample != nil {
		return sample, nil
	}
	return nil, noSuchTarget(s.store, name)
}

func noSuchTarget(store *state.Store, name string) error {
	example := ""
	if all := store.All(); len(all) > 0 {
		example = ", such as " + all[0].Name
	}
	return reply.Refuse(http.StatusNotFound, "no target is named %.80q; /api/v1/targets lists them%s", name, example)
}

// checkFilter refuses a target that nothing is known of. One that has been removed may still be in the past.
func (s *server) checkFilter(target string, matches int) error {
	if target != "" && matches == 0 && s.store.Get(target) == nil {
		return noSuchTarget(s.store, target)
	}
	return nil
}
