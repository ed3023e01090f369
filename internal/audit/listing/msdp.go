package listing

import (
	"net/netip"

	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// MSDPPeer is a configured peer, whether or not its session is up.
type MSDPPeer struct {
	Origin
	Address netip.Addr `json:"address"`
	// Peer is the monitored router that has the address.
	Peer  string     `json:"peer,omitempty"`
	Local netip.Addr `json:"local_address,omitzero"`
	// State is established, connecting, listen, inactive or disabled.
	State string `json:"state,omitempty"`
	// StateSeconds is the time since the session became, or ceased to be, established.
	StateSeconds *uint64 `json:"state_seconds,omitempty"`
	MeshGroup    string  `json:"mesh_group,omitempty"`
	// SAs counts the cache's entries from the peer. It is nil where the router does not tell.
	SAs *int `json:"sa_entries,omitempty"`
}

// MSDPPeers lists MSDP peers. A group or a source narrows them to those that sent such an SA entry, and their counts to those entries.
func MSDPPeers(n *topology.Network, q Query) Table[MSDPPeer] {
	narrowed := q.Group.IsValid() || q.Source.IsValid()
	q.onlyIPv4 = true
	visibility := func(rf *multicast.RouterFamily) multicast.Visibility {
		if v := rf.MSDPPeersVisibility(); v.Why != "" || !narrowed {
			return v
		}
		return partly(rf.SACacheVisibility().Why)
	}
	return subject[MSDPPeer]{"MSDP peers", multicast.SubjectMSDPPeers, visibility, func(b *builder[MSDPPeer], rf *multicast.RouterFamily) {
		counts := countSAs(rf, q)
		for p := range rf.Tree.MSDP().Peers().All() {
			if narrowed && counts != nil && counts[p.Address()] == 0 {
				continue
			}
			b.add(func() MSDPPeer {
				row := MSDPPeer{
					Origin: b.origin, Address: p.Address(), Local: p.LocalAddress(), State: string(p.State()),
					StateSeconds: known(p.ElapsedSeconds()), MeshGroup: p.MeshGroup(),
				}
				if names := owners(n, rf, row.Address); len(names) == 1 {
					row.Peer = names[0]
				}
				if counts != nil {
					row.SAs = new(counts[row.Address])
				}
				return row
			})
		}
	}}.table(n, q)
}

// countSAs is nil where the cache is hidden, or does not say who sent each entry.
func countSAs(rf *multicast.RouterFamily, q Query) map[netip.Addr]int {
	msdp := rf.Tree.MSDP()
	if rf.SACacheVisibility().Why != "" || msdp.SAsByPeer() == nil {
		return nil
	}
	counts := map[netip.Addr]int{}
	for sa := range msdp.SAs().All() {
		if within(q.Group, sa.Group()) && within(q.Source, sa.Source()) {
			counts[sa.LearnedFrom()]++
		}
	}
	return counts
}
