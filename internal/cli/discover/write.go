package discover

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/cli/table"
)

// WriteTargets writes Prometheus's file_sd format, which is both JSON and YAML, with one router on a line. auth may be empty.
func (r *Result) WriteTargets(w io.Writer, auth string) error {
	type labels struct {
		Name string `json:"target"`
		Auth string `json:"__param_auth,omitempty"`
	}
	lines := make([]string, len(r.Routers))
	for i, router := range r.Routers {
		address := router.Address.String()
		if router.Address.Port() == snmpPort {
			address = router.Address.Addr().String()
		}
		line, err := json.Marshal(struct {
			Targets []string `json:"targets"`
			Labels  labels   `json:"labels"`
		}{[]string{address}, labels{router.Name, auth}})
		if err != nil {
			return err
		}
		lines[i] = "  " + string(line)
	}
	_, err := fmt.Fprintf(w, "[\n%s\n]\n", strings.Join(lines, ",\n"))
	return err
}

// WriteSummary counts the routers, and lists where the search could not go on.
func (r *Result) WriteSummary(w io.Writer) error {
	var text strings.Builder
	noun := "routers"
	if len(r.Routers) == 1 {
		noun = "router"
	}
	fmt.Fprintf(&text, "Found %d %s.\n", len(r.Routers), noun)
	for _, router := range r.Routers {
		if router.Problem != "" {
			fmt.Fprintf(&text, "%s may have more neighbors: %s\n", router.Name, report.Printable(router.Problem))
		}
	}
	if r.DeadEnds != nil {
		fmt.Fprintf(&text, "No MIB with PIM neighbors is in view on %s. Give the routers behind as seeds.\n", strings.Join(r.DeadEnds, ", "))
	}
	if len(r.Misses) == 0 {
		_, err := io.WriteString(w, text.String())
		return err
	}
	rows := make([]table.Row, len(r.Misses))
	for i, m := range r.Misses {
		rows[i].Cells = []string{m.Address.String(), cmp.Or(audit.SomeOf(m.HeardBy), "(a seed)"), strings.TrimSuffix(string(m.Cause)+": "+m.Detail, ": ")}
	}
	if _, err := io.WriteString(w, text.String()+"\n"); err != nil {
		return err
	}
	return table.WriteText(w, []table.Column{{Heading: "NOT FOUND"}, {Heading: "HEARD BY"}, {Heading: "WHY"}}, rows)
}

// Shortfall says why the search cannot be taken for finished, and is empty if it can.
// Neighbors that are silent or outside are to be expected at a network's edge.
func (r *Result) Shortfall() string {
	switch {
	case r.Stopped:
		return "--max-routers was reached; raise it, or narrow --within"
	case r.LostSeeds > 0:
		return "a seed did not answer; try it with pimgate poll"
	}
	for _, router := range r.Routers {
		if router.Problem != "" {
			return "the neighbors of " + router.Name + " could not all be read"
		}
	}
	return ""
}
