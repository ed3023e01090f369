package api

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// unreadSpan is a time in which a target could not be read whole, so that a fault may have gone unseen.
type unreadSpan struct {
	Target string `json:"target"`
	history.Span
	// Reason is the first one.
	Reason string `json:"reason"`

	// grace is how long a first poll may take before it is worth telling.
	grace time.Duration
}

type unreadTimes struct {
	Unread []unreadSpan `json:"unread"`
	// Truncated means that the period has too many changes to go through.
	Truncated bool `json:"truncated,omitempty"`
}

// unreadPatience bounds a search that replays every change, of which a large fleet has millions.
const unreadPatience = 2 * time.Second

func (s *server) unread(r *http.Request) (unreadTimes, error) {
	period, err := PeriodIn(r)
	if err != nil {
		return unreadTimes{}, err
	}
	ctx, cancel := context.WithTimeout(r.Context(), unreadPatience)
	defer cancel()
	search := unreadSearch{archive: s.archive, period: inUTC(period), open: map[string]*unreadSpan{}, ended: []unreadSpan{}}
	if err = search.run(ctx, r.URL.Query().Get("target")); ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return unreadTimes{search.ended, true}, nil
	}
	slices.SortFunc(search.ended, func(a, b unreadSpan) int { return cmp.Or(a.From.Compare(b.From), strings.Compare(a.Target, b.Target)) })
	return unreadTimes{Unread: search.ended}, err
}

type unreadSearch struct {
	archive history.Reader
	period  history.Span
	// open has an entry for each target that has been met. It is nil while the target is read well.
	open  map[string]*unreadSpan
	ended []unreadSpan
}

func (u *unreadSearch) run(ctx context.Context, only string) error {
	for change, err := range u.archive.Changes(only, u.period.From, u.period.To) {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if _, met := u.open[change.Target]; !met {
			u.note(change.Target, u.period.From, change.Before)
		}
		u.note(change.Target, change.Time.UTC(), change.Sample)
	}
	// A router that is down throughout may have no change.
	names, err := u.archive.Targets(u.period.From)
	if err != nil && !errors.Is(err, history.ErrNotRecorded) {
		return err
	}
	for _, name := range names {
		if _, met := u.open[name]; !met && (only == "" || name == only) {
			sample, err := u.archive.Sample(name, u.period.From)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			u.note(name, u.period.From, sample)
		}
	}
	for name := range u.open {
		u.note(name, u.period.To, nil)
	}
	return nil
}

// note takes in a target's state from some time on. Without a sample it is not polled.
func (u *unreadSearch) note(name string, at time.Time, sample *state.Sample) {
	span, health := u.open[name], multicast.HealthUp
	if sample != nil {
		health = sample.Tree().Poll().Health()
	}
	switch {
	case health == multicast.HealthUp:
		if span != nil && at.Sub(span.From) > span.grace {
			span.To, span.Reason = at, cmp.Or(span.Reason, "it was still being read for the first time")
			u.ended = append(u.ended, *span)
		}
		span = nil
	case span == nil:
		span = &unreadSpan{Target: name, Span: history.Span{From: at}, grace: sample.Interval}
		fallthrough
	default:
		if health != multicast.HealthPending {
			span.Reason, span.grace = cmp.Or(span.Reason, sample.Tree().Poll().Failure(), "a table could not be read"), 0
		}
	}
	u.open[name] = span
}
