package topology

import (
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
)

// Peer returns the monitored router's attachment behind a PIM neighbor's address, or nil.
// Of parallel links that nothing tells apart it returns the likeliest; Beyond has them all.
func (n *Network) Peer(heardOn *multicast.Attachment, neighbor netip.Addr) *multicast.Attachment {
	ends, _ := n.heard(heardOn, neighbor)
	return ends.first()
}

// Beyond returns the monitored far ends that an address may be on a link, which are all of
// one router, and whether the address counts as a PIM neighbor there. If it does not, the far
// end may run no PIM; one that runs no IGMP or MLD either is found only by Owners.
// The caller must not change the list.
func (n *Network) Beyond(link *multicast.Attachment, neighbor netip.Addr) (candidates []*multicast.Attachment, heard bool) {
	if ends, heard := n.heard(link, neighbor); heard || link == nil {
		return ends.all(), heard
	}
	return n.unheard(link, neighbor), false
}

// Hears reports whether an attachment has another as its neighbor, allowing for MIBs that
// list it on another interface or under another address.
func (n *Network) Hears(near, other *multicast.Attachment) bool {
	return near.Hears(other).Exists() || hearsGeneration(near, other) || n.directoryOf(near.Owner).hearsElsewhere(near, other) ||
		len(other.Addresses) == 0 && n.lists(near, other.Owner)
}

func (n *Network) heard(link *multicast.Attachment, addr netip.Addr) (farEnds, bool) {
	if link == nil {
		return farEnds{}, false
	}
	if link.Neighbor(addr).Exists() {
		return n.peers[neighborKey{link, addr}], true
	}
	d := n.directoryOf(link.Owner)
	listing := d.standIn(link, addr)
	if listing == nil {
		return farEnds{}, false
	}
	ends := n.peers[neighborKey{listing, addr}]
	if first := ends.first(); first != nil {
		far := d.bundles[holding{first.Owner, addr}]
		for _, own := range link.Addresses {
			if back := d.hearers[hearing{far, own}]; back != nil && !listing.Owns(own) {
				return farEnds{likely: back}, true
			}
		}
	}
	return ends, true
}

// unheard finds the attachments behind an address from which no hellos come.
func (n *Network) unheard(link *multicast.Attachment, addr netip.Addr) []*multicast.Attachment {
	owner := only(n.Owners(link.Owner, addr))
	if owner == nil || owner == link.Owner || owner.Failure != "" {
		return nil
	}
	var hearing, silent, all []*multicast.Attachment
	for _, far := range owner.Attachments {
		if !far.Owns(addr) {
			continue
		}
		switch all = append(all, far); {
		case far.Hears(link).Exists():
			hearing = append(hearing, far)
		case len(far.Neighbors) == 0:
			silent = append(silent, far)
		}
	}
	// Where this router hears the address on another link, a far end that hears it may belong to that one.
	parallel := n.directoryOf(link.Owner).listedOn[holding{link.Owner, addr}] != nil
	switch {
	case parallel && len(hearing) > 1:
		return slices.Concat(silent, hearing)
	case parallel:
		return silent
	case len(hearing) > 0, addr.IsLinkLocalUnicast():
		return hearing
	case len(all) == 1:
		return all
	}
	return silent
}
