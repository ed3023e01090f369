// Package topology works out which routers are neighbors of which, from what
// each one's tree says about its own links.
package topology

import (
	"iter"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Network is routers that were read at about one time, indexed and linked. It
// never changes, so it is safe for concurrent use.
type Network struct {
	// Routers is in order of name, and includes those that could not be read.
	Routers []*multicast.Router
	// Domains holds the routers that could be read, for each PIM domain and family. No domain spans VRFs.
	Domains []Domain
	// Doubts lists the neighbors that may or may not be monitored routers.
	Doubts []audit.Gap

	peers       map[neighborKey]farEnds
	adjacent    map[adjacency]bool
	directories map[scope]*directory
	partition   *partition
	owners      map[addressInDomain][]*multicast.RouterFamily
}

// Domain is the routers that must agree with each other, in one address family.
type Domain []*multicast.RouterFamily

type neighborKey struct {
	heardOn *multicast.Attachment
	address netip.Addr
}

type adjacency struct {
	heardOn *multicast.Attachment
	router  *multicast.RouterFamily
}

// scope is a VRF and family, or the part of them that is in one named domain.
type scope struct {
	vrf, domain string
	family      *multicast.Family
}

type addressInDomain struct {
	domain  *part
	address netip.Addr
}

// New indexes routers, in time that grows with their interfaces. It looks at
// their routes only where adjacencies do not join all routers of a VRF.
func New(routers []audit.Router) *Network {
	n := &Network{
		Routers: audit.IndexAll(routers), directories: map[scope]*directory{}, owners: map[addressInDomain][]*multicast.RouterFamily{},
		peers: make(map[neighborKey]farEnds, 2*len(routers)), adjacent: make(map[adjacency]bool, 2*len(routers)),
	}
	for _, r := range n.Routers {
		for _, rf := range r.Families {
			rf.DoubtShortRouteTable()
			rf.DoubtMissingNextHops()
			n.register(rf, "")
			if name := r.Tree.Domain(); name != "" {
				n.register(rf, name)
			}
		}
	}
	for _, family := range multicast.Families { // IPv4 comes first, and its links help to place link-local addresses.
		for _, r := range n.Routers {
			if r.Failure == "" {
				n.placeNeighbors(r.In(family))
			}
		}
	}
	n.partition = n.divide()
	n.listDomains()
	return n
}

func (n *Network) register(rf *multicast.RouterFamily, domain string) {
	key := scope{rf.VRF, domain, rf.Family}
	if n.directories[key] == nil {
		n.directories[key] = newDirectory()
	}
	n.directories[key].add(rf)
}

func (n *Network) directoryOf(rf *multicast.RouterFamily) *directory {
	return n.directories[scope{rf.VRF, "", rf.Family}]
}

func (n *Network) listDomains() {
	first := map[*part]int{}
	for _, r := range n.Routers {
		for at, rf := range r.Families {
			domain := n.partition.of(rf)
			for _, addr := range n.directoryOf(rf).addresses[rf] {
				key := addressInDomain{domain, addr}
				n.owners[key] = append(n.owners[key], rf)
			}
			if r.Failure != "" {
				continue
			}
			if _, seen := first[domain]; !seen {
				first[domain], n.Domains = len(n.Domains), append(n.Domains, nil, nil)
			}
			n.Domains[first[domain]+at] = append(n.Domains[first[domain]+at], rf)
		}
	}
}

// Owners returns the routers that have an address, by name: those of the asker's domain, or failing
// that those of a domain across one of its borders. It includes the asker, and routers that have
// failed, by their last trees. The caller must not change the list.
func (n *Network) Owners(asker *multicast.RouterFamily, addr netip.Addr) []*multicast.RouterFamily {
	domain := n.partition.of(asker)
	owners := n.owners[addressInDomain{domain, addr}]
	if everywhere := n.directoryOf(asker).owners[addr]; owners == nil && len(everywhere) <= mostRivals {
		for _, owner := range everywhere {
			if n.partition.touching[[2]*part{domain, n.partition.of(owner)}] {
				owners = append(owners, owner)
			}
		}
	}
	return owners
}

// Router returns the router of a name, or nil.
func (n *Network) Router(name string) *multicast.Router {
	at, found := slices.BinarySearchFunc(n.Routers, name, func(r *multicast.Router, name string) int { return strings.Compare(r.Name, name) })
	if !found {
		return nil
	}
	return n.Routers[at]
}

// DomainsOf yields the domains of a group's family.
func (n *Network) DomainsOf(group netip.Addr) iter.Seq[Domain] {
	return func(yield func(Domain) bool) {
		for _, domain := range n.Domains {
			if len(domain) > 0 && domain[0].Family.AllGroups.Contains(group) && !yield(domain) {
				return
			}
		}
	}
}

// Adjacent yields each attachment of a router with each monitored one that it hears.
func (n *Network) Adjacent(rf *multicast.RouterFamily) iter.Seq2[*multicast.Attachment, *multicast.Attachment] {
	return func(yield func(own, peer *multicast.Attachment) bool) {
		for _, a := range rf.Attachments {
			for _, neighbor := range a.Neighbors {
				if peer := n.Peer(a, neighbor.Address()); peer != nil && !yield(a, peer) {
					return
				}
			}
		}
	}
}

// Upstream returns the monitored router's attachment that a route's joins go to, or nil.
func (n *Network) Upstream(rf *multicast.RouterFamily, f multicast.Flow) *multicast.Attachment {
	return n.Peer(rf.Attachment(f.Incoming()), f.Upstream())
}

// Groups returns every routed group for which a router has a route or receivers, in order.
func (n *Network) Groups() []netip.Addr {
	groups := map[netip.Addr]bool{}
	for _, rf := range slices.Concat(n.Domains...) {
		for f := range rf.Flows(multicast.AllGroups) {
			groups[f.Group] = true
		}
		for _, a := range rf.Attachments {
			for _, member := range a.Memberships(multicast.AllGroups) {
				groups[member.Group()] = true
			}
		}
	}
	return slices.SortedFunc(maps.Keys(groups), netip.Addr.Compare)
}
