package report

import (
	"fmt"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/coverage"
	"github.com/pimgate/pimgate/internal/audit/trace"
)

func sentence(f audit.Finding) string {
	if f.Provisional {
		return f.Message + " (seen in one reading only)"
	}
	return f.Message
}

func describeRename(r audit.Rename) string {
	if r.Router == "" {
		return fmt.Sprintf("router %s → %s, by %s", r.Before, r.After, r.By)
	}
	return fmt.Sprintf("%s: %s → %s, by %s", r.Router, r.Before, r.After, r.By)
}

func treeTitle(traced *trace.Trace, t trace.Tree) string {
	title := fmt.Sprintf("(%s, %s) source tree", t.Source, traced.Group)
	if !t.Source.IsValid() {
		title = fmt.Sprintf("(*, %s) shared tree", traced.Group)
	}
	for i, rp := range t.RPs {
		title += []string{", RP ", " or "}[min(i, 1)] + rp.String()
	}
	if t.VRF != "" {
		title += ", in VRF " + t.VRF
	}
	return title
}

// describeHop gives what follows the router's name.
func describeHop(h *trace.Hop) string {
	var parts []string
	switch h.Role {
	case trace.FirstHop:
		parts = append(parts, "first hop, source on "+h.Incoming)
	case trace.AtRP:
		parts = append(parts, "RP")
	case trace.Presumed:
		parts = append(parts, "root, though nothing shows that it is the first hop or the RP")
	case trace.BelowUnmonitored:
		parts = append(parts, fmt.Sprintf("fed on %s by %s, which is not among the sources", h.Incoming, h.Upstream))
	case trace.Unseen:
		parts = append(parts, "no router is seen to feed it")
	case trace.CutOff:
		parts = append(parts, "cut off")
	}
	if h.RoutesHidden {
		parts = append(parts, "its routes cannot be seen")
	} else if !h.HasRoute {
		parts = append(parts, "no route")
	}
	if rate := describeRate(h); rate != "" {
		parts = append(parts, rate)
	}
	if len(h.Receivers) > 0 {
		parts = append(parts, "receivers on "+firstOf(h.Receivers, 8))
	}
	explained := map[string]bool{}
	for _, name := range h.Receivers {
		explained[name] = true
	}
	for _, child := range h.Children {
		explained[child.Via] = true
	}
	var others []string
	for _, name := range h.Outgoing {
		if !explained[name] {
			others = append(others, name)
		}
	}
	if len(others) > 0 {
		parts = append(parts, "out of "+firstOf(others, 8))
	} else if len(explained) == 0 && h.HasRoute && !h.RoutesHidden {
		parts = append(parts, "no receivers or joins")
	}
	return strings.Join(parts, "; ")
}

var statusTitles = map[coverage.Status]string{
	coverage.Supplied: "supplied", coverage.NoRows: "no rows", coverage.NotImplemented: "not implemented",
	coverage.Unread: "not read", coverage.NoMIB: "in no MIB", coverage.Absent: "not in the tree",
}

func describeTotals(r *coverage.Router) string {
	if r.Failure != "" {
		return "could not be read: " + r.Failure
	}
	var parts []string
	for _, status := range coverage.Statuses {
		if n := r.Totals[status]; n > 0 {
			parts = append(parts, number(n)+" "+statusTitles[status])
		}
	}
	return "of " + plural(len(r.Nodes), "node") + ": " + strings.Join(parts, ", ")
}

func describeNode(n coverage.Node) string {
	objects := firstOf(n.Objects, 3)
	switch {
	case n.Status == coverage.Supplied && objects != "":
		return plural(n.Values, "value") + " from " + objects
	case n.Status == coverage.Supplied:
		return plural(n.Values, "value")
	case objects != "":
		return n.Reason + " (" + objects + ")"
	}
	return "" // The status says it all.
}

// folder is consecutive nodes with one parent.
type folder struct {
	Path  string
	Nodes []coverage.Node
}

// folders shortens each node's path to its name.
func folders(r *coverage.Router) []folder {
	var all []folder
	for _, n := range r.Nodes {
		slash := strings.LastIndexByte(n.Path, '/')
		if parent := "pim/" + n.Path[:slash+1]; len(all) == 0 || all[len(all)-1].Path != parent {
			all = append(all, folder{Path: parent})
		}
		n.Path = n.Path[slash+1:]
		all[len(all)-1].Nodes = append(all[len(all)-1].Nodes, n)
	}
	return all
}
