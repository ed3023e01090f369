package multicast

import (
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// routeSort is what a route shows about its router, whatever its group.
type routeSort struct {
	kind                                RouteKind
	mode                                Mode
	incoming                            string
	upstream, rp                        netip.Addr
	register                            RegisterState
	rpIsLocal                           Optional[bool]
	ssm, fromSource, connected, forward bool
	moving                              bool
}

func (rf *RouterFamily) sortOf(f Flow) routeSort {
	rate := f.Rate()
	sort := routeSort{
		kind: f.Kind(), mode: f.Mode(), incoming: f.Incoming(), upstream: f.Upstream(), rp: f.RP(), register: f.RegisterState(), rpIsLocal: f.RPIsLocal(),
		ssm: InStandardSSMRange(f.Group), forward: f.Outgoing().Len() > 0, moving: rate.Packets.Value > 0 && rate.Idle == 0,
		connected: f.Source.IsValid() && slices.Contains(rf.ConnectedOn(f.Source), f.Incoming()),
	}
	if f.Source.IsValid() && sort.upstream == f.Source {
		sort.upstream, sort.fromSource = netip.Addr{}, true
	}
	if !sort.rp.IsValid() {
		sort.rp = rf.RPs.Lookup(f.Group).RP
	}
	return sort
}

// specimens returns the busiest route of each sort, and those that DoubtShortRouteTable counts.
func (rf *RouterFamily) specimens() (kept []*tree.Node) {
	busiest := map[routeSort]Route{}
	for f := range rf.Flows(AllGroups) {
		if sort := rf.sortOf(f); !busiest[sort].Exists() || f.Packets().Value > busiest[sort].Packets().Value {
			busiest[sort] = f.Route
		}
	}
	chosen := map[*tree.Node]bool{}
	for _, r := range busiest {
		chosen[r.node] = true
	}
	if rf.OnlyForwardingMIBs {
		for _, a := range rf.Attachments {
			for _, m := range a.Memberships(AllGroups) {
				chosen[rf.SharedTree(m.Group()).node] = true
			}
		}
	}
	for _, n := range rf.PIM.Routes().nodes {
		if chosen[n] {
			kept = append(kept, n)
		}
	}
	return kept
}

// Specimens is a few of a router's routes, which stand for the rest. The diagnosis of one group learns from the
// other groups' routes whether counters work, who is an RP and what an agent leaves out. These tell it the same.
type Specimens struct {
	// tables holds each family's route table, with no routes in it.
	tables [len(Families)]*tree.Node
	routes [len(Families)][]*tree.Node
}

// Specimens holds on to nothing else of the tree.
func (r *Router) Specimens() (s Specimens) {
	for i, rf := range r.Families {
		if s.routes[i] = rf.specimens(); s.routes[i] != nil {
			s.tables[i] = routeTable.At(rf.PIM.node).WithoutChildren()
		}
	}
	return s
}

// AddTo completes a tree that was fetched with the routes of only one group. Those may be newer, so it adds none to them.
func (s Specimens) AddTo(root *tree.Node, fetched netip.Addr) *tree.Node {
	return instance.Edit(root, func(node *tree.Node) *tree.Node {
		for i, family := range Families {
			others := slices.DeleteFunc(slices.Clone(s.routes[i]), func(n *tree.Node) bool { return Route{n, family}.Group() == fetched })
			if len(others) > 0 && Of(root).PIM(family).node == node {
				return node.WithChildren([]*tree.Node{tree.Merge(routeTable.At(node), s.tables[i].WithChildren(others, nil))}, nil)
			}
		}
		return node
	})
}
