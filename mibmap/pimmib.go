package mibmap

import (
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// RFC 2934, which Cisco IOS, Junos and Arista EOS serve.
var pimMIB = mib{name: "PIM-MIB", root: "pimMIB", tables: []table{
	{
		name: "pimInterfaceTable", subject: PIMInterfaces, only: schema.IPv4,
		entries: modalInterface("pimInterface", "pimInterfaceIfIndex"),
	},
	{
		name: "pimNeighborTable", subject: Neighbors, only: schema.IPv4,
		traits:  multicast.ListsNeighborsOnce,
		entries: plainNeighbor("pimNeighbor"),
	},
	{
		name: "pimRPSetTable", subject: RPs, only: schema.IPv4, topic: mappingTopic, partial: true,
		note:    "The MIB defines this as the BSR's RP set, so its origin is `bootstrap`.",
		entries: bootstrapSet("pimRPSet"),
	},
	pimRPTable,
	{
		name: "pimCandidateRPTable", subject: RPs, only: schema.IPv4,
		entries: candidateAddress("pimCandidateRP"),
	},
	componentTable(table{only: schema.IPv4}, "pimComponent"),
	routeFlagsTable(table{name: "pimIpMRouteTable", only: schema.IPv4}, "pimIpMRouteFlags", "ipMRoute"),
	pimIPMRouteNextHopTable,
}}

var rpInUse = allOf(active("pimRPRowStatus"), isNot("pimRPState", "down"), nonZero("pimRPAddress"))

var pimRPTable = table{
	name: "pimRPTable", subject: RPs, only: schema.IPv4, topic: mappingTopic, partial: true, late: true,
	traits: multicast.ListsActiveGroups,
	note:   "A row is one active group, not a range, and does not say how its RP was learned.",
	hint: func(r *row) {
		if group := r.addr("pimRPGroupAddress"); group.IsMulticast() && rpInUse.holds(r) {
			r.groupRPs = append(r.groupRPs, multicast.GroupRP{Group: group, RP: r.addr("pimRPAddress")})
		}
	},
	entries: []entry{{
		path: route, needs: route, when: rpInUse,
		keys: []field{
			leaf("pimRPGroupAddress", "group", address), fixed("source-address", anySource), fixed("is-rpt", tree.BoolValue(false)),
		},
		leaves: []field{leaf("pimRPAddress", "rp-address", address)},
	}, {
		path: rpMapping, when: allOf(rpInUse, unmapped("pimRPGroupAddress", "pimRPAddress")),
		keys: []field{leaf("pimRPGroupAddress", "group-range", groupPrefix), leaf("pimRPAddress", "rp-address", address)},
	}, {
		path: rpList, when: allOf(rpInUse, notBidirRP("pimRPAddress")),
		keys: []field{leaf("pimRPAddress", "rp-address", address), fixed("mode", rpSparse)},
	}},
}

// The functions below take the common start of a table's column names, since
// CISCO-IETF-PIM-MIB is this MIB again with other names and IPv6.

func modalInterface(column, ifIndex string) []entry {
	keys := []field{leaf(ifIndex, "name", interfaceName)}
	return []entry{
		{path: pimInterface, keys: keys, leaves: []field{
			leaf(column+"Address", "ipvN/address", address),
			leaf(column+"DR", "ipvN/dr-address", address),
			leaf(column+"HelloInterval", "hello-interval", interval),
			leaf(column+"JoinPruneInterval", "jp-interval", interval),
			leaf(column+"Status "+ifIndex, "oper-status", operStatus),
		}},
		{path: pimInterface + "/sm", keys: keys, when: is(column+"Mode", "sparse", "sparseDense")},
		{path: pimInterface + "/dm", keys: keys, when: is(column+"Mode", "dense", "sparseDense")},
		pimAddress(column, ifIndex),
	}
}

func neighborKeys(column string) []field {
	return []field{leaf(column+"IfIndex", "name", interfaceName), leaf(column+"Address", "address", address)}
}

// plainNeighbor leaves out an expiry of zero, which has no meaning here and which Junos always sends.
func plainNeighbor(column string) []entry {
	return []entry{{path: pimNeighbor, keys: neighborKeys(column), leaves: []field{
		leaf(column+"UpTime", "up-time", hundredths),
		leaf(column+"ExpiryTime", "expiration", countdown(tree.Value{})),
	}}}
}

// bootstrapSet leaves out an expiry of zero, which only means that the router is not the BSR.
func bootstrapSet(column string) []entry {
	return rpSet{
		groups: column + "GroupAddress " + column + "GroupMask", rp: column + "Address", origin: fixed("", fromBootstrap),
		expiration: []field{leaf(column+"ExpiryTime", "expiration", countdown(tree.Value{}))},
	}.entries()
}

func candidateAddress(column string, leaves ...field) []entry {
	return []entry{{
		path: candidateRP, when: allOf(active(column+"RowStatus"), nonZero(column+"Address")),
		keys: []field{leaf(column+"Address", "address", address)}, leaves: leaves,
	}}
}

func componentTable(t table, column string) table {
	elected := column + "BSRAddress"
	t.name, t.subject = column+"Table", RPs
	t.hint = func(r *row) { r.noteBSR(elected) }
	t.entries = []entry{{path: bsr + "/bsr", when: allOf(nonZero(elected), inOnlyZone), leaves: []field{leaf(elected, "address", address)}}}
	return t
}
