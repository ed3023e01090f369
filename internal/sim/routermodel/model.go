// Package routermodel describes a made-up router's multicast state and writes it as
// the varbinds of any MIB family. The demo, tests and benchmarks serve them.
package routermodel

import (
	"net/netip"
	"time"
)

// Router is a router at one moment.
type Router struct {
	Name, Description string
	UpTime            time.Duration
	Interfaces        []Interface
	Mappings          []Mapping
	// AnycastSets gives the members of each anycast RP address.
	AnycastSets map[netip.Addr][]netip.Addr
	BSR         netip.Addr
	Elections   []Election
	Routes      []Route
	Members     []Member
	MSDP        MSDP
	// Counters holds PIM-STD-MIB's scalars, by name without "pim".
	Counters map[string]uint64
	// Terse leaves out the columns that only diagnosis reads, as some agents do.
	Terse bool
}

// Interface is an interface and the PIM links on it, one for each family.
type Interface struct {
	Index          int
	Name, Long     string
	Down, Loopback bool
	// Addresses adds to those of the links, or gives their lengths.
	Addresses []netip.Prefix
	Links     []Link
}

// Link is PIM on one interface in one family.
type Link struct {
	Address, DR netip.Addr
	Neighbors   []Neighbor
	// Querier is valid where IGMP or MLD runs.
	Querier netip.Addr
}

// Neighbor is a PIM neighbor.
type Neighbor struct {
	Address        netip.Addr
	GenID          uint32
	UpTime, Expiry time.Duration
}

// Mode is a label of PimMode.
type Mode string

// The modes.
const (
	ASM   Mode = "asm"
	SSM   Mode = "ssm"
	Bidir Mode = "bidir"
	Dense Mode = "dm"
)

// Mapping is a group range. Origin is a label of PimGroupMappingOriginType.
type Mapping struct {
	Groups netip.Prefix
	RP     netip.Addr
	Mode   Mode
	Origin string
}

// Election is a BIDIR DF election.
type Election struct {
	RP, Winner netip.Addr
	IfIndex    int
	Won        bool
	Metric     int
	UpTime     time.Duration
}

// Route is a (*,G) route if it has no source.
type Route struct {
	Group, Source netip.Addr
	// RPT marks (S,G,rpt) state.
	RPT             bool
	Mode            Mode
	RP, Upstream    netip.Addr
	Incoming        int
	UpTime, Expiry  time.Duration
	Packets, Octets uint64
	Outgoing        []Outgoing
	// Standby holds the ifIndexes that have members and another router as DR or DF.
	// Pruned holds those that have pruned a dense route, or (S,G,rpt) state.
	Standby, Pruned []int
	// Register is a label of pimSGDRRegisterState. The default is noInfo.
	Register string
}

// Outgoing is an outgoing interface. One that is neither joined nor local is
// inherited from the (*,G) route or flooded, and only the forwarding MIBs list it.
type Outgoing struct {
	IfIndex        int
	Joined, Local  bool
	UpTime, Expiry time.Duration
}

// Member is a group with receivers on an interface.
type Member struct {
	IfIndex         int
	Group, Reporter netip.Addr
	// Source is valid for an INCLUDE membership.
	Source         netip.Addr
	UpTime, Expiry time.Duration
}
