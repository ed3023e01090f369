package prometheus

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/multicast"
)

// modeLabel drops the part of an identity that only sets it apart in YANG.
func modeLabel(mode multicast.Mode) string { return strings.TrimPrefix(string(mode), "pim-") }

// rpModeLabels follows the identities of an RP's mode, where ASM is rp-sm.
var rpModeLabels = map[multicast.Mode]string{multicast.ModeASM: "sm", multicast.ModeBidir: "bidir"}

func (p *page) addPIM() {
	for _, c := range deviceCounters {
		p.addNumber(c.family, p.router.Count(c.counter))
	}
	p.addRanges()
	p.addInterfaceTraffic()
	routeSelector, mappingSelector := newGroupSelector(p.sample.GroupSeries), newGroupSelector(p.sample.GroupSeries)
	for _, family := range multicast.Families {
		instance, names := p.router.PIM(family), p.addInterfaces(family)
		p.addRPs(instance, family.Name, mappingSelector)
		if (instance.Exists() || len(names) > 0) && p.router.Poll().Known(multicast.SubjectRoutes) {
			p.addRoutes(instance.Routes(), family.Name, names, routeSelector)
		}
	}
	routeSelector.report(p, "route", multicast.SubjectRoutes)
	mappingSelector.report(p, "mapping", multicast.SubjectRPs)
}

func (p *page) addInterfaces(family *multicast.Family) (names []string) {
	neighborsKnown := p.router.Poll().Known(multicast.SubjectNeighbors)
	for link := range p.router.PIMInterfaces(family) {
		name, own, dr := link.Name(), link.Addresses(), link.DR()
		names = append(names, name)
		p.addFlag(interfaceUp, link.Up(), name, family.Name)
		var addresses, modes []string
		for _, address := range own {
			addresses = append(addresses, address.String())
		}
		if link.Sparse() {
			modes = append(modes, "sm")
		}
		if link.Dense() {
			modes = append(modes, "dm")
		}
		p.add(interfaceInfo, 1, name, family.Name, strings.Join(addresses, " "), multicast.Text(dr), strings.Join(modes, "+"))
		if len(own) > 0 && dr.IsValid() {
			p.addBool(interfaceIsDR, slices.Contains(own, dr), name, family.Name)
		}
		p.addNumber(interfacePriority, link.DRPriority(), name, family.Name)
		if neighborsKnown {
			p.add(neighbors, float64(link.Neighbors().Len()), name, family.Name)
		}
		for neighbor := range link.Neighbors().All() {
			p.addSeconds(neighborUpTime, neighbor.UpTime(), name, family.Name, neighbor.Address().String())
		}
	}
	return names
}

func (p *page) addRPs(instance multicast.Instance, family string, perGroup *groupSelector) {
	for rp := range instance.RPs().All() {
		p.add(rpInfo, 1, family, rp.Address().String(), rpModeLabels[rp.Mode()], string(rp.Origin()))
	}
	for mapping := range instance.RPMappings().All() {
		// Some routers give each active group a mapping of its own, without a range behind it.
		if groups := mapping.Groups(); p.router.HasRange(groups) || perGroup.admits(groups.Addr()) {
			p.add(rpMappingInfo, 1, family, groups.String(), multicast.Text(mapping.RP()))
		}
	}
	for member := range instance.AnycastRPs().All() {
		p.add(anycastRPInfo, 1, family, member.Anycast().String(), member.Member().String())
	}
	if elected := instance.BSR(); elected.IsValid() {
		p.add(bsrInfo, 1, family, elected.String())
	}
	for election := range instance.Elections().All() {
		name, rp := election.Interface(), election.RP().String()
		p.add(dfInfo, 1, name, family, rp, multicast.Text(election.DF()), strings.TrimPrefix(string(election.State()), "df-state-"))
		p.addFlag(dfIsWinner, election.Won(), name, family, rp)
	}
}

func (p *page) addRanges() {
	seen := map[netip.Prefix]bool{}
	addSSM := func(r multicast.Range) {
		if r.Mode == multicast.ModeSSM && !seen[r.Groups] {
			seen[r.Groups] = true
			p.add(ssmRangeInfo, 1, multicast.FamilyOf(r.Groups.Addr()).Name, r.Groups.String())
		}
	}
	for r := range p.router.Ranges() {
		addSSM(r)
	}
	for r := range p.router.StaticRanges() {
		if addSSM(r); r.Mode != multicast.ModeSSM {
			p.add(staticRPInfo, 1, multicast.FamilyOf(r.Groups.Addr()).Name, r.Groups.String(), multicast.Text(r.RP), modeLabel(r.Mode))
		}
	}
}
