package mibmap

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// forwardingFacts is what rows leave for settleForwarding.
type forwardingFacts struct {
	nextHopFacts
	// withPIMState holds the families in which PIM's own route tables have rows.
	withPIMState schema.Families
	// exclusions holds the interfaces of (S,G,rpt) state whose hosts exclude the source.
	exclusions map[*tree.Node]bool
}

func newForwardingFacts() forwardingFacts {
	return forwardingFacts{
		nextHopFacts: nextHopFacts{listedBy: map[*tree.Node]mibSet{}, forwarded: map[*tree.Node]bool{}}, exclusions: map[*tree.Node]bool{},
	}
}

// settleForwarding makes outgoing-interface mean where the router forwards, whichever
// MIB tells. Until now the list has had every interface with a row.
func settleForwarding(run *run) {
	root := run.builder.Sorted()
	for _, family := range []schema.Families{schema.IPv4, schema.IPv6} {
		s := settler{olist: olist{run: run, family: routeRefs[family].family}, ip: family, refs: &routeRefs[family]}
		routes := s.refs.routesIn(root)
		for i, n := range routes {
			var next *tree.Node
			if i+1 < len(routes) {
				next = routes[i+1]
			}
			s.settle(n, next)
		}
	}
}

// settler goes through one family's routes in order, so a group's (*,G) route comes
// first, and (S,G,rpt) state straight after its (S,G) route.
type settler struct {
	olist
	ip   schema.Families
	refs *routeNodes
	// shared is what the (*,G) route of sharedGroup forwards on.
	shared      []downstream
	sharedGroup netip.Addr
}

func (s *settler) settle(n, next *tree.Node) {
	s.route, _ = multicast.AsRoute(n)
	if s.route.Group() != s.sharedGroup {
		s.shared = s.shared[:0]
	}
	if s.refs.noRPFInterface.Value(n).Exists() && !s.mayLackRPFInterface() {
		s.builder.Clear(n, s.refs.noRPFInterface.Schema())
	}
	s.readRows(n)
	kind, decided := s.route.Kind(), s.decider(n, s.ip) != 0
	switch {
	case kind == multicast.SGRpt:
		s.settlePrune(n, decided)
		return
	case s.route.Mode() != multicast.ModeDense:
		if s.immediate(); kind == multicast.SG && !decided && s.route.Mode() != multicast.ModeSSM {
			s.inherit(s.shared, s.blockedBy(next))
		}
	case kind == multicast.SG && !decided && s.withPIMState&s.ip != 0:
		s.flood() // Without PIM's state the prunes would be unknown.
	}
	if kind == multicast.StarG {
		s.shared, s.sharedGroup = append(s.shared[:0], s.all...), s.route.Group()
	}
	s.subtract()
	if decided {
		s.obeyNextHops()
	}
	s.write(n)
	for i, d := range s.all {
		// A source that arrives by another way is also forwarded towards the RP, if it is wanted there.
		if kind == multicast.StarG && d.hindrance != isIncoming {
			s.shared[i] = d
		}
	}
}

// mayLackRPFInterface minds that two MIBs may differ, and that a forwarding table's
// ifIndex 0 also stands for a route without an RPF check.
func (s *settler) mayLackRPFInterface() bool {
	switch mode := s.route.Mode(); {
	case s.route.Incoming() != "":
		return false
	case mode == multicast.ModeBidir:
		return s.withPIMState&s.ip != 0
	default:
		return mode != multicast.ModeDense || s.route.Kind() != multicast.StarG
	}
}

var joinStates = []tree.Value{tree.EnumValue("join"), tree.EnumValue("prune-pending")}

func (s *settler) readRows(route *tree.Node) {
	s.all, s.position = s.all[:0], nil
	refs := &s.refs.outgoing
	for _, n := range refs.list.List(route) {
		state, assert, timer := refs.joinState.Value(n), refs.assertState.Value(n), refs.expiration.Value(n)
		s.all = append(s.all, downstream{
			name: refs.name.Value(n).String(), entry: n,
			joined: slices.Contains(joinStates, state), local: refs.local.Value(n).True(),
			wonAssert: assert == assertWinner, lostAssert: assert == assertLoser,
			timerRuns: timer.Exists() && timer != notSet && state != joinStates[1],
		})
	}
}

// blockedBy reads the (S,G,rpt) state of the route in hand, if that is what comes next.
func (s *settler) blockedBy(next *tree.Node) func(name string) (prune, exclusion bool) {
	if r, _ := multicast.AsRoute(next); r.Group() != s.route.Group() || r.Source() != s.route.Source() {
		next = nil
	}
	return func(name string) (prune, exclusion bool) {
		n := s.refs.nonForwarding.list.At(next, tree.TextValue(name))
		return s.refs.reason.Value(n) == pruned.value(), s.exclusions[n]
	}
}

// obeyNextHops lets the forwarding table overrule PIM's state, which then only gives the reasons.
func (s *settler) obeyNextHops() {
	for i := range s.all {
		d := &s.all[i]
		switch {
		case s.forwarded[d.entry] && s.route.Mode() == multicast.ModeBidir && d.name == s.route.Incoming():
			// The way to the RP is in every BIDIR route's list, which PIM's tables do not show.
			d.byJoin = false
		case s.forwarded[d.entry]:
			d.byJoin, d.hindrance = d.byJoin || !d.byMembers, ""
		case d.forwards():
			d.hinder(notInstalled)
		}
	}
}

// write moves the rows on which nothing is forwarded, and adds the interfaces that had none.
func (s *settler) write(route *tree.Node) {
	var gone []*tree.Node
	// A link with several next hops can have both a pruned and a forwarding one.
	for _, n := range s.refs.nonForwarding.list.List(route) {
		if s.forwarded[s.builder.Find(route, s.refs.outgoing.list.Schema(), s.refs.nonForwarding.name.Value(n))] {
			gone = append(gone, n)
		}
	}
	for _, d := range s.all {
		if !d.forwards() {
			if d.entry != nil {
				gone = append(gone, d.entry)
				s.explain(route, d)
			}
			continue
		}
		if d.entry == nil {
			d.entry = s.builder.Ensure(route, s.refs.outgoing.list.Schema(), tree.TextValue(d.name))
		}
		if d.inherited {
			s.builder.Fill(d.entry, tree.Leaf{Schema: s.refs.inherited.Schema(), Value: tree.BoolValue(true)})
		}
	}
	s.builder.Remove(route, gone...)
}

// explain lists an interface as non-forwarding, unless its row says nothing at all.
func (s *settler) explain(route *tree.Node, d downstream) {
	if d.hindrance == "" && !d.wonAssert && !d.lostAssert {
		return
	}
	list := s.refs.nonForwarding.list.Schema()
	leaves := []tree.Leaf{{Schema: s.refs.reason.Schema(), Value: d.hindrance.value()}}
	for leaf, v := range d.entry.Leaves() {
		if same := list.Child(leaf.Name); same != nil {
			leaves = append(leaves, tree.Leaf{Schema: same, Value: v})
		}
	}
	s.builder.Fill(s.builder.Ensure(route, list, tree.TextValue(d.name)), leaves...)
}

// settlePrune leaves (S,G,rpt) state without outgoing interfaces. A forwarding table
// lists where the source stays on the shared tree, so it is off wherever else that goes.
func (s *settler) settlePrune(route *tree.Node, decided bool) {
	list, listed := s.refs.nonForwarding.list.Schema(), slices.Clone(s.refs.outgoing.list.List(route))
	for _, star := range s.shared {
		name := tree.TextValue(star.name)
		stays := s.forwarded[s.builder.Find(route, s.refs.outgoing.list.Schema(), name)]
		if decided && star.forwards() && !stays && star.name != cmp.Or(s.route.AcceptingInterface(), s.route.Incoming()) {
			s.builder.Ensure(route, list, name)
		}
	}
	s.builder.Remove(route, listed...)
}
