package livecheck

import (
	"log/slog"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// Part checks some of a cluster's routers, which one member does for all. It is not safe for concurrent use.
type Part struct {
	surveyor *Surveyor
	watch    *check.Watch
	episodes episodes
	last     *Report
}

// NewPart goes on from the findings that stood when another member last checked these routers.
func (s *Surveyor) NewPart(log *slog.Logger, stood []Episode) *Part {
	return &Part{surveyor: s, watch: check.NewWatch(check.DefaultSettle), episodes: newEpisodes(log, stood)}
}

// Check returns the report for the targets of a store.
func (p *Part) Check(trees *state.Store) *Report {
	p.last = p.surveyor.checkOrFail(p.watch, &p.episodes, trees, trees.All(), p.last)
	return p.last
}

// Join publishes the parts' reports as the fleet's. unchecked has a gap for each router that they leave
// out. Its findings stand as they were, and so do those that a new checker has yet to confirm.
func (s *Surveyor) Join(parts []*Report, unchecked []audit.Gap) {
	joined, result := &Report{}, &audit.Result{Gaps: unchecked}
	starts, ended := map[audit.Identity]time.Time{}, map[audit.Identity]Episode{}
	stands := func(e Episode) {
		if starts[e.Identity()].IsZero() {
			result.Findings, starts[e.Identity()] = append(result.Findings, e.Finding), e.Start
		}
	}
	for _, part := range parts {
		joined.add(part)
		result.Gaps = append(result.Gaps, part.Gaps...)
		for _, e := range slices.Concat(part.Episodes, part.Awaited) {
			stands(e)
		}
		for _, e := range part.Ended {
			ended[e.Identity()] = e
		}
	}
	isUnchecked := map[string]bool{}
	for _, gap := range unchecked {
		isUnchecked[gap.Router] = true
	}
	// Ends are worked out here, as a member need not get every report of another.
	for _, e := range s.Standing() {
		if isUnchecked[e.Router] {
			stands(e)
		}
		if !starts[e.Identity()].Equal(e.Start) {
			if e.End = time.Now(); ended[e.Identity()].Start.Equal(e.Start) {
				e.End = ended[e.Identity()].End
			}
			joined.Ended = append(joined.Ended, e)
		}
	}
	if last := s.Latest(); last != nil && len(unchecked) > 0 {
		joined.noteTime(last.Time) // Otherwise a part that has fallen silent would stop ageing, and without any the metrics would go.
	}
	joined.Gaps = result.Sorted().Gaps
	joined.SetFindings(result.Findings, starts)
	s.publish(joined)
}

// Standing returns the findings of the latest report, or before the first those that stood at a restart.
func (s *Surveyor) Standing() []Episode {
	if latest := s.Latest(); latest != nil {
		return latest.Episodes
	}
	var stood []Episode
	for _, a := range s.episodes.awaited {
		stood = append(stood, a.Episode)
	}
	return stood
}

// noteTime keeps the oldest, so that a part which is no longer checked is seen to age.
func (r *Report) noteTime(checked time.Time) {
	if r.Time.IsZero() || !checked.IsZero() && checked.Before(r.Time) {
		r.Time = checked
	}
}

func (r *Report) add(part *Report) {
	r.noteTime(part.Time)
	r.Duration = max(r.Duration, part.Duration)
	r.Unconfirmed = append(r.Unconfirmed, part.Unconfirmed...)
	e, p := &r.Examined, part.Examined
	e.Routers, e.Interfaces, e.Neighbors = e.Routers+p.Routers, e.Interfaces+p.Interfaces, e.Neighbors+p.Neighbors
	e.RPRanges, e.Routes, e.Memberships = e.RPRanges+p.RPRanges, e.Routes+p.Routes, e.Memberships+p.Memberships
	m, o := &r.Memberships, part.Memberships
	m.ByPackets, m.ByState, m.Waiting, m.Broken, m.Unknown = m.ByPackets+o.ByPackets, m.ByState+o.ByState, m.Waiting+o.Waiting, m.Broken+o.Broken, m.Unknown+o.Unknown
	for _, w := range part.Waived {
		at, found := slices.BinarySearchFunc(r.Waived, w.Line, func(w audit.Waiver, line int) int { return w.Line - line })
		if !found {
			r.Waived = slices.Insert(r.Waived, at, audit.Waiver{Line: w.Line, Rule: w.Rule})
		}
		r.Waived[at].Findings, r.Waived[at].Gaps = append(r.Waived[at].Findings, w.Findings...), append(r.Waived[at].Gaps, w.Gaps...)
	}
}
