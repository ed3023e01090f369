package show

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/listing"
	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/cli/gateway"
	"github.com/pimgate/pimgate/internal/cli/table"
)

// Findings answers show findings, for a moment or for a period.
func Findings(asked Asked, found gateway.Findings, q listing.Query) *Answer {
	rows := slices.DeleteFunc(slices.Clone(found.Findings), func(e gateway.Episode) bool { return !q.HasFinding(e.Finding) })
	gaps := slices.DeleteFunc(slices.Clone(found.Gaps), func(g audit.Gap) bool { return g.Router != "" && !q.HasRouter(g.Router) })
	for i := range rows {
		rows[i].Advice = rows[i].WhatToDo()
	}
	a, isPeriod := &Answer{asked: asked}, found.Unrecorded != nil
	a.noteGaps(gaps)
	if a.summary = count(len(rows), "finding"); isPeriod {
		slices.SortStableFunc(rows, func(a, b gateway.Episode) int { return a.Start.Compare(b.Start) })
		a.Blind = a.cover(found.Coverage, q.Routers) && len(rows) == 0
		a.summary += " " + describeSpan(found.Period)
	} else {
		if t := found.Examined; t.Interfaces+t.Neighbors+t.Routes+t.Memberships == 0 && a.Doubt == "" {
			a.doubt(caveat{label: "NOT CHECKED", reason: "nothing was examined: no PIM interface, route or receiver is in view"})
		}
		a.Blind = len(rows) == 0 && a.Doubt != ""
		a.summary += onlyIf(!found.Checked.IsZero(), ", checked "+when.Age(asked.since(found.Checked))+" "+asked.ago())
	}
	if len(rows) == 0 && a.Doubt != "" {
		a.summary += ", but there may be some in what could not be seen"
	}
	if found.Unconfirmed > 0 {
		a.Remark(count(found.Unconfirmed, "suspected fault") + " will be listed if another poll confirms it; pimgate audit check shows it now.")
	}
	if found.Ignored > 0 {
		a.Remark(fmt.Sprintf("The gateway's ignore file took out %d.", found.Ignored))
	}
	a.text = func() ([]table.Column, []table.Row) { return findingsText(asked, rows, isPeriod) }
	a.records = func(yield func([]string) bool) { slices.Values(findingRecords(rows, gaps, found.Coverage))(yield) }
	a.writeJSON = asJSON(struct {
		Asked
		gateway.Coverage
		Rows        []gateway.Episode `json:"rows"`
		Total       int               `json:"total"`
		Gaps        []audit.Gap       `json:"gaps"`
		Unconfirmed int               `json:"unconfirmed"`
		Ignored     int               `json:"ignored"`
	}{asked, found.Coverage, orEmpty(rows), len(rows), orEmpty(gaps), found.Unconfirmed, found.Ignored})
	return a
}

func (a *Answer) noteGaps(gaps []audit.Gap) {
	limits := 0
	for _, gap := range gaps {
		if !gap.Blocking {
			limits++
			continue
		}
		a.doubt(caveat{gap.Router, "NOT CHECKED", onlyIf(gap.Subject != audit.Everything, gap.Subject+": ") + gap.Reason})
	}
	if limits > 0 {
		a.Remark(count(limits, "other thing") + " could not be checked, such as what a MIB does not show; pimgate audit check has the list.")
	}
}

func findingsText(asked Asked, episodes []gateway.Episode, isPeriod bool) ([]table.Column, []table.Row) {
	rows := make([]table.Row, len(episodes))
	for i, e := range episodes {
		lasted := e.End.Sub(e.Start)
		if e.End.IsZero() {
			lasted = asked.since(e.Start)
		}
		rows[i].Cells = []string{
			stamp(e.Start), onlyIf(isPeriod, cmp.Or(stamp(e.End), "ongoing")), onlyIf(!e.Start.IsZero(), when.Age(lasted)),
			e.Severity.String(), e.Router, string(e.Kind), e.Message + onlyIf(e.Provisional, " (seen in one reading only)"),
		}
		rows[i].Below = slices.DeleteFunc([]string{report.Starved(e.Finding), onlyIf(!isPeriod, e.Advice)}, func(line string) bool { return line == "" })
	}
	return columns("?START", "?END", "?FOR>", "SEVERITY", "ROUTER", "KIND", "CAUSE"), rows
}

func findingRecords(episodes []gateway.Episode, gaps []audit.Gap, coverage gateway.Coverage) [][]string {
	records := [][]string{strings.Fields("start end router severity kind interface group source address message starved advice data_state data_note")}
	for _, e := range episodes {
		var starved []string
		for _, r := range e.Starved {
			starved = append(starved, r.Group+" at "+r.Router+" "+r.Interface)
		}
		records = append(records, []string{
			stamp(e.Start), stamp(e.End), e.Router, e.Severity.String(), string(e.Kind), e.Interface, e.Group, e.Source, e.Address,
			e.Message, list(starved), e.Advice, cmp.Or(onlyIf(e.Provisional, "provisional"), "found"), "",
		})
	}
	blank := make([]string, len(records[0])-5)
	for _, g := range gaps {
		if g.Blocking {
			records = append(records, slices.Concat([]string{"", "", g.Router}, blank, []string{"not-checked", g.Subject + ": " + g.Reason}))
		}
	}
	for _, s := range unseenIn(coverage) {
		records = append(records, slices.Concat([]string{stamp(s.From), stamp(s.To), s.router}, blank, []string{s.state, s.note}))
	}
	return records
}
