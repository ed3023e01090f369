package show

import (
	"cmp"
	"slices"

	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/cli/gateway"
)

// period is the part of a JSON answer that says which time it is about.
type period struct {
	Period     gateway.Span   `json:"period,omitzero"`
	Unrecorded []gateway.Span `json:"unrecorded,omitzero"`
}

func periodOf(c gateway.Coverage) period { return period(c) }

func describeSpan(s gateway.Span) string {
	if s.From.IsZero() {
		return "before " + stamp(s.To)
	}
	return "from " + stamp(s.From) + " to " + stamp(s.To)
}

// cover notes the times that nothing is known of. It reports whether they are the whole period.
func (a *Answer) cover(c gateway.Coverage) (whole bool) {
	for _, s := range c.Unrecorded {
		length := onlyIf(!s.From.IsZero(), " ("+when.Age(s.To.Sub(s.From))+")")
		a.doubt(caveat{label: "NOT RECORDED", reason: "nothing is known " + describeSpan(s) + length + ", when the gateway was down or kept no history"})
	}
	return slices.ContainsFunc(c.Unrecorded, func(s gateway.Span) bool {
		return !s.From.After(c.Period.From) && !s.To.Before(cmp.Or(c.Period.To, s.To.Add(1)))
	})
}
