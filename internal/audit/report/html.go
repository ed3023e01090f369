package report

import (
	"bufio"
	"cmp"
	_ "embed" // For the template.
	"html/template"
	"io"
	"sync"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/coverage"
)

//go:embed report.html
var pageSource string

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("report").Funcs(template.FuncMap{
		"sentence": sentence, "rename": describeRename, "treeTitle": treeTitle, "delivery": describeDelivery, "hop": describeHop,
		"totals": describeTotals, "node": describeNode, "folders": folders, "number": number,
		"status": func(s coverage.Status) string { return statusTitles[s] },
	}).Parse(pageSource))
})

// WriteHTML writes one file with no scripts and no links, and 200 findings of each kind.
func (r *Report) WriteHTML(w io.Writer, style Style) error {
	buffered := bufio.NewWriter(w)
	return cmp.Or(pageTemplate().Execute(buffered, r.htmlPage(style)), buffered.Flush())
}

const htmlLimit = 200

// htmlPage adds what only the HTML shows.
type htmlPage struct {
	*page
	Waivers []shownWaiver
}

type shownWaiver struct {
	audit.Waiver
	// More counts what was cut.
	More int
}

func (r *Report) htmlPage(style Style) htmlPage {
	p := htmlPage{page: r.page(style, htmlLimit)}
	for _, w := range r.Waived {
		shown := shownWaiver{Waiver: w}
		if !style.All {
			var moreGaps int
			shown.Findings, shown.More = cut(w.Findings, htmlLimit)
			shown.Gaps, moreGaps = cut(w.Gaps, htmlLimit)
			shown.More += moreGaps
		}
		p.Waivers = append(p.Waivers, shown)
	}
	return p
}
