package multicast

import (
	"net/netip"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Instance is PIM's state for one address family: routes and RPs.
type Instance struct {
	node   *tree.Node
	family *Family
}

var instance = fromRoot("routing/control-plane-protocols/pim/address-family")

// PIM returns the routes and RPs of a family.
func (t Tree) PIM(f *Family) Instance { return Instance{instance.At(t.root, f.identity), f} }

// Exists reports whether the family has any route or RP state.
func (i Instance) Exists() bool { return i.node != nil }

// Mode is how PIM treats a group. It is empty where the router does not say.
type Mode string

// The modes, as their YANG identities are named.
const (
	ModeASM   Mode = "pim-asm"
	ModeSSM   Mode = "pim-ssm"
	ModeBidir Mode = "pim-bidir"
	ModeDense Mode = "pim-dm"
	// ModeSparse is ASM or SSM, where nothing tells which.
	ModeSparse Mode = "pim-sm"
)

// Identity returns the mode's name with its module, or nothing for no mode.
func (m Mode) Identity() string {
	if m == "" {
		return ""
	}
	return "ietf-pim-base:" + string(m)
}

// RouteKind tells PIM's three kinds of route state apart.
type RouteKind uint8

// The kinds.
const (
	// StarG is the route of a group's shared tree.
	StarG RouteKind = iota
	// SG is the route of one source's tree.
	SG
	// SGRpt is state about one source on the shared tree, such as a prune. It forwards nothing.
	SGRpt
)

// Route is an entry of a route table.
type Route struct {
	node   *tree.Node
	family *Family
}

var (
	route         = perFamily(instance, "topology-tree-info/ipvN-route")
	routeGroup    = route.below("group")
	routeSource   = route.below("source-address")
	routeIsRPT    = route.below("is-rpt")
	routeIsSPT    = route.below("is-spt")
	routeMode     = route.below("mode")
	routeIncoming = route.below("incoming-interface")
	routeUpstream = route.below("rpf-neighbor")
	routeRP       = route.below("rp-address")
	routeUpTime   = route.below("up-time")

	routePackets        = route.below("traffic/packets")
	routeOctets         = route.below("traffic/octets")
	routeWrongInterface = route.below("traffic/wrong-interface-packets")

	outgoing       = route.below("outgoing-interface")
	outgoingName   = outgoing.below("name")
	outgoingUpTime = outgoing.below("up-time")
)

// Routes returns every route, by group and then source. A group's (*,G) route comes first.
func (i Instance) Routes() List[Route] { return List[Route]{route.list(i.node, i.family), i.family} }

// RoutesOf returns one group's routes, by binary search.
func (i Instance) RoutesOf(group netip.Addr) List[Route] {
	return List[Route]{route.list(i.node, i.family, tree.AddressValue(group)), i.family}
}

// Route returns the (S,G) route, or without a source the (*,G) route.
func (i Instance) Route(group, source netip.Addr) Route {
	if source.IsValid() {
		return i.sourceState(group, source, false)
	}
	if first := i.RoutesOf(group).First(); first.Kind() == StarG {
		return first
	}
	return Route{nil, i.family}
}

// Prune returns the (S,G,rpt) state.
func (i Instance) Prune(group, source netip.Addr) Route { return i.sourceState(group, source, true) }

func (i Instance) sourceState(group, source netip.Addr, isRPT bool) Route {
	return Route{route.at(i.node, i.family, tree.AddressValue(group), tree.AddressValue(source), tree.BoolValue(isRPT)), i.family}
}

// AsRoute reads a node that some path has led to, and reports whether it is a route.
func AsRoute(n *tree.Node) (Route, bool) {
	for _, f := range Families {
		if n != nil && n.Schema() == route[f.index].Schema() {
			return Route{n, f}, true
		}
	}
	return Route{}, false
}

// Exists reports whether there is such a route.
func (r Route) Exists() bool { return r.node != nil }

// Group returns the group's address.
func (r Route) Group() netip.Addr { return routeGroup.value(r.node, r.family).Addr() }

// Source is the zero Addr for a (*,G) route, whether the tree has * or zeros there.
func (r Route) Source() netip.Addr { return address(routeSource.value(r.node, r.family)) }

// Kind ignores is-rpt on a (*,G) route, as RFC 9128 itself gives that both ways.
func (r Route) Kind() RouteKind {
	switch {
	case !r.Source().IsValid():
		return StarG
	case routeIsRPT.value(r.node, r.family).True():
		return SGRpt
	}
	return SG
}

// Mode returns the route's mode.
func (r Route) Mode() Mode { return Mode(routeMode.value(r.node, r.family).Bare()) }

// OnSourceTree returns the SPT bit.
func (r Route) OnSourceTree() Optional[bool] { return flag(routeIsSPT.value(r.node, r.family)) }

// Incoming returns the name of the RPF interface, or nothing.
func (r Route) Incoming() string { return routeIncoming.value(r.node, r.family).String() }

// Upstream returns the RPF neighbor, if there is one.
func (r Route) Upstream() netip.Addr { return address(routeUpstream.value(r.node, r.family)) }

// RP returns the group's RP, if the route names it.
func (r Route) RP() netip.Addr { return address(routeRP.value(r.node, r.family)) }

// UpTime returns the route's age when it was read.
func (r Route) UpTime() Optional[Ticks] { return ticks(routeUpTime.value(r.node, r.family)) }

// Packets counts those that arrived for the route.
func (r Route) Packets() Optional[uint64] { return number(routePackets.value(r.node, r.family)) }

// Octets counts those that the route forwarded.
func (r Route) Octets() Optional[uint64] { return number(routeOctets.value(r.node, r.family)) }

// WrongInterfacePackets counts those that failed the RPF check.
func (r Route) WrongInterfacePackets() Optional[uint64] {
	return number(routeWrongInterface.value(r.node, r.family))
}

// Outgoing is an outgoing interface of a route.
type Outgoing struct {
	node   *tree.Node
	family *Family
}

// Outgoing returns the outgoing interfaces as the tree lists them, by name.
func (r Route) Outgoing() List[Outgoing] {
	return List[Outgoing]{outgoing.list(r.node, r.family), r.family}
}

// LeavesBy reports whether the route lists an outgoing interface.
func (r Route) LeavesBy(name string) bool {
	return outgoing.at(r.node, r.family, tree.TextValue(name)) != nil
}

// Name returns the interface's name.
func (o Outgoing) Name() string { return outgoingName.value(o.node, o.family).String() }

// UpTime returns how long the route had had this interface when it was read.
func (o Outgoing) UpTime() Optional[Ticks] { return ticks(outgoingUpTime.value(o.node, o.family)) }
