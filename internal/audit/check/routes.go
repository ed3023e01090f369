package check

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/evidence"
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
			c.reportNotNeighbor(rf, r)
		}
	}
}

func (c *checker) reportNotNeighbor(rf *multicast.RouterFamily, r multicast.Flow) {
	var e evidence.Evidence
	e.Requires(rf.Router, multicast.SubjectRoutes, multicast.SubjectNeighbors)
	e.Consults(rf.Router, multicast.SubjectPIMInterfaces) // The address may be its own.
	e.Settling(rf.Router, multicast.SubjectRoutes, r.Age())
	if link := rf.Attachment(r.Incoming()); link != nil {
		e.Changed(rf.Router, multicast.SubjectNeighbors, link.LinkAge()) // The route may have moved to a new neighbor.
	}
	f := audit.OnFlow(audit.RPFNotNeighbor, rf.Name, r.Incoming(), r, fmt.Sprintf("%s has the RPF neighbor %s on %s, which is not a PIM neighbor there",
		r, r.Upstream(), cmp.Or(r.Incoming(), "an unnamed interface")))
	f.Address = r.Upstream().String()
	c.report(f, &e)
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
	f.Address, f.Others = r.Upstream().String(), []string{up.Name}
	c.report(f, evidenceOfJoin(rf, up, r))
}

func evidenceOfJoin(rf, up *multicast.RouterFamily, r multicast.Flow) *evidence.Evidence {
	e := &evidence.Evidence{}
	for _, router := range []*multicast.Router{rf.Router, up.Router} {
		e.Requires(router, multicast.SubjectRoutes)
		e.Consults(router, evidence.Adjacency...)
	}
	if len(r.Downstream()) == 0 { // It joins only for hosts on an inherited interface.
		e.Requires(rf.Router, multicast.SubjectMemberships)
	}
	if r.Mode() == multicast.ModeSSM && !r.OnSourceTree().Value && up.SharedTree(r.Group).Exists() {
		e.Consults(rf.Router, multicast.SubjectRPs) // Outside an SSM range, the shared tree could feed it.
	}
	e.Settling(rf.Router, multicast.SubjectRoutes, joinAge(rf, r))
	e.Settling(rf.Router, multicast.SubjectNeighbors, rf.Attachment(r.Incoming()).Neighbor(r.Upstream()).Age())
	return e
}

// joinAge allows for a route that is older than its join, which is as old as its oldest outgoing interface.
func joinAge(rf *multicast.RouterFamily, r multicast.Flow) time.Duration {
	var oldest time.Duration
	for _, listing := range []multicast.Flow{r, rf.InheritedBy(r)} {
		for o := range listing.Outgoing().All() {
			if o.Inherited() {
				o = rf.SharedTree(r.Group).OutgoingOn(o.Name()) // Only that has an up-time.
			}
			oldest = max(oldest, o.Age())
		}
	}
	return min(r.Age(), oldest)
}
