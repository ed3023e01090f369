package topology

import (
	"net/netip"
	"slices"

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
	Router string `json:"router,omitempty"`
	// Interface is empty at the far end if it could be any of several parallel links.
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
		if ends, _ := n.Beyond(near, link.To.Address); len(ends) > 0 {
			far := ends[0]
			link.To.Router = far.Owner.Name
			link.Mutual = slices.ContainsFunc(ends, func(end *multicast.Attachment) bool { return n.Hears(end, near) })
			if len(ends) == 1 {
				link.To.Interface = far.Name
			}
			if far.Owner.Name < near.Owner.Name && n.lists(far, near.Owner) {
				continue
			}
		}
		links = append(links, link)
	}
	return links
}

// lists reports whether a router has been placed among an attachment's neighbors.
func (n *Network) lists(near *multicast.Attachment, other *multicast.RouterFamily) bool {
	return n.adjacent[adjacency{near, other}]
}
