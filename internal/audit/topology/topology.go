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

	peers map[neighborKey]*multicast.Attachment
}

// Domain is the routers that must agree with each other, in one address family.
type Domain []*multicast.RouterFamily

type neighborKey struct {
	heardOn *multicast.Attachment
	address netip.Addr
}

// New indexes routers, in time that grows with their interfaces and not their routes.
func New(routers []audit.Router) *Network {
	n := &Network{Routers: audit.IndexAll(routers), peers: make(map[neighborKey]*multicast.Attachment, 2*len(routers))}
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
		}
	}
	for _, domain := range n.Domains { // IPv4 comes first, and its links help to place link-local addresses.
		n.link(domain)
	}
	return n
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

// Peer returns the monitored router's attachment behind a neighbor's address, or nil.
func (n *Network) Peer(heardOn *multicast.Attachment, neighbor netip.Addr) *multicast.Attachment {
	return n.peers[neighborKey{heardOn, neighbor}]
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
