package api

import (
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// Findings is the outcome of a fleet check.
type Findings struct {
	Checked  time.Time           `json:"checked"`
	Examined audit.Tally         `json:"examined"`
	Findings []livecheck.Episode `json:"findings"`
	Gaps     []audit.Gap         `json:"gaps"`
	// Ignored counts the findings and gaps that the ignore file took out.
	Ignored int `json:"ignored"`
	// Memberships is of the whole fleet, as Examined is.
	Memberships audit.Outcomes `json:"memberships"`
	// Unconfirmed counts the findings that wait for another poll.
	Unconfirmed int `json:"unconfirmed"`
}

// LatestFindings gives what concerns one target, or with an empty name all of them.
func LatestFindings(store *state.Store, surveyor *livecheck.Surveyor, target string) (Findings, error) {
	report := surveyor.Latest()
	switch {
	case target != "" && store.Get(target) == nil:
		return Findings{}, noSuchTarget(store, target)
	case report == nil:
		return Findings{}, reply.Refuse(http.StatusServiceUnavailable, "no poll has been checked yet")
	}
	return FindingsOf(report, target), nil
}

// FindingsOf gives what a report says about one target, or with an empty name about all.
func FindingsOf(report *livecheck.Report, target string) Findings {
	found := Findings{
		Checked: report.Time, Examined: report.Examined, Findings: episodesAbout(target, report.Episodes), Gaps: gapsAbout(target, report.Gaps),
		Memberships: report.Memberships, Unconfirmed: len(findingsAbout(target, report.Unconfirmed)),
	}
	for _, w := range report.Waived {
		found.Ignored += len(findingsAbout(target, w.Findings)) + len(gapsAbout(target, w.Gaps))
	}
	return found
}

func (s *server) findings(w http.ResponseWriter, r *http.Request) {
	if asksForPeriod(r) {
		reply.With(s.episodes)(w, r)
		return
	}
	reply.With(func(r *http.Request) (Findings, error) {
		at, err := timeAsked(w, r)
		if err != nil {
			return Findings{}, err
		}
		return s.findingsAt(r.URL.Query().Get("target"), at)
	})(w, r)
}

func (s *server) findingsAt(target string, at time.Time) (Findings, error) {
	if at.IsZero() {
		return LatestFindings(s.store, s.surveyor, target)
	}
	report, err := s.archive.Report(at)
	if err == nil && target != "" {
		// Every member has the findings, even if the one with this target's trees is down.
		if _, err = s.archive.Sample(target, at); errors.Is(err, history.ErrUnavailable) && s.store.Get(target) != nil {
			err = nil
		}
	}
	if err != nil {
		return Findings{}, err
	}
	return FindingsOf(report, target), nil
}

func findingsAbout(target string, all []audit.Finding) []audit.Finding {
	return slices.DeleteFunc(append([]audit.Finding{}, all...), func(f audit.Finding) bool {
		return target != "" && !concerns(f, target)
	})
}

func concerns(f audit.Finding, target string) bool {
	return f.Router == target || slices.Contains(f.Others, target) ||
		slices.ContainsFunc(f.Symptoms, func(symptom audit.Finding) bool { return concerns(symptom, target) }) ||
		slices.ContainsFunc(f.Starved, func(r audit.Receiver) bool { return r.Router == target })
}

func gapsAbout(target string, all []audit.Gap) []audit.Gap {
	return slices.DeleteFunc(append([]audit.Gap{}, all...), func(g audit.Gap) bool { return target != "" && g.Router != target })
}
