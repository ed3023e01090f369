package prometheus

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

var kindLabels = map[multicast.RouteKind]string{multicast.StarG: "star_g", multicast.SG: "sg", multicast.SGRpt: "sg_rpt"}

func (p *page) addRoutes(list multicast.List[multicast.Route], family string, interfaces []string, selector *groupSelector) {
	// The usual kinds are there even at zero, so that a fall to nothing can be alerted on.
	counts := map[[2]string]int{{"star_g", "asm"}: 0, {"sg", "asm"}: 0, {"sg", "ssm"}: 0}
	outgoing := map[string]int{}
	for _, name := range interfaces {
		outgoing[name] = 0
	}
	var total trafficTotal
	// Stale rows keep their rates, which a scrape would pass off as those of now.
	fresh := p.router.Poll().Fresh(multicast.SubjectRoutes)
	for route := range list.All() {
		var rate multicast.Rate
		if fresh {
			rate = route.Rate()
		}
		total.add(route, rate)
		kind, mode := route.Kind(), modeLabel(route.Mode())
		if kind == multicast.SGRpt {
			mode = cmp.Or(mode, "asm") // Only ASM has such state.
		}
		counts[[2]string{kindLabels[kind], cmp.Or(mode, "unknown")}]++
		for out := range route.Outgoing().All() {
			outgoing[out.Name()]++
		}
		if !selector.admits(route.Group()) {
			continue
		}
		labels := []string{family, route.Group().String(), cmp.Or(multicast.Text(route.Source()), "*"), kindLabels[kind]}
		p.add(routeInfo, 1, append(labels, mode, route.Incoming(), multicast.Text(route.Upstream()), multicast.Text(route.RP()))...)
		p.addSeconds(routeUpTime, route.UpTime(), labels...)
		p.add(routeOutgoing, float64(route.Outgoing().Len()), labels...)
		p.addRouteTraffic(route.Traffic(), labels)
		p.addRouteRate(rate, labels)
	}
	p.addTrafficTotal(&total, family)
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

func (s *groupSelector) report(p *page, kind string, subject multicast.Subject) {
	if s.Enabled && !slices.Contains(p.router.Poll().Pending(), subject) {
		p.add(seriesDropped, float64(s.dropped), kind)
	}
}
