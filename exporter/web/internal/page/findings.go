package page

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

func blocks(g audit.Gap) bool { return g.Blocking }

// isUndecided reports whether a lack of findings would not mean that all is well.
func isUndecided(r *livecheck.Report) bool {
	return r.Time.IsZero() || len(r.Unconfirmed)+len(r.Awaited) > 0 || r.Memberships.Unknown > 0 || slices.ContainsFunc(r.Gaps, blocks)
}

type kindCount struct {
	Kind     audit.Kind     `json:"kind"`
	Severity audit.Severity `json:"severity"`
	Title    string         `json:"title"`
	Count    int            `json:"count"`
}

type findingsView struct {
	Checked  time.Time        `json:"checked"`
	Examined audit.Tally      `json:"examined"`
	Kinds    []kindCount      `json:"kinds"`
	Findings paged[causeRow]  `json:"findings"`
	Gaps     paged[audit.Gap] `json:"gaps"`
	// Open reports that something could not be read, so that no findings is not all clear.
	Open bool `json:"open"`
	unseen
	Ignored int `json:"ignored"`
	// Unconfirmed counts the findings that wait for another poll.
	Unconfirmed int `json:"unconfirmed"`
	// Awaited counts those that stood before a restart, and are neither confirmed again nor cleared.
	Awaited     int            `json:"awaited"`
	Memberships audit.Outcomes `json:"memberships"`
}

func (m *moment) findingList(r *http.Request, wanted search) (findingsView, error) {
	only, err := oneOf(r, "kind", audit.CheckKinds())
	target := r.URL.Query().Get("target")
	if err == nil && target != "" {
		_, err = m.target(target)
	}
	if err == nil && m.report.Time.IsZero() {
		err = reply.Refuse(http.StatusServiceUnavailable, "no poll %s been checked yet", m.tense("has", "had"))
	}
	if err != nil {
		return findingsView{}, err
	}
	report := api.FindingsOf(m.report, target)
	v := findingsView{Checked: report.Checked, Examined: report.Examined, Kinds: []kindCount{}, Ignored: report.Ignored}
	v.Unconfirmed, v.Awaited, v.Memberships = report.Unconfirmed, len(m.report.Awaited), report.Memberships
	samples := m.samples
	if target != "" {
		samples = filtered(samples, func(sample *state.Sample) bool { return sample.Name == target })
	}
	v.add(samples)
	counts, gravest := map[audit.Kind]int{}, map[audit.Kind]audit.Severity{}
	v.Findings = pageOf(filtered(report.Findings, func(f livecheck.Episode) bool {
		if !wanted.findsCause(f.Finding) {
			return false
		}
		counts[f.Kind]++
		gravest[f.Kind] = max(gravest[f.Kind], f.Severity)
		return only == "" || f.Kind == only
	}), wanted.offset, wanted.causeRow)
	for _, kind := range audit.CheckKinds() {
		if counts[kind] > 0 {
			v.Kinds = append(v.Kinds, kindCount{kind, gravest[kind], kind.Title(), counts[kind]})
		}
	}
	slices.SortStableFunc(v.Kinds, func(a, b kindCount) int { return cmp.Compare(b.Severity, a.Severity) })
	v.Open = v.Unavailable > 0 || slices.ContainsFunc(report.Gaps, blocks)
	v.Gaps = pageOf(filtered(report.Gaps, func(g audit.Gap) bool { return wanted.matches(g.Router, g.Subject, g.Reason) }), wanted.offset, asIs)
	return v, nil
}
