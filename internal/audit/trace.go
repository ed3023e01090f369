package audit

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Trace is how one group is distributed.
type Trace struct {
	Group netip.Addr `json:"group"`
	// Trees has, for each VRF, the shared tree and then each source's. It is empty
	// if no router has state for the group.
	Trees []Tree `json:"trees"`
	// Result holds every break, disagreements on the group's RP or mode, and what could not be seen.
	Result *Result `json:"-"`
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
	// AtRP marks a shared tree's root. Loopback addresses are seldom in a tree,
	// so it may be a router with no way to the RP; with two roots, a gap says so.
	AtRP Role = "rp"
	// BelowUnmonitored marks a hop whose RPF neighbor is not among the routers.
	BelowUnmonitored Role = "below-unmonitored"
	// Unseen marks a router whose routes are hidden, and to which no neighbor is seen to forward.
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
	// Receivers names the interfaces with hosts that want this tree's traffic.
	Receivers []string `json:"receivers,omitempty"`
	// Breaks holds the faults at this router, and between it and the hop above.
	Breaks   []Finding `json:"breaks,omitempty"`
	Children []*Hop    `json:"children,omitempty"`
}

// Groups returns every routed group for which a router has a route or receivers, in order.
func (f *Fleet) Groups() []netip.Addr {
	groups := map[netip.Addr]bool{}
	for _, v := range slices.Concat(f.domains...) {
		for r := range v.routes() {
			groups[r.group] = true
		}
		for _, p := range v.ports {
			for _, member := range p.groups() {
				groups[member.Value("group-address").Addr()] = true
			}
		}
	}
	return slices.SortedFunc(maps.Keys(groups), netip.Addr.Compare)
}

// Trace follows a group from its RP and sources to its receivers. A valid source
// leaves out the trees of the others. Its time does not grow with other groups' routes.
func (f *Fleet) Trace(group, source netip.Addr) *Trace {
	t := &Trace{Group: group, Trees: []Tree{}, Result: &Result{}}
	for _, d := range f.devices {
		if d.failure != "" {
			t.Result.note(Gap{d.Name, "everything", d.failure, true})
		} else {
			t.Result.Examined.Routers++
		}
	}
	for _, domain := range f.domains {
		if len(domain) > 0 && domain[0].family.allGroups.Contains(group) {
			f.traceDomain(t, domain, source)
		}
	}
	t.Result.sorted()
	return t
}

func (f *Fleet) traceDomain(t *Trace, domain []*view, source netip.Addr) {
	c := &checker{Fleet: f, Result: &Result{}, only: []tree.Value{tree.AddressValue(t.Group)}}
	onTree := map[netip.Addr][]*view{}
	for _, v := range domain {
		c.checkRoutes(v)
		c.checkReceivers(v)
		c.checkLinks(v)
		for _, s := range v.sourcesOf(t.Group) {
			if !source.IsValid() || !s.IsValid() || s == source {
				onTree[s] = append(onTree[s], v)
			}
		}
		for _, topic := range []topic{routes, memberships} {
			if s := v.sights[topic]; s.why != "" && (s.failed || v.inUse()) {
				c.note(Gap{v.Name, v.subject(topic), s.why, s.failed})
			}
		}
	}
	c.checkLoops(domain)
	c.checkRanges(domain)
	breaks := map[[2]string][]Finding{}
	for _, finding := range c.Findings {
		key := [2]string{finding.Router, finding.Source}
		breaks[key] = append(breaks[key], finding)
	}
	shown := map[Identity]bool{}
	for _, s := range slices.SortedFunc(maps.Keys(onTree), netip.Addr.Compare) {
		b := treeBuilder{wanted: route{group: t.Group, source: s}, domain: domain, faults: breaks, hops: map[*view]*Hop{}}
		t.Trees = append(t.Trees, b.build(onTree[s]))
		for _, finding := range b.breaks {
			shown[finding.Identity()] = true
		}
		for _, doubt := range b.doubts() {
			c.note(doubt)
		}
		if source.IsValid() && !s.IsValid() && onTree[source] == nil && onTree[s][0].find(t.Group, s).mode() != "pim-bidir" {
			c.note(Gap{onTree[s][0].Name, "source " + source.String(), "no router has a route for it, so it is silent or does not reach the RP", true})
		}
	}
	for _, finding := range c.Findings {
		if shown[finding.Identity()] {
			t.Result.add(finding)
		}
	}
	for _, gap := range c.Gaps {
		t.Result.note(gap)
	}
}

// sourcesOf returns the trees of a group that the router is on. The zero Addr stands for the shared tree.
func (v *view) sourcesOf(group netip.Addr) []netip.Addr {
	var sources []netip.Addr
	for r := range v.routes(tree.AddressValue(group)) {
		if !r.isPrune() {
			sources = append(sources, r.source)
		}
	}
	for _, peer := range v.adjacent() {
		if v.sees(routes) || len(peer.neighbors) != 1 {
			continue
		}
		for r := range peer.view.routes(tree.AddressValue(group)) {
			if slices.Contains(r.outgoing(), peer.name) {
				sources = append(sources, r.source)
			}
		}
	}
	routed := len(sources) > 0
	for _, p := range v.ports {
		for _, member := range p.groups(tree.AddressValue(group)) {
			if included := p.included(member); included != nil && p.mustJoin(group) {
				sources = append(sources, included...)
			} else if !routed && p.mustJoin(group) {
				sources = append(sources, netip.Addr{})
			}
		}
	}
	return sortedSet(sources)
}
