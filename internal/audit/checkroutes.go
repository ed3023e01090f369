package audit

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

func (c *checker) checkRoutes(v *view) {
	if !v.sees(routes) {
		return
	}
	heard := map[netip.Addr]bool{}
	for _, p := range v.ports {
		for addr := range p.heard {
			heard[addr] = true
		}
	}
	for r := range v.routes(c.only...) {
		c.Examined.Routes++
		if r.isPrune() || v.isRootOf(r) {
			continue
		}
		p, addr := v.portsByName[r.incoming()], r.upstream()
		switch {
		case p != nil && p.heard[addr] != nil:
			c.checkJoin(v, r)
		case !v.sees(neighbors), p == nil && heard[addr]:
		case p != nil && len(p.neighbors) > 0 && addr.Is6() && !addr.IsLinkLocalUnicast():
			c.note(Gap{Router: v.Name, Subject: "RPF neighbors", Reason: "a global next hop on " + p.name + " cannot be matched with link-local neighbors"})
		default:
			f := r.finding(RPFNotNeighbor, v, r.incoming(), fmt.Sprintf("%s has the RPF neighbor %s on %s, which is not a PIM neighbor there",
				r, addr, cmp.Or(r.incoming(), "an unnamed interface")))
			f.Address = addr.String()
			c.report(f, ageOf(r.node), v)
		}
	}
}

// isRootOf holds where no join is due: at a first-hop router, at the RP, and
// on the link of a BIDIR RP address, which need not be any router's.
func (v *view) isRootOf(r route) bool {
	addr := r.upstream()
	return !addr.IsValid() || addr == r.source || addr.IsLoopback() || v.own[addr] && !addr.IsLinkLocalUnicast() ||
		addr == r.rp() && r.mode() == "pim-bidir"
}

func (c *checker) checkJoin(v *view, r route) {
	peer := v.upstreamOf(r)
	if peer == nil || !peer.view.sees(routes) || r.mode() == "pim-dm" || len(v.surelyForwards(r)) == 0 {
		return
	}
	up := peer.view
	above := up.find(r.group, r.source)
	if r.source.IsValid() && !r.node.Value("is-spt").True() && r.mode() != "pim-ssm" && !above.exists() {
		// Until it moves to the source's tree, a route may be fed by the shared one.
		above = up.find(r.group, netip.Addr{})
	}
	// A route may be older than its join, which is as old as its oldest outgoing interface.
	age := ageOf(r.node)
	if entries := slices.Concat(r.node.List("outgoing-interface"), v.inheritedBy(r).node.List("outgoing-interface")); len(entries) > 0 {
		age = min(age, ageOf(slices.MaxFunc(entries, func(a, b *tree.Node) int { return cmp.Compare(ageOf(a), ageOf(b)) })))
	}
	age = min(age, ageOf(v.portsByName[r.incoming()].heard[r.upstream()]))
	var f Finding
	switch {
	case !above.exists() && !above.source.IsValid() && up.hidesSharedTrees():
		c.note(up.sharedTreeGap())
		return
	case !above.exists():
		f = r.finding(JoinWithoutState, v, r.incoming(), fmt.Sprintf("joins %s towards %s on %s, but %s has no such route", r, up.Name, r.incoming(), up.Name))
	case up.sees(outgoingInterfaces) && len(peer.neighbors) == 1 && !up.mayForward(above, peer.name) && above.incoming() != peer.name:
		// With more routers on the link, another may have won an Assert.
		f = r.finding(JoinNotForwarded, v, r.incoming(), fmt.Sprintf("joins %s towards %s on %s, but %s does not forward it on %s", r, up.Name, r.incoming(), up.Name, peer.name))
	default:
		return
	}
	f.Address = r.upstream().String()
	c.report(f, age, v, up)
}

type step struct {
	view  *view
	route route
}

// next returns the same route at the router upstream, if there is one.
func (s step) next() (step, bool) {
	peer := s.view.upstreamOf(s.route)
	if peer == nil || !peer.view.sees(routes) {
		return step{}, false
	}
	above := peer.view.find(s.route.group, s.route.source)
	return step{peer.view, above}, above.exists()
}

// checkLoops visits each route once: a walk upstream ends where an earlier one has been.
func (c *checker) checkLoops(domain []*view) {
	type visit struct {
		view *view
		node *tree.Node
	}
	visited := map[visit]bool{}
	var path []step
	for _, v := range domain {
		for r := range v.routes(c.only...) {
			if r.isPrune() || !v.sees(routes) || v.upstreamOf(r) == nil {
				continue
			}
			path = path[:0]
			s, more := step{v, r}, true
			for ; more && !visited[visit{s.view, s.route.node}]; s, more = s.next() {
				visited[visit{s.view, s.route.node}], path = true, append(path, s)
			}
			if start := slices.Index(path, s); more && start >= 0 {
				c.reportLoop(path[start:])
			}
		}
	}
}

func (c *checker) reportLoop(loop []step) {
	first := slices.Index(loop, slices.MinFunc(loop, func(a, b step) int { return strings.Compare(a.view.Name, b.view.Name) }))
	loop = slices.Concat(loop[first:], loop[:first])
	v, r := loop[0].view, loop[0].route
	age, names := ageOf(r.node), v.Name
	var others []*view
	for _, s := range loop[1:] {
		age, names, others = min(age, ageOf(s.route.node)), names+" → "+s.view.Name, append(others, s.view)
	}
	c.report(r.finding(RPFLoop, v, r.incoming(), fmt.Sprintf("the RPF path of %s is a loop: %s → %s", r, names, v.Name)), age, v, others...)
}
