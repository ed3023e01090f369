package report

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/coverage"
	"github.com/pimgate/pimgate/internal/audit/trace"
)

// The parameters of ANSI's SGR sequence.
const (
	plain   = ""
	bold    = "1"
	faint   = "2"
	red     = "1;31"
	green   = "1;32"
	yellow  = "1;33"
	magenta = "1;35"
	cyan    = "36"
)

var (
	verdictColors  = map[audit.Verdict]string{audit.Clean: green, audit.Faulty: red, audit.Undecided: yellow}
	severityColors = map[audit.Severity]string{audit.Critical: red, audit.Major: magenta, audit.Minor: yellow, audit.Info: cyan}
	outcomeColors  = map[audit.Outcome]string{audit.ByPackets: green, audit.ByState: green, audit.Broken: red, audit.Unknown: yellow}
	statusColors   = map[coverage.Status]string{coverage.Supplied: green, coverage.NotImplemented: yellow, coverage.Unread: red, coverage.NoMIB: faint}
)

// Printable replaces what a terminal would act on, since names come from routers.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

type terminal struct {
	*bufio.Writer
	color bool
}

func (t terminal) paint(color, text string) string {
	if !t.color || color == plain || text == "" {
		return Printable(text)
	}
	return "\x1b[" + color + "m" + Printable(text) + "\x1b[0m"
}

// line writes pairs of a color and a text.
func (t terminal) line(pieces ...string) {
	var text strings.Builder
	for i := 0; i < len(pieces); i += 2 {
		text.WriteString(t.paint(pieces[i], pieces[i+1]))
	}
	fmt.Fprintln(t, strings.TrimRight(text.String(), " "))
}

func (t terminal) more(count int) {
	if count > 0 {
		t.line(faint, "  and "+number(count)+" more; --all lists them")
	}
}

// WriteText writes the verdict first, and ten findings of each kind.
func (r *Report) WriteText(w io.Writer, style Style) error {
	t, p := terminal{bufio.NewWriter(w), style.Color}, r.page(style, 10)
	t.line(verdictColors[r.Verdict], p.Headline)
	for _, fact := range p.Facts {
		t.line(faint, fmt.Sprintf("  %-10s", fact[0]), plain, fact[1])
	}
	if r.Trace != nil {
		t.trees(r.Trace)
	}
	for _, s := range p.Sections {
		t.line()
		t.line(severityColors[s.Severity], strings.ToUpper(s.Severity.String()), bold, " "+s.Kind.Title()+": "+s.Count, faint, " ["+string(s.Kind)+"]")
		for _, f := range s.Shown {
			t.line(bold, "  "+f.Router, plain, ": "+sentence(f.Finding))
			for _, remark := range []string{f.Starves, f.Advice} {
				if remark != "" {
					t.line(plain, "    "+remark)
				}
			}
			for _, symptom := range f.Seen {
				t.line(faint, "    - "+symptom)
			}
		}
		for _, remark := range []string{s.Rest, s.Advice} {
			if remark != "" {
				t.line(faint, "  "+remark)
			}
		}
	}
	if len(p.Gaps) > 0 {
		t.line()
		t.line(yellow, p.GapTitle)
	}
	for _, gap := range p.Gaps {
		t.line(bold, "  "+gap.Routers(), plain, ": "+gap.Subject+" ("+gap.Reason+")", yellow, map[bool]string{true: " [leaves the verdict open]"}[gap.Blocking])
	}
	t.more(p.MoreGaps)
	if len(p.Renames) > 0 {
		t.line()
		t.line(bold, "Paired under new names")
	}
	for _, rename := range p.Renames {
		t.line(plain, "  "+describeRename(rename))
	}
	t.more(p.MoreRenames)
	t.coverage(r.Coverage)
	return t.Flush()
}

func (t terminal) trees(traced *trace.Trace) {
	for _, tree := range traced.Trees {
		t.line()
		t.line(bold, treeTitle(traced, tree))
		for _, root := range tree.Roots {
			t.hop(root, "  ", "  ")
		}
	}
	if len(traced.Receivers) > 0 {
		t.line()
		t.line(bold, "Receivers")
	}
	for _, d := range traced.Receivers {
		t.line(bold, "  "+d.Router, plain, " "+d.Interface+"  ", outcomeColors[d.Outcome], describeDelivery(d))
	}
}

func (t terminal) hop(h *trace.Hop, lead, indent string) {
	if h.Via != "" {
		lead += h.Via + " → " + h.Incoming + " "
	}
	t.line(faint, lead, bold, h.Router, plain, "  "+describeHop(h))
	stem := map[bool]string{true: "│ ", false: "  "}[len(h.Children) > 0]
	for _, f := range h.Breaks {
		t.line(faint, indent+stem, red, "✗ BREAK: "+sentence(f))
	}
	for i, child := range h.Children {
		if i < len(h.Children)-1 {
			t.hop(child, indent+"├─ ", indent+"│  ")
		} else {
			t.hop(child, indent+"└─ ", indent+"   ")
		}
	}
}

func (t terminal) coverage(routers []*coverage.Router) {
	for _, r := range routers {
		t.line(bold, "  "+r.Name, plain, "  "+describeTotals(r))
	}
	for _, r := range routers {
		if r.Failure != "" {
			continue
		}
		t.line()
		t.line(bold, r.Name, faint, "  "+strings.Join(r.MIBs, ", "))
		for _, f := range folders(r) {
			t.line(cyan, f.Path)
			for _, n := range f.Nodes {
				t.line(plain, fmt.Sprintf("  %-32s", n.Path), statusColors[n.Status], fmt.Sprintf("%-18s", statusTitles[n.Status]), plain, describeNode(n))
			}
		}
	}
}
