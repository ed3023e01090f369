package delivery

import (
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// demand is a link on which a group is wanted, and the ways by which it would come.
type demand struct {
	link  *multicast.Attachment
	group netip.Addr
	// isMembership is false for a join from a router that cannot be seen.
	isMembership bool
	// needsAll holds where the members name their sources.
	needsAll bool
	// shared is the way to the RP, if the demand is for any source.
	shared *reach
	// ways has one entry for each source.
	ways []*reach
}

// appendJoinsFromOutside adds the outgoing interfaces behind which the receivers
// cannot be seen. All other state is reached from a membership, or is stale.
func (s *Survey) appendJoinsFromOutside(demands []*demand, rf *multicast.RouterFamily) []*demand {
	inView := map[*multicast.Attachment]bool{}
	for _, link := range rf.Attachments {
		inView[link] = len(link.Neighbors) > 0 && s.seesAllOn(link, multicast.TopicRoutes)
	}
	for route := range rf.Flows(s.scope.Group) {
		if route.IsPrune() || !rf.ShowsRoute(route) || s.scope.leavesOut(route.Source) {
			continue
		}
		if ends, heard := s.upstreamOf(rf, route); heard && ends == nil {
			continue // It comes from outside too, so there is nothing to find.
		}
		for _, name := range rf.SurelyForwards(route) {
			link := rf.Attachment(name)
			if link == nil || inView[link] || link.Hosts.Membership(route.Group).Exists() || outlivesItsNeighbor(link, route) {
				continue
			}
			d := &demand{link: link, group: route.Group}
			if route.Source.IsValid() {
				d.ways = append(d.ways, s.reach(rf, route))
			} else {
				s.followAnySource(d, func(wanted multicast.Flow) *reach {
					if own := offer(rf, wanted, true); !sendsOn(link, own, wanted.Source) || !own.LeavesBy(name) {
						return nil // The router below has pruned it.
					}
					return s.reach(rf, wanted)
				})
			}
			demands = append(demands, d)
		}
	}
	return demands
}

// outlivesItsNeighbor holds for a join that is waiting out its holdtime.
func outlivesItsNeighbor(link *multicast.Attachment, route multicast.Flow) bool {
	return len(link.Neighbors) == 0 && link.Owner.Shows(multicast.TopicNeighbors) && route.OutgoingOn(link.Name).Joined().Value
}

// seesAllOn reports whether every neighbor on a link is monitored, and shows a topic.
func (s *Survey) seesAllOn(link *multicast.Attachment, topic multicast.Topic) bool {
	return link.Owner.Shows(multicast.TopicNeighbors) && !slices.ContainsFunc(link.Neighbors, func(n multicast.Neighbor) bool {
		peer := s.network.Peer(link, n.Address())
		return peer == nil || !s.shows(peer.Owner, topic)
	})
}

// followAnySource climbs to the RP, and then from each source that the domain knows of.
// way returns nil for a source that is not wanted.
func (s *Survey) followAnySource(d *demand, way func(wanted multicast.Flow) *reach) {
	rf := d.link.Owner
	if d.shared = way(flow(d.group, netip.Addr{})); d.shared == nil || rf.SharedTree(d.group).Mode() == multicast.ModeBidir {
		return
	}
	var sources []netip.Addr
	for _, o := range s.originsOf(d.group).all {
		if o.isActive() {
			sources = append(sources, o.source)
		}
	}
	for _, holder := range []*multicast.RouterFamily{rf, d.shared.root.router} {
		for route := range holder.Flows(d.group) {
			if route.Kind() == multicast.SG {
				sources = append(sources, route.Source)
			}
		}
	}
	for _, source := range multicast.SortedSet(sources) {
		if !s.scope.leavesOut(source) {
			if r := way(flow(d.group, source)); r != nil {
				d.ways = append(d.ways, r)
			}
		}
	}
}

// settle weighs the ways of a demand, and tells each fault whom it starves.
func (s *Survey) settle(d *demand) {
	request := Request{Delivery: audit.Delivery{Receiver: d.receiver(netip.Addr{})}}
	if len(d.ways) == 1 {
		request.Receiver = d.receiver(d.ways[0].wanted.Source)
	}
	starve := func(f *Fault, source netip.Addr) {
		if f = s.raise(f); !slices.Contains(request.Faults, f) || d.needsAll {
			f.Starved, request.Faults = append(f.Starved, d.receiver(source)), append(request.Faults, f)
		}
	}
	var overall verdict
	for _, way := range d.ways {
		v := s.judge(way)
		if v.outcome == audit.Broken {
			starve(v.fault, way.wanted.Source)
		}
		overall = d.weightier(overall, v)
	}
	if d.shared != nil && !overall.outcome.IsDelivered() {
		v := s.judge(d.shared)
		if v.outcome == audit.Waiting && len(d.ways) == 0 && d.shared.route.Exists() {
			v = s.withoutSource(d.group, v)
		}
		if v.outcome == audit.Broken {
			starve(v.fault, netip.Addr{})
		}
		if len(d.ways) == 0 || v.outcome == audit.Broken {
			overall = d.weightier(overall, v)
		}
	}
	for _, way := range d.ways {
		// One quiet sender among several is how any-source groups work.
		if v := s.judge(way); v.outcome == audit.Waiting && v.fault != nil && (d.needsAll || overall.outcome == audit.Waiting) {
			starve(v.fault, way.wanted.Source)
		}
	}
	if overall.outcome != "" {
		request.Outcome, request.Reason, request.IsMembership, request.Dangling = overall.outcome, overall.reason, d.isMembership, overall.dangling
		s.Requests = append(s.Requests, request)
	}
}

func (d *demand) receiver(source netip.Addr) audit.Receiver {
	r := audit.Receiver{Router: d.link.Owner.Name, Interface: d.link.Name, Group: d.group.String()}
	if d.needsAll {
		r.Source = multicast.Text(source)
	}
	return r
}

// The outcomes of several sources, the one that decides for a membership first.
var (
	orderOfAny = []audit.Outcome{audit.Broken, audit.ByPackets, audit.ByState, audit.Unknown, audit.Waiting, ""}
	orderOfAll = []audit.Outcome{audit.Broken, audit.Unknown, audit.ByState, audit.ByPackets, audit.Waiting, ""}
)

func (d *demand) weightier(a, b verdict) verdict {
	order := orderOfAny
	if d.needsAll {
		order = orderOfAll
	}
	if slices.Index(order, b.outcome) < slices.Index(order, a.outcome) {
		return b
	}
	return a
}
