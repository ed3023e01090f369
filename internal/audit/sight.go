package audit

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

// A tree made from OpenConfig data lists these under /pimgate/poll/table in
// place of MIBs, so that it still tells its limits once it has been saved.
const (
	OpenConfigPIM  = "openconfig-pim"
	OpenConfigIGMP = "openconfig-igmp"
)

// dialect is what a tree was made from.
type dialect uint8

const (
	fromIETF dialect = iota
	fromMIBs
	fromOpenConfig
)

// topic is a part of a router's state that a source shows whole or not at all.
type topic uint8

const (
	pimInterfaces topic = iota
	neighbors
	rpRanges
	ssmRanges
	anycastSets
	dfElections
	routes
	outgoingInterfaces
	memberships
	memberSources
	topicCount
)

const (
	protocolsPath = "routing/control-plane-protocols"
	pimPath       = protocolsPath + "/pim"
)

// topics gives, for each, a node that a MIB table must feed to show it, and
// the OpenConfig container that holds it, if there is one.
var topics = [topicCount]struct {
	name       string
	subject    mibmap.Subject
	node       string
	openConfig tableID
}{
	pimInterfaces:      {"PIM interfaces", mibmap.PIMInterfaces, "pim/interfaces/interface/address-family/ipvN/address", tableID{OpenConfigPIM, "interfaces"}},
	neighbors:          {"PIM neighbors", mibmap.Neighbors, "pim/interfaces/interface/address-family/neighbors/ipvN-neighbor/up-time", tableID{OpenConfigPIM, "neighbors"}},
	rpRanges:           {"RP ranges", mibmap.RPs, "pim/address-family/rp/rp-mappings/ipvN-rp", tableID{OpenConfigPIM, "rendezvous-points"}},
	ssmRanges:          {"SSM ranges", mibmap.RPs, "pim/address-family/sm/ssm", tableID{OpenConfigPIM, "ssm"}},
	anycastSets:        {"anycast-RP sets", mibmap.RPs, "pim/address-family/sm/asm/anycast-rp/ipvN-anycast-rp", tableID{}},
	dfElections:        {"DF elections", mibmap.DFElections, "pim/address-family/rp/bidir/interface-df-election/ipvN-rp", tableID{}},
	routes:             {"routes", mibmap.Routes, "pim/address-family/topology-tree-info/ipvN-route/incoming-interface", tableID{}},
	outgoingInterfaces: {"outgoing interfaces", mibmap.Routes, "pim/address-family/topology-tree-info/ipvN-route/outgoing-interface", tableID{}},
	memberships:        {"receivers", mibmap.Memberships, "control-plane-protocol/igmpMld/interfaces/interface/group", tableID{OpenConfigIGMP, "membership-groups"}},
	memberSources:      {"receivers' sources", mibmap.Memberships, "control-plane-protocol/igmpMld/interfaces/interface/group/source", tableID{}},
}

type tableID struct{ mib, name string }

// suppliers gives the tables that feed each schema path.
var suppliers = sync.OnceValue(func() map[string][]tableID {
	byPath := map[string][]tableID{}
	for _, m := range mibmap.Mappings() {
		for _, path := range m.Paths {
			if id := (tableID{m.MIB, m.Table}); !slices.Contains(byPath[path], id) {
				byPath[path] = append(byPath[path], id)
			}
		}
	}
	return byPath
})

// sight says why a topic is hidden. The zero sight is a clear view.
type sight struct {
	why    string
	failed bool
	// partial means that what is listed holds, though what is missing may exist.
	partial bool
}

// provenance is what a tree says about how it was read.
type provenance struct {
	dialect dialect
	tables  map[tableID]*tree.Node
	// failure is why nothing in the tree can be trusted.
	failure string
	unread  map[mibmap.Subject]string
}

func provenanceOf(root *tree.Node) provenance {
	p := provenance{tables: map[tableID]*tree.Node{}, unread: map[mibmap.Subject]string{}}
	poll := root.At("pimgate/poll")
	if poll != nil {
		p.dialect = fromMIBs
	}
	for _, table := range poll.List("table") {
		id := tableID{table.Value("mib").String(), table.Value("name").String()}
		p.tables[id] = table
		if id.mib == OpenConfigPIM || id.mib == OpenConfigIGMP {
			p.dialect = fromOpenConfig
		}
		// Stale rows may be from before the change that is being judged.
		if subject := mibmap.Subject(table.Value("subject").String()); table.Value("status").String() != "fresh" && p.unread[subject] == "" {
			p.unread[subject] = id.name + " could not be read: " + cmp.Or(table.Value("error").String(), "no reason was given")
		}
	}
	undiscovered := slices.ContainsFunc(poll.List("mib"), func(mib *tree.Node) bool { return mib.Value("status").String() == "unknown" })
	switch {
	case root == nil:
		p.failure = "it has not been read yet"
	case poll.Value("up") == tree.BoolValue(false), undiscovered:
		p.failure = "it could not be read: " + cmp.Or(poll.Value("error").String(), "no reason was given")
	case p.dialect == fromIETF && !hasState(root.At(protocolsPath)):
		p.failure = "its tree holds no operational state of PIM, IGMP or MLD"
	}
	return p
}

// Fault says why the router's tree is not all there, or is empty if it is.
func (r Router) Fault() string {
	p := provenanceOf(r.Root)
	return cmp.Or(p.failure, strings.Join(slices.Sorted(maps.Values(p.unread)), "; "))
}

func hasState(n *tree.Node) bool {
	for leaf := range n.Leaves() {
		if !leaf.Config {
			return true
		}
	}
	return slices.ContainsFunc(n.Children(), hasState)
}

// hasTable matches the end of a name, which a vendor's copy of a MIB keeps.
func (v *view) hasTable(suffix string) bool {
	return v.anyTable(suffix, func(*tree.Node) bool { return true })
}

// isFedBy is hasTable for a table with rows in this family. Cisco IOS serves IPv4 and IPv6 from different MIBs.
func (v *view) isFedBy(suffix string) bool {
	return v.anyTable(suffix, func(table *tree.Node) bool {
		return slices.Contains(table.Value("feeds").Items(), tree.EnumValue(v.family.ip))
	})
}

func (v *view) anyTable(suffix string, holds func(*tree.Node) bool) bool {
	for id, table := range v.tables {
		if strings.HasSuffix(id.name, suffix) && holds(table) {
			return true
		}
	}
	return false
}

func (v *view) look(t topic) sight {
	about := topics[t]
	switch {
	case v.failure != "":
		return sight{why: v.failure, failed: true}
	case v.unread[about.subject] != "":
		return sight{why: v.unread[about.subject], failed: true}
	case v.dialect == fromIETF:
		return sight{why: v.hiddenInIETF(t)}
	case v.dialect == fromMIBs:
		path := "/" + protocolsPath + "/" + v.family.spell(about.node)
		if !slices.ContainsFunc(suppliers()[path], func(id tableID) bool { return v.tables[id] != nil }) {
			return sight{why: "no MIB that it serves has them"}
		}
	case about.openConfig == tableID{} || v.family != ipv4:
		return sight{why: "OpenConfig cannot express them"}
	case v.tables[about.openConfig] == nil:
		return sight{why: "its " + about.openConfig.mib + " data does not give them"}
	}
	return sight{}
}

// hiddenInIETF allows for a tree that was fetched in part.
func (v *view) hiddenInIETF(t topic) string {
	switch t {
	case ssmRanges:
		return "RFC 9128 gives only the name of a policy"
	case memberships, memberSources:
		if !v.hasMembershipProtocol {
			return "its tree has no " + v.family.membership + " container"
		}
	case pimInterfaces, neighbors:
		if v.Root.At(pimPath+"/interfaces") == nil {
			return "its tree has no pim/interfaces container"
		}
	default:
		if v.Root.At(pimPath+"/address-family") == nil {
			return "its tree has no pim/address-family list"
		}
	}
	return ""
}

func (v *view) sees(t topic) bool { return v.sights[t].why == "" }

// seesRoute reports whether the tree tells the truth about one route.
func (v *view) seesRoute(r route) bool {
	return v.sees(routes) || v.sights[routes].partial && r.exists()
}

// isBlind holds where nothing is in view, as when an SNMP view leaves out the multicast MIBs.
func (d *device) isBlind() bool {
	return !slices.ContainsFunc(d.views[:], func(v *view) bool { return slices.Contains(v.sights[:], sight{}) })
}
