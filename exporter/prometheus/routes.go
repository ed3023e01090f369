package prometheus

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func routeKind(route *tree.Node) string {
	switch {
	case route.Value("source-address").Kind() == tree.Enum:
		return "star_g"
	case route.Value("is-rpt").True():
		return "sg_rpt"
	}
	return "sg"
}

func (p *page) addRoutes(list []*tree.Node, family string, interfaces []string, selector *groupSelector) {
	// The usual kinds are there even at zero, so that a fall to nothing can be alerted on.
	counts := map[[2]string]int{{"star_g", "asm"}: 0, {"sg", "asm"}: 0, {"sg", "ssm"}: 0}
	outgoing := map[string]int{}
	for _, name := range interfaces {
		outgoing[name] = 0
	}
	for _, route := range list {
		kind, mode, out := routeKind(route), shortName(route.Value("mode")), route.List("outgoing-interface")
		if kind == "sg_rpt" {
			mode = cmp.Or(mode, "asm") // Only ASM has such state.
		}
		counts[[2]string{kind, cmp.Or(mode, "unknown")}]++
		for _, n := range out {
			outgoing[n.Value("name").String()]++
		}
		if !selector.admits(route.Value("group").Addr()) {
			continue
		}
		labels := []string{family, route.Value("group").String(), route.Value("source-address").String(), kind}
		p.add(routeInfo, 1, append(labels, mode, route.Value("incoming-interface").String(),
			route.Value("rpf-neighbor").String(), route.Value("rp-address").String())...)
		p.addLeaf(routeUpTime, route.Value("up-time"), ticksPerSecond, labels...)
		p.add(routeOutgoing, float64(len(out)), labels...)
		for leaf, v := range route.At("traffic").Leaves() {
			p.addLeaf(routeCounters[leaf.Name], v, 1, labels...)
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(counts), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		p.add(routes, float64(counts[key]), family, key[0], key[1])
	}
	for _, name := range slices.Sorted(maps.Keys(outgoing)) {
		p.add(interfaceRoutes, float64(outgoing[name]), name, family)
	}
}

// groupSelector applies group_series. It sees groups in tree order, so the same
// ones fall under the cap at every poll.
type groupSelector struct {
	state.GroupSeries
	admitted, dropped int
}

func newGroupSelector(settings state.GroupSeries) *groupSelector {
	return &groupSelector{GroupSeries: settings}
}

func (s *groupSelector) admits(group netip.Addr) bool {
	if !s.Enabled || len(s.Groups) > 0 && !slices.ContainsFunc(s.Groups, func(p netip.Prefix) bool { return p.Contains(group) }) {
		return false
	}
	if s.admitted == s.Limit {
		s.dropped++
		return false
	}
	s.admitted++
	return true
}

func (s *groupSelector) report(p *page, kind string) {
	if s.Enabled {
		p.add(seriesDropped, float64(s.dropped), kind)
	}
}
