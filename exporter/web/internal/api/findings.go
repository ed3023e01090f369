package api

import (
	"net/http"
	"slices"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// Findings is the outcome of a fleet check.
type Findings struct {
	Checked  time.Time       `json:"checked"`
	Examined audit.Tally     `json:"examined"`
	Findings []audit.Finding `json:"findings"`
	Gaps     []audit.Gap     `json:"gaps"`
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
		return Findings{}, reply.Refuse(http.StatusNotFound, "no target is named %.80q", target)
	case report == nil:
		return Findings{}, reply.Refuse(http.StatusServiceUnavailable, "no poll has been checked yet")
	}
	found := Findings{
		Checked: report.Time, Examined: report.Examined, Findings: findingsAbout(target, report.Findings), Gaps: gapsAbout(target, report.Gaps),
		Memberships: report.Memberships, Unconfirmed: len(findingsAbout(target, report.Unconfirmed)),
	}
	for i, f := range found.Findings {
		found.Findings[i].Advice = f.WhatToDo()
	}
	for _, w := range report.Waived {
		found.Ignored += len(findingsAbout(target, w.Findings)) + len(gapsAbout(target, w.Gaps))
	}
	return found, nil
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
