// Package demo is a small multicast network that runs in memory and answers
// SNMP on loopback. Its addresses are from the ranges reserved for documentation.
//
//	            ┌── core1 ── edge1 ── receivers
//	sources ── dc1    │        ┊ flaps
//	            └── core2 ── edge2 ── receivers
package demo

import (
	"net/netip"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
)

// The routers, by their position in sites.
const (
	dc1 = iota
	core1
	core2
	edge1
	edge2
)

type site struct {
	name, place, description string
	// port is the start of interface names, short and long.
	port, longPort string
	mibs           []string
	// legacy routers have neither IPv6 nor BIDIR.
	legacy bool
	hasLAN bool
}

var modernMIBs = []string{"IP-MIB", "PIM-STD-MIB", "PIM-BSR-MIB", "IPMCAST-MIB", "MGMD-STD-MIB"}

var coreMIBs = append([]string{"MSDP-MIB"}, modernMIBs...)

var sites = []site{
	dc1:   {"dc1", "ams", "simulated data centre router", "et-0/0/", "et-0/0/", modernMIBs, false, true},
	core1: {"core1", "ams", "simulated core router", "Hu0/", "HundredGigE0/", coreMIBs, false, false},
	core2: {"core2", "fra", "simulated core router", "Hu0/", "HundredGigE0/", coreMIBs, false, false},
	edge1: {"edge1", "ams", "simulated edge router", "Te0/", "TenGigabitEthernet0/", modernMIBs, false, true},
	edge2: {"edge2", "fra", "simulated edge router with the MIBs of 2000", "Gi0/", "GigabitEthernet0/",
		[]string{"IP-MIB", "PIM-MIB", "IPMROUTE-STD-MIB", "IGMP-STD-MIB"}, true, true},
}

// cycle is something that is there for a while and then away. The zero one stays.
type cycle struct{ on, off time.Duration }

// link joins two routers. Where paths tie, the earlier link wins, so the last
// one carries no tree.
type link struct {
	ends [2]int
	cycle
}

var links = []link{
	{ends: [2]int{dc1, core1}},
	{ends: [2]int{dc1, core2}},
	{ends: [2]int{core1, core2}},
	{ends: [2]int{core1, edge1}},
	{ends: [2]int{core2, edge2}},
	{ends: [2]int{edge1, edge2}, cycle: cycle{25 * time.Second, 15 * time.Second}},
}

var (
	addr   = netip.MustParseAddr
	prefix = netip.MustParsePrefix

	bsr            = addr("203.0.113.2")
	anycastRP      = addr("203.0.113.250")
	anycastMembers = []netip.Addr{addr("203.0.113.1"), addr("203.0.113.2")}
)

// groupRange is a mapping and the router that is its RP.
type groupRange struct {
	routermodel.Mapping
	at int
}

var ranges = []groupRange{
	{routermodel.Mapping{Groups: prefix("232.0.0.0/8"), Mode: routermodel.SSM, Origin: "configSsm"}, 0},
	{routermodel.Mapping{Groups: prefix("ff3e::/32"), Mode: routermodel.SSM, Origin: "configSsm"}, 0},
	{routermodel.Mapping{Groups: prefix("239.1.0.0/16"), RP: addr("203.0.113.1"), Mode: routermodel.ASM, Origin: "configRp"}, core1},
	{routermodel.Mapping{Groups: prefix("239.2.0.0/16"), RP: addr("203.0.113.2"), Mode: routermodel.ASM, Origin: "bsr"}, core2},
	{routermodel.Mapping{Groups: prefix("239.3.0.0/16"), RP: anycastRP, Mode: routermodel.ASM, Origin: "configRp"}, core1},
	{routermodel.Mapping{Groups: prefix("239.200.0.0/16"), RP: addr("203.0.113.100"), Mode: routermodel.Bidir, Origin: "configRp"}, core1},
	{routermodel.Mapping{Groups: prefix("ff0e::/16"), RP: addr("2001:db8:ffff::1"), Mode: routermodel.ASM, Origin: "configRp"}, core1},
}

// stream is a group. Its source, if it has one, is on dc1's LAN.
type stream struct {
	group, source    netip.Addr
	packetsPerSecond uint64
	receivers        map[int]cycle
}

var streams = []stream{
	{addr("239.1.1.1"), addr("198.51.100.10"), 900, map[int]cycle{edge1: {}, edge2: {40 * time.Second, 20 * time.Second}}},
	{addr("239.1.1.2"), addr("198.51.100.10"), 450, map[int]cycle{edge2: {}}},
	{addr("239.2.0.5"), addr("198.51.100.12"), 120, map[int]cycle{edge1: {}}},
	{addr("232.1.1.1"), addr("198.51.100.11"), 2400, map[int]cycle{edge1: {}, edge2: {}}},
	{addr("232.1.1.2"), addr("198.51.100.11"), 1200, map[int]cycle{edge1: {15 * time.Second, 15 * time.Second}}},
	{addr("239.200.0.1"), netip.Addr{}, 60, map[int]cycle{dc1: {}, edge1: {}}},
	{addr("ff3e::8000:1"), addr("2001:db8:100::11"), 700, map[int]cycle{edge1: {}}},
	{addr("ff0e::1:1"), addr("2001:db8:100::10"), 300, map[int]cycle{edge1: {}}},
}
