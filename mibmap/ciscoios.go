package mibmap

import (
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
)

var iosPimMIB = mib{name: "CISCO-PIM-MIB", root: "ciscoPimMIB", tables: []table{{
	name: "cpim", subject: Counters,
	note: "Cisco also counts a Register as invalid if its packet or its sender's address is malformed.",
	entries: []entry{{path: "pimgate/pim-counters", leaves: []field{
		leaf("cpimInvalidRegisterMsgsRcvd", "invalid-registers", number),
		leaf("cpimInvalidJoinPruneMsgsRcvd", "invalid-join-prunes", number),
	}}},
}}}

var iosMRouteMIB = mib{name: "CISCO-IPMROUTE-MIB", root: "ciscoIpMRouteMIB", tables: []table{ciscoIPMRouteTable, iosInterfaceTable}}

var ciscoIPMRouteTable = table{
	name: "ciscoIpMRouteTable", subject: Routes, only: schema.IPv4, late: true, traits: multicast.ListsForwarding,
	note: "It adds to the rows of ipMRouteTable, the standard's or the draft's. " +
		"ciscoIpMRouteRpFlag without ciscoIpMRouteSptFlag makes an (S,G) row (S,G,rpt) state.",
	hintFrom: "ciscoIpMRouteRpFlag",
	hint: func(r *row) {
		if r.label("ciscoIpMRouteRpFlag") == "true" && r.label("ciscoIpMRouteSptFlag") != "true" && !isZero(r.value("ipMRouteSource")) {
			r.onSharedTree[r.flow("ipMRouteGroup", "ipMRouteSource")] = true
		}
	},
	entries: []entry{{
		path: route, needs: route, keys: routeKeys("ipMRouteGroup", "ipMRouteSource ipMRouteSourceMask"),
		leaves: []field{
			leaf("ciscoIpMRouteSptFlag", "is-spt", truth).onlyIf(nonZero("ipMRouteSource")),
			leaf("ciscoIpMRouteMsdpFlag", "msdp-learned", truth).onlyIf(nonZero("ipMRouteSource")),
			fixed("mode", modeDense).onlyIf(is("ciscoIpMRouteSparseFlag", "false")),
			leaf("ciscoIpMRoutePkts", "traffic/packets", counter),
			leaf("ciscoIpMRouteOctets", "traffic/octets", counter),
			leaf("ciscoIpMRouteDifferentInIfPkts", "traffic/wrong-interface-packets", counter),
		},
	}},
}
