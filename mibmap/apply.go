package mibmap

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// input is a table's rows, and what was true of the router when they were read.
// Rows that outlive a restart must keep the interface names of their own time.
type input struct {
	rows       *smi.Rows
	upTime     upTime
	interfaces *interfaceSet
}

// run is one pass from rows to a tree. It depends on nothing but its inputs.
type run struct {
	builder     *tree.Builder
	diagnostics map[[2]string]*Diagnostic
	// feeds records the families that each table's rows went into.
	feeds  map[*source]schema.Families
	owners map[ownedTopic]*mib
	// outsiders holds the routes that the MIB which owns outgoing interfaces lacks.
	outsiders  map[*tree.Node]bool
	interfaces map[string]*netInterface
	// unlisted holds the ifIndexes that rows mention and IF-MIB lacks.
	unlisted map[uint32]bool
	routeFacts

	keys   []tree.Value
	leaves []tree.Leaf
}

type ownedTopic struct {
	topic  topic
	family schema.Families
}

// mapRows builds everything in a tree but the health of the poll.
func mapRows(inputs map[*source]*input, latest *interfaceSet, boot, now time.Time) *run {
	run := &run{
		builder: tree.NewBuilder(), diagnostics: map[[2]string]*Diagnostic{}, feeds: map[*source]schema.Families{},
		owners: map[ownedTopic]*mib{}, outsiders: map[*tree.Node]bool{}, interfaces: map[string]*netInterface{},
		unlisted: map[uint32]bool{}, routeFacts: newRouteFacts(),
	}
	// Backwards, so that the most trusted table has the last word.
	for _, s := range slices.Backward(resolved().sources) {
		if in := inputs[s]; in != nil && s.hint != nil {
			run.eachRow(s, in, true, s.hint)
		}
	}
	for _, s := range resolved().sources {
		if in := inputs[s]; in != nil && len(s.entries) > 0 {
			run.eachRow(s, in, false, (*row).apply)
		}
	}
	run.complete(latest, boot, now)
	return run
}

func (run *run) eachRow(s *source, in *input, quiet bool, visit func(*row)) {
	r := run.cursor(s, in, quiet)
	order := rankedOrder(s, in.rows)
	for i := range in.rows.Len() {
		if order != nil {
			i = order[i]
		}
		if r.load(i) {
			visit(r)
		}
	}
}

// rankedOrder returns the row numbers by rank and then index, or nil for index order.
func rankedOrder(s *source, rows *smi.Rows) []int {
	if s.rank == "" {
		return nil
	}
	rank := func(i int) uint64 {
		if v := rows.Value(i, s.slots[s.rank]-s.indexLen); v.Type.IsNumber() {
			return v.Number
		}
		return math.MaxUint64
	}
	order := make([]int, rows.Len())
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(rank(a), rank(b)) })
	return order
}

func (r *row) apply() {
	s := r.source
	if s.topic != "" && !s.partial && r.owners[ownedTopic{s.topic, r.family}] == nil {
		r.owners[ownedTopic{s.topic, r.family}] = s.mib
	}
	plans := s.plans[r.family]
	for i := range plans {
		if p := &plans[i]; p.when.holds(r) && r.evaluateKeys(p) {
			if n := r.place(p); n != nil {
				r.fill(p, n)
				r.feeds[s] |= r.family
			}
		}
	}
}

func (r *row) yields(t topic) bool {
	owner := r.owners[ownedTopic{t, r.family}]
	return owner != nil && owner != r.source.mib
}

func (r *row) evaluateKeys(p *plan) bool {
	r.keys = r.keys[:0]
	for _, step := range p.steps {
		for i := range step.keys {
			key := r.evaluate(&step.keys[i])
			if !key.Exists() {
				r.reportField(&step.keys[i], errNoKey)
				return false
			}
			r.keys = append(r.keys, key)
		}
	}
	return true
}

// place finds or makes the node that a plan leads to, or returns nil if it may not.
func (r *row) place(p *plan) *tree.Node {
	yields := r.source.topic != "" && r.yields(r.source.topic)
	n, keys := r.builder.Root(), r.keys
	for depth, step := range p.steps {
		own := keys[:len(step.keys)]
		child := r.builder.Find(n, step.node, own...)
		if child == nil {
			if depth < p.needed || yields && !r.outsiders[n] {
				return nil
			}
			child = r.builder.Ensure(n, step.node, own...)
			if p.path == route && r.yields(outgoingTopic) {
				r.outsiders[child] = true
			}
		}
		n, keys = child, keys[len(own):]
	}
	return n
}

func (r *row) fill(p *plan, entry *tree.Node) {
	for _, group := range p.groups {
		r.leaves = r.leaves[:0]
		for i := range group.leaves {
			if v := r.evaluate(&group.leaves[i]); v.Exists() {
				r.leaves = append(r.leaves, tree.Leaf{Schema: group.leaves[i].node, Value: v})
			}
		}
		if len(r.leaves) == 0 {
			continue
		}
		n := entry
		for _, container := range group.containers {
			n = r.builder.Ensure(n, container)
		}
		r.builder.Fill(n, r.leaves...)
	}
	if p.path == groupRange {
		r.noteRange(entry)
	}
}

func (run *run) sortedDiagnostics() []Diagnostic {
	var sorted []Diagnostic
	for _, key := range slices.SortedFunc(maps.Keys(run.diagnostics), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		sorted = append(sorted, *run.diagnostics[key])
	}
	return sorted
}

// set fills leaves of n by name, for the few nodes that no table declares.
func (run *run) set(n *tree.Node, values map[string]tree.Value) {
	leaves := make([]tree.Leaf, 0, len(values))
	for name, v := range values {
		leaves = append(leaves, tree.Leaf{Schema: n.Schema().Child(name), Value: v})
	}
	run.builder.Fill(n, leaves...)
}

// child finds or makes a child of n by name.
func (run *run) child(n *tree.Node, name string, keys ...tree.Value) *tree.Node {
	return run.builder.Ensure(n, n.Schema().Child(name), keys...)
}
