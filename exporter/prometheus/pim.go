package prometheus

import (
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

const ticksPerSecond = 100

var addressFamilies = []string{"ipv4", "ipv6"}

func familyKey(family string) tree.Value { return tree.IdentityValue("ietf-routing:" + family) }

// shortName drops the part of an identity that only sets it apart in YANG.
func shortName(identity tree.Value) string {
	name := identity.Bare()
	for _, prefix := range []string{"pim-", "rp-", "df-state-"} {
		name = strings.TrimPrefix(name, prefix)
	}
	return name
}

func (p *page) addPIM() {
	root := p.sample.Root
	for leaf, v := range root.At("pimgate/pim-counters").Leaves() {
		p.addLeaf(deviceCounters[leaf.Name], v, 1)
	}
	p.addRanges(root.At("pimgate/group-ranges"))
	pim := root.At("routing/control-plane-protocols/pim")
	selector, mappings := newGroupSelector(p.sample.GroupSeries), newGroupSelector(p.sample.GroupSeries)
	for _, family := range addressFamilies {
		instance := pim.At("address-family", familyKey(family))
		names := p.addInterfaces(pim, family)
		p.addRPs(instance, family, mappings)
		if (instance != nil || len(names) > 0) && state.Known(root, "routes") {
			p.addRoutes(instance.List("topology-tree-info/"+family+"-route"), family, names, selector)
		}
	}
	selector.report(p, "route")
	mappings.report(p, "mapping")
}

func (p *page) addInterfaces(pim *tree.Node, family string) (names []string) {
	neighborsKnown := state.Known(p.sample.Root, "neighbors")
	for _, entry := range pim.List("interfaces/interface") {
		n := entry.At("address-family", familyKey(family))
		if n == nil {
			continue
		}
		name, dr := entry.Value("name").String(), n.Value(family+"/dr-address")
		names = append(names, name)
		if status := n.Value("oper-status"); status.Exists() {
			p.addBool(interfaceUp, status.String() == "up", name, family)
		}
		var modes []string
		for _, mode := range []string{"sm", "dm"} {
			if n.At(mode) != nil {
				modes = append(modes, mode)
			}
		}
		own := n.Value(family + "/address")
		p.add(interfaceInfo, 1, name, family, own.String(), dr.String(), strings.Join(modes, "+"))
		if own.Exists() && dr.Exists() {
			p.addBool(interfaceIsDR, slices.Contains(own.Items(), dr), name, family)
		}
		p.addLeaf(interfacePriority, n.Value("dr-priority"), 1, name, family)
		list := n.List("neighbors/" + family + "-neighbor")
		if neighborsKnown {
			p.add(neighbors, float64(len(list)), name, family)
		}
		for _, neighbor := range list {
			p.addLeaf(neighborUpTime, neighbor.Value("up-time"), ticksPerSecond, name, family, neighbor.Value("address").String())
		}
	}
	return names
}

func (p *page) addRPs(instance *tree.Node, family string, perGroup *groupSelector) {
	rp, list := instance.At("rp"), "/"+family+"-rp"
	for _, n := range rp.List("rp-list" + list) {
		p.add(rpInfo, 1, family, n.Value("rp-address").String(), shortName(n.Value("mode")), n.Value("info-source-type").Bare())
	}
	for _, n := range rp.List("rp-mappings" + list) {
		// PIM-MIB gives each active group a mapping of its own, without a range behind it.
		groups := n.Value("group-range")
		if len(p.sample.Root.List("pimgate/group-ranges/group-range", groups)) > 0 || perGroup.admits(groups.Prefix().Addr()) {
			p.add(rpMappingInfo, 1, family, groups.String(), n.Value("rp-address").String())
		}
	}
	for _, n := range instance.List("sm/asm/anycast-rp/" + family + "-anycast-rp") {
		p.add(anycastRPInfo, 1, family, n.Value("anycast-address").String(), n.Value("rp-address").String())
	}
	if elected := rp.Value("bsr/bsr/address"); elected.Exists() {
		p.add(bsrInfo, 1, family, elected.String())
	}
	for _, n := range rp.List("bidir/interface-df-election" + list) {
		name, address, election := n.Value("interface-name").String(), n.Value("rp-address").String(), shortName(n.Value("interface-state"))
		p.add(dfInfo, 1, name, family, address, n.Value("df-address").String(), election)
		if election != "" {
			// In backoff the router is still the acting DF (RFC 5015 section 3.5.3.1).
			p.addBool(dfIsWinner, election == "win" || election == "backoff", name, family, address)
		}
	}
}

func (p *page) addRanges(ranges *tree.Node) {
	familyOf := func(prefix tree.Value) string {
		if prefix.Prefix().Addr().Is4() {
			return "ipv4"
		}
		return "ipv6"
	}
	seen := map[tree.Value]bool{}
	for _, n := range ranges.Children() {
		prefix, mode := n.Value("range"), shortName(n.Value("mode"))
		switch {
		case mode == "ssm" && !seen[prefix]:
			seen[prefix] = true
			p.add(ssmRangeInfo, 1, familyOf(prefix), prefix.String())
		case mode != "ssm" && n.Schema().Name == "static-range":
			p.add(staticRPInfo, 1, familyOf(prefix), prefix.String(), n.Value("rp-address").String(), mode)
		}
	}
}
