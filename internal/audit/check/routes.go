package check

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

func (c *checker) checkRoutes(rf *multicast.RouterFamily) {
	if !rf.Shows(multicast.TopicRoutes) {
		return
	}
	heard := map[netip.Addr]bool{}
	for _, link := range rf.Attachments {
		for _, neighbor := range link.Neighbors {
			heard[neighbor.Address()] = true
		}
	}
	for r := range rf.Flows(c.only) {
		c.Examined.Routes++
		if r.IsPrune() || rf.IsRootOf(r) {
			continue
		}
		link, addr := rf.Attachment(r.Incoming()), r.Upstream()
		switch {
		case link != nil && link.Neighbor(addr).Exists():
			c.checkJoin(rf, r)
		case !rf.Shows(multicast.TopicNeighbors), link == nil && heard[addr]:
		case link != nil && len(link.Neighbors) > 0 && addr.Is6() && !addr.IsLinkLocalUnicast():
			c.Note(audit.Gap{Router: rf.Name, Subject: "RPF neighbors", Reason: "a global next hop on " + link.Name + " cannot be matched with link-local neighbors"})
		default:
			f := audit.OnFlow(audit.RPFNotNeighbor, rf.Name, r.Incoming(), r, fmt.Sprintf("%s has the RPF neighbor %s on %s, which is not a PIM neighbor there",
				r, addr, cmp.Or(r.Incoming(), "an unnamed interface")))
			f.Address = addr.String()
			c.report(f, r.Age(), rf)
		}
	}
}

func (c *checker) checkJoin(rf *multicast.RouterFamily, r multicast.Flow) {
	peer := c.network.Upstream(rf, r)
	if peer == nil || !peer.Owner.Shows(multicast.TopicRoutes) || r.Mode() == multicast.ModeDense || len(rf.SurelyForwards(r)) == 0 {
		return
	}
	up := peer.Owner
	above := up.Flow(r.Group, r.Source)
	if r.Source.IsValid() && !r.OnSourceTree().Value && r.Mode() != multicast.ModeSSM && !above.Exists() {
		// Until it moves to the source's tree, a route may be fed by the shared one.
		above = up.SharedTree(r.Group)
	}
	age := min(joinAge(rf, r), rf.Attachment(r.Incoming()).Neighbor(r.Upstream()).Age())
	var f audit.Finding
	switch {
	case !above.Exists() && !above.Source.IsValid() && up.HidesSharedTrees():
		c.Note(sharedTreeGap(up))
		return
	case !above.Exists():
		f = audit.OnFlow(audit.JoinWithoutState, rf.Name, r.Incoming(), r, fmt.Sprintf("joins %s towards %s on %s, but %s has no such route", r, up.Name, r.Incoming(), up.Name))
	case up.Shows(multicast.TopicOutgoing) && len(peer.Neighbors) == 1 && !up.MayForward(above, peer.Name) && above.Incoming() != peer.Name:
		// With more routers on the link, another may have won an Assert.
		f = audit.OnFlow(audit.JoinNotForwarded, rf.Name, r.Incoming(), r, fmt.Sprintf("joins %s towards %s on %s, but %s does not forward it on %s", r, up.Name, r.Incoming(), up.Name, peer.Name))
	default:
		return
	}
	f.Address = r.Upstream().String()
	c.report(f, age, rf, up)
}

// joinAge allows for a route that is older than its join, which is as old as its oldest outgoing interface.
func joinAge(rf *multicast.RouterFamily, r multicast.Flow) time.Duration {
	var oldest time.Duration
	for _, listing := range []multicast.Flow{r, rf.InheritedBy(r)} {
		for o := range listing.Outgoing().All() {
			oldest = max(oldest, o.Age())
		}
	}
	return min(r.Age(), oldest)
}

type step struct {
	router *multicast.RouterFamily
	flow   multicast.Flow
}

// next returns the same route at the router upstream, if there is one.
func (s step) next(network *topology.Network) (step, bool) {
	peer := network.Upstream(s.router, s.flow)
	if peer == nil || !peer.Owner.Shows(multicast.TopicRoutes) {
		return step{}, false
	}
	above := peer.Owner.Flow(s.flow.Group, s.flow.Source)
	return step{peer.Owner, above}, above.Exists()
}

// checkLoops visits each route once: a walk upstream ends where an earlier one has been.
func (c *checker) checkLoops(domain topology.Domain) {
	type visit struct {
		router *multicast.RouterFamily
		route  multicast.Route
	}
	visited := map[visit]bool{}
	var path []step
	for _, rf := range domain {
		for r := range rf.Flows(c.only) {
			if r.IsPrune() || !rf.Shows(multicast.TopicRoutes) || c.network.Upstream(rf, r) == nil {
				continue
			}
			path = path[:0]
			s, more := step{rf, r}, true
			for ; more && !visited[visit{s.router, s.flow.Route}]; s, more = s.next(c.network) {
				visited[visit{s.router, s.flow.Route}], path = true, append(path, s)
			}
			if start := slices.Index(path, s); more && start >= 0 {
				c.reportLoop(path[start:])
			}
		}
	}
}

func (c *checker) reportLoop(loop []step) {
	first := slices.Index(loop, slices.MinFunc(loop, func(a, b step) int { return strings.Compare(a.router.Name, b.router.Name) }))
	loop = slices.Concat(loop[first:], loop[:first])
	rf, r := loop[0].router, loop[0].flow
	age, names := r.Age(), rf.Name
	var others []*multicast.RouterFamily
	for _, s := range loop[1:] {
		age, names, others = min(age, s.flow.Age()), names+" → "+s.router.Name, append(others, s.router)
	}
	c.report(audit.OnFlow(audit.RPFLoop, rf.Name, r.Incoming(), r, fmt.Sprintf("the RPF path of %s is a loop: %s → %s", r, names, rf.Name)), age, rf, others...)
}
