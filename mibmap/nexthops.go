package mibmap

import (
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

const nonForwarding = route + "/non-forwarding-interface"

func nextHopTable(t table, column string) table {
	return forwardingTable(t, column, routeKeys(column+"Group", column+"Source "+column+"SourceMask"),
		leaf(column+"UpTime", "up-time", hundredths))
}

// forwardingTable declares the next hops of a route MIB.
func forwardingTable(t table, column string, keys []field, upTime field) table {
	t.name, t.subject, t.traits = column+"Table", Routes, multicast.ListsNextHops
	keys = append(keys, leaf(column+"IfIndex", "name", interfaceName))
	t.entries = []entry{{
		path: outgoing, needs: route, when: is(column+"State", "forwarding"), keys: keys,
		leaves: []field{upTime, leaf(column+"ExpiryTime", "expiration", countdown(infinity))},
	}, {
		path: nonForwarding, needs: route, when: is(column+"State", "pruned"), keys: keys,
		leaves: []field{upTime, leaf(column+"ExpiryTime", "expiration", countdown(infinity))},
	}}
	return t
}

// prunedHopTable declares what a PIM MIB adds to the pruned next hops of a route MIB.
func prunedHopTable(t table, index string, leaves ...field) table {
	t.subject, t.late = Routes, true
	t.entries = []entry{{
		path: nonForwarding, needs: nonForwarding, leaves: leaves,
		keys: append(routeKeys(index+"Group", index+"Source "+index+"SourceMask"), leaf(index+"IfIndex", "name", interfaceName)),
	}}
	return t
}

func pruneReason(object string) []field {
	return []field{
		leaf(object, "reason", enumeration(map[string]tree.Value{"other": {}, "prune": pruned.value(), "assert": lostAssert.value()})),
		fixed("assert-state", assertLoser).onlyIf(is(object, "assert")),
	}
}

var (
	pimIPMRouteNextHopTable = prunedHopTable(table{name: "pimIpMRouteNextHopTable", only: schema.IPv4},
		"ipMRouteNextHop", pruneReason("pimIpMRouteNextHopPruneReason")...)
	cPimInetMRouteNextHopTable = prunedHopTable(table{name: "cPimInetMRouteNextHopTable", family: "cIpMRouteNextHopAddrType"},
		"cIpMRouteNextHop", pruneReason("cPimInetMRouteNextHopPruneReason")...)
	cpimExtMRouteNextHopTable = prunedHopTable(table{name: "cpimExtMRouteNextHopTable", family: "cIpMRouteNextHopAddrType"},
		"cIpMRouteNextHop", leaf("cpimExtMRouteNextHopAssertWinner", "assert-winner", address).onlyIf(nonZero("cpimExtMRouteNextHopAssertTimer")))
)

// upstreamLeaves declares where a route MIB takes packets in. While a source arrives
// on the shared tree, that is not where PIM's own tables look for it.
func upstreamLeaves(column string) []field {
	ifIndex := column + "InIfIndex"
	elsewhere := about(ifIndex, "differs from a more trusted MIB's", func(r *row) bool {
		refs, index := &routeRefs[r.family], r.value(ifIndex).Number
		incoming := refs.incoming.Value(r.entry)
		return index != 0 && (refs.noRPFInterface.Value(r.entry).True() || incoming.Exists() && incoming.String() != r.lookup(index).name)
	})
	agrees := about(ifIndex, "agrees with any more trusted MIB", func(r *row) bool { return !elsewhere.holds(r) })
	// Beside a next hop, PIM's having no upstream neighbor is a fact and not a gap.
	pimIsSilent := condition{text: "the route has no `rpf-next-hop`", test: func(r *row) bool { return !routeRefs[r.family].nextHop.Value(r.entry).Exists() }}
	return []field{
		leaf(column+"UpstreamNeighbor", "rpf-neighbor", address).onlyIf(allOf(agrees, pimIsSilent)),
		leaf(ifIndex, "incoming-interface", interfaceName).onlyIf(agrees),
		leaf(ifIndex, "accepting-interface", interfaceName).onlyIf(elsewhere),
		leaf(ifIndex, "no-rpf-interface", trueIfZero),
	}
}

var trueIfZero = numeric("`true` for 0, and else left out", func(n uint64) tree.Value {
	if n == 0 {
		return tree.BoolValue(true)
	}
	return tree.Value{}
})

// mibSet has a bit for each MIB, and the most trusted has the lowest.
type mibSet uint64

func setOf(m *mib) mibSet { return 1 << max(0, slices.Index(multicastMIBs, m)) }

// nextHopFacts records what the forwarding tables have said. A route's outgoing
// interfaces are those of the first MIB that lists it and has any next hops.
type nextHopFacts struct {
	listedBy     map[*tree.Node]mibSet
	withNextHops [schema.IPv6 + 1]mibSet
	// forwarded holds the outgoing interfaces that the deciding MIB has.
	forwarded map[*tree.Node]bool
}

// decider is empty for a route about whose next hops no table speaks.
func (f *nextHopFacts) decider(route *tree.Node, family schema.Families) mibSet {
	candidates := f.listedBy[route] & f.withNextHops[family]
	return candidates & -candidates
}

// decides notes a next hop of a route, and reports whether its MIB has the last word.
func (r *row) decides(route *tree.Node) bool {
	r.listedBy[route] |= r.source.rankBit
	r.withNextHops[r.family] |= r.source.rankBit
	return r.decider(route, r.family) == r.source.rankBit
}

// notePlaced sees each entry that a row of a route table has made or found.
func (r *row) notePlaced(p *plan, n *tree.Node, decided bool) {
	switch traits := r.source.traits; {
	case traits.Has(multicast.ListsNextHops) && decided && p.path == outgoing:
		r.forwarded[n] = true
	case traits.Has(multicast.ListsForwarding) && p.path == route:
		r.listedBy[n] |= r.source.rankBit
	case traits.Has(multicast.ListsPIMRoutes):
		r.withPIMState |= r.family
	}
}
