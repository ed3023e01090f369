package page

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// report is empty before the first check.
func (s *server) report() *livecheck.Report { return cmp.Or(s.surveyor.Latest(), &livecheck.Report{}) }

type kindCount struct {
	Kind     audit.Kind     `json:"kind"`
	Severity audit.Severity `json:"severity"`
	Title    string         `json:"title"`
	Advice   string         `json:"advice"`
	Count    int            `json:"count"`
}

type findingsView struct {
	Checked  time.Time            `json:"checked"`
	Examined audit.Tally          `json:"examined"`
	Kinds    []kindCount          `json:"kinds"`
	Findings paged[audit.Finding] `json:"findings"`
	Gaps     paged[audit.Gap]     `json:"gaps"`
	// Open reports that something could not be read, so that no findings is not all clear.
	Open    bool `json:"open"`
	Pending int  `json:"pending"`
	Ignored int  `json:"ignored"`
}

func (s *server) findingList(r *http.Request, wanted search) (findingsView, error) {
	report, err := api.LatestFindings(s.store, s.surveyor, r.URL.Query().Get("target"))
	if err != nil {
		return findingsView{}, err
	}
	v := findingsView{Checked: report.Checked, Examined: report.Examined, Kinds: []kindCount{}, Ignored: report.Ignored}
	samples := s.store.All()
	if target := r.URL.Query().Get("target"); target != "" {
		samples = filtered(samples, func(sample *state.Sample) bool { return sample.Name == target })
	}
	v.Pending = countPending(samples)
	counts, only := map[audit.Kind]int{}, audit.Kind(r.URL.Query().Get("kind"))
	v.Findings = pageOf(filtered(report.Findings, func(f audit.Finding) bool {
		if !wanted.matches(f.Router, f.Message, string(f.Kind)) {
			return false
		}
		counts[f.Kind]++
		return only == "" || f.Kind == only
	}), wanted.offset, asIs)
	for _, kind := range audit.CheckKinds() {
		if counts[kind] > 0 {
			v.Kinds = append(v.Kinds, kindCount{kind, kind.Severity(), kind.Title(), kind.Advice(), counts[kind]})
		}
	}
	v.Open = slices.ContainsFunc(report.Gaps, func(g audit.Gap) bool { return g.Blocking })
	v.Gaps = pageOf(filtered(report.Gaps, func(g audit.Gap) bool { return wanted.matches(g.Router, g.Subject, g.Reason) }), wanted.offset, asIs)
	return v, nil
}
