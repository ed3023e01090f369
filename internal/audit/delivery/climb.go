package delivery

import (
	"net/netip"

	"github.com/pimgate/pimgate/internal/multicast"
)

// reach is how the traffic of a flow gets to one router, by the routers' state.
type reach struct {
	router *multicast.RouterFamily
	// wanted has no route. Without a source, it stands for being joined to the RP.
	wanted multicast.Flow
	// route is the one whose upstream side was followed.
	route multicast.Flow
	feed
	above, root *reach
	// blocked is the nearest fault here or above.
	blocked *Fault
	// witness is this router or one below it, if the flow's counter rises there.
	witness *reach
	// mostCounted is the most packets that the flow's route has had in all, here or on a router below.
	mostCounted float64
	verdict     verdict
}

type reachKey struct {
	router        *multicast.RouterFamily
	group, source netip.Addr
}

func (r *reach) rooted() *reach {
	r.root, r.blocked = r, r.fault
	return r
}

func doubted(rf *multicast.RouterFamily, wanted multicast.Flow, why string) *reach {
	return (&reach{router: rf, wanted: wanted, feed: unseen(why)}).rooted()
}

func (s *Survey) broken(rf *multicast.RouterFamily, wanted multicast.Flow, f *Fault) *reach {
	return (&reach{router: rf, wanted: wanted, feed: feed{fault: s.raise(f)}}).rooted()
}

// reach climbs from a router that has a route for a flow. Each router and flow is climbed once.
func (s *Survey) reach(rf *multicast.RouterFamily, wanted multicast.Flow) *reach {
	wanted = flow(wanted.Group, wanted.Source)
	at := reachKey{rf, wanted.Group, wanted.Source}
	if r := s.reached[at]; r != nil {
		return r
	}
	r := &reach{router: rf, wanted: wanted}
	s.reached[at], s.climbing = r, append(s.climbing, r)
	defer func() { s.climbing = s.climbing[:len(s.climbing)-1] }()

	own, shared := rf.Flow(wanted.Group, wanted.Source), rf.SharedTree(wanted.Group)
	// Until the SPT bit is set, a source's packets are taken from the shared tree (RFC 7761 section 4.2).
	mayShare := wanted.Source.IsValid() && shared.Exists() && own.Mode() != multicast.ModeSSM && !own.OnSourceTree().Value
	switch {
	case !own.Exists():
		s.follow(r, shared)
	case !mayShare || s.isRP(rf, shared) || s.isFirstHop(rf, own):
		s.follow(r, own)
	case own.UpstreamState() == multicast.UpstreamNotJoined || own.AcceptingInterface() != "":
		s.follow(r, shared)
	default:
		if s.follow(r, own); r.blocked != nil && !rf.Prunes(own) {
			bySourceTree := *r
			if s.follow(r, shared); r.blocked != nil || r.root.top == Unseen {
				*r = bySourceTree
			}
		}
	}
	s.climbed = append(s.climbed, r)
	return r
}

// follow takes one step up a route, and climbs on from there.
func (s *Survey) follow(r *reach, route multicast.Flow) {
	r.route, r.above, r.root = route, nil, nil
	r.feed = s.feedOf(r.router, route, r.wanted.Source)
	if r.top == RP || r.top == Presumed {
		r.feed = s.atRoot(r)
	}
	if r.fault = s.raise(r.fault); r.fault != nil || r.from == nil {
		r.rooted()
		return
	}
	above := s.reach(r.from.Owner, r.wanted)
	if above.root == nil { // It is still being climbed.
		r.feed = s.loopTo(above)
		r.rooted()
		return
	}
	r.above, r.root, r.blocked = above, above.root, above.blocked
}
