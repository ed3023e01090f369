package delivery

import (
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
)

// origin is a source of a group, and the routers that take its traffic from no other router.
type origin struct {
	source netip.Addr
	claims []claim
}

// claim is an (S,G) route without an upstream neighbor.
type claim struct {
	router *multicast.RouterFamily
	route  multicast.Flow
	// proven means that the source is shown to be on the incoming interface.
	proven bool
}

type groupOrigins struct {
	all      []*origin
	bySource map[netip.Addr]*origin
}

// originsOf returns the sources of a group that may be in the domain. The result is never nil.
func (s *Survey) originsOf(group netip.Addr) *groupOrigins {
	if s.origins == nil {
		s.origins = map[netip.Addr]*groupOrigins{}
		for _, rf := range s.domain {
			for route := range rf.Flows(s.scope.Group) {
				if route.Kind() == multicast.SG && rf.IsRootOf(route) && route.Incoming() != "" && rf.ShowsRoute(route) {
					s.addClaim(claim{rf, route, s.isFirstHop(rf, route)})
				}
			}
		}
	}
	if s.origins[group] == nil {
		return &groupOrigins{}
	}
	return s.origins[group]
}

func (s *Survey) addClaim(c claim) {
	group, source := c.route.Group, c.route.Source
	if s.origins[group] == nil {
		s.origins[group] = &groupOrigins{bySource: map[netip.Addr]*origin{}}
	}
	of := s.origins[group]
	if of.bySource[source] == nil {
		of.bySource[source] = &origin{source: source}
		of.all = append(of.all, of.bySource[source])
	}
	of.bySource[source].claims = append(of.bySource[source].claims, c)
}

// firstHop returns the claim with the best evidence: that of the DR on the source's link, or else one that counts packets.
func (o *origin) firstHop() (best claim, found bool) {
	if o == nil {
		return best, false
	}
	rank := func(c claim) int {
		switch link := c.router.Attachment(c.route.Incoming()); {
		case c.proven && link != nil && link.Owns(link.PIM.DR()):
			return 3
		case c.proven:
			return 2
		case counted(c.router, c.route).rises() && link != nil && len(link.Neighbors) == 0:
			return 1
		}
		return 0
	}
	best = slices.MaxFunc(o.claims, func(a, b claim) int { return rank(a) - rank(b) })
	return best, rank(best) > 0
}

// isActive reports whether a first hop has state that only the source's packets make. A join makes state too.
func (o *origin) isActive() bool {
	c, found := o.firstHop()
	return found && (isRegistered(c.route) || c.route.Packets().Value > 0 || c.route.Outgoing().Len() == 0 && c.route.NonForwarding().Len() == 0)
}

func isRegistered(route multicast.Flow) bool {
	state := route.RegisterState()
	return state != "" && state != multicast.RegisterNoInfo
}

// isSending reports whether a first hop counts the source's packets.
func (s *Survey) isSending(wanted multicast.Flow) bool {
	c, found := s.originsOf(wanted.Group).bySource[wanted.Source].firstHop()
	return found && counted(c.router, c.route).rises()
}

// isFirstHop reports whether something shows that an (S,G) route's source is on its incoming interface.
func (s *Survey) isFirstHop(rf *multicast.RouterFamily, route multicast.Flow) bool {
	switch addr := nextHop(route); {
	case addr == route.Source, isRegistered(route), rf.Owns(route.Source):
		return true
	case addr.IsValid() && !addr.IsLoopback() && !rf.Owns(addr), route.Incoming() == "":
		return false
	case slices.Contains(rf.ConnectedOn(route.Source), route.Incoming()):
		return true
	}
	link := rf.Attachment(route.Incoming())
	if link == nil || len(link.Addresses) == 0 {
		return false
	}
	// The older MIBs give no next hop, and without IP-MIB there is no mask.
	return !knowsSubnet(link) && slices.ContainsFunc(link.Addresses, func(own netip.Addr) bool { return usualSubnet(own).Contains(route.Source) })
}

func knowsSubnet(link *multicast.Attachment) bool {
	return slices.ContainsFunc(link.Addresses, func(own netip.Addr) bool { return slices.Contains(link.Owner.ConnectedOn(own), link.Name) })
}

// usualSubnet is the one that an address is likeliest to have.
func usualSubnet(addr netip.Addr) netip.Prefix {
	if addr.Is4() {
		return netip.PrefixFrom(addr, 24).Masked()
	}
	return netip.PrefixFrom(addr, 64).Masked()
}

// livesElsewhere reports whether the source of an (S,G) route is shown not to be on its incoming interface.
func (s *Survey) livesElsewhere(rf *multicast.RouterFamily, route multicast.Flow) bool {
	link, own := rf.Attachment(route.Incoming()), counted(rf, route)
	if link == nil {
		return false
	}
	isElsewhere := func(other *multicast.Attachment) bool {
		return other != nil && other != link && !link.Hears(other).Exists()
	}
	if c, found := s.originsOf(route.Group).bySource[route.Source].firstHop(); found && c.router != rf {
		return isElsewhere(c.router.Attachment(c.route.Incoming())) && (c.proven || own.isFlat())
	}
	if own.rises() {
		return false // A source may be beyond a device without PIM.
	}
	near := s.attachmentsNear(route.Source)
	return knowsSubnet(link) && route.Packets().Value == 0 || len(near) > 0 && !slices.ContainsFunc(near, func(a *multicast.Attachment) bool { return !isElsewhere(a) })
}

func (s *Survey) attachmentsNear(addr netip.Addr) []*multicast.Attachment {
	if s.subnets == nil {
		s.subnets = map[netip.Prefix][]*multicast.Attachment{}
		for _, rf := range s.domain {
			for _, link := range rf.Attachments {
				for _, own := range link.Addresses {
					s.subnets[usualSubnet(own)] = append(s.subnets[usualSubnet(own)], link)
				}
			}
		}
	}
	return s.subnets[usualSubnet(addr)]
}
