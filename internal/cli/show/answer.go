// Package show words the answers of pimgate show as text, CSV and JSON. Each says
// what could not be seen, so that missing rows are never taken for an empty table.
package show

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/cli/table"
)

// Asked is what every answer starts with.
type Asked struct {
	Table   string   `json:"table"`
	Sources []string `json:"sources"`
	// At is zero for the present.
	At time.Time `json:"at,omitzero"`
}

// since gives the age of a moment at the time that was asked for.
func (a Asked) since(moment time.Time) time.Duration { return cmp.Or(a.At, time.Now()).Sub(moment) }

// Answer is one table, ready to be written in any format.
type Answer struct {
	// Doubt is the first reason why rows may be missing or old, and is empty if there is none.
	Doubt string
	// Blind means that there are no rows, and that this says nothing about the network.
	Blind bool

	asked     Asked
	summary   string
	caveats   []caveat
	remarks   []string
	text      func() ([]table.Column, []table.Row)
	records   iter.Seq[[]string]
	writeJSON func(io.Writer) error
}

// caveat is something that could not be seen. One without a router is about the gateway.
type caveat struct{ router, label, reason string }

// doubt notes a failure, as opposed to a limit of a router's MIBs.
func (a *Answer) doubt(c caveat) {
	a.caveats = append(a.caveats, c)
	a.Doubt = cmp.Or(a.Doubt, report.Printable(strings.TrimPrefix(c.router+": "+c.reason, ": ")))
}

// Remark adds a line to those under the table.
func (a *Answer) Remark(text string) { a.remarks = append(a.remarks, text) }

// mostNames keeps a note about a whole fleet readable. JSON has every router.
const mostNames = 20

// Notes gives the lines under the table. Routers with the same trouble share one.
func (a *Answer) Notes() (lines []string) {
	var distinct []caveat
	routers := map[caveat][]string{}
	for _, c := range a.caveats {
		key := caveat{label: c.label, reason: c.reason}
		if _, seen := routers[key]; !seen {
			distinct = append(distinct, key)
		}
		routers[key] = append(routers[key], c.router)
	}
	for _, c := range distinct {
		names := list(routers[c][:min(len(routers[c]), mostNames)])
		if more := len(routers[c]) - mostNames; more > 0 {
			names += fmt.Sprintf(" and %d more", more)
		}
		lines = append(lines, report.Printable(strings.TrimSpace(c.label+" "+strings.Trim(names, ", "))+": "+c.reason))
	}
	for _, remark := range a.remarks {
		lines = append(lines, report.Printable(remark))
	}
	return lines
}

// WriteText writes the table, a line that sums it up, and the notes.
func (a *Answer) WriteText(w io.Writer) error {
	lines := append([]string{report.Printable(a.summary)}, a.Notes()...)
	if !a.asked.At.IsZero() {
		if _, err := fmt.Fprintf(w, "As of %s, %s ago\n\n", when.Format(a.asked.At), when.Age(time.Since(a.asked.At))); err != nil {
			return err
		}
	}
	if columns, rows := a.text(); len(rows) > 0 {
		if err := table.WriteText(w, columns, rows); err != nil {
			return err
		}
		lines = slices.Insert(lines, 0, "")
	}
	_, err := fmt.Fprintln(w, strings.Join(lines, "\n"))
	return err
}

// WriteCSV writes a heading, the rows, and a record for each part that has no rows because it could not be seen.
func (a *Answer) WriteCSV(w io.Writer) error { return table.WriteCSV(w, a.records) }

// WriteJSON writes one object. Its lists are never null.
func (a *Answer) WriteJSON(w io.Writer) error { return a.writeJSON(table.EscapingJSON(w)) }

func asJSON[T any](document T) func(io.Writer) error {
	return func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(document)
	}
}

func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
