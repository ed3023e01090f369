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
	// Domains holds the routers that could be read, for each VRF and family.
	Domains []Domain
	// Doubts lists the neighbors that may or may not be monitored routers.
	Doubts []audit.Gap

	peers    map[neighborKey]farEnds
	adjacent map[adjacency]bool
	// directories has one for each VRF and family.
	directories map[scope]*directory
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

// scope is where addresses have one meaning.
type scope struct {
	vrf    string
	family *multicast.Family
}

// New indexes routers, in time that grows with their interfaces and not their routes.
func New(routers []audit.Router) *Network {
	n := &Network{
		Routers: audit.IndexAll(routers), directories: map[scope]*directory{},
		peers: make(map[neighborKey]farEnds, 2*len(routers)), adjacent: make(map[adjacency]bool, 2*len(routers)),
	}
	first := map[string]int{}
	for _, r := range n.Routers {
		if _, seen := first[r.VRF]; !seen {
			first[r.VRF] = len(n.Domains)
			n.Domains = append(n.Domains, nil, nil)
		}
		for at, rf := range r.Families {
			if rf.DoubtShortRouteTable(); r.Failure == "" {
				n.Domains[first[r.VRF]+at] = append(n.Domains[first[r.VRF]+at], rf)
			}
			if n.directoryOf(rf) == nil {
				n.directories[scope{r.VRF, rf.Family}] = newDirectory()
			}
			n.directoryOf(rf).add(rf)
		}
	}
	for _, family := range multicast.Families { // IPv4 comes first, and its links help to place link-local addresses.
		for _, r := range n.Routers {
			if r.Failure == "" {
				n.placeNeighbors(r.In(family))
			}
		}
	}
	return n
}

func (n *Network) directoryOf(rf *multicast.RouterFamily) *directory {
	return n.directories[scope{rf.VRF, rf.Family}]
}

// Owners returns the routers of the asker's VRF that have an address, by name. It includes the
// asker, and routers that have failed, by their last trees. The caller must not change the list.
func (n *Network) Owners(asker *multicast.RouterFamily, addr netip.Addr) []*multicast.RouterFamily {
	return n.directoryOf(asker).owners[addr]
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
