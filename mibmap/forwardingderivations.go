package mibmap

import (
	"github.com/pimgate/pimgate/internal/multicast"
)

// forwardingDerivations names the tables behind the nodes that settleForwarding adds.
func forwardingDerivations() (all []Mapping) {
	for _, s := range resolved().tablesOf[Routes] {
		add := func(path string, traits multicast.TableTraits, objects ...string) {
			m := Mapping{MIB: s.mib.name, Table: s.request.Name, Traits: traits}
			for _, name := range objects {
				m.Objects = append(m.Objects, s.objects[s.slots[name]].Name)
			}
			for _, family := range s.families() {
				m.Paths = append(m.Paths, forFamily("/"+path, family))
			}
			all = append(all, m)
		}
		if s.traits.Has(multicast.ListsImmediateOutgoing) {
			e := s.entries[0]
			add(nonForwarding, s.traits)
			add(nonForwarding+"/reason", s.traits)
			for _, f := range append([]field{e.keys[len(e.keys)-1]}, e.leaves...) {
				add(nonForwarding+"/"+f.to, s.traits, f.from...)
			}
		}
		switch s.name {
		case pimStarGITable.name: // An (S,G) route inherits from it.
			add(outgoing, multicast.OnlySG)
			add(outgoing+"/name", multicast.OnlySG, "pimStarGIIfIndex")
			add(outgoing+"/inherited", multicast.OnlySG, "pimStarGIJoinPruneState", "pimStarGILocalMembership")
		case pimSGTable.name: // Dense mode floods to interfaces that have no row.
			add(outgoing, multicast.OnlySG)
			add(outgoing+"/name", multicast.OnlySG)
		}
	}
	return all
}
