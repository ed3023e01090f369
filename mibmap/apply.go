package mibmap

import (
	"cmp"
	"math"
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// run is one pass from one subject's rows to a tree. It depends on nothing but its inputs.
type run struct {
	writer
	subject     Subject
	diagnostics map[[2]string]*Diagnostic
	owners      map[ownedTopic]*mib
	// latestNames is nil after a restart, until IF-MIB has been read again.
	latestNames *interfaceSet
	// interfaces holds those that rows have named.
	interfaces               map[interfaceID]*netInterface
	usedClock, usedLinkState bool
	earlier                  *assembly
	answers                  map[question]string
	// hasEveryTable is false while one of the subject's tables has no rows to show, as after a failure.
	hasEveryTable bool
	gathered      gathered
	addressFacts
	rpFacts
	rpClues
	routeFacts
	counterFacts
	forwardingFacts

	keys   []tree.Value
	leaves []tree.Leaf
}

type ownedTopic struct {
	topic  topic
	family schema.Families
}

func newRun(subject Subject, latestNames *interfaceSet, given *rpFacts, earlier *assembly) *run {
	return &run{
		writer: newWriter(), subject: subject, gathered: gathered{}, addressFacts: newAddressFacts(), diagnostics: map[[2]string]*Diagnostic{},
		owners: map[ownedTopic]*mib{}, forwardingFacts: newForwardingFacts(),
		latestNames: latestNames, interfaces: map[interfaceID]*netInterface{},
		earlier: earlier, answers: map[question]string{}, rpFacts: given.clone(), rpClues: newRPClues(), routeFacts: newRouteFacts(),
	}
}

// mapTables applies the declarations, and notes the families that each table fed.
func (run *run) mapTables(tables []tableUse) {
	// Backwards, so that the most trusted table has the last word.
	for _, t := range slices.Backward(tables) {
		if t.source.hint != nil && t.source.subject == run.subject {
			run.eachRow(t.source, t.input, true, t.source.hint)
		}
	}
	for _, t := range tables {
		if t.source.subject == run.subject && t.input.upTime.at.After(run.clock.at) {
			run.clock = t.input.upTime
		}
	}
	for i, t := range tables {
		if len(t.source.entries) > 0 {
			// A table of another subject has its faults counted there.
			run.eachRow(t.source, t.input, t.source.subject != run.subject, func(r *row) { tables[i].feeds |= r.apply() })
		}
	}
	run.gathered.writeTo(run.builder)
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

// apply returns the row's family if the row went into the tree.
func (r *row) apply() (fed schema.Families) {
	s := r.source
	if s.topic != "" && !s.partial && r.owners[ownedTopic{s.topic, r.family}] == nil {
		r.owners[ownedTopic{s.topic, r.family}] = s.mib
	}
	plans := s.plans[r.family]
	for i := range plans {
		if p := &plans[i]; p.subject == r.subject && p.when.holds(r) && r.evaluateKeys(p) {
			if n := r.place(p); n != nil {
				r.fill(p, n)
				fed = r.family
			}
		}
	}
	return fed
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
		if depth == p.needed && r.source.traits.Has(multicast.ListsNextHops) {
			yields = !r.decides(n)
		}
		own := keys[:len(step.keys)]
		child := r.builder.Find(n, step.node, own...)
		if child == nil {
			if depth < p.needed || yields {
				return nil
			}
			child = r.builder.Ensure(n, step.node, own...)
		}
		n, keys = child, keys[len(own):]
	}
	r.notePlaced(p, n, !yields)
	return n
}

func (r *row) fill(p *plan, entry *tree.Node) {
	r.entry = entry
	for _, group := range p.groups {
		r.leaves = r.leaves[:0]
		for i := range group.leaves {
			if v := r.evaluate(&group.leaves[i]); group.leaves[i].gathers && v.Exists() {
				r.gathered.add(entry, group.leaves[i].node, v)
			} else if v.Exists() {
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
		if group.counters {
			r.fillCounters(group, n)
		} else {
			r.builder.Fill(n, r.leaves...)
		}
	}
	if p.path == groupRange {
		r.noteRange(entry)
	}
}
