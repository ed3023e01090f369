package topology

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Link is a PIM adjacency in one address family. A LAN has one for each pair of routers.
type Link struct {
	VRF string `json:"vrf,omitempty"`
	// From hears To's hellos. To has only an address if it is not a monitored router.
	From End `json:"from"`
	To   End `json:"to"`
	// Mutual reports that To hears From as well. Without it the adjacency may be
	// one-way, new, or hidden by To's MIBs; a check tells which.
	Mutual bool `json:"mutual"`
}

// End is one end of a Link.
type End struct {
	Router    string     `json:"router,omitempty"`
	Interface string     `json:"interface,omitempty"`
	Address   netip.Addr `json:"address,omitzero"`
}

// Links returns every adjacency once, by VRF, family and router.
func (n *Network) Links() []Link {
	var links []Link
	for _, domain := range n.Domains {
		for _, rf := range domain {
			for _, near := range rf.Attachments {
				links = n.appendLinks(links, near)
			}
		}
	}
	return links
}

func (n *Network) appendLinks(links []Link, near *multicast.Attachment) []Link {
	for _, neighbor := range near.Neighbors {
		link := Link{VRF: near.Owner.VRF, From: End{Router: near.Owner.Name, Interface: near.Name}, To: End{Address: neighbor.Address()}}
		if len(near.Addresses) > 0 {
			link.From.Address = near.Addresses[0]
		}
		if peer := n.Peer(near, link.To.Address); peer != nil {
			link.To.Router, link.To.Interface, link.Mutual = peer.Owner.Name, peer.Name, peer.Hears(near).Exists()
			if n.knows(peer, near) && peer.Owner.Name < near.Owner.Name {
				continue
			}
		}
		links = append(links, link)
	}
	return links
}

// knows reports whether another attachment has been placed among this one's neighbors.
func (n *Network) knows(near, other *multicast.Attachment) bool {
	return other != nil && slices.ContainsFunc(other.Addresses, func(addr netip.Addr) bool { return n.Peer(near, addr) == other })
}

type generation struct {
	address netip.Addr
	id      uint64
}

// directory finds the attachments of one VRF and family. Link-local and private
// addresses repeat, so an address alone is seldom enough.
type directory struct {
	byAddress    map[netip.Addr][]*multicast.Attachment
	byGeneration map[generation][]*multicast.Attachment
	// byHearing is keyed by an attachment's own address and a neighbor's.
	byHearing map[[2]netip.Addr][]*multicast.Attachment
}

func (n *Network) link(domain Domain) {
	d := directory{map[netip.Addr][]*multicast.Attachment{}, map[generation][]*multicast.Attachment{}, map[[2]netip.Addr][]*multicast.Attachment{}}
	for _, rf := range domain {
		for _, near := range rf.Attachments {
			d.add(near)
		}
	}
	for _, rf := range domain {
		for _, near := range rf.Attachments {
			for _, neighbor := range near.Neighbors {
				addr := neighbor.Address()
				if peer := n.resolve(d, near, addr); peer != nil && peer.Owner != rf {
					n.peers[neighborKey{near, addr}] = peer
				} else if owners := d.byAddress[addr]; len(owners) > 0 && !rf.Owns(addr) {
					n.Doubts = append(n.Doubts, audit.Gap{Router: rf.Name, Subject: "adjacencies", Reason: fmt.Sprintf(
						"neighbor %s on %s has an address of %s, but nothing shows that it is that router", addr, near.Name, owners[0].Owner.Name)})
				}
			}
		}
	}
}

func (d directory) add(near *multicast.Attachment) {
	if !near.PIM.Running() {
		return
	}
	for _, addr := range near.Addresses {
		d.byAddress[addr] = append(d.byAddress[addr], near)
		if key := (generation{addr, near.PIM.GenerationID().Value}); key.id != 0 {
			d.byGeneration[key] = append(d.byGeneration[key], near)
		}
		for _, heard := range near.Neighbors {
			key := [2]netip.Addr{addr, heard.Address()}
			d.byHearing[key] = append(d.byHearing[key], near)
		}
	}
}

func only(attachments []*multicast.Attachment) *multicast.Attachment {
	if len(attachments) != 1 {
		return nil
	}
	return attachments[0]
}

// resolve returns the attachment that a neighbor is, trying the best evidence first.
func (n *Network) resolve(d directory, near *multicast.Attachment, addr netip.Addr) *multicast.Attachment {
	if twin := near.IPv4Twin(); twin != nil {
		for _, neighbor := range twin.Neighbors {
			if far := n.Peer(twin, neighbor.Address()); far != nil {
				if peer := far.Owner.In(multicast.IPv6).Attachment(far.Name); peer != nil && peer.Owns(addr) {
					return peer
				}
			}
		}
	}
	if peer := only(d.byGeneration[generation{addr, near.Neighbor(addr).GenerationID().Value}]); peer != nil {
		return peer
	}
	for _, own := range near.Addresses {
		// With two claimants at this end, the far attachment could be hearing either.
		peer, alone := only(d.byHearing[[2]netip.Addr{addr, own}]), len(d.byHearing[[2]netip.Addr{own, addr}]) == 1
		if peer != nil && alone && (!addr.IsLinkLocalUnicast() || !areApart(near, peer)) {
			return peer
		}
	}
	peer := only(d.byAddress[addr])
	switch {
	case peer == nil, addr.IsLinkLocalUnicast():
		return nil
	case addr.IsPrivate() && (hearsAnotherGeneration(near, peer) || len(peer.Neighbors) > 0 && len(near.Addresses) > 0 && !shareNeighbor(near, peer)):
		return nil
	}
	return peer
}

func hearsAnotherGeneration(near, other *multicast.Attachment) bool {
	heard, actual := near.Hears(other).GenerationID().Value, other.PIM.GenerationID().Value
	return heard != 0 && actual != 0 && heard != actual
}

// areApart looks for signs that two attachments with matching link-local addresses are on different links.
func areApart(near, other *multicast.Attachment) bool {
	if a, b := near.IPv4Twin(), other.IPv4Twin(); a != nil && b != nil && len(a.Neighbors) > 0 && len(b.Addresses) > 0 && !a.Hears(b).Exists() && !b.Hears(a).Exists() {
		return true
	}
	return hearsAnotherGeneration(near, other) && hearsAnotherGeneration(other, near)
}

func shareNeighbor(near, other *multicast.Attachment) bool {
	return slices.ContainsFunc(near.Neighbors, func(n multicast.Neighbor) bool { return other.Neighbor(n.Address()).Exists() })
}
