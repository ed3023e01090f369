package multicast

import (
	"iter"
	"net/netip"
)

// Flow is a (*,G) or an (S,G), with one router's route for it. The route may be absent.
type Flow struct {
	Route
	// Source is the zero Addr for (*,G).
	Group, Source netip.Addr
}

// AllGroups is passed where a group would narrow a list, to get all of it.
var AllGroups netip.Addr

var routeTable = below(instance, "topology-tree-info")

func (rf *RouterFamily) hasRouteTable() bool { return routeTable.At(rf.PIM.node) != nil }

func (f Flow) String() string {
	if !f.Source.IsValid() {
		return "(*, " + f.Group.String() + ")"
	}
	return "(" + f.Source.String() + ", " + f.Group.String() + ")"
}

// IsPrune holds for (S,G,rpt) state.
func (f Flow) IsPrune() bool { return f.Kind() == SGRpt }

// Downstream names the listed outgoing interfaces, less the way to the RP, which BIDIR lists too.
func (f Flow) Downstream() []string {
	var names []string
	incoming := f.Incoming()
	for o := range f.Outgoing().All() {
		if name := o.Name(); name != incoming {
			names = append(names, name)
		}
	}
	return names
}

// Flows yields the routes and prunes of routed groups, each once. A valid group narrows it to that one.
func (rf *RouterFamily) Flows(only netip.Addr) iter.Seq[Flow] {
	return func(yield func(Flow) bool) {
		routes := rf.PIM.Routes()
		if only.IsValid() {
			routes = rf.PIM.RoutesOf(only)
		}
		var shared netip.Addr
		for r := range routes.All() {
			f := Flow{r, r.Group(), r.Source()}
			if IsControlGroup(f.Group) || !f.Source.IsValid() && f.Group == shared {
				continue
			}
			if !f.Source.IsValid() {
				shared = f.Group
			}
			if !yield(f) {
				return
			}
		}
	}
}

// HasFlow reports whether any of those that Flows yields passes a test.
func (rf *RouterFamily) HasFlow(only netip.Addr, holds func(Flow) bool) bool {
	for f := range rf.Flows(only) {
		if holds(f) {
			return true
		}
	}
	return false
}

// Flow finds an (S,G) route, or without a source the (*,G) route.
func (rf *RouterFamily) Flow(group, source netip.Addr) Flow {
	return Flow{rf.PIM.Route(group, source), group, source}
}

// SharedTree finds a group's (*,G) route.
func (rf *RouterFamily) SharedTree(group netip.Addr) Flow { return rf.Flow(group, netip.Addr{}) }

// Prunes reports whether the router has (S,G,rpt) state for a flow.
func (rf *RouterFamily) Prunes(f Flow) bool { return rf.PIM.Prune(f.Group, f.Source).Exists() }

// InheritedBy returns the (*,G) route whose outgoing interfaces f has without listing them.
func (rf *RouterFamily) InheritedBy(f Flow) Flow {
	if rf.ListsInherited || !f.Source.IsValid() {
		return Flow{}
	}
	return rf.SharedTree(f.Group)
}

// MayForward errs towards yes: a prune of an inherited interface is not in the tree.
func (rf *RouterFamily) MayForward(f Flow, name string) bool {
	return f.LeavesBy(name) || rf.InheritedBy(f).LeavesBy(name)
}

// SurelyForwards errs towards no: it has inherited interfaces only where hosts want the source.
func (rf *RouterFamily) SurelyForwards(f Flow) []string {
	names := f.Downstream()
	for _, name := range rf.InheritedBy(f).Downstream() {
		if a := rf.byName[name]; a != nil && name != f.Incoming() && !f.LeavesBy(name) && a.Wants(f) {
			names = append(names, name)
		}
	}
	return names
}

// IsRootOf holds where no join is due: at a first-hop router, at the RP, and
// on the link of a BIDIR RP address, which need not be any router's.
func (rf *RouterFamily) IsRootOf(f Flow) bool {
	addr := f.Upstream()
	return !addr.IsValid() || addr == f.Source || addr.IsLoopback() || rf.own[addr] && !addr.IsLinkLocalUnicast() ||
		addr == f.RP() && f.Mode() == ModeBidir
}
