package multicast

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Heir continues another gateway's trees of a router. A new reader starts with no rows
// and no rates, and showing that would tell subscribers that they had gone.
// It is not safe for concurrent use.
type Heir struct {
	// legacy is nil once the reader has all that it had.
	legacy *tree.Node
	// rated is the reading that rates are measured from, or nil once the reader's own will do.
	rated   *tree.Node
	terms   HeirTerms
	started time.Time
}

// HeirTerms holds what an Heir must know of the target's settings.
type HeirTerms struct {
	Catalog Catalog
	// Interval is that of the routes.
	Interval time.Duration
	// KeptFor says for how long after its last read a failing table keeps its rows.
	KeptFor func(Subject) time.Duration
}

// NewHeir starts from the last tree of the gateway that read the router before.
func NewHeir(legacy Tree, terms HeirTerms, now time.Time) *Heir {
	h := &Heir{legacy: legacy.root, terms: terms, started: now}
	if legacy.HasRouteCounters() {
		h.rated = legacy.root
	}
	return h
}

// Carries reports whether the last tree had rows that only the other gateway has read.
func (h *Heir) Carries() bool { return h != nil && h.legacy != nil }

// Complete returns the reader's tree with what it has yet to read. A nil Heir adds nothing.
func (h *Heir) Complete(own Tree, now time.Time) *tree.Node {
	root := own.root
	if h.Carries() {
		root = h.withRows(own, now)
	}
	if h != nil && h.rated != nil {
		root = h.withRates(Of(root), now)
	}
	return root
}

var tableStaleSince = below(table, "stale-since")

func (h *Heir) withRows(own Tree, now time.Time) *tree.Node {
	tables, lacking := h.tablesToCarry(own.Poll(), now, false)
	if lacking == 0 {
		h.legacy = nil
		return own.root
	}
	root := own.root
	if lacking.Has(SubjectInterfaces) {
		// Without the router's names for them, the reader's interfaces would stand beside the same ones under other names.
		tables, _ = h.tablesToCarry(own.Poll(), now, true)
		root, lacking = tree.Prune(root, isOfPoll), SetOf(allSubjects...)
	}
	return poll.Edit(carry(root, h.legacy, lacking), func(n *tree.Node) *tree.Node { return h.describe(Poll{n}, tables) })
}

// describe makes /pimgate/poll tell of the tables that were carried.
func (h *Heir) describe(own Poll, tables []*tree.Node) *tree.Node {
	before, failure, entries := Of(h.legacy).Poll(), own.Failure(), slices.Clone(tables)
	for _, mib := range pollMIB.List(before.node) {
		name := mibName.Value(mib).String()
		if own.MIB(name) == MIBUnknown || slices.ContainsFunc(tables, func(n *tree.Node) bool { return Table{n}.MIB() == name }) {
			entries = append(entries, mib)
		}
	}
	for _, d := range diagnostic.List(before.node) {
		if own.node.Counterpart(d) == nil {
			entries = append(entries, d)
		}
	}
	for _, n := range tables {
		if (Table{n}).Subject() != SubjectAddresses {
			failure = cmp.Or(failure, Table{n}.Failure())
		}
	}
	n := own.node.WithChildren(entries, nil)
	leaves := []tree.Leaf{
		{Schema: pollComplete.Schema(), Value: tree.BoolValue(own.Up().Value && failure == "" && len(Poll{n}.Pending()) == 0)},
		{Schema: pollLastComplete.Schema(), Value: firstValue(pollLastComplete.Value(n), pollLastComplete.Value(before.node))},
	}
	if failure != "" {
		leaves = append(leaves, tree.Leaf{Schema: pollError.Schema(), Value: tree.TextValue(failure)})
	}
	return n.WithLeaves(leaves...)
}

func firstValue(a, b tree.Value) tree.Value {
	if a.Exists() {
		return a
	}
	return b
}

func isOfPoll(n *schema.Node) bool {
	for ; n != nil; n = n.Parent {
		if n == poll.Schema() {
			return true
		}
	}
	return false
}

// tablesToCarry returns the entries of /pimgate/poll/table whose rows come from the legacy, and their subjects.
func (h *Heir) tablesToCarry(own Poll, now time.Time, evenIfRead bool) (tables []*tree.Node, lacking Subjects) {
	for before := range Of(h.legacy).Poll().Tables() {
		after := own.Table(before.MIB(), before.Name())
		isRead := after.Exists() && after.Status() != TablePending && after.Status() != TableUnread
		failure, isDue := after.Failure(), true
		if !after.Exists() {
			failure, isDue = own.whyUnlisted(before)
		}
		if !before.Status().HasRows() || !isDue || isRead && !evenIfRead {
			continue
		}
		entry := before.node
		failure = cmp.Or(failure, before.Failure())
		if failure != "" {
			if now.Sub(before.Read().Began) > h.terms.KeptFor(before.Subject()) {
				continue
			}
			entry = entry.WithLeaves(
				tree.Leaf{Schema: tableStatus.Schema(), Value: tree.EnumValue(string(TableStale))},
				tree.Leaf{Schema: tableError.Schema(), Value: tree.TextValue(failure)},
				timeLeaf(tableStaleSince, before.Read().Began, time.RFC3339),
			)
		}
		tables, lacking = append(tables, entry), lacking|SetOf(before.Subject())
	}
	return tables, lacking
}

// whyUnlisted says whether a table that the reader does not list is still to be expected, and what has failed.
func (p Poll) whyUnlisted(t Table) (failure string, isDue bool) {
	switch p.MIB(t.MIB()) {
	case MIBOff:
		return "", false
	case MIBAbsent:
		return "the MIB was there and now reads as empty: the router's process for it may be restarting, or the SNMP view has changed", true
	default:
	}
	for _, status := range p.MIBs() {
		if status == MIBUnknown || status == MIBAbsent && p.MIB(t.MIB()) == "" {
			isDue = true // IF-MIB and the like are read only once a multicast MIB is found.
		}
	}
	return p.Failure(), isDue && !p.Complete().Value || p.Failure() != ""
}

// carry adds to a node, which may be nil, what its earlier version had from some subjects.
func carry(now, earlier *tree.Node, lacking Subjects) *tree.Node {
	if earlier == nil || earlier.Schema() == poll.Schema() {
		return now
	}
	var children []*tree.Node
	for is, was := range tree.Pairs(now.Children(), earlier.Children()) {
		if child := carry(is, was, lacking); child != is {
			children = append(children, child)
		}
	}
	// An entry that its own table no longer lists is gone, even if another table gave it a leaf.
	isNew := now == nil
	if isNew && len(children) == 0 && Feeders(earlier.Schema())&lacking == 0 {
		return nil
	}
	var leaves []tree.Leaf
	for leaf, v := range earlier.Leaves() {
		if !now.Leaf(leaf).Exists() && (leaf.IsKey() || Feeders(leaf)&lacking != 0) {
			leaves = append(leaves, tree.Leaf{Schema: leaf, Value: v})
		}
	}
	if isNew {
		now = tree.NewNode(earlier.Schema())
	}
	return now.WithLeaves(leaves...).WithChildren(children, nil)
}

// withRates measures from the legacy on, until the reader has seen for itself how often each counter moves.
func (h *Heir) withRates(t Tree, now time.Time) *tree.Node {
	earlier := Of(h.rated)
	is, was := t.RouteCounters(h.terms.Catalog), earlier.RouteCounters(h.terms.Catalog)
	// So short a gap would make a burst of one counter update, and much of the difference between two clocks.
	if is.Problem != "" || is.Read.Began.Sub(was.Read.Began) < h.terms.Interval/2 {
		return remeasure(t.root, h.rated, func(_, was Route) measurement { return was.traffic().measured() })
	}
	root, err := is.WithRates(was)
	if errors.Is(err, ErrSameReading) {
		return t.WithRatesOf(earlier)
	}
	if h.rated = root; err != nil || now.Sub(h.started) > CounterLag+longestPause+2*h.terms.Interval {
		h.rated = nil
	}
	return root
}
