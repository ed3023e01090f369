package page

import (
	"errors"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/history"
)

// A large fleet has more changes in a day than a request can wait for.
const (
	timelinePatience = time.Second
	overviewPatience = timelinePatience / 4
)

var errOutOfPatience = errors.New("out of patience")

// stateChanges lists when routers stopped and began to answer, and for a single target its routes and receivers too.
// It goes back in growing steps, so that running out of patience costs the oldest. It returns how far it got.
func stateChanges(archive history.Reader, target string, period history.Span, patience time.Duration) (all []change, from time.Time, err error) {
	deadline := time.Now().Add(patience)
	for from, step := period.To, time.Minute; ; step *= 8 {
		part := history.Span{From: from.Add(-step), To: from}
		if part.From.Before(period.From) {
			part.From = period.From
		}
		found, err := stateChangesIn(archive, target, part, deadline)
		if errors.Is(err, errOutOfPatience) {
			return all, from, nil
		}
		if all, from = append(found, all...), part.From; err != nil || from.Equal(period.From) {
			return all, from, err
		}
	}
}

func stateChangesIn(archive history.Reader, target string, part history.Span, deadline time.Time) (found []change, err error) {
	known, baseline := map[string]*routerState{}, lastRecorded(archive, part.From)
	for next, err := range archive.Changes(target, part.From, part.To) {
		if err != nil {
			return nil, err
		}
		if time.Now().After(deadline) {
			return nil, errOutOfPatience
		}
		if known[next.Target] == nil {
			known[next.Target] = &routerState{detailed: target != ""}
			if sample, err := archive.Sample(next.Target, baseline); err == nil {
				known[next.Target].advance(sample)
			} else if !errors.Is(err, history.ErrNotRecorded) {
				return nil, err
			}
		}
		for _, c := range known[next.Target].advance(next.Sample) {
			c.Type, c.Start, c.Target = stateChange, next.Time, next.Target
			found = append(found, c)
		}
	}
	return found, nil
}

// lastRecorded moves a time at which the gateway was down back to when it last ran.
func lastRecorded(archive history.Reader, at time.Time) time.Time {
	last := at
	for _, span := range archive.Status().Spans {
		if span.To.Before(at) {
			last = span.To
		} else if !span.From.After(at) {
			return at
		}
	}
	return last
}
