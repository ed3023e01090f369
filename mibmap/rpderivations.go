package mibmap

import (
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
)

// rpDerivations describes what fillModesAndRPs and describeRPs add to a table's entries.
func (t *table) rpDerivations() (derived []entry) {
	explained := func(to, rule string) field { return leaf("", to, conversion{rule: rule}) }
	for _, e := range t.entries {
		switch {
		case e.path == route && e.needs == "" && !t.traits.Has(multicast.OnlyPrunes):
			derived = append(derived, entry{path: route, when: e.when, leaves: []field{
				explained("mode", "where no MIB gives it, that of the group's range, if that is certain"),
				explained("rp-address", "where no MIB gives it, that of the group's (*,G) route, or else the RP that RFC 6226 picks; none for SSM or dense mode"),
			}})
		case e.path == rpList && t.subject == RPs && !t.traits.Has(multicast.ListsActiveGroups):
			leaves := []field{explained("info-source-address", "the elected BSR, for an RP from `bootstrap`, if there is one BSR and it is another router")}
			if slices.ContainsFunc(t.entries, func(e entry) bool { return e.path == rpMapping && len(e.leaves) > 0 }) {
				leaves = append(leaves, explained("expiration", "that of the RP's last mapping to expire, if each has one"))
			}
			derived = append(derived, entry{path: rpList, leaves: leaves})
		}
	}
	return derived
}
