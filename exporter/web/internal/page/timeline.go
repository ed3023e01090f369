package page

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/history"
)

type timelineView struct {
	*chronicle
	Period  string `json:"period"`
	History bool   `json:"history"`
	// Counts gives the matching changes by type.
	Counts  map[changeType]int `json:"counts"`
	Changes paged[change]      `json:"changes"`
	// Lanes holds the findings to draw, and Density how many other changes fall in each equal part of the period.
	Lanes   excerpt[change] `json:"lanes"`
	Density []int           `json:"density"`
}

type timelineKey struct {
	target, period string
	at             int64
}

const (
	mostLanes    = 8
	densityParts = 120
)

// timeline needs no moment, so it works also at a time that is not recorded.
func (s *server) timeline(r *http.Request) (v timelineView, err error) {
	query := r.URL.Query()
	wanted, searchErr := parseSearch(query)
	only, typeErr := oneOf(r, "type", []changeType{findingChange, eventChange, stateChange})
	at, timeErr := api.TimeIn(r, "at")
	v.Period, v.History = cmp.Or(query.Get("period"), "1h"), history.IsOn(s.archive)
	period, periodErr := periodAround(at, v.Period)
	if err := cmp.Or(searchErr, typeErr, timeErr, periodErr); err != nil {
		return v, err
	}
	target := query.Get("target")
	v.chronicle = s.timelines.get(timelineKey{target, v.Period, at.UnixMilli()}, func() *chronicle { return s.chronicle(target, period, timelinePatience) })
	if target != "" && !slices.ContainsFunc(v.changes, func(c change) bool { return c.Target == target }) {
		if _, err := (&moment{samples: s.store.All()}).target(target); err != nil {
			return v, err
		}
	}
	matching := filtered(v.changes, wanted.findsChange)
	v.Counts = map[changeType]int{}
	for _, c := range matching {
		v.Counts[c.Type]++
	}
	// A gap stays in every list, as it may hide what is sought.
	matching = filtered(matching, func(c change) bool { return only == "" || c.Type == only || c.Type == unrecordedChange })
	v.Changes, v.Lanes, v.Density = pageOf(matching, wanted.offset, asIs), lanesOf(matching), densityOf(matching, v.Since, v.Until)
	return v, nil
}

// periodAround has a past time in its middle, unless it would then reach into the future.
func periodAround(at time.Time, text string) (history.Span, error) {
	now := time.Now()
	start, err := when.Parse(text, now)
	length := now.Sub(start)
	if _, notATime := time.Parse(time.RFC3339, text); err != nil || notATime == nil || length < time.Second {
		return history.Span{}, reply.Refuse(http.StatusBadRequest, "period: expected a length of time such as 90m or 2d, got %.40q", text)
	}
	if end := at.Add(length / 2); !at.IsZero() && end.Before(now) {
		return history.Span{From: end.Add(-length), To: end}, nil
	}
	return history.Span{From: start, To: now}, nil
}

func (s search) findsChange(c change) bool {
	return c.Type == unrecordedChange || s.matches(c.Target, c.Label, c.Text) || c.finding != nil && s.findsCause(*c.finding)
}

// lanesOf takes the gravest findings, and of those the latest.
func lanesOf(changes []change) excerpt[change] {
	findings := filtered(changes, func(c change) bool { return c.finding != nil })
	slices.SortStableFunc(findings, func(a, b change) int { return cmp.Compare(b.finding.Severity, a.finding.Severity) })
	return firstOf(findings, mostLanes, asIs)
}

func densityOf(changes []change, since, until time.Time) []int {
	density := make([]int, densityParts)
	for _, c := range changes {
		if c.Type == eventChange || c.Type == stateChange {
			part := int(densityParts * c.Start.Sub(since).Seconds() / until.Sub(since).Seconds())
			density[min(max(part, 0), densityParts-1)]++
		}
	}
	return density
}
