package delivery

import (
	"fmt"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// findDuplicates looks for a second router that puts the same source on a LAN.
func (s *Survey) findDuplicates(rf *multicast.RouterFamily) {
	rivals := map[string][]*multicast.Attachment{}
	for _, link := range rf.Attachments {
		if others := s.rivalsOn(link); others != nil {
			rivals[link.Name] = others
		}
	}
	if len(rivals) == 0 {
		return
	}
	for route := range rf.Flows(s.scope.Group) {
		if route.Kind() != multicast.SG || !rf.ShowsRoute(route) || s.scope.leavesOut(route.Source) {
			continue
		}
		for _, name := range route.Downstream() {
			s.compareForwarders(rf.Attachment(name), rivals[name], route)
		}
	}
}

// rivalsOn returns the other routers of a link that has hosts or a third router. Two that do not
// hear each other are known to share it by a common neighbor, or by one being the other's querier.
func (s *Survey) rivalsOn(link *multicast.Attachment) (rivals []*multicast.Attachment) {
	add := func(other *multicast.Attachment) {
		if other.Owner != link.Owner && !slices.Contains(rivals, other) {
			rivals = append(rivals, other)
		}
	}
	hasHosts := link.Hosts.Memberships().Len() > 0
	for peer := range s.peersOn(link) {
		if hasHosts || len(link.Neighbors) > 1 || peer.Hosts.Memberships().Len() > 0 {
			add(peer)
		}
		if len(peer.Neighbors) > len(link.Neighbors) {
			for third := range s.peersOn(peer) {
				add(third)
			}
		}
	}
	if querier := link.Hosts.Querier(); hasHosts && link.PIM.Running() && !querier.IsLinkLocalUnicast() {
		for _, other := range s.pimLinksUnder(querier) {
			if link.Owns(querier) != other.Owns(querier) {
				add(other)
			}
		}
	}
	return rivals
}

func (s *Survey) compareForwarders(link *multicast.Attachment, rivals []*multicast.Attachment, route multicast.Flow) {
	for _, peer := range rivals {
		other := peer.Owner.Flow(route.Group, route.Source)
		if !peer.Owner.ShowsRoute(other) || !other.LeavesBy(peer.Name) || other.Incoming() == peer.Name {
			continue
		}
		lost, otherLost := route.OutgoingOn(link.Name).LostAssert(), other.OutgoingOn(peer.Name).LostAssert()
		own, theirs := counted(link.Owner, route), counted(peer.Owner, other)
		// Without traffic there is no Assert, so two outgoing interfaces alone are no fault.
		both := own.rises() && theirs.rises() || (lost || otherLost) && !own.isFlat() && !theirs.isFlat()
		strangers := !s.network.Hears(link, peer) && !s.network.Hears(peer, link)
		if strangers { // Addresses repeat, so each must be dropping the other's packets.
			both = both && min(route.WrongInterfacePackets().Value, other.WrongInterfacePackets().Value) > 0
		}
		if !both || otherLost && !lost || lost == otherLost && peer.Owner.Name < link.Owner.Name && slices.Contains(s.rivalsOn(peer), link) {
			continue
		}
		why := "as " + peer.Owner.Name + " does"
		if strangers {
			why += ", and the two do not hear each other's hellos"
		} else if lost {
			why = "though it has lost the Assert to " + peer.Owner.Name
		}
		cause := audit.Finding{Kind: audit.DuplicateForwarders, Router: link.Owner.Name, Interface: link.Name, Others: []string{peer.Owner.Name},
			Message: fmt.Sprintf("forwards streams onto %s, %s", link.Name, why)}
		f := faultOf(cause, link.Name, route, fmt.Sprintf("forwards %s onto %s, %s", route, link.Name, why))
		f.Link = link
		f.Evidence.Settling(link.Owner.Router, multicast.SubjectNeighbors, link.LinkAge())
		s.raise(f.restsOnRoute(link.Owner, route).restsOnRoute(peer.Owner, other))
		return
	}
}
