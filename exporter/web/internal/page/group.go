package page

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/trace"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
)

// sharedTree stands where a source would.
const sharedTree = "*"

// hopRow is one router on one tree.
type hopRow struct {
	trace.Hop
	Source string `json:"source"`
	// Above is the router that feeds this one, if the gateway polls it.
	Above string `json:"above,omitempty"`
	Depth int    `json:"depth"`
	// Silent marks a first hop that counts no packets from the source.
	Silent bool `json:"silent,omitempty"`
}

type groupView struct {
	// VRFs holds those in which the group has a tree.
	VRFs    []string      `json:"vrfs"`
	VRF     string        `json:"vrf"`
	Sources paged[string] `json:"sources"`
	RPs     []netip.Addr  `json:"rps"`
	// Routers counts those on the chosen trees, and Drawn those of them in the picture.
	Routers int `json:"routers"`
	Drawn   int `json:"drawn"`
	unseen
	Picture picture              `json:"picture"`
	Breaks  paged[audit.Finding] `json:"breaks"`
	Hops    paged[hopRow]        `json:"hops"`
	// Outline holds the hops of the routers in the picture, for a screen that is too narrow for it.
	Outline excerpt[hopRow] `json:"outline"`
	// Suspected holds the breaks that another poll has yet to confirm.
	Suspected paged[audit.Finding] `json:"suspected"`
	// Unread holds what may hide a part of the tree.
	Unread paged[audit.Gap] `json:"unread"`
	// Causes holds the fleet check's findings about the group. One may be at a router that is not on its trees.
	Causes paged[causeRow] `json:"causes"`
	// Receivers has the worst outcome first, and Memberships counts them all.
	Receivers   paged[audit.Delivery] `json:"receivers"`
	Memberships audit.Outcomes        `json:"memberships"`
}

func parseGroup(text string) (netip.Addr, error) {
	group, err := netip.ParseAddr(strings.TrimSpace(text))
	if err != nil || !group.IsMulticast() {
		return group, reply.Refuse(http.StatusBadRequest, "expected a multicast address, such as 239.1.1.1 or ff3e::1, got %.60q", text)
	}
	return group.Unmap().WithZone(""), nil
}

func sourceOf(t trace.Tree) string {
	if t.Source.IsValid() {
		return t.Source.String()
	}
	return sharedTree
}

func (m *moment) group(r *http.Request, wanted search) (groupView, error) {
	query := r.URL.Query()
	group, err := parseGroup(query.Get("group"))
	if err != nil {
		return groupView{}, err
	}
	only := strings.TrimSpace(query.Get("source"))
	if source, err := netip.ParseAddr(only); err == nil && !source.IsMulticast() {
		only = source.Unmap().String()
	} else if only != "" && only != sharedTree {
		return groupView{}, reply.Refuse(http.StatusBadRequest, "source: expected an address such as 192.0.2.10, or * for the shared tree, got %.60q", only)
	}
	n := m.trees.withGroup(r.Context(), group)
	traced := trace.Group(n.fleet, group, netip.Addr{}, check.NewWatch(check.DefaultSettle))
	v := groupView{unseen: n.unseen, VRFs: []string{}, VRF: n.vrfOf(query.Get("around"), query.Get("vrf")), RPs: []netip.Addr{}}
	for _, t := range traced.Trees {
		v.VRFs = append(v.VRFs, t.VRF)
	}
	slices.Sort(v.VRFs)
	if v.VRFs = slices.Compact(v.VRFs); v.VRF == "" && len(v.VRFs) > 0 {
		v.VRF = v.VRFs[0]
	}
	trees := filtered(traced.Trees, func(t trace.Tree) bool { return t.VRF == v.VRF })
	v.Sources = pageOf(trees, 0, sourceOf)

	var hops []hopRow
	for _, t := range trees {
		if only == "" || only == sourceOf(t) {
			v.RPs, hops = append(v.RPs, t.RPs...), appendHops(hops, t.Roots, sourceOf(t), "", 0)
		}
	}
	report := m.report
	dropBreaks(hops, traced.Result.Findings, report.WaivedFindings())
	confirmed, suspected := confirmBreaks(hops, report.Findings)
	markSilent(hops)
	confirmed = filtered(confirmed, isBreak)
	v.Breaks, v.Suspected = pageOf(confirmed, 0, asIs), pageOf(suspected, 0, asIs)
	v.Picture, v.Drawn, v.Routers = n.drawTree(v.VRF, hops, query.Get("around"))
	v.Outline = firstOf(filtered(hops, func(h hopRow) bool {
		return slices.ContainsFunc(v.Picture.Nodes, func(box node) bool { return box.ID == h.Router && !slices.Contains(box.Styles, "off-tree") })
	}), 2*pageSize, asIs)
	inVRF := func(router string) bool {
		_, found := slices.BinarySearch(n.routers[v.VRF], router)
		return found
	}
	v.Unread = pageOf(filtered(traced.Result.Gaps, func(g audit.Gap) bool { return g.Blocking && inVRF(g.Router) }), 0, asIs)
	v.Causes = pageOf(filtered(report.Episodes, func(f livecheck.Episode) bool { return inVRF(f.Router) && groupsOf(f.Finding)[group.String()] }), 0, search{}.causeRow)
	receivers := filtered(traced.Receivers, func(d audit.Delivery) bool { return inVRF(d.Router) })
	for _, d := range receivers {
		v.Memberships.Add(d.Outcome)
	}
	slices.SortStableFunc(receivers, func(a, b audit.Delivery) int {
		return slices.Index(worstFirst, a.Outcome) - slices.Index(worstFirst, b.Outcome)
	})
	v.Receivers = pageOf(filtered(receivers, func(d audit.Delivery) bool { return wanted.findsReceiver(d.Receiver) }), wanted.offset, asIs)
	v.Hops = pageOf(filtered(hops, func(h hopRow) bool { return wanted.matches(h.Router, h.Source) }), wanted.offset, asIs)
	return v, nil
}

var worstFirst = []audit.Outcome{audit.Broken, audit.Unknown, audit.Waiting, audit.ByState, audit.ByPackets}

func isBreak(f audit.Finding) bool { return f.Kind != audit.SourceSilent }

// markSilent tells a silent source from a break, as its tree is whole.
func markSilent(hops []hopRow) {
	for i, h := range hops {
		hops[i].Breaks = filtered(h.Breaks, isBreak)
		hops[i].Silent = len(hops[i].Breaks) < len(h.Breaks)
	}
}

// appendHops puts each hop before those below it.
func appendHops(rows []hopRow, hops []*trace.Hop, source, above string, depth int) []hopRow {
	for _, hop := range hops {
		row := hopRow{Hop: *hop, Source: source, Above: above, Depth: depth}
		row.Children = nil
		rows = appendHops(append(rows, row), hop.Children, source, hop.Router, depth+1)
	}
	return rows
}

// dropBreaks takes the findings that the ignore file accepts off the hops, and the symptoms of the causes that it accepts.
func dropBreaks(hops []hopRow, causes, accepted []audit.Finding) {
	type causeOnFlow struct {
		kind                  audit.Kind
		router, group, source string
	}
	dropped, droppedCauses := map[audit.Identity]bool{}, map[causeOnFlow]bool{}
	for _, f := range accepted {
		dropped[f.Identity()], droppedCauses[causeOnFlow{f.Kind, f.Router, f.Group, f.Source}] = true, true
	}
	for _, cause := range causes {
		for _, symptom := range cause.Symptoms {
			sameAsCause := symptom.Kind == cause.Kind && symptom.Router == cause.Router
			if !sameAsCause && droppedCauses[causeOnFlow{cause.Kind, cause.Router, symptom.Group, symptom.Source}] {
				dropped[symptom.Identity()] = true
			}
		}
	}
	for i := range hops {
		hops[i].Breaks = filtered(hops[i].Breaks, func(f audit.Finding) bool { return !dropped[f.Identity()] })
	}
}

// confirmBreaks leaves on the hops only the breaks that the fleet check has confirmed,
// and lists each break once. The rest may only be a router that was polled before
// a receiver left, and the one above it after.
func confirmBreaks(hops []hopRow, findings []audit.Finding) (confirmed, suspected []audit.Finding) {
	lasting, listed := map[audit.Identity]bool{}, map[audit.Identity]bool{}
	for _, f := range findings {
		for seen := range f.Observed() {
			lasting[seen.Identity()] = !seen.Provisional || lasting[seen.Identity()]
		}
	}
	holds := func(f audit.Finding) bool { return !f.Provisional || lasting[f.Identity()] }
	for i := range hops {
		for _, f := range hops[i].Breaks {
			switch {
			case listed[f.Identity()]:
			case holds(f):
				confirmed = append(confirmed, f)
			default:
				suspected = append(suspected, f)
			}
			listed[f.Identity()] = true
		}
		hops[i].Breaks = filtered(hops[i].Breaks, holds)
	}
	return confirmed, suspected
}
