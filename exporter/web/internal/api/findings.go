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
	return Findings{
		Checked: report.Time, Examined: report.Examined,
		Findings: slices.DeleteFunc(append([]audit.Finding{}, report.Findings...), func(f audit.Finding) bool {
			return target != "" && f.Router != target && !slices.Contains(f.Others, target)
		}),
		Gaps: slices.DeleteFunc(append([]audit.Gap{}, report.Gaps...), func(g audit.Gap) bool { return target != "" && g.Router != target }),
	}, nil
}
