package multicast

import (
	"slices"
	"sync"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Subjects is a set of subjects. Sets are joined with | and met with &.
type Subjects uint32

var allSubjects = []Subject{
	SubjectSystem, SubjectInterfaces, SubjectAddresses, SubjectCounters, SubjectPIMInterfaces, SubjectNeighbors,
	SubjectRPs, SubjectDFElections, SubjectRoutes, SubjectRouteFlags, SubjectMemberships, SubjectTraffic,
	SubjectMSDPPeers, SubjectMSDPSACache,
}

// SetOf makes a set.
func SetOf(subjects ...Subject) (set Subjects) {
	for _, subject := range subjects {
		if at := slices.Index(allSubjects, subject); at >= 0 {
			set |= 1 << at
		}
	}
	return set
}

// Has reports whether a subject is in the set.
func (s Subjects) Has(subject Subject) bool { return s&SetOf(subject) != 0 }

const (
	protocolsPath = "routing/control-plane-protocols/"
	instancePath  = protocolsPath + "pim/address-family/"
	routePath     = instancePath + "topology-tree-info/ipvN-route"
)

// feeds gives the subjects of a node and of all below it, unless a longer path has its own.
var feeds = map[string][]Subject{
	"pimgate/system":       {SubjectSystem},
	"pimgate/pim-counters": {SubjectCounters},
	"pimgate/group-ranges": {SubjectRPs},
	// On Cisco routers only a DF election shows that an RP is for BIDIR.
	"pimgate/group-ranges/group-range/mode":  {SubjectRPs, SubjectDFElections},
	"pimgate/group-ranges/static-range/mode": {SubjectRPs, SubjectDFElections},
	instancePath + "rp/static-rp":            {SubjectRPs, SubjectDFElections},
	// An interface is there only while some row refers to it, or it is a loopback with an address.
	"interfaces/interface": {SubjectInterfaces, SubjectAddresses, SubjectPIMInterfaces, SubjectNeighbors, SubjectDFElections, SubjectRoutes, SubjectMemberships},

	protocolsPath + "control-plane-protocol": {SubjectMemberships},
	// The older MIBs leave it to the SSM ranges.
	protocolsPath + "control-plane-protocol/igmpMld/interfaces/interface/group/filter-mode": {SubjectMemberships, SubjectRPs},

	protocolsPath + "pim/interfaces":                                    {SubjectPIMInterfaces},
	protocolsPath + "pim/interfaces/interface/address-family/neighbors": {SubjectNeighbors},

	instancePath + "statistics":                                     {SubjectCounters, SubjectPIMInterfaces},
	protocolsPath + "control-plane-protocol/igmp/global/statistics": {SubjectCounters},
	protocolsPath + "control-plane-protocol/mld/global/statistics":  {SubjectCounters},

	"pimgate/msdp": {SubjectMSDPPeers},
	protocolsPath + "control-plane-protocol/msdp":          {SubjectMSDPPeers},
	protocolsPath + "control-plane-protocol/msdp/sa-cache": {SubjectMSDPSACache},

	instancePath + "sm":       {SubjectRPs},
	instancePath + "rp":       {SubjectRPs},
	instancePath + "rp/bidir": {SubjectDFElections},
	// A (*,G) route adds its RP to the list.
	instancePath + "rp/rp-list": {SubjectRPs, SubjectDFElections, SubjectRoutes},

	routePath: {SubjectRoutes, SubjectRouteFlags},
	// The older MIBs leave these two to the RP tables.
	routePath + "/mode":       {SubjectRoutes, SubjectRouteFlags, SubjectRPs, SubjectDFElections},
	routePath + "/rp-address": {SubjectRoutes, SubjectRouteFlags, SubjectRPs, SubjectDFElections},
}

var feeders = sync.OnceValue(func() map[*schema.Node]Subjects {
	all := map[*schema.Node]Subjects{}
	for path, subjects := range feeds {
		for _, f := range Families {
			all[schema.Must(f.Spell(path))] = SetOf(subjects...)
		}
	}
	spreadFeeders(all, schema.Root(), 0)
	// Traffic only adds to interfaces that are there anyway, so their keys do not rest on it.
	for _, n := range []*schema.Node{trafficIn.Schema(), trafficOut.Schema(), trafficNarrow.Schema(), trafficNarrow.Schema().Parent} {
		all[n] |= SetOf(SubjectTraffic)
	}
	// This needs a BIDIR range, but no range makes an interface.
	bidir := schema.Must(protocolsPath + "pim/interfaces/interface/address-family/bidir")
	for _, n := range []*schema.Node{bidir, bidir.Child("df-election"), bidir.Child("df-election").Child("offer-multiplier")} {
		all[n] |= SetOf(SubjectRPs, SubjectDFElections)
	}
	return all
})

// spreadFeeders fills in a subtree, and returns the subjects of all that is in it.
func spreadFeeders(all map[*schema.Node]Subjects, n *schema.Node, inherited Subjects) Subjects {
	own, declared := all[n]
	if !declared {
		own = inherited
	}
	within := own
	for _, child := range slices.Concat(n.Leaves, n.Branches) {
		within |= spreadFeeders(all, child, own)
	}
	// Whatever makes a node makes the entries above it too.
	for _, key := range n.Keys {
		all[key] = within
	}
	all[n] = own
	return within
}

// Feeders returns the subjects whose tables can make a leaf or a presence container, or decide its value.
func Feeders(n *schema.Node) Subjects { return feeders()[n] }
