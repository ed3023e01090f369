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
	unseen
}

func (m *moment) groupList(r *http.Request, wanted search) (groupsView, error) {
	n := m.trees.census(r.Context())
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
	rows := pageOf(groups, wanted.offset, func(group netip.Addr) groupRow {
		row := n.count(group)
		row.Findings = findings[group.String()]
		return row
	})
	return groupsView{rows, n.unseen}, nil
}

func answers(sample *state.Sample) bool { return sample.Tree().Poll().Up().Value }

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

// groupTally is countGroup for every group at once, for trees that cannot be kept until one is asked for.
type groupTally struct {
	rows    map[netip.Addr]groupRow
	sources map[streamKey]bool
}

func (t groupTally) add(tree multicast.Tree) {
	for _, family := range multicast.Families {
		var last netip.Addr
		for route := range tree.PIM(family).Routes().All() {
			key := streamKey{Group: route.Group(), Source: route.Source()}
			row := t.rows[key.Group]
			if key.Group != last {
				row.Routers++
			}
			if route.Kind() != multicast.StarG && !t.sources[key] {
				t.sources[key] = true
				row.Sources++
			}
			t.rows[key.Group], last = row, key.Group
		}
		for link := range tree.HostInterfaces(family) {
			for member := range link.Memberships().All() {
				row := t.rows[member.Group()]
				row.Receivers++
				t.rows[member.Group()] = row
			}
		}
	}
}
