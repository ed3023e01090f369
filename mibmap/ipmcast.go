package mibmap

import "github.com/pimgate/pimgate/internal/multicast"

var ipMcastMIB = mib{name: "IPMCAST-MIB", root: "ipMcastMIB", tables: []table{
	ipMcastSsmRangeTable, ipMcastRouteTable,
	forwardingTable(table{family: "ipMcastRouteNextHopGroupAddressType"}, "ipMcastRouteNextHop",
		ipMcastKeys("ipMcastRouteNextHop"), leaf("ipMcastRouteNextHopTimeStamp", "up-time", sinceStamp)),
}}

var ipMcastSsmRangeTable = table{
	name: "ipMcastSsmRangeTable", subject: RPs, family: "ipMcastSsmRangeAddressType",
	entries: []entry{{path: ssm, when: active("ipMcastSsmRangeRowStatus")}, {
		path: groupRange, when: active("ipMcastSsmRangeRowStatus"),
		keys: []field{
			leaf("ipMcastSsmRangeAddress ipMcastSsmRangePrefixLength", "range", groupPrefix),
			fixed("origin", fromSSMConfig),
			fixed("rp-address", noRP),
		},
		leaves: []field{fixed("mode", modeSSM)},
	}},
}

func ipMcastKeys(column string) []field {
	return routeKeys(column+"Group "+column+"GroupPrefixLength", column+"Source "+column+"SourcePrefixLength")
}

var ipMcastRouteTable = table{
	name: "ipMcastRouteTable", subject: Routes, family: "ipMcastRouteGroupAddressType",
	traits: multicast.ListsForwarding | multicast.CountsOnlyRouted,
	entries: []entry{{
		path: route, when: isPIM("ipMcastRouteProtocol"), keys: ipMcastKeys("ipMcastRoute"),
		leaves: append(forwardingLeaves("ipMcastRoute"),
			leaf("ipMcastRouteTimeStamp", "up-time", sinceStamp),
			leaf("ipMcastRouteOctets", "traffic/octets", counter),
		),
	}},
}
