package trace

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// treeBuilder joins the routers that have one route into a Tree.
type treeBuilder struct {
	network *topology.Network
	wanted  multicast.Flow
	domain  topology.Domain
	faults  map[faultKey][]audit.Finding
	hops    map[*multicast.RouterFamily]*Hop
	tree    Tree
	breaks  []audit.Finding
}

func (b *treeBuilder) build(members []*multicast.RouterFamily) Tree {
	b.tree = Tree{VRF: members[0].VRF, Source: b.wanted.Source}
	for _, rf := range members {
		b.climb(rf)
	}
	byName := func(a, b *Hop) int { return strings.Compare(a.Router, b.Router) }
	for _, hop := range b.hops {
		slices.SortFunc(hop.Children, byName)
	}
	rank := func(h *Hop) int {
		if h.Role == FirstHop || h.Role == AtRP {
			return 0
		}
		return 1
	}
	slices.SortFunc(b.tree.Roots, byName)
	slices.SortStableFunc(b.tree.Roots, func(a, b *Hop) int { return rank(a) - rank(b) })
	b.tree.RPs = multicast.SortedSet(b.tree.RPs)
	return b.tree
}

// doubts lists the parts of the tree that hang from nothing, where no break says why.
func (b *treeBuilder) doubts() []audit.Gap {
	var gaps []audit.Gap
	rps := 0
	for _, root := range b.tree.Roots {
		if root.Role == AtRP {
			rps++
		}
	}
	for _, rf := range b.domain {
		hop := b.hops[rf]
		if hop == nil || hop.Role == "" || isBroken(hop) || len(hop.Receivers)+len(hop.Outgoing)+len(hop.Children) == 0 {
			continue
		}
		r := rf.Flow(b.wanted.Group, b.wanted.Source)
		mayBeRP := rps == 1 || rf.Owns(r.RP()) || rf.AnycastSets()[r.RP()] != nil || r.Mode() == multicast.ModeBidir
		if hop.Role == CutOff || hop.Role == Unseen || hop.Role == AtRP && !mayBeRP {
			gaps = append(gaps, audit.Gap{Router: rf.Name, Subject: r.String(), Reason: "nothing shows how the traffic reaches it", Blocking: true})
		}
	}
	return gaps
}

// isBroken reports whether a hop has a break, or one just below points at it.
func isBroken(hop *Hop) bool {
	return len(hop.Breaks) > 0 || slices.ContainsFunc(hop.Children, func(child *Hop) bool {
		return slices.ContainsFunc(child.Breaks, func(f audit.Finding) bool { return slices.Contains(f.Others, hop.Router) })
	})
}

// climb adds a router and those above it, up to one that is already on the tree.
func (b *treeBuilder) climb(rf *multicast.RouterFamily) {
	climbed := map[*multicast.RouterFamily]bool{}
	var below *Hop
	for {
		hop, known := b.hops[rf]
		r := rf.Flow(b.wanted.Group, b.wanted.Source)
		if !known {
			hop = b.newHop(rf, r)
		}
		if below != nil {
			hop.Children = append(hop.Children, below)
		}
		if known {
			return
		}
		climbed[rf] = true
		peer := b.network.Upstream(rf, r)
		if !rf.ShowsRoute(r) {
			hop.Incoming, peer = b.feeder(rf, r)
		}
		if peer == nil || climbed[peer.Owner] {
			hop.Role = b.roleOf(rf, r)
			b.tree.Roots = append(b.tree.Roots, hop)
			return
		}
		hop.Via, below, rf = peer.Name, hop, peer.Owner
	}
}

// feeder places a router whose routes are hidden below the neighbor that forwards to it.
func (b *treeBuilder) feeder(rf *multicast.RouterFamily, wanted multicast.Flow) (incoming string, from *multicast.Attachment) {
	for link, peer := range b.network.Adjacent(rf) {
		if above := peer.Owner.Flow(wanted.Group, wanted.Source); len(peer.Neighbors) == 1 && above.LeavesBy(peer.Name) && above.Incoming() != peer.Name {
			return link.Name, peer
		}
	}
	return wanted.Incoming(), nil
}

func (b *treeBuilder) newHop(rf *multicast.RouterFamily, r multicast.Flow) *Hop {
	hop := &Hop{Router: rf.Name, HasRoute: r.Exists(), RoutesHidden: !rf.ShowsRoute(r), Incoming: r.Incoming(), Upstream: r.Upstream(), Outgoing: rf.SurelyForwards(r)}
	b.hops[rf] = hop
	for _, link := range rf.Attachments {
		if link.Wants(r) {
			hop.Receivers = append(hop.Receivers, link.Name)
		}
	}
	if rp := r.RP(); rp.IsValid() && !r.Source.IsValid() {
		b.tree.RPs = append(b.tree.RPs, rp)
	}
	faults := b.faults[faultKey{rf.Name, ""}]
	if r.Source.IsValid() {
		faults = slices.Concat(b.faults[faultKey{rf.Name, r.Source.String()}], faults)
	}
	for _, f := range faults {
		if b.concerns(f, r) {
			hop.Breaks, b.breaks = append(hop.Breaks, f), append(b.breaks, f)
		}
	}
	return hop
}

func (b *treeBuilder) concerns(f audit.Finding, r multicast.Flow) bool {
	switch f.Kind {
	case audit.OneWayAdjacency:
		return f.Interface == r.Incoming() && f.Address == multicast.Text(r.Upstream())
	case audit.RPDisagreement, audit.RPMissing, audit.SSMDisagreement:
		// A narrower range may take the group out of the one that the finding names.
		prefix := netip.MustParsePrefix(f.Group)
		narrower := func(other *multicast.RouterFamily) bool {
			return other.RPs.Lookup(r.Group).Prefix.Bits() > prefix.Bits()
		}
		return (!r.Source.IsValid() || f.Kind == audit.SSMDisagreement) && prefix.Contains(r.Group) && !slices.ContainsFunc(b.domain, narrower)
	}
	return f.Group == r.Group.String() && f.Source == multicast.Text(r.Source)
}

func (b *treeBuilder) roleOf(rf *multicast.RouterFamily, r multicast.Flow) Role {
	link := rf.Attachment(r.Incoming())
	switch {
	case !rf.ShowsRoute(r):
		return Unseen
	case !r.Exists(), b.network.Upstream(rf, r) != nil:
		return CutOff
	case !rf.IsRootOf(r) && rf.Visibility(multicast.TopicNeighbors).Unread:
		return Unseen
	case !rf.IsRootOf(r):
		if rf.Shows(multicast.TopicNeighbors) && (link == nil || !link.Neighbor(r.Upstream()).Exists()) {
			return CutOff
		}
		return BelowUnmonitored
	case r.Source.IsValid() && r.Incoming() != "":
		return FirstHop
	case r.Source.IsValid():
		return CutOff
	}
	rp := r.RP()
	// This router may have the same address on a loopback that it does not show.
	isTheRP := func(other *multicast.RouterFamily) bool {
		return other.Owns(rp) && (rf.KnowsLoopbacks() || slices.Contains(other.OwnAddresses(), rp))
	}
	if !rf.Owns(rp) && r.Mode() != multicast.ModeBidir && slices.ContainsFunc(b.domain, isTheRP) ||
		!rp.IsValid() && !rf.Visibility(multicast.TopicRPRanges).Unread && rf.RPs.Scope == multicast.EveryMapping && len(rf.RPs.Lookup(r.Group).RPs) == 0 {
		return CutOff
	}
	return AtRP
}
