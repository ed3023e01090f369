package prometheus

import "github.com/pimgate/pimgate/internal/fleet/state"

func (p *page) addMemberships() {
	known := state.Known(p.sample.Root, "memberships")
	selector := newGroupSelector(p.sample.GroupSeries)
	for _, instance := range p.sample.Root.List("routing/control-plane-protocols/control-plane-protocol") {
		protocol := instance.Value("type").Bare()
		f := memberships[protocol]
		for _, n := range instance.List(protocol + "/interfaces/interface") {
			name, groups := n.Value("interface-name").String(), n.List("group")
			querier := ""
			if addr := n.Value("querier").Addr(); !addr.IsUnspecified() {
				querier = addr.String()
			}
			p.addBool(f.up, n.Value("oper-status").String() == "up", name)
			p.add(f.info, 1, name, n.Value("version").String(), querier)
			p.addLeaf(f.queryInterval, n.Value("query-interval"), 1, name)
			if known {
				p.add(f.groups, float64(len(groups)), name)
			}
			for _, group := range groups {
				if address := group.Value("group-address"); selector.admits(address.Addr()) {
					p.addLeaf(f.groupUpTime, group.Value("up-time"), 1, name, address.String())
					p.add(f.groupSources, float64(len(group.List("source"))), name, address.String(), group.Value("filter-mode").String())
				}
			}
		}
	}
	selector.report(p, "membership")
}
