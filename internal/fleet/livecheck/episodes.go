package livecheck

import (
	"cmp"
	"log/slog"
	"math"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Episode is a finding with the time for which it stood.
type Episode struct {
	audit.Finding
	// Start is the first check that showed it, which is a poll or two before it was confirmed.
	Start time.Time `json:"start"`
	// End is the first check that no longer showed it, or zero.
	End time.Time `json:"end,omitzero"`
}

// episodes follows findings from one check to the next.
type episodes struct {
	log  *slog.Logger
	open []Episode
	// suspected holds when each unconfirmed finding first showed.
	suspected map[audit.Identity]time.Time
	// awaited holds those that stood before a restart, and have not been confirmed since.
	awaited []awaitedEpisode
}

func newEpisodes(log *slog.Logger, stood []Episode) episodes {
	e := episodes{log: log}
	for _, episode := range stood {
		e.awaited = append(e.awaited, awaitedEpisode{Episode: episode})
	}
	return e
}

type awaitedEpisode struct {
	Episode
	// missedAt is the first check since which it has not shown, though its routers had been read.
	missedAt time.Time
	// pollsAtMiss is how many polls they had had by then.
	pollsAtMiss uint64
}

// A fault that outlasts a restart needs this much more to be confirmed again: rates take two
// reads, confirmation a third, and a flat counter tells nothing until the lag has passed.
const (
	pollsToReconfirm = 3
	timeToReconfirm  = multicast.CounterLag + 10*time.Second
)

// note fills in the report's findings and episodes.
func (e *episodes) note(report *Report, confirmed []audit.Finding, store *state.Store) {
	starts, stood := map[audit.Identity]time.Time{}, map[audit.Identity]time.Time{}
	for _, episode := range e.open {
		stood[episode.Identity()] = episode.Start
	}
	for _, a := range e.awaited {
		stood[a.Identity()] = a.Start
	}
	for _, f := range confirmed {
		id := f.Identity()
		if starts[id] = cmp.Or(stood[id], e.suspected[id], report.Time); stood[id].IsZero() {
			e.log.Warn("finding began", attributes(f)...)
		}
	}
	report.SetFindings(confirmed, starts)
	suspected := map[audit.Identity]time.Time{}
	for _, f := range report.Unconfirmed {
		suspected[f.Identity()] = cmp.Or(e.suspected[f.Identity()], report.Time)
	}
	for _, episode := range e.open {
		if starts[episode.Identity()].IsZero() {
			e.end(report, episode, report.Time)
		}
	}
	e.open, e.suspected = report.Episodes, suspected
	e.awaited = slices.DeleteFunc(e.awaited, func(a awaitedEpisode) bool { return !starts[a.Identity()].IsZero() })
	e.settleAwaited(report, store)
}

func (e *episodes) settleAwaited(report *Report, store *state.Store) {
	var still []awaitedEpisode
	for _, a := range e.awaited {
		polls := fewestPolls(store, append([]string{a.Router}, a.Others...))
		if _, suspected := e.suspected[a.Identity()]; suspected || polls == 0 {
			a.missedAt = time.Time{}
		} else if a.missedAt.IsZero() {
			a.missedAt, a.pollsAtMiss = report.Time, polls
		}
		waited := polls == noRouters || polls >= a.pollsAtMiss+pollsToReconfirm
		if !a.missedAt.IsZero() && waited && report.Time.Sub(a.missedAt) >= timeToReconfirm {
			e.end(report, a.Episode, a.missedAt)
		} else {
			still, report.Awaited = append(still, a), append(report.Awaited, a.Episode)
		}
	}
	e.awaited = still
}

const noRouters = math.MaxUint64

// fewestPolls is zero while a router is down or has yet to be read whole. It passes over one that is no longer a target.
func fewestPolls(store *state.Store, routers []string) uint64 {
	fewest := uint64(noRouters)
	for _, name := range routers {
		sample := store.Get(name)
		if sample == nil {
			continue
		}
		if poll := sample.Tree().Poll(); poll.Health() == multicast.HealthDown || len(poll.Pending()) > 0 {
			return 0
		}
		fewest = min(fewest, sample.Totals.Polls)
	}
	return fewest
}

func (e *episodes) end(report *Report, episode Episode, at time.Time) {
	episode.End = at
	report.Ended = append(report.Ended, episode)
	e.log.Info("finding ended", append(attributes(episode.Finding), slog.String("lasted", when.Age(at.Sub(episode.Start))))...)
}

func attributes(f audit.Finding) []any {
	return []any{"target", f.Router, "kind", f.Kind, "severity", f.Severity, "message", f.Message}
}

// SetFindings sets Findings, and what follows from them and their starts.
func (r *Report) SetFindings(findings []audit.Finding, starts map[audit.Identity]time.Time) {
	r.Findings, r.Episodes, r.Counts = findings, nil, map[string]map[Class]int{}
	for _, f := range findings {
		if r.Counts[f.Router] == nil {
			r.Counts[f.Router] = map[Class]int{}
		}
		r.Counts[f.Router][Class{f.Kind, f.Severity}]++
		r.Episodes = append(r.Episodes, Episode{Finding: f, Start: starts[f.Identity()]})
	}
}
