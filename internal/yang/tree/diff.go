package tree

import (
	"iter"
	"slices"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Change is one step from one tree to another.
//
// An empty presence container has no leaf to stand for it, so it acts as a leaf
// itself: it has an update of its own, and is deleted before it gains children.
type Change struct {
	Path
	Deleted  bool
	Old, New Value
	// Again marks an update that is due whether or not the value changed.
	Again bool
}

// DiffOptions adjusts Diff for gNMI.
type DiffOptions struct {
	// Unchanged yields every leaf of the new tree.
	Unchanged bool
	// RepairWildcards allows for receivers that read a literal "*" key in a
	// delete as a wildcard: what they would lose by it is yielded again.
	RepairWildcards bool
}

// Diff yields the changes that turn the matches in before into those in after:
// first all deletes, then all updates. A nil tree is empty.
func Diff(before, after *Node, p *Pattern, opts DiffOptions) iter.Seq[Change] {
	return func(yield func(Change) bool) {
		if after == nil {
			after = &Node{schema: schema.Root()}
		}
		d := differ{yield: yield, repair: opts.RepairWildcards && !opts.Unchanged, after: after, nodes: make([]*Node, 0, 16)}
		if before == nil || d.deletes(before, after, p.start()) {
			d.updates(before, after, p.start(), opts.Unchanged)
		}
	}
}

type differ struct {
	yield  func(Change) bool
	repair bool
	after  *Node
	nodes  []*Node
	again  map[place]bool
}

// place is a node, or one of its leaves.
type place struct {
	node *Node
	leaf *schema.Node
}

func (d *differ) push(n *Node) { d.nodes = append(d.nodes, n) }
func (d *differ) pop()         { d.nodes = d.nodes[:len(d.nodes)-1] }

func (d *differ) deletes(before, after *Node, s selection) bool {
	if before == after {
		return true
	}
	d.push(before)
	defer d.pop()
	// A plain container is only a folder. Its entries are deleted by name,
	// so that a subscriber learns which neighbor or route it lost.
	standsAlone := before.schema.Kind == schema.List || before.schema.Presence
	if s.whole && standsAlone && (after == nil || before.IsEmpty() && !after.IsEmpty()) {
		return d.delete(nil, Value{})
	}
	if lost := before.slots() &^ after.slots(); lost != 0 {
		for leaf, old := range before.Leaves() {
			if lost&(1<<leaf.Slot) != 0 && s.wants(leaf) && !d.delete(leaf, old) {
				return false
			}
		}
	}
	for a, b := range s.pairs(before, after, before.schema) {
		if a == nil {
			continue
		}
		if inner, ok := s.enter(a); ok && !d.deletes(a, b, inner) {
			return false
		}
	}
	return true
}

func (d *differ) delete(leaf *schema.Node, old Value) bool {
	path := Path{d.nodes, leaf}
	if d.repair && slices.ContainsFunc(d.nodes, hasWildcardKey) {
		if d.again == nil {
			d.again = map[place]bool{}
		}
		for lost := range Select(d.after, asWildcard(path)) {
			d.again[place{lost.Last(), lost.Leaf}] = true
		}
	}
	return d.yield(Change{Path: path, Deleted: true, Old: old})
}

func looksWild(key Value) bool { return (key.kind == Enum || key.kind == Text) && key.data == anyName }

func hasWildcardKey(n *Node) bool {
	return slices.ContainsFunc(n.schema.Keys, func(key *schema.Node) bool { return looksWild(n.Leaf(key)) })
}

func asWildcard(path Path) *Pattern {
	var r route
	for _, n := range path.Nodes[1:] {
		keys := make([]Value, len(n.schema.Keys))
		for slot, key := range n.schema.Keys {
			if v := n.Leaf(key); !looksWild(v) {
				keys[slot] = v
			}
		}
		r = append(r, step{n.schema, keys})
	}
	if path.Leaf != nil {
		r = append(r, step{schema: path.Leaf})
	}
	return &Pattern{routes: []route{r}}
}

func (d *differ) updates(before, after *Node, s selection, again bool) bool {
	repairing := len(d.again) > 0
	again = again || repairing && d.again[place{node: after}]
	if before == after && !again && !repairing {
		return true
	}
	d.push(after)
	defer d.pop()
	if s.whole && after.schema.Presence && after.IsEmpty() && (again || before == nil || !before.IsEmpty()) {
		return d.yield(Change{Path: Path{Nodes: d.nodes}, Again: again})
	}
	if (again || repairing || before.encodedLeaves() != after.leaves) && !d.leafUpdates(before, after, s, again) {
		return false
	}
	for a, b := range s.pairs(before, after, after.schema) {
		if b == nil {
			continue
		}
		if inner, ok := s.enter(b); ok && !d.updates(a, b, inner, again) {
			return false
		}
	}
	return true
}

func (d *differ) leafUpdates(before, after *Node, s selection, again bool) bool {
	olds := before.encodedLeaves()
	for news := after.leaves; news != ""; {
		var old, current string
		current, news = cutEncoded(news)
		for olds != "" && olds[0] <= current[0] {
			old, olds = cutEncoded(olds)
		}
		leaf := after.schema.Leaves[current[0]]
		due := again || len(d.again) > 0 && d.again[place{after, leaf}]
		if old == current && !due || !s.wants(leaf) {
			continue
		}
		change := Change{Path: Path{d.nodes, leaf}, Again: due}
		if _, change.New, _ = cutLeaf(current); old != "" && old[0] == current[0] {
			_, change.Old, _ = cutLeaf(old)
		}
		if !d.yield(change) {
			return false
		}
	}
	return true
}
