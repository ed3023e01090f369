package listing

import (
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// RP is how a router treats one range of groups.
type RP struct {
	Origin
	// Groups is absent for an RP whose groups the router does not show.
	Groups netip.Prefix `json:"groups,omitzero"`
	// Address is absent for a range that needs no RP, such as SSM's.
	Address netip.Addr `json:"rp,omitzero"`
	// Owners names the monitored routers that have the address. An anycast RP has several.
	Owners []string `json:"rp_routers,omitempty"`
	Mode   string   `json:"mode,omitempty"`
	// Learned is how the router knows of it, such as static, bootstrap or auto-rp.
	Learned  string  `json:"learned,omitempty"`
	Priority *uint64 `json:"priority,omitempty"`
	// Chosen marks the row that the router goes by, when one group was asked for and there is no doubt.
	Chosen bool `json:"chosen,omitempty"`
}

// RPs lists group ranges with their RPs, narrowed to those that overlap the group.
func RPs(n *topology.Network, q Query) Table[RP] {
	q.Source = netip.Prefix{}
	return subject[RP]{"RP mappings", multicast.SubjectRPs, rpVisibility, func(b *builder[RP], rf *multicast.RouterFamily) {
		var choice multicast.RPChoice
		if q.Group.IsSingleIP() {
			choice = rf.RPs.Lookup(q.Group.Addr())
		}
		for _, groups := range slices.SortedFunc(slices.Values(rf.RPs.Prefixes), netip.Prefix.Compare) {
			if q.Group.IsValid() && !q.Group.Overlaps(groups) && groups != choice.Prefix {
				continue
			}
			for _, r := range rf.RPs.Mappings(groups) {
				b.add(func() RP {
					return RP{
						Origin: b.origin, Groups: groups, Address: r.RP, Owners: owners(n, rf, r.RP), Mode: modeName(r.Mode), Learned: string(r.Origin),
						Priority: known(r.Priority), Chosen: groups == choice.Prefix && r.RP == choice.RP,
					}
				})
			}
		}
		// Any group may be theirs.
		for _, rp := range rf.RPs.Unplaced {
			b.add(func() RP { return RP{Origin: b.origin, Address: rp, Owners: owners(n, rf, rp)} })
		}
	}}.table(n, q)
}

func rpVisibility(rf *multicast.RouterFamily) multicast.Visibility {
	if rf.Shows(multicast.TopicRPRanges) {
		return partly(rf.RPs.Scope.Limit())
	}
	return rf.Visibility(multicast.TopicRPRanges)
}
