package multicast

import (
	"maps"
	"net/netip"
	"slices"
	"sync"
)

// Router is a tree with an index, for questions that take several of its parts
// to answer. Indexing takes time that grows with interfaces and group ranges,
// but not with routes. A Router is safe for concurrent use.
type Router struct {
	Name, VRF string
	Tree      Tree
	Provenance
	// Families has IPv4 first.
	Families [len(Families)]*RouterFamily
}

// RouterFamily is one address family of a Router.
type RouterFamily struct {
	*Router
	Family *Family
	PIM    Instance
	// Attachments has those with PIM first.
	Attachments []*Attachment
	RPs         *RPTable
	// ListsInherited is whether (S,G) routes list the outgoing interfaces of their (*,G) route.
	ListsInherited bool
	// OnlyForwardingMIBs is whether its routes come from the IPMROUTE family alone.
	OnlyForwardingMIBs bool

	addressBook
	byName           map[string]*Attachment
	own              map[netip.Addr]bool
	visibility       [TopicCount]Visibility
	hidesSharedTrees func() bool
}

// Index indexes a tree. fetched is when it was read from a live router, and
// counts only if the tree has no times of its own.
func Index(name, vrf string, t Tree, fetched Reading, catalog Catalog) *Router {
	r := &Router{Name: name, VRF: vrf, Tree: t, Provenance: provenanceOf(t, fetched, catalog)}
	for _, f := range Families {
		r.Families[f.index] = indexFamily(r, f)
	}
	return r
}

func indexFamily(r *Router, f *Family) *RouterFamily {
	rf := &RouterFamily{Router: r, Family: f, PIM: r.Tree.PIM(f), byName: map[string]*Attachment{}, own: map[netip.Addr]bool{}}
	rf.ListsInherited = r.Dialect == FromMIBs && (r.dated || !rf.isFedBy(ListsImmediateOutgoing))
	rf.OnlyForwardingMIBs = rf.isFedBy(ListsForwarding) && !rf.isFedBy(ListsPIMRoutes)
	for pim := range r.Tree.PIMInterfaces(f) {
		rf.attach(pim.Name()).setPIM(pim)
	}
	for hosts := range r.Tree.HostInterfaces(f) {
		rf.attach(hosts.Name()).Hosts = hosts
	}
	rf.indexAddresses()
	for t := range TopicCount {
		rf.visibility[t] = rf.judgeVisibility(t)
	}
	rf.RPs, rf.hidesSharedTrees = newRPTable(rf), sync.OnceValue(rf.listsOnlySources)
	return rf
}

func (rf *RouterFamily) attach(name string) *Attachment {
	if rf.byName[name] == nil {
		rf.byName[name] = &Attachment{Owner: rf, Name: name}
		rf.Attachments = append(rf.Attachments, rf.byName[name])
	}
	return rf.byName[name]
}

// In returns one family of the router.
func (r *Router) In(f *Family) *RouterFamily { return r.Families[f.index] }

// HasAttachment reports whether PIM, IGMP or MLD runs on an interface in either family.
func (r *Router) HasAttachment(name string) bool {
	return r.In(IPv4).byName[name] != nil || r.In(IPv6).byName[name] != nil
}

// Attachment returns an interface, or nil if no multicast protocol runs on it.
func (rf *RouterFamily) Attachment(name string) *Attachment { return rf.byName[name] }

// OwnAddresses returns, in order, the addresses by which to know the router again. Of
// a tree from MIBs they are those of PIM, since routers share some of the others.
func (rf *RouterFamily) OwnAddresses() []netip.Addr {
	return slices.SortedFunc(maps.Keys(rf.own), netip.Addr.Compare)
}

// InUse reports whether the router shows any sign of multicast in this family.
func (rf *RouterFamily) InUse() bool {
	return len(rf.Attachments) > 0 || rf.hasRouteTable() || len(rf.RPs.Prefixes) > 0
}

// CountsOnlyRoutedPackets reports whether its routes' packet counts leave out those from a wrong interface.
func (rf *RouterFamily) CountsOnlyRoutedPackets() bool { return rf.isFedBy(CountsOnlyRouted) }

// RunsPIM reports whether PIM is on any interface.
func (rf *RouterFamily) RunsPIM() bool {
	return slices.ContainsFunc(rf.Attachments, func(a *Attachment) bool { return a.PIM.Exists() })
}

// AnycastSets returns the members of each anycast-RP set, by the set's address.
func (rf *RouterFamily) AnycastSets() map[netip.Addr][]netip.Addr {
	sets := map[netip.Addr][]netip.Addr{}
	for entry := range rf.PIM.AnycastRPs().All() {
		sets[entry.Anycast()] = append(sets[entry.Anycast()], entry.Member())
	}
	return sets
}
