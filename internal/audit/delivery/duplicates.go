package delivery

import (
	"fmt"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// findDuplicates looks for a second router that puts the same source on a LAN.
func (s *Survey) findDuplicates(rf *multicast.RouterFamily) {
	shared := false
	for _, link := range rf.Attachments {
		shared = shared || isLAN(link)
	}
	if !shared {
		return
	}
	for route := range rf.Flows(s.scope.Group) {
		if route.Kind() != multicast.SG || !rf.ShowsRoute(route) || s.scope.leavesOut(route.Source) {
			continue
		}
		for _, name := range route.Downstream() {
			if link := rf.Attachment(name); link != nil && isLAN(link) {
				s.compareForwarders(link, route)
			}
		}
	}
}

// isLAN holds for a link that two routers could both feed: one with a third, or with hosts.
func isLAN(link *multicast.Attachment) bool {
	return len(link.Neighbors) > 1 || len(link.Neighbors) == 1 && link.Hosts.Memberships().Len() > 0
}

func (s *Survey) compareForwarders(link *multicast.Attachment, route multicast.Flow) {
	for peer := range s.peersOn(link) {
		other := peer.Owner.Flow(route.Group, route.Source)
		if !peer.Owner.ShowsRoute(other) || !other.LeavesBy(peer.Name) || other.Incoming() == peer.Name {
			continue
		}
		lost, otherLost := route.OutgoingOn(link.Name).LostAssert(), other.OutgoingOn(peer.Name).LostAssert()
		own, theirs := counted(link.Owner, route), counted(peer.Owner, other)
		// Without traffic there is no Assert, so two outgoing interfaces alone are no fault.
		both := own.rises() && theirs.rises() || (lost || otherLost) && !own.isFlat() && !theirs.isFlat()
		if !both || otherLost && !lost || lost == otherLost && isLAN(peer) && peer.Owner.Name < link.Owner.Name {
			continue
		}
		why := "as " + peer.Owner.Name + " does"
		if lost {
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
