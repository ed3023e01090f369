package mibmap

import (
	"net/netip"
	"strings"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var filterInclude, filterExclude = tree.EnumValue("include"), tree.EnumValue("exclude")

// firstVersionWithSources is IGMPv3 and MLDv2.
var firstVersionWithSources = map[schema.Families]uint64{schema.IPv4: 3, schema.IPv6: 2}

// settleMemberships adds what follows from all the IGMP and MLD tables together.
func settleMemberships(run *run) {
	for _, protocol := range run.builder.Sorted().List(hostProtocol) {
		for _, family := range []schema.Families{schema.IPv4, schema.IPv6} {
			if instance := protocol.At(familyTerms[family].membership); instance != nil {
				run.settleInstance(instance, family)
			}
		}
	}
}

func (run *run) settleInstance(instance *tree.Node, family schema.Families) {
	groups, entries := map[netip.Addr]bool{}, uint64(0)
	for _, link := range instance.List("interfaces/interface") {
		version := link.Value("version")
		for _, member := range link.List("group") {
			group := member.Value("group-address").Addr()
			groups[group] = true
			entries++
			switch {
			case member.Value("filter-mode").Exists():
			case run.isSSM(group): // Routers ignore any other request for it (RFC 4604 section 3).
				run.set(member, map[string]tree.Value{"filter-mode": filterInclude})
			case version.Exists() && version.Number() < firstVersionWithSources[family]: // RFC 3376 section 7.3.2.
				run.set(member, map[string]tree.Value{"filter-mode": filterExclude})
			}
		}
	}
	if run.hasEveryTable {
		run.set(run.child(instance, "global"), map[string]tree.Value{
			"groups-count": tree.NumberValue(uint64(len(groups))), "entries-count": tree.NumberValue(entries),
		})
	}
}

// membershipDerivations names the tables that the counts are taken from.
func membershipDerivations() (all []Mapping) {
	for _, s := range resolved().tablesOf[Memberships] {
		if !strings.HasSuffix(s.name, "CacheTable") || s.entries[0].path != igmpGroup {
			continue
		}
		for _, count := range []string{"groups-count", "entries-count"} {
			m := Mapping{MIB: s.mib.name, Table: s.request.Name}
			for _, family := range s.families() {
				m.Paths = append(m.Paths, forFamily("/"+hostProtocol+"/igmpMld/global/"+count, family))
			}
			all = append(all, m)
		}
	}
	return all
}
