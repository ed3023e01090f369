package audit

import (
	"cmp"
	"slices"
	"strings"
)

// Waiver is one line of an ignore file, and what it took out of a result.
type Waiver struct {
	Line     int       `json:"line"`
	Rule     string    `json:"rule"`
	Findings []Finding `json:"findings,omitempty"`
	Gaps     []Gap     `json:"not_comparable,omitempty"`
}

// Waive is Apply that also says what it took out. What several lines accept goes to the first.
func (i *Ignores) Waive(r *Result) []Waiver {
	byRule := map[*rule]*Waiver{}
	first := func(rules []*rule, kind string, names []string, values ...string) *Waiver {
		var taker *rule
		for at, candidate := range rules {
			if (taker == nil || candidate.line < taker.line) && accepts(rules[at:at+1], kind, names, values...) {
				taker = candidate
			}
		}
		if taker != nil && byRule[taker] == nil {
			byRule[taker] = &Waiver{Line: taker.line, Rule: taker.text}
		}
		return byRule[taker]
	}
	for _, f := range r.Findings {
		f.without(func(part Finding) bool {
			group, _, _ := strings.Cut(part.Group, "/")
			w := first(slices.Concat(i.byGroup[""], i.byGroup[group]), string(part.Kind), findingFields, part.Router, part.Interface, part.Group, part.Source, part.Address)
			if part.Symptoms, part.Starved = nil, nil; w != nil {
				w.Findings = append(w.Findings, part)
			}
			return w != nil
		})
	}
	for _, g := range r.Gaps {
		if w := first(i.byGroup[""], notComparable, gapFields, g.Router, g.Subject); w != nil {
			w.Gaps = append(w.Gaps, g)
		}
	}
	i.Apply(r)
	var waivers []Waiver
	for _, w := range byRule {
		waivers = append(waivers, *w)
	}
	slices.SortFunc(waivers, func(a, b Waiver) int { return cmp.Compare(a.Line, b.Line) })
	return waivers
}
