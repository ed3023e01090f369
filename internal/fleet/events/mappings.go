package events

import (
	"net/netip"

	"github.com/pimgate/pimgate/internal/multicast"
)

// mapping gives some groups an RP. The zero one is absent.
type mapping struct {
	groups netip.Prefix
	mode   multicast.Mode
	// isRange is false for the row that PIM-MIB has for each active group.
	isRange bool
}

func gatherMappings(t multicast.Tree, into entries[mapping]) {
	for _, family := range multicast.Families {
		for m := range t.PIM(family).RPMappings().All() {
			into.add(identity{family, m.Groups().String(), m.RP()}, mapping{groups: m.Groups()})
		}
	}
	for r := range t.Ranges() {
		id := identity{multicast.FamilyOf(r.Groups.Addr()), r.Groups.String(), r.RP}
		if _, listed := into[id]; listed {
			into[id] = mapping{r.Groups, r.Mode, true}
		}
	}
}

func rangesOf(mappings entries[mapping]) map[netip.Prefix]bool {
	ranges := map[netip.Prefix]bool{}
	for _, m := range mappings {
		ranges[m.groups] = true
	}
	return ranges
}

func (t *Tracker) compareMappings(after entries[mapping]) {
	rangesBefore, rangesAfter := rangesOf(t.baseline.mappings), rangesOf(after)
	t.baseline.mappings.compare(after, func(id identity, was, is mapping) {
		eventType, verb, m := "mapping-created", "now maps", is
		if !is.groups.IsValid() {
			eventType, verb, m = "mapping-deleted", "no longer maps", was
		}
		// An active group's row comes and goes with its receivers. That is news
		// only when a group that stays gets another RP.
		if was.groups == is.groups || !m.isRange && rangesBefore[m.groups] != rangesAfter[m.groups] {
			return
		}
		t.emit(RPEvent, Body{
			Type: eventType, InstanceFamily: id.family.Identity(), Group: m.groups.Addr().String(),
			RP: multicast.Text(id.address), Mode: m.mode.Identity(),
		}, "%s %s to RP %s", id.name, verb, id.address)
	})
}
