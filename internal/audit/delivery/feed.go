package delivery

import (
	"cmp"
	"fmt"
	"iter"
	"net/netip"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// feed is where one route takes its traffic from. Working it out records nothing.
type feed struct {
	// from is set even with a fault, if the router there is known.
	from  *multicast.Attachment
	top   Top
	fault *Fault
	// doubt says what cannot be seen. With from, the way goes on but this step is not verified.
	doubt string
}

func unseen(why string) feed { return feed{top: Unseen, doubt: why} }

// feedOf looks up a route. A valid source asks for that source's traffic, even on a shared tree.
func (s *Survey) feedOf(rf *multicast.RouterFamily, route multicast.Flow, source netip.Addr) feed {
	switch {
	case !rf.ShowsRoute(route):
		return unseen(hidden(rf, multicast.TopicRoutes))
	case !route.Exists():
		return feed{top: CutOff, doubt: rf.Name + " has no route"}
	case !route.Source.IsValid() && s.isRP(rf, route):
		return feed{top: RP}
	}
	if ends, heard := s.upstreamOf(rf, route); heard && ends == nil {
		return feed{top: BelowUnmonitored, doubt: fmt.Sprintf("%s joins towards %s on %s, which is not among the routers", rf.Name, nextHop(route), route.Incoming())}
	} else if heard {
		return s.joinTo(ends, rf, route, source)
	}
	if fault := s.pimOffOnIncoming(rf, route); fault != nil {
		return feed{fault: fault}
	}
	switch {
	case route.Source.IsValid() && s.isFirstHop(rf, route):
		return feed{top: FirstHop}
	case route.Incoming() == "" && !route.Upstream().IsValid():
		return s.withoutIncoming(rf, route)
	case !rf.Shows(multicast.TopicNeighbors) && !rf.IsRootOf(route):
		return unseen(hidden(rf, multicast.TopicNeighbors))
	case !rf.IsRootOf(route):
		return s.towardsStranger(rf, route)
	}
	return s.withoutUpstream(rf, route, source)
}

// nextHop is where a route's joins would go.
func nextHop(route multicast.Flow) netip.Addr { return cmp.Or(route.Upstream(), route.NextHop()) }

// upstreamOf returns the far ends of a route's incoming link, and whether its next hop is a PIM neighbor there.
func (s *Survey) upstreamOf(rf *multicast.RouterFamily, route multicast.Flow) (ends []*multicast.Attachment, heard bool) {
	addr := nextHop(route)
	if !addr.IsValid() || addr == route.Source {
		return nil, false
	}
	return s.network.Beyond(rf.Attachment(route.Incoming()), addr)
}

// peersOn yields the monitored neighbors of a link.
func (s *Survey) peersOn(link *multicast.Attachment) iter.Seq[*multicast.Attachment] {
	return func(yield func(*multicast.Attachment) bool) {
		if link == nil {
			return
		}
		for _, n := range link.Neighbors {
			if peer := s.network.Peer(link, n.Address()); peer != nil && !yield(peer) {
				return
			}
		}
	}
}

// withoutUpstream is for a route with an incoming interface, and no neighbor there to join.
func (s *Survey) withoutUpstream(rf *multicast.RouterFamily, route multicast.Flow, source netip.Addr) feed {
	link, addr := rf.Attachment(route.Incoming()), route.NextHop()
	if sender := s.otherSender(link, flow(route.Group, source)); sender != nil {
		return feed{from: sender} // After an Assert, some routers name no neighbor.
	}
	switch {
	case route.Mode() == multicast.ModeBidir:
		return feed{top: RP} // The RP address need only be on this link.
	case !rf.Shows(multicast.TopicNeighbors):
	case addr.IsValid() && !rf.Owns(addr) && !addr.IsLoopback():
		return s.towardsStranger(rf, route)
	case link != nil && len(link.Neighbors) > 0 && (!s.seesAllOn(link, multicast.TopicOutgoing) || counted(rf, route).rises()):
		return unseen(fmt.Sprintf("%s names no upstream neighbor for %s, and none on %s is seen to forward it", rf.Name, route, link.Name))
	case route.Source.IsValid() && s.livesElsewhere(rf, route), !route.Source.IsValid() && s.isSurelyNotRP(rf, route):
		return feed{fault: s.notNeighbor(rf, route)}
	}
	if route.Source.IsValid() {
		return feed{top: Presumed, doubt: fmt.Sprintf("%s has no upstream neighbor for %s, and nothing shows that it is on %s", rf.Name, route.Source, route.Incoming())}
	}
	return presumedRP(rf)
}

// towardsStranger is for a route whose next hop is no PIM neighbor.
func (s *Survey) towardsStranger(rf *multicast.RouterFamily, route multicast.Flow) feed {
	link, addr := rf.Attachment(route.Incoming()), nextHop(route)
	switch {
	case link == nil && hearsAnywhere(rf, addr):
		return unseen(fmt.Sprintf("the MIBs of %s put its neighbor %s on another interface than its routes do", rf.Name, addr))
	case link != nil && len(link.Neighbors) > 0 && addr.Is6() && !addr.IsLinkLocalUnicast():
		return unseen(fmt.Sprintf("a global next hop on %s of %s cannot be matched with link-local neighbors", link.Name, rf.Name))
	case !route.Upstream().IsValid() && counted(rf, route).rises() && s.network.Owners(rf, addr) == nil:
		// A provider may send a stream without PIM, by a static join.
		return feed{top: BelowUnmonitored, doubt: fmt.Sprintf("%s is fed without PIM by %s, which is not among the routers", rf.Name, addr)}
	}
	return feed{fault: s.notNeighbor(rf, route)}
}

func hearsAnywhere(rf *multicast.RouterFamily, addr netip.Addr) bool {
	for _, link := range rf.Attachments {
		if link.Neighbor(addr).Exists() {
			return true
		}
	}
	return false
}

func (s *Survey) notNeighbor(rf *multicast.RouterFamily, route multicast.Flow) *Fault {
	link, addr, incoming := rf.Attachment(route.Incoming()), nextHop(route), cmp.Or(route.Incoming(), "an unnamed interface")
	cause := audit.Finding{Kind: audit.RPFNotNeighbor, Router: rf.Name, Interface: route.Incoming(), Address: multicast.Text(addr),
		Message: fmt.Sprintf("has the RPF neighbor %s on %s, which is not a PIM neighbor there", addr, incoming)}
	symptom := route.String() + " " + cause.Message
	if !addr.IsValid() {
		cause.Message = "has no PIM neighbor to join on its RPF interface " + incoming
		symptom = fmt.Sprintf("%s has the RPF interface %s, where there is no PIM neighbor to join", route, incoming)
	}
	var owner *multicast.RouterFamily
	if owners := s.network.Owners(rf, addr); len(owners) == 1 && owners[0] != rf {
		owner, cause.Others = owners[0], []string{owners[0].Name}
	}
	f := faultOf(cause, route.Incoming(), route, symptom)
	f.Link, f.Suspects = link, suspectsOf(route, rf)
	f.Evidence.Requires(rf.Router, multicast.SubjectRoutes, multicast.SubjectNeighbors)
	f.Evidence.Consults(rf.Router, multicast.SubjectPIMInterfaces) // The address may be its own.
	f.Evidence.Settling(rf.Router, multicast.SubjectRoutes, route.Age())
	if link != nil {
		f.Evidence.Changed(rf.Router, multicast.SubjectNeighbors, link.LinkAge()) // The route may have moved to a new neighbor.
	}
	if name := interfaceWithoutPIM(owner, addr); name != "" {
		f.inherit(pimOff(owner, name, route, "from which "+rf.Name+" expects its streams"))
		f.Cause.Others = []string{rf.Name}
	} else if !route.Source.IsValid() {
		f.inherit(s.lostRP(rf, route, addr == rpOf(rf, route)))
	}
	return f
}
