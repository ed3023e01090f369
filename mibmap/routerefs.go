package mibmap

import (
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// routeNodes holds the nodes of one family's routes that are read back while the
// tree is built. internal/multicast cannot serve, as it hands out no nodes to change.
type routeNodes struct {
	family                            *multicast.Family
	instances, table, routes          tree.Ref
	incoming, noRPFInterface, nextHop tree.Ref
	outgoing, nonForwarding           interfaceNodes
	inherited, reason                 tree.Ref
}

// interfaceNodes is what a route's two lists of interfaces have in common.
type interfaceNodes struct {
	list, name, joinState, expiration, local, assertState tree.Ref
}

var routeRefs = [schema.IPv6 + 1]routeNodes{
	schema.IPv4: newRouteNodes(multicast.IPv4), schema.IPv6: newRouteNodes(multicast.IPv6),
}

func newRouteNodes(f *multicast.Family) routeNodes {
	below := func(parent tree.Ref, path string) tree.Ref { return tree.MustRef(parent.Schema(), f.Spell(path)) }
	n := routeNodes{family: f, instances: tree.MustRef(schema.Root(), pimFamily)}
	n.table = below(n.instances, "topology-tree-info")
	n.routes = below(n.table, "ipvN-route")
	interfaces := func(name string) interfaceNodes {
		list := below(n.routes, name)
		return interfaceNodes{
			list, below(list, "name"), below(list, "jp-state"), below(list, "expiration"), below(list, "local-membership"), below(list, "assert-state"),
		}
	}
	n.incoming, n.noRPFInterface, n.nextHop = below(n.routes, "incoming-interface"), below(n.routes, "no-rpf-interface"), below(n.routes, "rpf-next-hop")
	n.outgoing, n.nonForwarding = interfaces("outgoing-interface"), interfaces("non-forwarding-interface")
	n.inherited, n.reason = below(n.outgoing.list, "inherited"), below(n.nonForwarding.list, "reason")
	return n
}

// routesIn returns a family's routes, from a tree that is in order.
func (n *routeNodes) routesIn(root *tree.Node) []*tree.Node {
	return n.routes.List(n.table.At(n.instances.At(root, tree.IdentityValue(n.family.Identity()))))
}
