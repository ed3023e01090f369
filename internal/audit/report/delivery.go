package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/trace"
)

// entry is a finding, with the lines that go under it.
type entry struct {
	audit.Finding
	Starves string
	// Seen has a line for each symptom.
	Seen []string
}

func newEntry(f audit.Finding, limit int) entry {
	e := entry{Finding: f, Starves: describeStarved(f, limit)}
	symptoms, more := cut(f.Symptoms, limit/2)
	for _, symptom := range symptoms {
		e.Seen = append(e.Seen, symptom.Router+": "+sentence(symptom))
	}
	if more > 0 {
		e.Seen = append(e.Seen, "and "+plural(more, "more symptom")+"; --all lists them")
	}
	return e
}

// Starved says in a line whom a fault starves. It is empty if nobody.
func Starved(f audit.Finding) string { return describeStarved(f, 10) }

func describeStarved(f audit.Finding, limit int) string {
	var groups []string
	links := map[string][]string{}
	for _, r := range f.Starved {
		if links[r.Group] == nil {
			groups = append(groups, r.Group)
		}
		if link, known := r.Router+" "+r.Interface, links[r.Group]; len(known) == 0 || known[len(known)-1] != link {
			links[r.Group] = append(known, link)
		}
	}
	if groups == nil {
		return ""
	}
	shown, more := cut(groups, limit/2)
	for i, group := range shown {
		shown[i] = group + " at " + firstOf(links[group], limit/2)
	}
	if more > 0 {
		shown = append(shown, "and "+plural(more, "more group"))
	}
	return "Starves " + strings.Join(shown, "; ")
}

func describeOutcomes(o audit.Outcomes) string {
	if o.Total() == 0 {
		return "no memberships to verify"
	}
	text := number(o.ByPackets+o.ByState) + " of " + plural(o.Total(), "membership") + " verified"
	if o.ByPackets+o.ByState > 0 {
		text += fmt.Sprintf(" (%s by packets, %s by state)", number(o.ByPackets), number(o.ByState))
	}
	for i, n := range []int{o.Broken, o.Waiting, o.Unknown} {
		if n > 0 {
			text += ", " + number(n) + " " + []string{"broken", "waiting for a source", "unknown"}[i]
		}
	}
	return text
}

func describeDelivery(d audit.Delivery) string {
	text := strings.ReplaceAll(string(d.Outcome), "-", " ")
	if d.Reason != "" {
		text += ": " + d.Reason
	}
	return text
}

// describeRate is empty without two readings.
func describeRate(h *trace.Hop) string {
	var parts []string
	if h.PacketsPerSecond != nil {
		parts = append(parts, WithPrefix(*h.PacketsPerSecond)+"pps")
	}
	if h.BitsPerSecond != nil {
		parts = append(parts, WithPrefix(*h.BitsPerSecond)+"bit/s")
	}
	return strings.Join(parts, ", ")
}

// WithPrefix writes a rate in three digits, for its unit to follow.
func WithPrefix(rate float64) string {
	prefixes := []string{"", "k", "M", "G", "T"}
	for len(prefixes) > 1 && rate >= 999.5 {
		rate, prefixes = rate/1000, slices.Delete(prefixes, 0, 1)
	}
	return fmt.Sprintf("%.3g %s", rate, prefixes[0])
}
