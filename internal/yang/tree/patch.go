package tree

import (
	"iter"
	"slices"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// NewNode returns a node without children. A list entry must be given its keys. It may reorder leaves.
func NewNode(definition *schema.Node, leaves ...Leaf) *Node {
	return (&Node{schema: definition}).WithLeaves(leaves...)
}

// Counterpart returns the child that has the definition and keys of like, or nil.
func (n *Node) Counterpart(like *Node) *Node { return first(n.instances(like.schema, like.key())) }

// WithChildren returns a node like n in which put replace their counterparts or are
// added, and those of removed are gone. It may reorder both.
func (n *Node) WithChildren(put, removed []*Node) *Node {
	if len(put)+len(removed) == 0 {
		return n
	}
	slices.SortFunc(put, compareSiblings)
	slices.SortFunc(removed, compareSiblings)
	children := make([]*Node, 0, len(n.children)+len(put))
	for old, replacement := range Pairs(n.children, put) {
		if replacement != nil {
			children = append(children, replacement)
			continue
		}
		var gone *Node
		if gone, removed = Seek(removed, old); gone == nil {
			children = append(children, old)
		}
	}
	return &Node{schema: n.schema, leaves: n.leaves, children: children}
}

// WithoutChildren returns a node with only the leaves of n.
func (n *Node) WithoutChildren() *Node { return &Node{schema: n.schema, leaves: n.leaves} }

// LeafChange is a leaf that differs between two nodes. One of the values may be absent.
type LeafChange struct {
	Leaf     *schema.Node
	Old, New Value
}

// ChangedLeaves yields the leaves that differ between two nodes of one definition.
func ChangedLeaves(before, after *Node) iter.Seq[LeafChange] {
	return func(yield func(LeafChange) bool) {
		for olds, news := before.leaves, after.leaves; olds != news; {
			var old, current string
			hasOld, hasNew := olds != "" && (news == "" || olds[0] <= news[0]), news != "" && (olds == "" || news[0] <= olds[0])
			if hasOld {
				old, olds = cutEncoded(olds)
			}
			if hasNew {
				current, news = cutEncoded(news)
			}
			if old == current {
				continue
			}
			var change LeafChange
			var slot int
			if hasOld {
				slot, change.Old, _ = cutLeaf(old)
			}
			if hasNew {
				slot, change.New, _ = cutLeaf(current)
			}
			if change.Leaf = after.schema.Leaves[slot]; !yield(change) {
				return
			}
		}
	}
}
