package delivery

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
)

// appendMemberships adds a router's memberships. One that several routers of a LAN hear counts once.
func (s *Survey) appendMemberships(demands []*demand, rf *multicast.RouterFamily) []*demand {
	if !rf.Shows(multicast.TopicMemberships) {
		return demands
	}
	for _, link := range rf.Attachments {
		if !link.Hosts.Running() || link.PIM.Exists() && !link.PIM.Running() {
			continue
		}
		for _, member := range link.Memberships(s.scope.Group) {
			if s.isCountedElsewhere(link, member.Group()) {
				continue
			}
			d := &demand{link: link, group: member.Group(), isMembership: true, needsAll: link.Included(member) != nil}
			s.followMembership(d, member)
			demands = append(demands, d)
		}
	}
	return demands
}

// isCountedElsewhere reports whether another router of the link hears a group's members,
// and either must join for them or comes first by name.
func (s *Survey) isCountedElsewhere(link *multicast.Attachment, group netip.Addr) bool {
	if !link.PIM.Exists() {
		return slices.ContainsFunc(s.pimLinksUnder(link.Hosts.Querier()), func(other *multicast.Attachment) bool {
			return other.Owner != link.Owner && other.Hosts.Membership(group).Exists()
		})
	}
	if link.MustJoin(group) {
		return false
	}
	for peer := range s.peersOn(link) {
		if peer.Owner.Shows(multicast.TopicMemberships) && peer.Hosts.Running() && peer.Hosts.Membership(group).Exists() &&
			(peer.MustJoin(group) || peer.Owner.Name < link.Owner.Name) {
			return true
		}
	}
	return false
}

// pimLinksUnder returns the PIM interfaces that have a querier. Without hellos, only that shows who shares a LAN.
func (s *Survey) pimLinksUnder(querier netip.Addr) []*multicast.Attachment {
	if s.queried == nil {
		s.queried = map[netip.Addr][]*multicast.Attachment{}
		for _, rf := range s.domain {
			for _, link := range rf.Attachments {
				if addr := link.Hosts.Querier(); addr.IsValid() && link.PIM.Running() {
					s.queried[addr] = append(s.queried[addr], link)
				}
			}
		}
	}
	return s.queried[querier]
}

func (s *Survey) followMembership(d *demand, member multicast.Membership) {
	link, rf := d.link, d.link.Owner
	if why := whyMembersCannotBeFollowed(rf); why != "" && (!rf.Visibility(multicast.TopicRoutes).Partial || !rf.SharedTree(d.group).LeavesBy(link.Name)) {
		d.ways = append(d.ways, doubted(rf, flow(d.group, netip.Addr{}), why))
		return
	}
	way := func(wanted multicast.Flow) *reach {
		if wanted.Source.IsValid() && !link.Wants(wanted) {
			return nil
		}
		return s.wayOnto(link, member, wanted)
	}
	if d.needsAll {
		for _, wanted := range link.Requested(member) {
			if !s.scope.leavesOut(wanted.Source) {
				d.ways = append(d.ways, s.wayOnto(link, member, wanted))
			}
		}
		return
	}
	// An old MIB hides the sources of a membership, SSM mapping supplies some, and dense mode has no shared tree.
	if member.HidesSources() || !s.isServed(link, flow(d.group, netip.Addr{})) {
		served := s.sourcesServedOn(link, d.group)
		for _, source := range served {
			if !s.scope.leavesOut(source) {
				d.ways = append(d.ways, s.wayOnto(link, member, flow(d.group, source)))
			}
		}
		if served != nil {
			return
		}
	}
	s.followAnySource(d, way)
}

func whyMembersCannotBeFollowed(rf *multicast.RouterFamily) string {
	for _, topic := range []multicast.Topic{multicast.TopicRoutes, multicast.TopicPIMInterfaces} {
		if !rf.Shows(topic) {
			return hidden(rf, topic)
		}
	}
	if !rf.RunsPIM() {
		return rf.Name + " runs no PIM"
	}
	return ""
}

// server returns the attachment whose router puts a flow on a link, or has it from there.
func (s *Survey) server(link *multicast.Attachment, wanted multicast.Flow) *multicast.Attachment {
	own := offer(link.Owner, wanted, true)
	if sendsOn(link, own, wanted.Source) && isBoundToSend(link, own) {
		return link
	}
	if sender := s.otherSender(link, wanted); sender != nil && isBoundToSend(sender, offer(sender.Owner, wanted, true)) {
		return sender
	}
	if own.Exists() && own.Incoming() == link.Name {
		return link
	}
	for peer := range s.peersOn(link) {
		if peer.Owner.Shows(multicast.TopicRoutes) && offer(peer.Owner, wanted, true).Incoming() == peer.Name && peer.MustJoin(wanted.Group) {
			return peer
		}
	}
	return nil
}

// isBoundToSend tells an outgoing interface that is in use from one that a router still lists though another is the DR.
func isBoundToSend(link *multicast.Attachment, route multicast.Flow) bool {
	out := route.OutgoingOn(link.Name)
	return !link.PIM.Exists() || link.IsDesignated(route.Group) || link.PIM.Dense() || route.Mode() == multicast.ModeDense ||
		out.WonAssert() || out.Joined().Value || counted(link.Owner, route).rises() ||
		route.Source.IsValid() && route.UpstreamState() != multicast.UpstreamNotJoined && route.Packets().Value > 0
}

func (s *Survey) isServed(link *multicast.Attachment, wanted multicast.Flow) bool {
	return s.server(link, wanted) != nil
}

// sourcesServedOn returns the sources for which some router of a link has a route that serves it.
func (s *Survey) sourcesServedOn(link *multicast.Attachment, group netip.Addr) (sources []netip.Addr) {
	for _, end := range slices.AppendSeq([]*multicast.Attachment{link}, s.peersOn(link)) {
		for route := range end.Owner.Flows(group) {
			if route.Kind() == multicast.SG && (sendsOn(end, route, route.Source) || end == link && route.Incoming() == link.Name) && s.isServed(link, route) {
				sources = append(sources, route.Source)
			}
		}
	}
	return multicast.SortedSet(sources)
}

// wayOnto returns how a flow comes to the members on a link.
func (s *Survey) wayOnto(link *multicast.Attachment, member multicast.Membership, wanted multicast.Flow) *reach {
	if server := s.server(link, wanted); server != nil {
		return s.reach(server.Owner, wanted)
	}
	rf, anySource := link.Owner, link.Included(member) == nil
	if wanted.Source.IsValid() && anySource && !s.isServed(link, flow(wanted.Group, netip.Addr{})) {
		return nil // Whatever keeps the group from the link is told once, for the shared tree.
	}
	// Without PIM or IP-MIB the link has no address, so the querier may well be the router itself.
	if !link.MustJoin(wanted.Group) && (link.PIM.Exists() || len(link.Addresses) > 0) {
		return s.leftToAnother(link, member, wanted)
	}
	route := offer(rf, wanted, true)
	if !wanted.Source.IsValid() && (member.HidesSources() || !route.Exists()) {
		route = firstRoute(rf, wanted.Group)
	}
	switch {
	case !route.Exists() && !wanted.Source.IsValid() && !member.HidesSources() && s.hidesSharedTrees(rf):
		return doubted(rf, wanted, hiddenSharedTrees(rf))
	case !route.Exists():
		return s.broken(rf, wanted, withoutRoute(link, member, wanted))
	case !s.shows(rf, multicast.TopicOutgoing):
		above := s.reach(rf, route)
		return &reach{router: rf, wanted: above.wanted, route: route, feed: feed{doubt: hidden(rf, multicast.TopicOutgoing)}, above: above, root: above.root}
	case !s.seesAllOn(link, multicast.TopicOutgoing):
		return doubted(rf, wanted, rf.Name+" does not forward on "+link.Name+", and a router that cannot be seen may have won an Assert there")
	case wanted.Source.IsValid() && anySource && (!rf.Shows(multicast.TopicMemberSources) || !s.isSending(wanted)):
		return doubted(rf, wanted, fmt.Sprintf("%s does not forward %s on %s, where it may be unwanted or have stopped", rf.Name, wanted.Source, link.Name))
	}
	f := notForwarded(link, member, wanted)
	s.consultRoutesOn(&f.Evidence, link)
	f.inherit(s.ownFault(rf, route))
	return s.broken(rf, wanted, f)
}

func firstRoute(rf *multicast.RouterFamily, group netip.Addr) multicast.Flow {
	for route := range rf.Flows(group) {
		if !route.IsPrune() {
			return route
		}
	}
	return multicast.Flow{}
}

// leftToAnother is for members that nobody serves, on a link where another router should.
func (s *Survey) leftToAnother(link *multicast.Attachment, member multicast.Membership, wanted multicast.Flow) *reach {
	rf := link.Owner
	if rf.RPs.Lookup(wanted.Group).Mode == multicast.ModeDense || link.PIM.Dense() {
		if s.originsOf(wanted.Group).all != nil {
			return doubted(rf, wanted, "a dense-mode source is known, but its traffic has not come to "+rf.Name)
		}
		return (&reach{router: rf, wanted: wanted, feed: feed{top: RP}}).rooted()
	}
	for dr := range s.peersOn(link) {
		switch {
		case !dr.IsDesignated(wanted.Group):
		case !dr.Owner.Shows(multicast.TopicRoutes) || !s.seesAllOn(link, multicast.TopicOutgoing):
			return doubted(rf, wanted, "what the routers on "+link.Name+" of "+rf.Name+" forward cannot be seen")
		case !wanted.Source.IsValid() && !member.HidesSources() && s.hidesSharedTrees(dr.Owner):
			return doubted(rf, wanted, hiddenSharedTrees(dr.Owner))
		default:
			return s.broken(rf, wanted, deafDR(link, dr, member, wanted))
		}
	}
	return doubted(rf, wanted, rf.Name+" is not the DR on "+link.Name+", and the DR is not among the routers")
}
