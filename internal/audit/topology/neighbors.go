package topology

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// farEnds is the attachments of one router that a neighbor may be. The two lists are
// shared with the directory, since a hub may have thousands of unnumbered links.
type farEnds struct {
	likely []*multicast.Attachment
	// silent has those that may hear this end without listing it.
	silent []*multicast.Attachment
}

func exactly(end *multicast.Attachment) farEnds { return farEnds{likely: []*multicast.Attachment{end}} }

func (e farEnds) first() *multicast.Attachment {
	if len(e.likely) == 0 {
		return nil
	}
	return e.likely[0]
}

func (e farEnds) all() []*multicast.Attachment {
	if len(e.silent) == 0 {
		return slices.Clip(e.likely)
	}
	return slices.Concat(e.likely, e.silent)
}

func (n *Network) placeNeighbors(rf *multicast.RouterFamily) {
	// A named domain tells apart networks that use the same addresses.
	d, home := n.directoryOf(rf), n.directories[scope{rf.VRF, rf.Tree.Domain(), rf.Family}]
	for _, near := range rf.Attachments {
		for _, neighbor := range near.Neighbors {
			addr := neighbor.Address()
			ends := n.resolve(home, near, addr)
			if ends.first() == nil && home != d {
				ends = n.resolve(d, near, addr)
			}
			if far := ends.first(); far != nil && far.Owner != rf {
				n.peers[neighborKey{near, addr}], n.adjacent[adjacency{near, far.Owner}] = ends, true
			} else if holders := d.byAddress[addr]; len(holders) > 0 && !rf.Owns(addr) {
				n.Doubts = append(n.Doubts, audit.Gap{Router: rf.Name, Subject: "adjacencies", Reason: fmt.Sprintf(
					"neighbor %s on %s has an address of %s, but nothing shows that it is that router", addr, near.Name, holders[0].router.Name)})
			}
		}
	}
}

// resolve finds what a listed neighbor is, trying the best evidence first.
func (n *Network) resolve(d *directory, near *multicast.Attachment, addr netip.Addr) farEnds {
	if peer := n.acrossIPv4(near, addr); peer != nil {
		return exactly(peer)
	}
	if peer := only(d.byGeneration[generation{addr, near.Neighbor(addr).GenerationID().Value}]); peer != nil {
		return exactly(peer)
	}
	if ends := d.hearingBack(near, addr); ends.first() != nil {
		return ends
	}
	if ends := d.borrowing(near, addr); ends.first() != nil {
		return ends
	}
	far := only(d.byAddress[addr])
	if far == nil || addr.IsLinkLocalUnicast() {
		return farEnds{}
	}
	switch peer := only(far.all); {
	case peer == nil && len(near.Addresses) == 0:
		return farEnds{likely: far.all}
	case peer == nil:
		return farEnds{likely: far.silent} // An unnumbered link has two ends, so those with a neighbor are taken.
	case addr.IsPrivate() && !d.hearsElsewhere(peer, near) &&
		(hearsAnotherGeneration(near, peer) || len(peer.Neighbors) > 0 && len(near.Addresses) > 0 && !shareNeighbor(near, peer) && !hearsGeneration(peer, near)):
		return farEnds{}
	}
	return farEnds{likely: far.all}
}

// acrossIPv4 finds an IPv6 neighbor at the far end of the same link in IPv4.
func (n *Network) acrossIPv4(near *multicast.Attachment, addr netip.Addr) *multicast.Attachment {
	twin := near.IPv4Twin()
	if twin == nil {
		return nil
	}
	for _, neighbor := range twin.Neighbors {
		ends := n.peers[neighborKey{twin, neighbor.Address()}]
		if far := only(ends.likely); far != nil && len(ends.silent) == 0 {
			if peer := far.Owner.In(multicast.IPv6).Attachment(far.Name); peer != nil && peer.Owns(addr) {
				return peer
			}
		}
	}
	return nil
}

// hearingBack finds the holder of an address that lists this end as its neighbor.
func (d *directory) hearingBack(near *multicast.Attachment, addr netip.Addr) farEnds {
	for _, own := range near.Addresses {
		// With two claimants at this end, the far router could be hearing either.
		far, home := only(d.byHearing[[2]netip.Addr{addr, own}]), only(d.byHearing[[2]netip.Addr{own, addr}])
		if far == nil || home == nil {
			continue
		}
		ends, parallel := farEnds{likely: d.hearers[hearing{far, own}]}, len(d.hearers[hearing{home, addr}]) > 1
		switch {
		case addr.IsLinkLocalUnicast() && (parallel || len(ends.likely) > 1 || areApart(near, ends.first())):
			continue
		case far.router.ListsNeighborsOnce() && (parallel || near.Owner.ListsNeighborsOnce() && len(home.silent) > 0):
			ends.silent = far.silent
		}
		return ends
	}
	return farEnds{}
}

// borrowing finds the links of an address's owner that give no address of their own, and hear this
// router. Without it the neighbor would be taken for the loopback that lends the address.
func (d *directory) borrowing(near *multicast.Attachment, addr netip.Addr) farEnds {
	far := d.borrowers[only(d.owners[addr])]
	if far == nil || addr.IsLinkLocalUnicast() {
		return farEnds{}
	}
	sources := near.Addresses
	if len(sources) == 0 {
		sources = d.addresses[near.Owner]
	}
	var ends farEnds
	for _, own := range sources {
		if ends.likely = d.hearers[hearing{far, own}]; ends.likely != nil {
			break
		}
	}
	if far.router.ListsNeighborsOnce() {
		ends.silent = far.silent
	}
	return ends
}

// hearsElsewhere reports whether a router lists another's attachment under a second address of that
// interface, or on an interface of its own that stands in for this one.
func (d *directory) hearsElsewhere(near, other *multicast.Attachment) bool {
	return slices.ContainsFunc(other.Addresses, func(addr netip.Addr) bool { return d.standIn(near, addr) != nil }) ||
		slices.ContainsFunc(near.Neighbors, func(n multicast.Neighbor) bool {
			return only(d.owners[n.Address()]) == other.Owner && slices.Contains(other.Owner.ConnectedOn(n.Address()), other.Name)
		})
}

// standIn returns the attachment that lists a neighbor in place of one that may hear it too, or nil.
// It came with the neighbor's row alone, or else its row has displaced that of a parallel link.
func (d *directory) standIn(near *multicast.Attachment, addr netip.Addr) *multicast.Attachment {
	listing := d.listedOn[holding{near.Owner, addr}]
	switch {
	case listing == nil || listing == near || !near.PIM.Running():
		return nil
	case listing.PIM.OnlyHoldsNeighbors() && len(near.Neighbors) == 0:
		return listing
	case !near.Owner.ListsNeighborsOnce():
		return nil
	case near.Hears(listing).Exists() || listing.Hears(near).Exists():
		return listing // Both are on one LAN.
	case len(near.Neighbors) > 0:
		return nil
	}
	far := only(d.byAddress[addr])
	switch {
	case far != nil && len(far.all) == 1 && d.borrowers[far.router] == nil:
		return nil // The neighbor sends hellos on one link only.
	case near.PIM.DR() == addr, len(near.Addresses) == 0, multicast.Overlap(near.Addresses, listing.Addresses):
		return listing
	case far != nil && slices.ContainsFunc(near.Addresses, func(own netip.Addr) bool { return d.hearers[hearing{far, own}] != nil }):
		return listing
	}
	return nil
}

func hearsAnotherGeneration(near, other *multicast.Attachment) bool {
	heard, actual := near.Hears(other).GenerationID().Value, other.PIM.GenerationID().Value
	return heard != 0 && actual != 0 && heard != actual
}

// hearsGeneration finds another attachment among the neighbors, whatever address its hellos come from.
func hearsGeneration(near, other *multicast.Attachment) bool {
	id := other.PIM.GenerationID().Value
	return id != 0 && slices.ContainsFunc(near.Neighbors, func(n multicast.Neighbor) bool { return n.GenerationID().Value == id })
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
