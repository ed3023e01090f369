package mibmap

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// reason is why a route does not forward on an interface.
type reason multicast.Hindrance

const (
	pruned       = reason(multicast.Pruned)
	prunePending = reason(multicast.PrunePending)
	excluded     = reason(multicast.Excluded)
	lostAssert   = reason(multicast.LostAssert)
	notDR        = reason(multicast.NotDR)
	notDF        = reason(multicast.NotDF)
	isIncoming   = reason(multicast.IsIncoming)
	notInstalled = reason(multicast.NotInstalled)
)

func (r reason) value() tree.Value {
	if r == "" {
		return tree.Value{}
	}
	return tree.EnumValue(string(r))
}

// downstream is PIM's state for one route on one interface, and what follows from it.
type downstream struct {
	name string
	// entry is nil for an interface that has no row for this route.
	entry *tree.Node

	joined, local, wonAssert, lostAssert bool
	// timerRuns is what marks a pruned interface in dense mode, for which the MIB has no state.
	timerRuns bool

	// byJoin and byMembers say on whose behalf the route forwards. An inherited
	// interface has neither.
	byJoin, byMembers, inherited bool
	// hindrance is set where something is wanted and not forwarded.
	hindrance reason
}

func (d *downstream) forwards() bool { return d.byJoin || d.byMembers || d.inherited }

func (d *downstream) hinder(why reason) {
	if d.forwards() || d.hindrance != "" || why == lostAssert {
		d.byJoin, d.byMembers, d.inherited, d.hindrance = false, false, false, why
	}
}

// olist works out one route's outgoing interfaces from PIM's state.
type olist struct {
	*run
	family *multicast.Family
	route  multicast.Route
	all    []downstream
	// position is made only for a route that gains interfaces, as few do.
	position map[string]int
}

// on returns the state on an interface, and adds it if need be.
func (o *olist) on(name string) *downstream {
	if o.position == nil {
		o.position = make(map[string]int, len(o.all))
		for at, d := range o.all {
			o.position[d.name] = at
		}
	}
	at, found := o.position[name]
	if !found {
		at, o.all = len(o.all), append(o.all, downstream{name: name})
		o.position[name] = at
	}
	return &o.all[at]
}

// immediate is immediate_olist of RFC 7761 section 4.1.5, or olist of RFC 5015 section 3.1.4.
func (o *olist) immediate() {
	for i := range o.all {
		d := &o.all[i]
		d.byJoin, d.byMembers = d.joined, d.local
		switch {
		case o.route.Mode() == multicast.ModeBidir:
			if d.forwards() && o.anotherIsDF(d.name) {
				d.hinder(notDF)
			}
		case d.local && !d.wonAssert && o.anotherIsDR(d.name):
			if d.byMembers = false; !d.byJoin {
				d.hindrance = notDR
			}
		}
	}
}

// inherit adds inherited_olist(S,G,rpt) of RFC 7761 section 4.1.5. blocked tells
// whether an interface has pruned the source, and whether its hosts exclude it.
func (o *olist) inherit(shared []downstream, blocked func(name string) (prune, exclusion bool)) {
	for _, star := range shared {
		prune, exclusion := blocked(star.name)
		if star.byJoin && !prune || star.byMembers && !exclusion {
			if d := o.on(star.name); !d.forwards() {
				d.inherited, d.hindrance = true, ""
			}
		}
	}
}

// flood is immediate_olist of RFC 3973 section 4.1.3, in which no DR has a part.
func (o *olist) flood() {
	for name := range strings.Lines(o.ask(question{kind: linksWithNeighbors, family: o.family})) {
		name = strings.TrimSuffix(name, "\n")
		if d := o.on(name); d.timerRuns {
			d.hindrance = pruned
		} else if o.ask(question{kind: onlySparse, family: o.family, name: name}) == "" {
			d.byJoin = true
		}
	}
	members := o.ask(question{kind: linksWithMembers, family: o.family, address: o.route.Group(), name: o.route.Source().String()})
	for name := range strings.Lines(members) {
		o.on(strings.TrimSuffix(name, "\n")).byMembers = true
	}
	for i := range o.all {
		o.all[i].byMembers = o.all[i].byMembers || o.all[i].local
	}
}

// subtract takes out the interfaces on which an Assert was lost, and the incoming one.
func (o *olist) subtract() {
	incoming := o.route.Incoming()
	for i := range o.all {
		switch d := &o.all[i]; {
		case d.name == incoming:
			d.hinder(isIncoming) // Losing an Assert there only picks the upstream neighbor.
		case d.lostAssert:
			d.hinder(lostAssert)
		}
	}
}

// anotherIsDR is false where the DR is unknown.
func (o *olist) anotherIsDR(name string) bool {
	switch answer := o.ask(question{kind: foreignDR, family: o.family, name: name}); answer {
	case "", yes:
		return answer == yes
	default:
		return o.isNeighbor(name, answer)
	}
}

func (o *olist) anotherIsDF(name string) bool {
	switch answer := o.ask(question{kind: foreignDF, family: o.family, name: name, address: o.route.RP()}); answer {
	case "", yes:
		return answer == yes
	default:
		return o.isNeighbor(name, answer)
	}
}

func (o *olist) isNeighbor(name, address string) bool {
	return o.ask(question{kind: hasNeighbor, family: o.family, name: name, address: netip.MustParseAddr(address)}) != ""
}

// The two questions about elections answer with the winner's address where they
// cannot tell whether that is the router's own.
var (
	foreignDR = &questionKind{PIMInterfaces, func(t multicast.Tree, q question) string {
		link := t.PIMInterface(q.family, q.name)
		if own := link.Addresses(); link.DR().IsValid() && len(own) > 0 {
			return yesIf(!slices.Contains(own, link.DR()))
		}
		return multicast.Text(link.DR())
	}}
	foreignDF = &questionKind{DFElections, func(t multicast.Tree, q question) string {
		election := t.PIM(q.family).Election(q.address, q.name)
		if won := election.Won(); won.Known {
			return yesIf(!won.Value)
		}
		return multicast.Text(election.DF())
	}}
	hasNeighbor = &questionKind{Neighbors, func(t multicast.Tree, q question) string {
		for neighbor := range t.PIMInterface(q.family, q.name).Neighbors().All() {
			if neighbor.Address() == q.address {
				return yes
			}
		}
		return ""
	}}
	onlySparse = &questionKind{PIMInterfaces, func(t multicast.Tree, q question) string {
		link := t.PIMInterface(q.family, q.name)
		return yesIf(link.Sparse() && !link.Dense())
	}}
)

// These answer with a name on each line. cleanText leaves no newline in a name.
var (
	linksWithNeighbors = &questionKind{Neighbors, func(t multicast.Tree, q question) string {
		var names strings.Builder
		for link := range t.PIMInterfaces(q.family) {
			if link.Neighbors().Len() > 0 {
				names.WriteString(link.Name() + "\n")
			}
		}
		return names.String()
	}}
	linksWithMembers = &questionKind{Memberships, func(t multicast.Tree, q question) string {
		var names strings.Builder
		source, _ := netip.ParseAddr(q.name)
		for link := range t.HostInterfaces(q.family) {
			m := link.Membership(q.address)
			named := m.Source(source)
			if m.Exists() && !named.Blocked() && (m.FilterMode() != multicast.Include || named.Address().IsValid()) {
				names.WriteString(link.Name() + "\n")
			}
		}
		return names.String()
	}}
)
