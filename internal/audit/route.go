package audit

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// route is an entry of a route table. One with a nil node is absent.
type route struct {
	node *tree.Node
	// source is the zero Addr for a (*,G) route.
	group, source netip.Addr
}

func routeOf(n *tree.Node) route {
	return route{n, n.Value("group").Addr(), addressOf(n.Value("source-address"))}
}

func (r route) exists() bool { return r.node != nil }

// isPrune holds for (S,G,rpt) state. On a (*,G) route is-rpt means nothing, as
// RFC 9128 itself gives it both ways.
func (r route) isPrune() bool { return r.source.IsValid() && r.node.Value("is-rpt").True() }

func (r route) incoming() string     { return r.node.Value("incoming-interface").String() }
func (r route) upstream() netip.Addr { return addressOf(r.node.Value("rpf-neighbor")) }
func (r route) rp() netip.Addr       { return addressOf(r.node.Value("rp-address")) }
func (r route) mode() string         { return r.node.Value("mode").Bare() }

func (r route) outgoing() []string {
	var names []string
	for _, entry := range r.node.List("outgoing-interface") {
		if name := entry.Value("name").String(); name != r.incoming() { // BIDIR lists the way to the RP too.
			names = append(names, name)
		}
	}
	return names
}

func (r route) leavesBy(name string) bool {
	return r.node.At("outgoing-interface", tree.TextValue(name)) != nil
}

func (r route) String() string {
	if !r.source.IsValid() {
		return "(*, " + r.group.String() + ")"
	}
	return "(" + r.source.String() + ", " + r.group.String() + ")"
}

// finding starts a finding about the route.
func (r route) finding(kind Kind, v *view, name, message string) Finding {
	return Finding{Kind: kind, Router: v.Name, Interface: name, Group: r.group.String(), Source: textOf(r.source), Message: message}
}

// routes yields the routes and prunes of routed groups, each once. A key narrows it to one group.
func (v *view) routes(keys ...tree.Value) iter.Seq[route] {
	return func(yield func(route) bool) {
		var shared netip.Addr
		for _, n := range v.topology.List(v.family.route, keys...) {
			r := routeOf(n)
			if IsControlGroup(r.group) || !r.source.IsValid() && r.group == shared {
				continue
			}
			if !r.source.IsValid() {
				shared = r.group
			}
			if !yield(r) {
				return
			}
		}
	}
}

// find returns an (S,G) route, or without a source the (*,G) route.
func (v *view) find(group, source netip.Addr) route {
	if source.IsValid() {
		return route{v.topology.At(v.family.route, tree.AddressValue(group), tree.AddressValue(source), tree.BoolValue(false)), group, source}
	}
	// Whether its source is * or zero, it sorts first.
	if n := v.topology.At(v.family.route, tree.AddressValue(group)); n != nil && !routeOf(n).source.IsValid() {
		return route{node: n, group: group}
	}
	return route{group: group}
}

func (v *view) findPrune(r route) route {
	return route{v.topology.At(v.family.route, tree.AddressValue(r.group), tree.AddressValue(r.source), tree.BoolValue(true)), r.group, r.source}
}

// inheritedBy returns the (*,G) route whose outgoing interfaces r has without listing them.
func (v *view) inheritedBy(r route) route {
	if v.listsInherited || !r.source.IsValid() {
		return route{}
	}
	return v.find(r.group, netip.Addr{})
}

// mayForward errs towards yes: a prune of an inherited interface is not in the tree.
func (v *view) mayForward(r route, name string) bool {
	return r.leavesBy(name) || v.inheritedBy(r).leavesBy(name)
}

// surelyForwards errs towards no: it has inherited interfaces only where hosts want the source.
func (v *view) surelyForwards(r route) []string {
	names := r.outgoing()
	for _, name := range v.inheritedBy(r).outgoing() {
		if p := v.portsByName[name]; p != nil && name != r.incoming() && !r.leavesBy(name) && p.wants(r) {
			names = append(names, name)
		}
	}
	return names
}

// wants reports whether hosts on the port have asked for a route's traffic.
func (p *port) wants(r route) bool {
	group := p.membership.At("group", tree.AddressValue(r.group))
	if sources := p.included(group); sources != nil {
		return slices.Contains(sources, r.source)
	}
	if !r.source.IsValid() || !p.view.sees(memberSources) {
		return group != nil
	}
	// In EXCLUDE mode a source whose timer is zero is blocked (RFC 3376 section 6.2.3).
	return group != nil && group.At("source", tree.AddressValue(r.source)).Value("expire") != tree.NumberValue(0)
}
