package table

import (
	"encoding/csv"
	"io"
	"iter"
	"regexp"
	"strings"

	"github.com/pimgate/pimgate/internal/audit/report"
)

// formulaSigns has the full-width forms too, which East Asian spreadsheets accept.
const formulaSigns = "=+@＝＋－＠-"

// formula also looks after a semicolon, where a spreadsheet in much of Europe starts a new cell.
var formula = regexp.MustCompile(`(^|;)([\pZ"]*[` + formulaSigns + `])`)

// WriteCSV puts an apostrophe before whatever a spreadsheet would take for a formula.
func WriteCSV(w io.Writer, records iter.Seq[[]string]) error {
	out := csv.NewWriter(w)
	for record := range records {
		safe := make([]string, len(record))
		for i, cell := range record {
			if safe[i] = report.Printable(cell); strings.ContainsAny(cell, formulaSigns) {
				safe[i] = formula.ReplaceAllString(safe[i], "$1'$2")
			}
		}
		if err := out.Write(safe); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
