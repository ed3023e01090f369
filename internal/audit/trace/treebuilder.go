package trace

import (
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/delivery"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// treeBuilder joins the routers that have one route into a Tree.
type treeBuilder struct {
	network *topology.Network
	survey  *delivery.Survey
	wanted  multicast.Flow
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
		peer, top := b.survey.Above(rf, r)
		if !rf.ShowsRoute(r) {
			hop.Incoming, peer = b.feeder(rf, r)
		} else if peer == nil && top == delivery.Unseen {
			peer = b.network.Upstream(rf, r) // The router there is known, though what it does is not.
		}
		if peer == nil || climbed[peer.Owner] {
			hop.Role = roles[top]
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
	if rate := r.Rate(); rf.ShowsRoute(r) {
		hop.PacketsPerSecond, hop.BitsPerSecond = ifKnown(rate.Packets), ifKnown(rate.Bits)
	}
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
		if b.concerns(f, rf, r) {
			hop.Breaks, b.breaks = append(hop.Breaks, f), append(b.breaks, f)
		}
	}
	return hop
}

func ifKnown(rate multicast.Optional[float64]) *float64 {
	if !rate.Known {
		return nil
	}
	return &rate.Value
}

func (b *treeBuilder) concerns(f audit.Finding, rf *multicast.RouterFamily, r multicast.Flow) bool {
	link := rf.Attachment(f.Interface)
	switch f.Kind {
	case audit.OneWayAdjacency:
		return f.Interface == r.Incoming() && f.Address == multicast.Text(r.Upstream()) || link != nil && len(link.Neighbors) == 1 && r.LeavesBy(link.Name)
	case audit.DRDisagreement:
		return link != nil && (link.Wants(r) || r.Source.IsValid() && r.Incoming() == link.Name && rf.IsRootOf(r))
	case audit.DFDisagreement:
		return r.Mode() == multicast.ModeBidir && f.Address == multicast.Text(r.RP())
	case audit.AnycastDisagreement:
		return !r.Source.IsValid() && f.Address == multicast.Text(r.RP())
	case audit.RPDisagreement, audit.RPMissing, audit.SSMDisagreement:
		return (!r.Source.IsValid() || f.Kind == audit.SSMDisagreement) && governs(b.network, f, r.Group)
	}
	return f.Group == r.Group.String() && f.Source == multicast.Text(r.Source)
}

// roles has CutOff for a hop that closes a loop, which has a router above it.
var roles = map[delivery.Top]Role{
	0: CutOff, delivery.FirstHop: FirstHop, delivery.RP: AtRP, delivery.Presumed: Presumed,
	delivery.BelowUnmonitored: BelowUnmonitored, delivery.Unseen: Unseen, delivery.CutOff: CutOff,
}
