// Package report writes the outcome of an audit as text, JSON or one HTML file.
package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/coverage"
	"github.com/pimgate/pimgate/internal/audit/trace"
)

// Command is what made a report.
type Command string

// The commands.
const (
	Diff     Command = "diff"
	Check    Command = "check"
	Trace    Command = "trace"
	Coverage Command = "coverage"
)

// Report is everything that a reader of the ticket needs.
type Report struct {
	Command Command
	// Sources holds BEFORE and AFTER for a diff.
	Sources []string
	Time    time.Time
	Version string
	FailOn  audit.Severity
	Verdict audit.Verdict
	// Result is empty for Coverage.
	Result   *audit.Result
	Trace    *trace.Trace
	Coverage []*coverage.Router
	// Read has one entry for each side of a diff, and otherwise one.
	Read []ReadTime
	// IgnoreFile names the file whose lines are in Waived.
	IgnoreFile string
	Waived     []audit.Waiver
}

// Style adjusts text and HTML. JSON always holds everything.
type Style struct {
	Color bool
	// All lists every finding, where many of a kind would be summed up.
	All bool
}

// WriteJSON writes one object. Its lists are never null.
func (r *Report) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Command  Command            `json:"command"`
		Sources  []string           `json:"sources"`
		Time     string             `json:"time"`
		Version  string             `json:"version"`
		Verdict  audit.Verdict      `json:"verdict"`
		FailOn   audit.Severity     `json:"fail_on"`
		Counts   map[string]int     `json:"counts"`
		Examined audit.Tally        `json:"examined,omitzero"`
		Outcomes audit.Outcomes     `json:"memberships,omitzero"`
		Ignored  int                `json:"ignored"`
		Findings []audit.Finding    `json:"findings"`
		Gaps     []audit.Gap        `json:"not_comparable"`
		Renames  []audit.Rename     `json:"renames,omitempty"`
		Trace    *trace.Trace       `json:"trace,omitempty"`
		Coverage []*coverage.Router `json:"coverage,omitempty"`
		Read     []ReadTime         `json:"read,omitempty"`
		Waived   []audit.Waiver     `json:"waived,omitempty"`
	}{
		r.Command, r.Sources, r.stamp(), r.Version, r.Verdict, r.FailOn, r.counts(), r.Result.Examined, r.Result.Memberships, r.Result.Ignored,
		append([]audit.Finding{}, r.Result.Findings...), append([]audit.Gap{}, r.Result.Gaps...), r.Result.Renames, r.Trace, r.Coverage,
		r.Read, r.Waived,
	})
}

func (r *Report) stamp() string { return r.Time.UTC().Format(time.RFC3339) }

var severities = []audit.Severity{audit.Critical, audit.Major, audit.Minor, audit.Info}

func (r *Report) counts() map[string]int {
	counts := map[string]int{}
	for _, s := range severities {
		counts[s.String()] = 0
	}
	for _, f := range r.Result.Findings {
		counts[f.Severity.String()]++
	}
	return counts
}

func number(n int) string { return message.NewPrinter(language.English).Sprint(n) }

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

// page is a report in the words that text and HTML share.
type page struct {
	*Report
	Title, Headline, Stamp, GapTitle string
	// Facts holds the summary's labels and values.
	Facts    [][2]string
	Sections []section
	Gaps     []gapGroup
	Renames  []audit.Rename
	// MoreGaps and MoreRenames count what was cut.
	MoreGaps, MoreRenames int
}

// section is the findings of one kind.
type section struct {
	Kind     audit.Kind
	Severity audit.Severity
	Count    string
	Shown    []entry
	// Advice is the kind's, unless every finding has its own.
	Advice string
	// Rest sums up the findings that are not shown.
	Rest string
}

// gapGroup is one gap that several routers share.
type gapGroup struct {
	audit.Gap
	routers []string
}

func (g gapGroup) Routers() string { return firstOf(g.routers, 5) }

func firstOf(items []string, limit int) string {
	if len(items) <= limit {
		return strings.Join(items, ", ")
	}
	return strings.Join(items[:limit], ", ") + " and " + number(len(items)-limit) + " more"
}

func (r *Report) page(style Style, limit int) *page {
	if style.All {
		limit = math.MaxInt / 4
	}
	p := &page{Report: r, Stamp: r.stamp(), Headline: r.headline(), Facts: r.facts(), GapTitle: "Not checked"}
	p.Title = map[Command]string{Diff: "Migration audit", Check: "Network check", Trace: "Distribution tree", Coverage: "RFC 9128 coverage"}[r.Command]
	if r.Command == Diff {
		p.GapTitle = "Not comparable"
	}
	for rest := r.Result.Findings; len(rest) > 0; {
		end := slices.IndexFunc(rest, func(f audit.Finding) bool { return f.Kind != rest[0].Kind || f.Severity != rest[0].Severity })
		if end < 0 {
			end = len(rest)
		}
		p.Sections, rest = append(p.Sections, newSection(rest[:end], limit)), rest[end:]
	}
	at := map[audit.Gap]int{}
	for _, gap := range r.Result.Gaps {
		router := gap.Router
		gap.Router = ""
		if _, seen := at[gap]; !seen {
			at[gap], p.Gaps = len(p.Gaps), append(p.Gaps, gapGroup{Gap: gap})
		}
		p.Gaps[at[gap]].routers = append(p.Gaps[at[gap]].routers, router)
	}
	p.Gaps, p.MoreGaps = cut(p.Gaps, 3*limit)
	p.Renames, p.MoreRenames = cut(r.Result.Renames, limit)
	return p
}

func cut[T any](items []T, limit int) ([]T, int) {
	return items[:min(limit, len(items))], max(0, len(items)-limit)
}

func newSection(findings []audit.Finding, limit int) section {
	s := section{Kind: findings[0].Kind, Severity: findings[0].Severity, Count: number(len(findings))}
	shown, more := cut(findings, limit)
	for _, f := range shown {
		if s.Shown = append(s.Shown, newEntry(f, limit)); f.Advice == "" {
			s.Advice = f.Kind.Advice()
		}
	}
	if more == 0 {
		return s
	}
	// One dead link is behind most floods, so the count for each interface points at the cause.
	byPlace := map[string]int{}
	for _, f := range findings[limit:] {
		byPlace[strings.TrimSpace(f.Router+" "+f.Interface)]++
	}
	places := slices.SortedFunc(maps.Keys(byPlace), func(a, b string) int { return cmp.Or(byPlace[b]-byPlace[a], strings.Compare(a, b)) })
	for i, place := range places {
		places[i] = fmt.Sprintf("%s (%s)", place, number(byPlace[place]))
	}
	s.Rest = fmt.Sprintf("and %s more, on %s; --all lists them", number(more), firstOf(places, 5))
	return s
}

func (r *Report) headline() string {
	counts := r.counts()
	var parts []string
	for _, s := range severities {
		if n := counts[s.String()]; n > 0 {
			parts = append(parts, number(n)+" "+s.String())
		}
	}
	found := strings.Join(parts, ", ")
	var text string
	switch {
	case r.Command == Coverage && r.Verdict == audit.Clean:
		return "COVERAGE of " + plural(len(r.Coverage), "router")
	case r.Verdict == audit.Faulty:
		text = "FINDINGS: " + found
	case r.Verdict == audit.Undecided && r.Trace != nil && len(r.Trace.Trees) == 0:
		text = "COULD NOT TELL: no router shows such a route, or receivers"
	case r.Verdict == audit.Undecided:
		text = "COULD NOT TELL: some state could not be read or matched"
	case found != "":
		text = "CLEAN: nothing " + r.FailOn.String() + " or worse"
	default:
		text = "CLEAN: " + map[Command]string{Diff: "no differences", Check: "no faults", Trace: "no breaks"}[r.Command]
	}
	if r.Verdict != audit.Faulty && found != "" {
		text += " (" + found + ")"
	}
	if r.Command == Check || r.Command == Trace && len(r.Trace.Trees) > 0 {
		text += "; " + describeOutcomes(r.Result.Memberships)
	}
	if gaps := len(r.Result.Gaps); gaps > 0 && r.Command == Diff {
		text += "; " + number(gaps) + " not comparable"
	} else if gaps > 0 {
		text += "; " + number(gaps) + " not checked"
	}
	return text
}

func (r *Report) facts() [][2]string {
	facts := [][2]string{{"Sources", firstOf(r.Sources, 8)}}
	if r.Command == Diff {
		facts = [][2]string{{"Before", r.Sources[0]}, {"After", r.Sources[1]}}
	}
	switch t := r.Result.Examined; r.Command {
	case Trace:
		facts = append(facts, [2]string{"Group", r.Trace.Group.String() + ", on " + plural(t.Routers, "router")})
	case Diff, Check:
		facts = append(facts, [2]string{"Examined", strings.Join([]string{
			plural(t.Routers, "router"), plural(t.Interfaces, "interface"), plural(t.Neighbors, "neighbor"),
			plural(t.RPRanges, "group range"), plural(t.Routes, "route"), plural(t.Memberships, "membership"),
		}, ", ")})
	}
	if r.Result.Ignored > 0 {
		facts = append(facts, [2]string{"Accepted", number(r.Result.Ignored) + ", by the ignore file"})
	}
	return facts
}

// Obstacle gives the first reason for which the verdict is open.
func (r *Report) Obstacle() string {
	for _, router := range r.Coverage {
		if !router.Decided() {
			return router.Name + ": " + router.Obstacle()
		}
	}
	if r.Trace != nil && len(r.Trace.Trees) == 0 && !slices.ContainsFunc(r.Result.Gaps, func(g audit.Gap) bool { return g.Blocking }) {
		return "no router shows such a route, or receivers, for " + r.Trace.Group.String()
	}
	for _, gap := range r.Result.Gaps {
		return gap.Router + ": " + gap.Subject + " (" + gap.Reason + ")"
	}
	return ""
}
