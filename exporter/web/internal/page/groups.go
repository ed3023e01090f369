package page

import (
	"net/http"
	"net/netip"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

type groupRow struct {
	Group netip.Addr `json:"group"`
	// Routers counts those with a route, and Receivers the interfaces with members.
	Routers   int `json:"routers"`
	Sources   int `json:"sources"`
	Receivers int `json:"receivers"`
	Findings  int `json:"findings"`
}

type groupsView struct {
	paged[groupRow]
	Pending int `json:"pending"`
}

func (m *moment) groupList(_ *http.Request, wanted search) (groupsView, error) {
	n := m.index()
	groups := n.groups()
	if wanted.prefix.IsSingleIP() {
		wanted.prefix = netip.Prefix{} // The box searches as one types, so 239.1.1.1 may be the start of 239.1.1.10.
	}
	if len(wanted.words) > 0 {
		groups = filtered(groups, wanted.findsAddress)
	}
	findings := map[string]int{}
	for _, f := range m.report.Findings {
		for group := range groupsOf(f) {
			findings[group]++
		}
	}
	answering := filtered(n.samples, func(sample *state.Sample) bool { return sample.Tree().Poll().Up().Value })
	rows := pageOf(groups, wanted.offset, func(group netip.Addr) groupRow {
		row := countGroup(answering, group)
		row.Findings = findings[group.String()]
		return row
	})
	return groupsView{rows, n.pending}, nil
}

func countGroup(samples []*state.Sample, group netip.Addr) groupRow {
	family, row, sources := multicast.FamilyOf(group), groupRow{Group: group}, map[netip.Addr]bool{}
	for _, sample := range samples {
		routes := sample.Tree().PIM(family).RoutesOf(group)
		row.Routers += min(1, routes.Len())
		for route := range routes.All() {
			if route.Kind() != multicast.StarG {
				sources[route.Source()] = true
			}
		}
		for link := range sample.Tree().HostInterfaces(family) {
			if link.Membership(group).Exists() {
				row.Receivers++
			}
		}
	}
	row.Sources = len(sources)
	return row
}
