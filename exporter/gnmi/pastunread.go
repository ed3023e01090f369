package gnmi

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// unreadTimes collects the stretches in which the gateway ran, but did not read
// the tables that a request rests on. What a router did then is not known.
type unreadTimes struct {
	queries  []*query
	byTarget map[string]*unreadTime
}

// unreadTime is a target's first such stretch.
type unreadTime struct {
	// to is zero until its end has been seen.
	from, to time.Time
	reason   string
	// later counts the stretches after it, and lasts says whether the latest one is still open.
	later int
	lasts bool
}

func newUnreadTimes(queries []*query) unreadTimes {
	return unreadTimes{queries, map[string]*unreadTime{}}
}

// note takes a target's sample, which is nil once it is removed. A pending table counts only with orPending.
func (u unreadTimes) note(target string, sample *state.Sample, at time.Time, orPending bool) {
	reason, from := "", at
	if sample != nil {
		missing := missingOf(sample, u.queries)
		for _, q := range u.queries {
			stale, lastRead := q.needs.Stale(sample.Tree())
			if reason = cmp.Or(reason, stale); !lastRead.IsZero() && lastRead.Before(from) {
				from = lastRead
			}
		}
		if reason = cmp.Or(missing.Failed, reason); orPending {
			reason = cmp.Or(reason, missing.Pending)
		}
	}
	switch known := u.byTarget[target]; {
	case known == nil && reason != "":
		u.byTarget[target] = &unreadTime{from: from, reason: reason, lasts: true}
	case known == nil || known.lasts == (reason != ""):
	case reason != "":
		known.later, known.lasts = known.later+1, true
	default:
		if known.lasts = false; known.later == 0 {
			known.to = at
		}
	}
}

// err is nil if every table was read. upTo is how far the history has been looked at.
func (u unreadTimes) err(upTo time.Time, advice string) error {
	lacking := shortfall{}
	for target, t := range u.byTarget {
		end := "until after " + when.Format(upTo)
		if !t.to.IsZero() {
			end = "to " + formatEnd(t.to)
		}
		if t.later > 0 {
			end += fmt.Sprintf(", the first of %d such times", t.later+1)
		}
		lacking[target] = fmt.Sprintf("not read from %s %s: %s", when.Format(t.from), end, t.reason)
	}
	return lacking.err(advice)
}

// around is err for a snapshot. It looks ahead for the ends of the stretches that it names.
func (u unreadTimes) around(p *past, advice string) error {
	const lookAhead = time.Hour
	for _, target := range slices.Sorted(maps.Keys(u.byTarget))[:min(targetsInError, len(u.byTarget))] {
		end := p.start.Add(min(lookAhead, time.Since(p.start)))
		for change, err := range p.archive.Changes(target, p.start, end) {
			if err != nil {
				break
			}
			if u.note(target, change.Sample, change.Time, true); !u.byTarget[target].lasts {
				break
			}
		}
	}
	return u.err(p.start, advice)
}

// formatEnd rounds up, so that the time can be pasted into the next request.
func formatEnd(end time.Time) string { return when.Format(end.Add(time.Second)) }
