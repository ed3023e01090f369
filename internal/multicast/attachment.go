package multicast

import (
	"net/netip"
	"slices"
)

// Attachment is where a router meets a link in one family: an interface on which
// PIM, IGMP or MLD runs. One with only an Owner and a Name runs none of them.
type Attachment struct {
	Owner     *RouterFamily
	Name      string
	Addresses []netip.Addr
	PIM       PIMInterface
	Hosts     HostInterface
	// Neighbors leaves out the router itself, which some list.
	Neighbors []Neighbor

	byAddress map[netip.Addr]Neighbor
}

func (a *Attachment) setPIM(pim PIMInterface) {
	a.PIM, a.byAddress = pim, map[netip.Addr]Neighbor{}
	for _, addr := range pim.Addresses() {
		a.addAddress(addr)
	}
	for n := range pim.Neighbors().All() {
		if addr := n.Address(); !a.Owns(addr) {
			a.Neighbors, a.byAddress[addr] = append(a.Neighbors, n), n
		}
	}
}

func (a *Attachment) addAddress(addr netip.Addr) {
	if addr.IsValid() && !a.Owns(addr) {
		a.Addresses, a.Owner.own[addr] = append(a.Addresses, addr), true
	}
}

// Owns reports whether an address is the router's own on this link.
func (a *Attachment) Owns(addr netip.Addr) bool { return slices.Contains(a.Addresses, addr) }

// Neighbor returns the neighbor that has an address.
func (a *Attachment) Neighbor(addr netip.Addr) Neighbor { return a.byAddress[addr] }

// Hears returns the entry for another attachment among this one's neighbors.
func (a *Attachment) Hears(other *Attachment) Neighbor {
	for _, addr := range other.Addresses {
		if n := a.byAddress[addr]; n.Exists() {
			return n
		}
	}
	return Neighbor{}
}

// IPv4Twin returns the IPv4 side of an IPv6 attachment, or nil.
func (a *Attachment) IPv4Twin() *Attachment {
	if a.Owner.Family == IPv4 {
		return nil
	}
	return a.Owner.In(IPv4).byName[a.Name]
}

// Memberships leaves out the groups that are not routed. A valid group narrows it to that one.
func (a *Attachment) Memberships(only netip.Addr) []Membership {
	var found []Membership
	keep := func(m Membership) {
		if m.Exists() && !IsControlGroup(m.Group()) {
			found = append(found, m)
		}
	}
	if only.IsValid() {
		keep(a.Hosts.Membership(only))
		return found
	}
	for m := range a.Hosts.Memberships().All() {
		keep(m)
	}
	return found
}

// Included returns the sources of an INCLUDE membership, and nil for any other or if they are hidden.
func (a *Attachment) Included(m Membership) []netip.Addr {
	var sources []netip.Addr
	if a.Owner.Shows(TopicMemberSources) && m.FilterMode() == Include {
		for source := range m.Sources().All() {
			sources = append(sources, source.Address())
		}
	}
	return sources
}

// Requested returns the flows that a membership asks for: one for each included source, or else one
// without a source. That is (*,G), unless the membership hides its sources.
func (a *Attachment) Requested(m Membership) []Flow {
	var flows []Flow
	for _, source := range a.Included(m) {
		flows = append(flows, Flow{Group: m.Group(), Source: source})
	}
	if flows == nil {
		return []Flow{{Group: m.Group()}}
	}
	return flows
}

// Describe names one of the flows that Requested returns, for a user.
func (m Membership) Describe(f Flow) string {
	if m.HidesSources() {
		return "unknown sources of " + f.Group.String()
	}
	return f.String()
}

// Wants reports whether hosts on the link have asked for a flow's traffic, or may have if their sources are hidden.
func (a *Attachment) Wants(f Flow) bool {
	m := a.Hosts.Membership(f.Group)
	if sources := a.Included(m); sources != nil {
		return slices.Contains(sources, f.Source)
	}
	if !f.Source.IsValid() || !a.Owner.Shows(TopicMemberSources) {
		return m.Exists()
	}
	return m.Exists() && !m.Source(f.Source).Blocked()
}

// MustJoin reports whether it falls to this router to fetch a group for the link.
func (a *Attachment) MustJoin(group netip.Addr) bool {
	return a.Hosts.Running() && a.IsDesignated(group)
}

// IsDesignated is MustJoin, whether or not the router listens for members.
func (a *Attachment) IsDesignated(group netip.Addr) bool {
	rf := a.Owner
	mapped := rf.RPs.Lookup(group)
	alone := rf.Shows(TopicNeighbors) && len(a.Neighbors) == 0
	switch {
	case a.PIM.Exists() && !a.PIM.Running():
		return false
	case mapped.Mode == ModeDense, a.PIM.Dense() && (!a.PIM.Sparse() || len(mapped.RPs) == 0):
		return false // Dense mode has no state until a source sends.
	case mapped.Mode == ModeBidir && !alone:
		return slices.ContainsFunc(mapped.RPs, func(rp netip.Addr) bool { return a.Owns(a.DF(rp)) })
	case !a.PIM.Exists():
		// Without PIM there is no DR, and another querier is the only sign of another router.
		querier := a.Hosts.Querier()
		return !querier.IsValid() || a.Owns(querier)
	case a.PIM.DR().IsValid() && len(a.Addresses) > 0:
		return a.Owns(a.PIM.DR())
	}
	return alone
}

// DF returns the link's designated forwarder for a BIDIR RP, if one is known.
func (a *Attachment) DF(rp netip.Addr) netip.Addr { return a.Owner.PIM.Election(rp, a.Name).DF() }
