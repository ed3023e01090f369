// Package table writes rows for a terminal or a spreadsheet. Their text comes from
// routers, so neither may take any of it for a command.
package table

import (
	"bufio"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/pimgate/pimgate/internal/audit/report"
)

// Column is one column of an aligned table.
type Column struct {
	Heading string
	// Optional leaves the column out if no row has a value. Other columns show a missing value as a dash.
	Optional   bool
	AlignRight bool
}

// Row has a cell for each column.
type Row struct {
	Cells []string
	// Below holds lines that go under the row.
	Below []string
}

// widest holds an IPv6 prefix. A longer cell pushes only its own row to the right.
const widest = 44

// WriteText aligns the rows under their headings.
func WriteText(w io.Writer, columns []Column, rows []Row) error {
	var shown []int
	headings, widths := Row{}, make([]int, len(columns))
	for i, c := range columns {
		headings.Cells, widths[i] = append(headings.Cells, c.Heading), len(c.Heading)
		if !c.Optional || slices.ContainsFunc(rows, func(r Row) bool { return r.Cells[i] != "" }) {
			shown = append(shown, i)
		}
		for _, row := range rows {
			if cell := widthOf(report.Printable(row.Cells[i])); cell <= widest {
				widths[i] = max(widths[i], cell)
			}
		}
	}
	out := bufio.NewWriter(w)
	var line strings.Builder
	for _, row := range slices.Concat([]Row{headings}, rows) {
		line.Reset()
		for _, i := range shown {
			cell := report.Printable(row.Cells[i])
			if cell == "" {
				cell = "-"
			}
			if padding := strings.Repeat(" ", max(0, widths[i]-widthOf(cell))); columns[i].AlignRight {
				line.WriteString(padding + cell + "  ")
			} else {
				line.WriteString(cell + padding + "  ")
			}
		}
		_, _ = out.WriteString(strings.TrimRight(line.String(), " ") + "\n") // Flush reports the error.
		for _, text := range row.Below {
			_, _ = out.WriteString("    " + report.Printable(text) + "\n")
		}
	}
	return out.Flush()
}

// widthOf counts a terminal's cells.
func widthOf(text string) (cells int) {
	for _, r := range text {
		switch {
		case r <= unicode.MaxASCII:
			cells++
		case unicode.In(r, unicode.Mn, unicode.Me):
		case width.LookupRune(r).Kind() == width.EastAsianWide, width.LookupRune(r).Kind() == width.EastAsianFullwidth:
			cells += 2
		default:
			cells++
		}
	}
	return cells
}
