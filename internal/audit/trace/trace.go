// Package trace draws a group's distribution trees across routers, and marks where they break.
package trace

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/delivery"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Trace is how one group is distributed.
type Trace struct {
	Group netip.Addr `json:"group"`
	// Trees has, for each VRF, the shared tree and then each source's. It is empty
	// if no router has state for the group.
	Trees []Tree `json:"trees"`
	// Receivers says what becomes of each membership.
	Receivers []audit.Delivery `json:"receivers,omitempty"`
	// Result holds every break, disagreements on the group's RP or mode, and what could not be seen.
	Result *audit.Result `json:"-"`
}

// Tree is a shared tree, or one source's tree.
type Tree struct {
	VRF string `json:"vrf,omitempty"`
	// Source is the zero Addr for the shared tree.
	Source netip.Addr `json:"source,omitzero"`
	// RPs holds the RP of a shared tree, or several if its routers disagree.
	RPs []netip.Addr `json:"rps,omitempty"`
	// Roots has one hop for a whole tree. Anycast RPs, breaks and routers that are
	// not monitored make more.
	Roots []*Hop `json:"roots"`
}

// Role says why a hop is at the top of a tree.
type Role string

// The roles. A hop below another has none.
const (
	FirstHop Role = "first-hop"
	AtRP     Role = "rp"
	// Presumed marks a root of which nothing shows that it is the first hop or the RP.
	Presumed Role = "presumed-root"
	// BelowUnmonitored marks a hop whose RPF neighbor is not among the routers.
	BelowUnmonitored Role = "below-unmonitored"
	// Unseen marks a router whose routes or neighbors are hidden, and to which no neighbor is seen to forward.
	Unseen Role = "unseen"
	// CutOff marks a hop that nothing feeds.
	CutOff Role = "cut-off"
)

// Hop is one router on a tree.
type Hop struct {
	Router string `json:"router"`
	Role   Role   `json:"role,omitempty"`
	// HasRoute is false for a router that is on the tree only by its receivers, or by joins from below.
	HasRoute bool `json:"has_route"`
	// RoutesHidden marks a router whose model, MIBs or failed poll leave open whether it has one.
	RoutesHidden bool `json:"routes_hidden,omitempty"`
	// Via is the interface of the hop above that leads here.
	Via      string     `json:"via,omitempty"`
	Incoming string     `json:"incoming,omitempty"`
	Upstream netip.Addr `json:"upstream,omitzero"`
	Outgoing []string   `json:"outgoing,omitempty"`
	// PacketsPerSecond and BitsPerSecond are nil without two readings of the route's counters.
	PacketsPerSecond *float64 `json:"packets_per_second,omitempty"`
	BitsPerSecond    *float64 `json:"bits_per_second,omitempty"`
	// Receivers names the interfaces with hosts that want this tree's traffic.
	Receivers []string `json:"receivers,omitempty"`
	// Breaks holds the faults at this router, and between it and the hop above.
	Breaks   []audit.Finding `json:"breaks,omitempty"`
	Children []*Hop          `json:"children,omitempty"`
}

// Group follows a group from its RP and sources to its receivers. A valid source
// leaves out the trees of the others. Its time does not grow with other groups' routes.
// The watch finds the breaks, and confirms them over successive traces of the group.
func Group(network *topology.Network, group, source netip.Addr, watch *check.Watch) *Trace {
	checked := watch.Group(network, group, source)
	t := &Trace{Group: group, Trees: []Tree{}, Receivers: checked.Deliveries, Result: &audit.Result{
		Examined: audit.Tally{Routers: checked.Examined.Routers}, Memberships: checked.Memberships, LookAgainAfter: checked.LookAgainAfter,
	}}
	for _, gap := range checked.Gaps {
		t.Result.Note(gap)
	}
	faults := map[faultKey][]audit.Finding{}
	for _, cause := range checked.Findings {
		for seen := range cause.Observed() {
			key := faultKey{seen.Router, seen.Source}
			faults[key] = append(faults[key], seen)
		}
	}
	shown := map[audit.Identity]bool{}
	for domain := range network.DomainsOf(group) {
		for _, finding := range t.addTrees(network, checked.Surveys[domain[0]], domain, source, faults) {
			shown[finding.Identity()] = true
		}
	}
	t.markElsewhere(checked.Findings, shown)
	for _, cause := range checked.Findings {
		if cause.Kind == audit.SourceSilent {
			cause.Severity = audit.Major // Whoever traces a group expects it to flow.
		}
		if len(cause.Symptoms) > 0 || shown[cause.Identity()] || !standsAlone(cause.Kind) || governs(network, cause, group) {
			t.Result.Findings = append(t.Result.Findings, cause)
		}
	}
	t.Result.Sorted()
	return t
}

// markElsewhere puts a symptom whose router is not on its flow's tree, such as an RP that lacks a source, on that router's first hop.
func (t *Trace) markElsewhere(causes []audit.Finding, shown map[audit.Identity]bool) {
	first := map[string]*Hop{}
	var index func([]*Hop)
	index = func(hops []*Hop) {
		for _, hop := range hops {
			first[hop.Router] = cmp.Or(first[hop.Router], hop)
			index(hop.Children)
		}
	}
	for _, tree := range t.Trees {
		index(tree.Roots)
	}
	for _, cause := range causes {
		for seen := range cause.Observed() {
			if hop := first[seen.Router]; hop != nil && !shown[seen.Identity()] && seen.Group == t.Group.String() {
				hop.Breaks = append(hop.Breaks, seen)
			}
		}
	}
}

// standsAlone holds for the faults of links and ranges, which matter only to the trees that meet them.
func standsAlone(kind audit.Kind) bool {
	return slices.Contains([]audit.Kind{
		audit.OneWayAdjacency, audit.DRDisagreement, audit.DFDisagreement,
		audit.RPDisagreement, audit.RPMissing, audit.SSMDisagreement, audit.AnycastDisagreement,
	}, kind)
}

// governs reports whether a fault of a range decides the RP or the mode of a group. It matters
// off the trees too, since the router that has it may keep no state for its receivers or sources.
func governs(network *topology.Network, f audit.Finding, group netip.Addr) bool {
	groups, err := netip.ParsePrefix(f.Group)
	if err != nil || !groups.Contains(group) {
		return false
	}
	return !slices.ContainsFunc(append([]string{f.Router}, f.Others...), func(name string) bool {
		mapped := network.Router(name).In(multicast.FamilyOf(group)).RPs.Lookup(group)
		return mapped.Prefix.Bits() > groups.Bits() || f.Kind != audit.SSMDisagreement && mapped.PresumedSSM()
	})
}

type faultKey struct{ router, source string }

// addTrees draws the trees of one domain, and returns the faults that are on them.
func (t *Trace) addTrees(network *topology.Network, survey *delivery.Survey, domain topology.Domain, source netip.Addr, faults map[faultKey][]audit.Finding) (breaks []audit.Finding) {
	onTree := map[netip.Addr][]*multicast.RouterFamily{}
	for _, rf := range domain {
		for _, s := range sourcesOf(network, rf, t.Group) {
			if !source.IsValid() || !s.IsValid() || s == source {
				onTree[s] = append(onTree[s], rf)
			}
		}
	}
	someUnread := slices.ContainsFunc(domain, func(rf *multicast.RouterFamily) bool { return rf.Visibility(multicast.TopicRoutes).Unread })
	for _, s := range slices.SortedFunc(maps.Keys(onTree), netip.Addr.Compare) {
		b := treeBuilder{
			network: network, survey: survey, wanted: multicast.Flow{Group: t.Group, Source: s},
			faults: faults, hops: map[*multicast.RouterFamily]*Hop{},
		}
		t.Trees = append(t.Trees, b.build(onTree[s]))
		breaks = append(breaks, b.breaks...)
		if source.IsValid() && !s.IsValid() && onTree[source] == nil && !someUnread && onTree[s][0].Flow(t.Group, s).Mode() != multicast.ModeBidir {
			t.Result.Note(audit.Gap{Router: onTree[s][0].Name, Subject: "source " + source.String(), Reason: "no router has a route for it, so it is silent or does not reach the RP", Blocking: true})
		}
	}
	return breaks
}

// sourcesOf returns the trees of a group that the router is on. The zero Addr stands for the shared tree.
func sourcesOf(network *topology.Network, rf *multicast.RouterFamily, group netip.Addr) []netip.Addr {
	var sources []netip.Addr
	for r := range rf.Flows(group) {
		if !r.IsPrune() {
			sources = append(sources, r.Source)
		}
	}
	for _, peer := range network.Adjacent(rf) {
		if rf.Shows(multicast.TopicRoutes) || len(peer.Neighbors) != 1 {
			continue
		}
		for r := range peer.Owner.Flows(group) {
			if slices.Contains(r.Downstream(), peer.Name) {
				sources = append(sources, r.Source)
			}
		}
	}
	routed := len(sources) > 0
	for _, link := range rf.Attachments {
		for _, member := range link.Memberships(group) {
			if included := link.Included(member); included != nil && link.MustJoin(group) {
				sources = append(sources, included...)
			} else if !routed && link.MustJoin(group) {
				sources = append(sources, netip.Addr{})
			}
		}
	}
	return multicast.SortedSet(sources)
}
