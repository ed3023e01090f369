package page

import (
	"net/http"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

func isUnwell(sample *state.Sample) bool {
	h := health(sample)
	return h == multicast.HealthDown || h == multicast.HealthPartial || h == multicast.HealthUnavailable
}

// unwellRow is a router that is down, partly read or unavailable.
type unwellRow struct {
	Name   string           `json:"name"`
	Health multicast.Health `json:"health"`
	Error  string           `json:"error"`
	// Since is when it last answered, or if it is partly read, when it was last read whole. It is absent if it never was.
	Since time.Time `json:"since,omitzero"`
}

func describeUnwell(sample *state.Sample) unwellRow {
	poll := sample.Tree().Poll()
	row := unwellRow{sample.Name, health(sample), api.FailureOf(sample), sample.LastComplete}
	for table := range poll.Tables() {
		if read := table.Read().Ended; row.Health == multicast.HealthDown && poll.Live() && read.After(row.Since) {
			row.Since = read
		}
	}
	return row
}

type overviewView struct {
	// Checked is absent before the first check.
	Checked     time.Time `json:"checked,omitzero"`
	Undecided   bool      `json:"undecided"`
	Unconfirmed int       `json:"unconfirmed"`
	Awaited     int       `json:"awaited"`
	unseen
	Memberships audit.Outcomes           `json:"memberships"`
	Findings    excerpt[causeRow]        `json:"findings"`
	Faults      int                      `json:"faults"`
	Streams     map[streamState]int      `json:"streams"`
	NotFlowing  excerpt[stream]          `json:"not_flowing"`
	Routers     map[multicast.Health]int `json:"routers"`
	// Multicast counts the routers that show any sign of it.
	Multicast int                `json:"multicast"`
	Unwell    excerpt[unwellRow] `json:"unwell"`
	History   bool               `json:"history"`
	Recent    []change           `json:"recent"`
	// RecentProblem says why Recent may lack something.
	RecentProblem string `json:"recent_problem,omitempty"`
	// StateProblem and StateFrom are as in a chronicle. StateFrom is absent if Recent is full without going back that far.
	StateProblem string    `json:"state_problem,omitempty"`
	StateFrom    time.Time `json:"state_from,omitzero"`
}

// shownInOverview is how much of each list the overview has room for.
const shownInOverview = 6

func (s *server) overview(m *moment, r *http.Request, _ search) (overviewView, error) {
	n, report := m.trees.census(r.Context()), m.report
	v := overviewView{
		Checked: report.Time, Undecided: isUndecided(report) || n.Unavailable > 0, Unconfirmed: len(report.Unconfirmed), unseen: n.unseen, Memberships: report.Memberships,
		Findings: firstOf(report.Episodes, shownInOverview, search{}.causeRow), Streams: countStreams(n.streams()), Routers: map[multicast.Health]int{},
		Faults: len(filtered(report.Findings, func(f audit.Finding) bool { return f.Severity > audit.Info })),
	}
	v.NotFlowing = firstOf(n.streams()[:v.Streams[broken]+v.Streams[stopped]], shownInOverview, asIs)
	var unwell []*state.Sample
	for _, h := range healthOrder {
		these := filtered(m.samples, func(sample *state.Sample) bool { return health(sample) == h })
		v.Routers[h], unwell = len(these), append(unwell, filtered(these, isUnwell)...)
	}
	v.Unwell = firstOf(unwell, shownInOverview, describeUnwell)
	v.Multicast = n.multicast()
	v.Awaited, v.History = len(report.Awaited), history.IsOn(s.archive)
	recent := s.recent.get(m.key(), func() *chronicle {
		return s.chronicle("", history.Span{From: m.time.Add(-24 * time.Hour), To: m.time}, overviewPatience)
	})
	v.Recent, v.RecentProblem = firstOf(recent.changes, 2*shownInOverview, asIs).Items, recent.Problem
	if v.StateProblem = recent.StateProblem; len(v.Recent) < 2*shownInOverview || v.Recent[len(v.Recent)-1].Start.Before(recent.StateFrom) {
		v.StateFrom = recent.StateFrom
	}
	return v, nil
}
