package discover

import (
	"cmp"
	"context"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

// Router is one that has answered.
type Router struct {
	// Name is unique, and valid as a target's.
	Name    string
	Address netip.AddrPort
	// Problem says why its neighbors may not all be known.
	Problem string

	root   *tree.Node
	index  *multicast.Router
	isSeed bool
	// own holds its routed PIM addresses, or without any those of all its interfaces.
	own []netip.Addr
}

// ask reads only what discovery needs, so a router's routes cost nothing.
func (s *Search) ask(ctx context.Context, address netip.AddrPort) (*Router, error) {
	agent, err := s.Agent(address.String())
	if err != nil {
		return nil, err
	}
	reader, err := mibmap.NewReader(agent, mibmap.Options{Timeout: s.Timeout})
	if err != nil {
		return nil, err
	}
	result, err := reader.Poll(ctx, mibmap.Interfaces, mibmap.Addresses, mibmap.PIMInterfaces, mibmap.Neighbors)
	if !result.Up {
		return nil, cmp.Or(err, errNoAnswer)
	}
	r := &Router{Address: address, root: (*tree.Node)(result.Snapshot)}
	r.index = audit.Router{Root: r.root}.Index()
	r.Problem = cmp.Or(r.index.Problem(multicast.SubjectNeighbors), r.index.Problem(multicast.SubjectPIMInterfaces))
	for _, rf := range r.index.Families {
		r.own = append(r.own, rf.OwnAddresses()...)
	}
	if r.own = slices.DeleteFunc(r.own, isLinkLocal); len(r.own) == 0 {
		r.own = r.addressesOn(func(multicast.Interface) bool { return true })
	}
	return r, nil
}

func isLinkLocal(addr netip.Addr) bool { return addr.Is6() && addr.IsLinkLocalUnicast() }

func (r *Router) addressesOn(wanted func(multicast.Interface) bool) (all []netip.Addr) {
	for _, family := range multicast.Families {
		for i := range r.index.Tree.Interfaces() {
			for own := range i.OwnAddresses(family) {
				if wanted(i) && !isLinkLocal(own.Address) {
					all = append(all, own.Address)
				}
			}
		}
	}
	return all
}

// sameAs needs the same name and most addresses in common. Neither is enough alone: routers
// are left with their default names, and share the address of an anycast RP.
func (r *Router) sameAs(other *Router) bool {
	if r.index.Tree.Name() != other.index.Tree.Name() {
		return false
	}
	theirs, shared := map[netip.Addr]bool{}, 0
	for _, addr := range other.own {
		theirs[addr] = true
	}
	for _, addr := range r.own {
		if theirs[addr] {
			shared++
		}
	}
	return 2*shared > max(len(r.own), len(other.own))
}

// hidesNeighbors reports whether it serves no MIB with PIM neighbors.
func (r *Router) hidesNeighbors() bool {
	return r.Problem == "" && !slices.ContainsFunc(r.index.Families[:], func(rf *multicast.RouterFamily) bool { return rf.Shows(multicast.TopicNeighbors) })
}
