package delivery

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/evidence"
	"github.com/pimgate/pimgate/internal/multicast"
)

// offer returns the route by which a router would send a flow. It may be absent.
func offer(rf *multicast.RouterFamily, wanted multicast.Flow, sharedWillDo bool) multicast.Flow {
	route := rf.Flow(wanted.Group, wanted.Source)
	if !route.Exists() && sharedWillDo {
		return rf.SharedTree(wanted.Group)
	}
	return route
}

// sendsOn reports whether a route puts a source's traffic on a link.
func sendsOn(link *multicast.Attachment, route multicast.Flow, source netip.Addr) bool {
	rf := link.Owner
	if !route.Exists() || route.Incoming() == link.Name || !rf.MayForward(route, link.Name) {
		return false
	}
	if route.Source.IsValid() || !source.IsValid() {
		return true
	}
	reason := rf.PIM.Prune(route.Group, source).NonForwardingOn(link.Name).Reason()
	return reason != multicast.Pruned && reason != multicast.Excluded && reason != multicast.LostAssert
}

// otherSender returns a neighbor that forwards a flow onto a link. One that has the source's own route goes first.
func (s *Survey) otherSender(link *multicast.Attachment, wanted multicast.Flow) (sender *multicast.Attachment) {
	for peer := range s.peersOn(link) {
		if route := offer(peer.Owner, wanted, true); peer.Owner.ShowsRoute(route) && sendsOn(peer, route, wanted.Source) {
			if route.Source == wanted.Source {
				return peer
			}
			sender = peer
		}
	}
	return sender
}

// joinTo asks whether a neighbor acts on a route's join. Over parallel links, any of its ends may be the one.
func (s *Survey) joinTo(ends []*multicast.Attachment, rf *multicast.RouterFamily, route multicast.Flow, source netip.Addr) feed {
	peer, link, wanted := ends[0], rf.Attachment(route.Incoming()), flow(route.Group, source)
	up := peer.Owner
	// Until it moves to the source's tree, a route may be fed by the shared one.
	above := offer(up, wanted, !route.Source.IsValid() || !route.OnSourceTree().Value && route.Mode() != multicast.ModeSSM)
	if !up.ShowsRoute(above) {
		return unseen(hidden(up, multicast.TopicRoutes))
	}
	for _, end := range ends {
		if sendsOn(end, above, source) {
			return feed{from: end}
		}
	}
	if sender := s.otherSender(link, wanted); sender != nil && sender.Owner != up {
		return feed{from: sender} // It has won an Assert.
	}
	switch {
	case above.Exists() && above.Incoming() == peer.Name:
		return feed{from: peer} // It passes the join on across the same link.
	case !above.Exists() && !above.Source.IsValid() && s.hidesSharedTrees(up):
		return unseen(hiddenSharedTrees(up))
	case route.Mode() == multicast.ModeDense:
		return unseen(fmt.Sprintf("%s does not flood %s to %s", up.Name, route, rf.Name))
	case !above.Exists():
		return feed{from: peer, fault: s.ignoredJoin(audit.JoinWithoutState, link, peer, route, flow(route.Group, route.Source))}
	case !s.shows(up, multicast.TopicOutgoing):
		return feed{from: peer, doubt: hidden(up, multicast.TopicOutgoing)}
	case !s.seesAllOn(peer, multicast.TopicOutgoing) && len(peer.Neighbors) > 1:
		return unseen(fmt.Sprintf("%s does not forward on %s, and a router that cannot be seen may have won an Assert there", up.Name, peer.Name))
	}
	joined := flow(route.Group, route.Source)
	if source != route.Source && sendsOn(peer, up.SharedTree(route.Group), netip.Addr{}) {
		// The router below may have asked for the prune, and one outlasts the traffic for a while.
		if joined = wanted; (rf.Prunes(wanted) || !s.isSending(wanted)) && s.ownFault(up, above) == nil {
			return unseen(fmt.Sprintf("%s keeps %s off the shared tree to %s, which may not want it", up.Name, source, rf.Name))
		}
	}
	f := s.ignoredJoin(audit.JoinNotForwarded, link, peer, route, joined)
	f.inherit(s.ownFault(up, offer(up, joined, true)))
	return feed{from: peer, fault: f}
}

// ignoredJoin shows at the router that joins, and is to be mended on the one above.
func (s *Survey) ignoredJoin(kind audit.Kind, link, peer *multicast.Attachment, route, joined multicast.Flow) *Fault {
	rf, up := link.Owner, peer.Owner
	lack, lacks := "has no such route", "has no route for"
	if kind == audit.JoinNotForwarded {
		lack, lacks = "does not forward it on "+peer.Name, "does not forward"
	}
	f := &Fault{Evidence: evidenceOfJoin(link, up, route), Link: link, Suspects: suspectsOf(joined, up, rf)}
	if len(link.Neighbors) > 1 {
		s.consultRoutesOn(&f.Evidence, link)
	}
	f.Symptom = audit.OnFlow(kind, rf.Name, link.Name, joined, fmt.Sprintf("joins %s towards %s on %s, but %s %s", joined, up.Name, link.Name, up.Name, lack))
	f.Symptom.Address, f.Symptom.Others = nextHop(route).String(), []string{up.Name}
	f.Cause = audit.Finding{Kind: kind, Router: up.Name, Interface: peer.Name, Others: []string{rf.Name},
		Message: fmt.Sprintf("%s what %s joins on %s", lacks, rf.Name, peer.Name)}
	f.Key, f.Broadly = key(audit.JoinWithoutState, up.Name, ""), "does not act on its neighbors' joins"
	if !joined.Source.IsValid() && knowsNoRP(up, joined.Group) {
		f.inherit(noRP(up, joined))
	}
	return f
}

func evidenceOfJoin(link *multicast.Attachment, up *multicast.RouterFamily, route multicast.Flow) (e evidence.Evidence) {
	rf := link.Owner
	for _, router := range []*multicast.Router{rf.Router, up.Router} {
		e.Requires(router, multicast.SubjectRoutes)
		e.Consults(router, evidence.Adjacency...)
	}
	if len(route.Downstream()) == 0 { // It joins only for hosts on an inherited interface.
		e.Requires(rf.Router, multicast.SubjectMemberships)
	}
	if route.Mode() == multicast.ModeSSM && !route.OnSourceTree().Value && up.SharedTree(route.Group).Exists() {
		e.Consults(rf.Router, multicast.SubjectRPs) // Outside an SSM range, the shared tree could feed it.
	}
	e.Settling(rf.Router, multicast.SubjectRoutes, joinAge(rf, route))
	e.Settling(rf.Router, multicast.SubjectNeighbors, link.Neighbor(nextHop(route)).Age())
	return e
}

// joinAge allows for a route that is older than its join, which is as old as its oldest outgoing interface.
func joinAge(rf *multicast.RouterFamily, route multicast.Flow) time.Duration {
	oldest := time.Duration(-1)
	for _, listing := range []multicast.Flow{route, rf.InheritedBy(route)} {
		for o := range listing.Outgoing().All() {
			if o.Inherited() {
				o = rf.SharedTree(route.Group).OutgoingOn(o.Name()) // Only that has an up-time.
			}
			oldest = max(oldest, o.Age())
		}
	}
	if oldest < 0 { // It joins for members on its incoming link.
		return route.Age()
	}
	return min(route.Age(), oldest)
}
