package mibmap

import (
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var (
	ipMRouteStdMIB = mib{name: "IPMROUTE-STD-MIB", root: "ipMRouteStdMIB", tables: []table{
		mrouteTable(table{only: schema.IPv4}, "ipMRoute", "HCOctets", "Octets"),
		nextHopTable(table{only: schema.IPv4}, "ipMRouteNextHop"), mrouteInterfaceTable,
	}}
	// The draft, which Cisco IOS serves, has no 64-bit counter.
	ipMRouteDraftMIB = mib{name: "IPMROUTE-MIB", root: "ipMRouteMIB", tables: []table{
		mrouteTable(table{only: schema.IPv4}, "ipMRoute", "Octets"),
		nextHopTable(table{only: schema.IPv4}, "ipMRouteNextHop"), draftInterfaceTable,
	}}
	ciscoIPMRouteMIB = mib{name: "CISCO-IETF-IPMROUTE-MIB", root: "ciscoIetfIpMRouteMIB", tables: []table{
		mrouteTable(table{family: "cIpMRouteAddrType"}, "cIpMRoute", "HCOctets", "Octets"),
		nextHopTable(table{family: "cIpMRouteNextHopAddrType"}, "cIpMRouteNextHop"), ciscoInterfaceTable,
	}}
)

// mrouteTable declares the routes of the table whose columns start with column.
func mrouteTable(t table, column string, octets ...string) table {
	t.name, t.subject, t.traits = column+"Table", Routes, multicast.ListsForwarding
	leaves := append(forwardingLeaves(column), leaf(column+"UpTime", "up-time", hundredths))
	for _, object := range octets {
		leaves = append(leaves, leaf(column+object, "traffic/octets", counter))
	}
	t.entries = []entry{{
		path: route, when: isPIM(column + "Protocol"), leaves: leaves,
		keys: routeKeys(column+"Group", column+"Source "+column+"SourceMask"),
	}}
	return t
}

// forwardingLeaves holds what IPMCAST-MIB kept of its predecessors' route columns.
func forwardingLeaves(column string) []field {
	return append(upstreamLeaves(column),
		leaf(column+"ExpiryTime", "expiration", countdown(infinity)),
		leaf(column+"Protocol "+column+"Group "+column+"Source", "mode", protocolMode),
		fixed("msdp-learned", tree.BoolValue(true)).onlyIf(is(column+"Protocol", "msdp")),
		leaf(column+"Pkts", "traffic/packets", counter),
		leaf(column+"DifferentInIfPackets", "traffic/wrong-interface-packets", counter),
	)
}
