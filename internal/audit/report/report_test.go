package report

import (
	"encoding/json"
	"fmt"
	"io"
	"net/netip"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/coverage"
	"github.com/pimgate/pimgate/internal/audit/trace"
)

func written(t *testing.T, write func(io.Writer, Style) error, style Style) string {
	t.Helper()
	var text strings.Builder
	if err := write(&text, style); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestThousandsOfLikeFindingsAreGrouped(t *testing.T) {
	r := &Report{Command: Diff, Sources: []string{"a", "b"}, Verdict: audit.Faulty, Result: &audit.Result{}}
	for i := range 5000 {
		f := audit.Finding{Kind: audit.RouteLost, Severity: audit.Critical, Router: "r1", Interface: "Gi0/1", Message: fmt.Sprint("lost ", i)}
		if i >= 4000 {
			f.Interface = "Gi0/2"
		}
		r.Result.Findings = append(r.Result.Findings, f)
		r.Result.Gaps = append(r.Result.Gaps, audit.Gap{Router: fmt.Sprint("r", i), Subject: "routes", Reason: "hidden"})
	}
	text := written(t, r.WriteText, Style{})
	for _, want := range []string{"and 4,990 more, on r1 Gi0/1 (3,990), r1 Gi0/2 (1,000)", "r4 and 4,995 more: routes (hidden)"} {
		if !strings.Contains(text, want) || !strings.HasPrefix(text, "FINDINGS: 5,000 critical") || strings.Count(text, "\n") > 25 {
			t.Fatalf("want a short report with %q, got:\n%.2000s", want, text)
		}
	}
	for _, write := range []func(io.Writer, Style) error{r.WriteText, r.WriteHTML} {
		if strings.Contains(written(t, write, Style{}), "lost 4999") || !strings.Contains(written(t, write, Style{All: true}), "lost 4999") {
			t.Error("the last finding must show with All, and only then")
		}
	}
	var decoded struct {
		Counts   map[string]int
		Findings []audit.Finding
	}
	encoded := written(t, func(w io.Writer, _ Style) error { return r.WriteJSON(w) }, Style{})
	if err := json.Unmarshal([]byte(encoded), &decoded); err != nil || len(decoded.Findings) != 5000 || decoded.Counts["critical"] != 5000 {
		t.Errorf("JSON has %d findings and the counts %v: %v", len(decoded.Findings), decoded.Counts, err)
	}
}

func TestNamesFromRoutersStayText(t *testing.T) {
	const name = "<script>\x1b[2J\n"
	f := audit.Finding{Kind: audit.RPFLoop, Router: name, Message: name}
	hop := &trace.Hop{Router: name, Receivers: []string{name}, Breaks: []audit.Finding{f}, Children: []*trace.Hop{{Router: name, Via: name}}}
	r := &Report{
		Command: Trace, Sources: []string{name}, Verdict: audit.Faulty,
		Result:   &audit.Result{Findings: []audit.Finding{f}, Gaps: []audit.Gap{{Router: name, Reason: name}}, Renames: []audit.Rename{{Before: name}}},
		Trace:    &trace.Trace{Group: netip.MustParseAddr("239.1.1.1"), Trees: []trace.Tree{{VRF: name, Roots: []*trace.Hop{hop}}}},
		Coverage: []*coverage.Router{{Name: name, MIBs: []string{name}, Nodes: []coverage.Node{{Path: "a", Objects: []string{name}}}}},
	}
	if text := written(t, r.WriteText, Style{}); strings.Contains(text, "\x1b") {
		t.Errorf("plain text has an escape: %q", text)
	}
	if text := written(t, r.WriteText, Style{Color: true}); strings.Contains(text, "\x1b[2J") || !strings.HasPrefix(text, "\x1b[1;31mFINDINGS") {
		t.Errorf("colored text is %q", text)
	}
	page := written(t, r.WriteHTML, Style{})
	for _, outside := range []string{"<script", "src=", "<link", "url(", "://"} {
		if strings.Contains(page, outside) || !strings.Contains(page, "&lt;script&gt;") {
			t.Errorf("the page has %q, or lacks the name", outside)
		}
	}
}
