package topology

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
)

// mostRivals bounds the search among networks that use one address. Past it the address shows nothing.
const mostRivals = 16

// divider finds the domains. A fault must not hide by cutting a network in two, so it takes
// any sign that two routers belong together, unless their networks repeat each other's link addresses.
type divider struct {
	*partition
	network *Network
}

// divide takes the strongest signs first. Routers that have failed count, by their last trees.
func (n *Network) divide() *partition {
	d := divider{newPartition(n.Routers), n}
	for rf := range d.undecided() {
		d.markRepeatedLinks(rf)
	}
	for rf := range d.undecided() {
		for _, peer := range n.Adjacent(rf) {
			d.join(rf, peer.Owner)
		}
	}
	for rf := range d.undecided() {
		d.joinNextHops(rf)
	}
	d.joinSubnets()
	d.joinRPs()
	d.joinChannels()
	d.settle()
	return d.partition
}

// undecided passes over the VRFs that are one domain already, which spares most fleets a look at their routes.
func (d divider) undecided() iter.Seq[*multicast.RouterFamily] {
	return func(yield func(*multicast.RouterFamily) bool) {
		for _, r := range d.network.Routers {
			for _, rf := range r.Families {
				if d.counts[r.VRF] > 1 && !yield(rf) {
					return
				}
			}
		}
	}
}

// markRepeatedLinks leaves out addresses with no neighbors anywhere, as anycast RPs and gateways repeat within a network.
func (d divider) markRepeatedLinks(rf *multicast.RouterFamily) {
	directory := d.network.directoryOf(rf)
	for _, a := range rf.Attachments {
		if len(a.Addresses) == 0 || a.Addresses[0].IsLinkLocalUnicast() {
			continue
		}
		if addr := a.Addresses[0]; len(directory.owners[addr]) > 1 && directory.inHellos[addr] {
			d.markRepeated(rf, addr)
		}
	}
}

// joinOwner joins a router to the one network that can be meant by an address, and reports whether there is one.
func (d divider) joinOwner(rf *multicast.RouterFamily, addr netip.Addr) bool {
	owners := d.network.directoryOf(rf).owners[addr]
	if addr.IsLinkLocalUnicast() || len(owners) > mostRivals {
		return false
	}
	if slices.ContainsFunc(owners, func(owner *multicast.RouterFamily) bool { return d.of(owner) == d.of(rf) }) {
		return true
	}
	var meant *multicast.RouterFamily
	for _, owner := range owners {
		if !d.mayJoin(rf, owner) {
			continue
		}
		if meant != nil && d.of(meant) != d.of(owner) {
			return false
		}
		meant = owner
	}
	if meant != nil {
		d.join(rf, meant)
	}
	return meant != nil
}

func (d divider) joinNextHops(rf *multicast.RouterFamily) {
	seen := map[netip.Addr]bool{}
	for _, a := range rf.Attachments {
		for _, neighbor := range a.Neighbors {
			// Between routers that were read and run PIM there, placing the neighbor has had the last word.
			addr := neighbor.Address()
			if seen[addr] = true; rf.Failure != "" || d.network.directoryOf(rf).byAddress[addr] == nil {
				d.joinOwner(rf, addr)
			}
		}
	}
	for f := range rf.Flows(multicast.AllGroups) {
		if addr := f.Upstream(); !seen[addr] && !rf.IsRootOf(f) {
			seen[addr] = true
			d.joinOwner(rf, addr)
		}
	}
}

// inVRF keeps apart the equal keys of different VRFs.
type inVRF[K comparable] struct {
	vrf string
	key K
}

// gathering lists values by key, and keeps the order in which the keys came.
type gathering[K comparable, V any] struct {
	at    map[inVRF[K]]int
	lists [][]V
}

func (g *gathering[K, V]) add(vrf string, key K, value V) {
	if g.at == nil {
		g.at = map[inVRF[K]]int{}
	}
	at, seen := g.at[inVRF[K]{vrf, key}]
	if !seen {
		at, g.lists = len(g.lists), append(g.lists, nil)
		g.at[inVRF[K]{vrf, key}] = at
	}
	g.lists[at] = append(g.lists[at], value)
}

type subnetMember struct {
	holding
	runsMulticast bool
}

// joinSubnets takes an interface without multicast only as the far end of a link, or a management LAN would join all routers.
func (d divider) joinSubnets() {
	var subnets gathering[netip.Prefix, subnetMember]
	for rf := range d.undecided() {
		for name, subnet := range subnetsOf(rf) {
			subnets.add(rf.VRF, subnet.Masked(), subnetMember{holding{rf, subnet.Addr()}, rf.Attachment(name) != nil})
		}
	}
	for _, members := range subnets.lists {
		isLink := len(members) == 2 && (members[0].runsMulticast || members[1].runsMulticast)
		members = slices.DeleteFunc(members, func(m subnetMember) bool { return !m.runsMulticast && !isLink })
		for _, m := range members {
			// An address that several routers have does not say which of them is on this subnet.
			if other := slices.IndexFunc(members[:min(len(members), mostRivals)], func(o subnetMember) bool { return o.address != m.address }); other >= 0 {
				d.joinOwner(m.router, members[other].address)
			}
		}
	}
}

// subnetsOf yields each interface's addresses with their lengths. Where a tree gives
// none, addresses in one /30 are taken for the ends of a link.
func subnetsOf(rf *multicast.RouterFamily) iter.Seq2[string, netip.Prefix] {
	return func(yield func(string, netip.Prefix) bool) {
		given := map[netip.Addr]bool{}
		for i := range rf.Tree.Interfaces() {
			for own := range i.OwnAddresses(rf.Family) {
				given[own.Address] = own.Subnet.IsValid()
				if own.Subnet.IsValid() && own.Address.IsGlobalUnicast() && !own.Subnet.IsSingleIP() && !yield(i.Name(), netip.PrefixFrom(own.Address, own.Subnet.Bits())) {
					return
				}
			}
		}
		for _, a := range rf.Attachments {
			for _, addr := range a.Addresses {
				if addr.Is4() && addr.IsGlobalUnicast() && !given[addr] && !yield(a.Name, netip.PrefixFrom(addr, 30)) {
					return
				}
			}
		}
	}
}

// joinRPs joins routers to the RPs that they use. Those that find no owner may be the halves
// of a network whose RP is down or unseen, so they join each other. Sites that each have their own
// RP at one private address stay apart.
func (d divider) joinRPs() {
	var users gathering[netip.Addr, *multicast.RouterFamily]
	for rf := range d.undecided() {
		for _, members := range rf.AnycastSets() {
			for _, member := range members {
				d.joinOwner(rf, member)
			}
		}
		d.joinAnycastPeers(rf)
	}
	for rf := range d.undecided() {
		for _, rp := range rf.RPs.Addresses() {
			if !d.joinOwner(rf, rp) || !rp.IsPrivate() {
				users.add(rf.VRF, rp, rf)
			}
		}
	}
	for _, routers := range users.lists {
		d.joinAll(routers)
	}
}

// joinAnycastPeers joins MSDP peers that are one anycast RP. Other peers are the RPs of different domains.
func (d divider) joinAnycastPeers(rf *multicast.RouterFamily) {
	owners := d.network.directoryOf(rf).owners
	for peer := range rf.Tree.MSDP().Peers().All() {
		if other := only(owners[peer.Address()]); other != nil && slices.ContainsFunc(rf.RPs.Addresses(), func(rp netip.Addr) bool { return rf.Owns(rp) && other.Owns(rp) }) {
			d.joinOwner(rf, peer.Address())
		}
	}
}

// joinChannels joins the routers that carry or want one source-specific stream, which has no RP to join them.
func (d divider) joinChannels() {
	var carriers gathering[[2]netip.Addr, *multicast.RouterFamily]
	for rf := range d.undecided() {
		add := func(f multicast.Flow) {
			if f.Source.IsValid() && (multicast.InStandardSSMRange(f.Group) || f.Mode() == multicast.ModeSSM) {
				carriers.add(rf.VRF, [2]netip.Addr{f.Source, f.Group}, rf)
			}
		}
		for f := range rf.Flows(multicast.AllGroups) {
			add(f)
		}
		for _, a := range rf.Attachments {
			for _, member := range a.Memberships(multicast.AllGroups) {
				for _, f := range a.Requested(member) {
					add(f)
				}
			}
		}
	}
	var last []*multicast.RouterFamily
	for _, routers := range carriers.lists {
		if !slices.Equal(routers, last) { // Most streams share their routers with the one before.
			d.joinAll(routers)
		}
		last = routers
	}
}

// joinAll joins each router to the first that it does not clash with.
func (d divider) joinAll(routers []*multicast.RouterFamily) {
	var rivals []*multicast.RouterFamily
	for _, rf := range routers {
		if slices.ContainsFunc(rivals, func(rival *multicast.RouterFamily) bool { return d.of(rf) == d.of(rival) }) {
			continue
		}
		if at := slices.IndexFunc(rivals, func(rival *multicast.RouterFamily) bool { return d.mayJoin(rf, rival) }); at >= 0 {
			d.join(rf, rivals[at])
		} else if len(rivals) < mostRivals {
			rivals = append(rivals, rf)
		}
	}
}
