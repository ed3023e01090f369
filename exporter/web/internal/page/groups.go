package page

import (
	"net/http"
	"net/netip"
	"strings"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

type groupRow struct {
	Group netip.Addr `json:"group"`
	// Routers counts those with a route, and Receivers the interfaces with members.
	Routers   int `json:"routers"`
	Sources   int `json:"sources"`
	Receivers int `json:"receivers"`
	Findings  int `json:"findings"`
}

func (s *server) groupList(r *http.Request, wanted search) (paged[groupRow], error) {
	n := s.currentNetwork()
	groups := *s.groups.get(func() *[]netip.Addr { return new(n.fleet.Groups()) })
	if prefix, err := netip.ParsePrefix(strings.TrimSpace(r.URL.Query().Get("q"))); err == nil {
		groups = filtered(groups, prefix.Contains)
	} else if len(wanted.words) > 0 {
		groups = filtered(groups, func(group netip.Addr) bool { return wanted.matches(group.String()) })
	}
	findings := map[string]int{}
	for _, f := range s.report().Findings {
		findings[f.Group]++
	}
	answering := filtered(n.samples, func(sample *state.Sample) bool { return sample.Poll().Value("up").True() })
	return pageOf(groups, wanted.offset, func(group netip.Addr) groupRow {
		row := countGroup(answering, group)
		row.Findings = findings[group.String()]
		return row
	}), nil
}

func countGroup(samples []*state.Sample, group netip.Addr) groupRow {
	family, protocol := "ipv6", "mld"
	if group.Is4() {
		family, protocol = "ipv4", "igmp"
	}
	familyKey, groupKey := tree.IdentityValue("ietf-routing:"+family), tree.AddressValue(group)
	routeList, interfaceList := "topology-tree-info/"+family+"-route", protocol+"/interfaces/interface"
	row, sources := groupRow{Group: group}, map[netip.Addr]bool{}
	for _, sample := range samples {
		protocols := sample.Root.At("routing/control-plane-protocols")
		routes := protocols.At("pim/address-family", familyKey).List(routeList, groupKey)
		row.Routers += min(1, len(routes))
		for _, route := range routes {
			if source := route.Value("source-address"); source.Kind() == tree.Address {
				sources[source.Addr()] = true
			}
		}
		for _, instance := range protocols.List("control-plane-protocol") {
			for _, entry := range instance.List(interfaceList) {
				row.Receivers += len(entry.List("group", groupKey))
			}
		}
	}
	row.Sources = len(sources)
	return row
}
