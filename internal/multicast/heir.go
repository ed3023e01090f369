package multicast

import (
	"slices"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// WithRowsOf returns the tree with what another gateway's tree of the router had from some
// subjects, which the heir has yet to read itself. The heir's own values stand.
func (t Tree) WithRowsOf(legacy Tree, lacking Subjects) *tree.Node {
	if lacking == 0 {
		return t.root
	}
	root := carry(t.root, legacy.root, lacking&^SetOf(SubjectAddresses))
	if lacking.Has(SubjectAddresses) {
		root = carryAddresses(root, legacy)
	}
	return poll.Edit(root, func(n *tree.Node) *tree.Node {
		n = table.Edit(n, func(entry *tree.Node) *tree.Node {
			// Even rows that the heir has read feed nothing while it lacks those that they add to.
			if is := (Table{entry}); is.Rows().Value > 0 && !tableFeeds.Value(entry).Exists() {
				was := legacy.Poll().Table(is.MIB(), is.Name())
				return entry.WithLeaves(tree.Leaf{Schema: tableFeeds.Schema(), Value: tableFeeds.Value(was.node)})
			}
			return entry
		})
		known := func(d *tree.Node) bool { return n.Counterpart(d) != nil }
		return n.WithChildren(slices.DeleteFunc(slices.Clone(diagnostic.List(legacy.Poll().node)), known), nil)
	})
}

// carry adds to a node, which may be nil, what its earlier version had from some subjects.
func carry(now, earlier *tree.Node, lacking Subjects) *tree.Node {
	if earlier == nil || earlier == now || earlier.Schema() == poll.Schema() {
		return now
	}
	var children []*tree.Node
	for is, was := range tree.Pairs(now.Children(), earlier.Children()) {
		if child := carry(is, was, lacking); child != is {
			children = append(children, child)
		}
	}
	// An entry that its own table no longer lists is gone, even if another table gave it a leaf.
	if now == nil && len(children) == 0 && Feeders(earlier.Schema())&lacking == 0 {
		return nil
	}
	var leaves []tree.Leaf
	whole := now == nil && slices.Equal(children, earlier.Children())
	for leaf, v := range earlier.Leaves() {
		switch {
		case !leaf.IsKey() && Feeders(leaf)&lacking == 0:
			whole = false
		case now == nil, !now.Leaf(leaf).Exists() && leaf.Name != fillerMarks:
			leaves = append(leaves, tree.Leaf{Schema: leaf, Value: v})
		case IsFiller(now, leaf) && !IsFiller(earlier, leaf):
			leaves, now = append(leaves, tree.Leaf{Schema: leaf, Value: v}), withoutFillerMark(now, leaf)
		}
	}
	switch {
	case whole:
		return earlier // What two trees share costs their readers nothing to compare.
	case now == nil:
		now = tree.NewNode(earlier.Schema())
	}
	return now.WithLeaves(leaves...).WithChildren(children, nil)
}

// carryAddresses brings back no interface but a loopback, as addresses alone put no other into a tree.
func carryAddresses(root *tree.Node, legacy Tree) *tree.Node {
	var entries []*tree.Node
	for was := range legacy.Interfaces() {
		if is := Of(root).Interface(was.Name()); is.node != nil || was.node.Value("type").String() == "iana-if-type:softwareLoopback" {
			entries = append(entries, carry(is.node, was.node, SetOf(SubjectAddresses)))
		}
	}
	if all := root.At("interfaces"); all != nil {
		return root.WithChildren([]*tree.Node{all.WithChildren(entries, nil)}, nil)
	}
	return root
}

// LastRouteCounters is RouteCounters as it was before any table began to fail.
func (t Tree) LastRouteCounters(catalog Catalog) RouteCounters {
	return Of(poll.Edit(t.root, func(n *tree.Node) *tree.Node {
		return table.Edit(n.WithLeaves(tree.Leaf{Schema: pollUp.Schema(), Value: tree.BoolValue(true)}), func(n *tree.Node) *tree.Node {
			if (Table{n}).Status() != TableStale {
				return n
			}
			return n.WithLeaves(tree.Leaf{Schema: tableStatus.Schema(), Value: tree.EnumValue(string(TableFresh))})
		})
	})).RouteCounters(catalog)
}

// WithHeldRates returns the tree with the rates of an earlier one, whatever the counters have done since.
func (t Tree) WithHeldRates(earlier Tree) *tree.Node {
	return remeasure(t.root, earlier.root, func(_, was Route) measurement { return was.traffic().measured() })
}
