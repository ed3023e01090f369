package multicast

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Dialect is what a tree was made from.
type Dialect uint8

// The dialects.
const (
	FromIETF Dialect = iota
	FromMIBs
	FromOpenConfig
)

// TableID names a table under /pimgate/poll/table.
type TableID struct{ MIB, Name string }

// A tree made from OpenConfig data lists these in place of MIB tables, so that it
// still tells its limits once it has been saved.
var (
	OpenConfigInterfaces  = TableID{openConfigPIM, "interfaces"}
	OpenConfigNeighbors   = TableID{openConfigPIM, "neighbors"}
	OpenConfigRPs         = TableID{openConfigPIM, "rendezvous-points"}
	OpenConfigSSM         = TableID{openConfigPIM, "ssm"}
	OpenConfigMemberships = TableID{openConfigIGMP, "membership-groups"}
)

const (
	openConfigPIM  = "openconfig-pim"
	openConfigIGMP = "openconfig-igmp"
)

// Catalog is what the mapping declares about each MIB table.
type Catalog map[TableID]declaredTable

type declaredTable struct {
	traits TableTraits
	shows  [len(Families)]topicSet
	// counts is whether it has counters of routes.
	counts bool
}

// Declare notes a table's traits, and some of the schema paths that it fills.
func (c Catalog) Declare(id TableID, traits TableTraits, paths []string) {
	declared := c[id]
	declared.traits |= traits
	declared.counts = declared.counts || slices.ContainsFunc(paths, isRouteCounter)
	for t := range TopicCount {
		for _, f := range Families {
			if slices.Contains(paths, topics[t].node[f.index].Schema().Path()) {
				declared.shows[f.index] |= 1 << t
			}
		}
	}
	c[id] = declared
}

// Provenance is what a tree says about how it was read.
type Provenance struct {
	Dialect Dialect
	// Failure is why nothing in the tree can be trusted, and is empty if something can.
	Failure string

	// unread means that not even the list of tables is known yet.
	unread bool
	// dated means that tables have times of their own, which those of revision 2026-12-20 lack,
	// and timed that they are those of a live router.
	dated, timed bool
	// whole is when the whole tree was read. It is zero for a walk file.
	whole    Reading
	subjects []subjectRead
	// served has the traits of every table, and fed those of the tables with rows
	// in a family. Cisco IOS serves IPv4 and IPv6 from different MIBs.
	served   TableTraits
	fed      [len(Families)]TableTraits
	supplied [len(Families)]topicSet
	// neighborsByLink means that some table lists IPv4 neighbors on each link where they are heard.
	neighborsByLink bool
	// hasNextHops means that a table of next hops has rows, if only pruned ones.
	hasNextHops bool
}

// subjectRead sums up the tables of one subject.
type subjectRead struct {
	subject Subject
	// span is zero in a tree whose tables have no times.
	span Reading
	// problem is that of the first table which is not fresh.
	problem       string
	pending, lost bool
}

func provenanceOf(t Tree, fetched Reading, catalog Catalog) Provenance {
	p, poll := Provenance{whole: fetched, unread: !t.Exists()}, t.Poll()
	if poll.Exists() {
		p.Dialect = FromMIBs
	}
	if poll.Live() {
		p.whole = poll.Read()
	}
	for table := range poll.Tables() {
		p.addTable(table, poll.Live(), catalog)
	}
	undiscovered := false
	for _, status := range poll.MIBs() {
		undiscovered = undiscovered || status == MIBUnknown
	}
	switch {
	case p.unread:
		p.Failure = "it has not been read yet"
	case undiscovered && poll.Health() == HealthPending:
		p.Failure, p.unread = "it is still being read for the first time", true
	case poll.Up() == Optional[bool]{Known: true}, undiscovered:
		p.Failure = "it could not be read: " + cmp.Or(poll.Failure(), "no reason was given")
	case p.Dialect == FromIETF && !hasState(protocols.At(t.root)):
		p.Failure = "its tree holds no operational state of PIM, IGMP or MLD"
	}
	return p
}

func (p *Provenance) addTable(table Table, live bool, catalog Catalog) {
	id := TableID{table.MIB(), table.Name()}
	declared := catalog[id]
	if id.MIB == openConfigPIM || id.MIB == openConfigIGMP {
		p.Dialect = FromOpenConfig
		for t := range TopicCount {
			if topics[t].openConfig == id {
				declared.shows[IPv4.index] |= 1 << t
			}
		}
	}
	p.served |= declared.traits
	for _, f := range Families {
		p.supplied[f.index] |= declared.shows[f.index]
		if declared.traits != 0 && table.Feeds(f) {
			p.fed[f.index] |= declared.traits
		}
	}
	if declared.shows[IPv4.index]&(1<<TopicNeighbors) != 0 && !declared.traits.Has(ListsNeighborsOnce) && table.Feeds(IPv4) {
		p.neighborsByLink = true
	}
	p.hasNextHops = p.hasNextHops || declared.traits.Has(ListsNextHops) && table.Rows().Value > 0
	subject := table.Subject()
	if subject == SubjectRouteFlags {
		subject = SubjectRoutes // Without its flags, a prune would pass for a route.
	}
	at := slices.IndexFunc(p.subjects, func(s subjectRead) bool { return s.subject == subject })
	if at < 0 {
		at, p.subjects = len(p.subjects), append(p.subjects, subjectRead{subject: subject})
	}
	s := &p.subjects[at]
	// Stale rows may be from before the change that is being judged.
	if status := table.Status(); status != TableFresh {
		s.problem = cmp.Or(s.problem, table.Problem())
		s.pending, s.lost = s.pending || status == TablePending, s.lost || status.Failed() && !status.HasRows()
	}
	if p.dated = p.dated || !table.Read().Began.IsZero(); live {
		s.span = s.span.with(table.Read())
		p.timed = p.timed || !s.span.Began.IsZero()
	}
}

var protocols = fromRoot("routing/control-plane-protocols")

func hasState(n *tree.Node) bool {
	for leaf := range n.Leaves() {
		if !leaf.Config {
			return true
		}
	}
	return slices.ContainsFunc(n.Children(), hasState)
}

func (p *Provenance) of(subject Subject) subjectRead {
	for _, s := range p.subjects {
		if s.subject == subject {
			return s
		}
	}
	return subjectRead{}
}

// Fault says why the tree is not all there, or is empty if it is.
func (p *Provenance) Fault() string {
	var problems []string
	for _, s := range p.subjects {
		if s.problem != "" && (s.subject != SubjectAddresses || s.pending) {
			problems = append(problems, s.problem)
		}
	}
	slices.Sort(problems)
	return cmp.Or(p.Failure, strings.Join(problems, "; "))
}

// Problem says why a subject is not current, or is empty if it is.
func (p *Provenance) Problem(subject Subject) string { return cmp.Or(p.Failure, p.of(subject).problem) }

// Serves reports whether a table with one of some traits is read from the router.
func (p *Provenance) Serves(some TableTraits) bool { return p.served.Has(some) }

func (rf *RouterFamily) isFedBy(some TableTraits) bool { return rf.fed[rf.Family.index].Has(some) }

// Currency says whether a tree speaks for the present state of a subject.
type Currency uint8

// The currencies.
const (
	// Current means that the latest read succeeded, or that there is no table to read.
	Current Currency = iota
	// Pending means that the first read has not ended.
	Pending
	// Stale means that the latest read failed, and older rows stand in.
	Stale
	// Lost means that reads have failed for so long that there are no rows.
	Lost
)

// Currency gives the worst of a subject's tables.
func (p *Provenance) Currency(subject Subject) Currency {
	switch s := p.of(subject); {
	case s.lost:
		return Lost
	case s.pending, p.unread:
		return Pending
	case s.problem != "":
		return Stale
	case p.Failure != "":
		return Lost
	}
	return Current
}

// SubjectReading is when one subject of a live router was read. It is zero for a
// walk file, whose time says little about when its values were read.
type SubjectReading struct {
	Reading
	// Own is false where the subject has no times of its own, and those of the whole tree stand in.
	Own bool
}

// IsLive reports whether the tree was read from a router, so that a later one may differ.
func (p *Provenance) IsLive() bool { return !p.whole.Began.IsZero() }

// Read returns when a subject was last read. It is zero if the router has no table for it.
func (p *Provenance) Read(subject Subject) SubjectReading {
	if p.timed {
		span := p.of(subject).span
		return SubjectReading{span, !span.Began.IsZero()}
	}
	return SubjectReading{Reading: p.whole}
}

// Lead returns how much later than another's some rows may have been read, and
// zero if they were read first or a time is unknown. Whole trees are compared by
// their starts: each is taken for one moment, for want of anything better.
func (r SubjectReading) Lead(other SubjectReading) time.Duration {
	latest := r.Began
	if r.Own {
		latest = r.Ended
	}
	if latest.IsZero() || other.Began.IsZero() {
		return 0
	}
	return max(0, latest.Sub(other.Began))
}

// with widens a reading to take in another. A zero one adds nothing.
func (r Reading) with(other Reading) Reading {
	if other.Began.IsZero() {
		return r
	}
	if r.Began.IsZero() || other.Began.Before(r.Began) {
		r.Began = other.Began
	}
	if other.Ended.After(r.Ended) {
		r.Ended = other.Ended
	}
	return r
}
