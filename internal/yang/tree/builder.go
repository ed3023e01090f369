package tree

import (
	"slices"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Builder makes one tree from nodes given in any order. It trusts its caller to
// Check values. It is not safe for concurrent use.
type Builder struct {
	root *Node
	// crowded indexes the children of nodes that have too many to scan.
	crowded map[childKey]*Node
	scratch []byte
	slots   []Value
}

type childKey struct {
	parent *Node
	schema *schema.Node
	key    string
}

const maxScannedChildren = 8

// Leaf is a leaf and its value.
type Leaf struct {
	Schema *schema.Node
	Value  Value
}

// NewBuilder starts an empty tree.
func NewBuilder() *Builder {
	return &Builder{root: &Node{schema: schema.Root()}, crowded: map[childKey]*Node{}}
}

// Root returns the root. Until Finish, read it only through the Builder.
func (b *Builder) Root() *Node { return b.root }

// Find returns a container or list entry of parent, or nil.
func (b *Builder) Find(parent *Node, branch *schema.Node, keys ...Value) *Node {
	b.scratch = appendKeys(b.scratch[:0], keys)
	if len(parent.children) > maxScannedChildren {
		return b.crowded[childKey{parent, branch, string(b.scratch)}]
	}
	for _, child := range parent.children {
		if child.schema == branch && len(child.leaves) >= len(b.scratch) && child.leaves[:len(b.scratch)] == string(b.scratch) {
			return child
		}
	}
	return nil
}

// Ensure returns a container or list entry of parent, and adds it if need be.
func (b *Builder) Ensure(parent *Node, branch *schema.Node, keys ...Value) *Node {
	if child := b.Find(parent, branch, keys...); child != nil {
		return child
	}
	child := &Node{schema: branch, leaves: string(b.scratch)}
	parent.children = append(parent.children, child)
	switch count := len(parent.children); {
	case count == maxScannedChildren+1:
		for _, sibling := range parent.children {
			b.crowded[childKey{parent, sibling.schema, sibling.key()}] = sibling
		}
	case count > maxScannedChildren:
		b.crowded[childKey{parent, branch, child.leaves}] = child
	}
	return child
}

// Fill gives n those of the leaves that it does not have yet, so the first
// value given for a leaf wins. Absent values are ignored.
func (b *Builder) Fill(n *Node, leaves ...Leaf) {
	b.slots = slices.Grow(b.slots[:0], len(n.schema.Leaves))[:len(n.schema.Leaves)]
	clear(b.slots)
	for leaf, v := range n.Leaves() {
		b.slots[leaf.Slot] = v
	}
	added := false
	for _, leaf := range leaves {
		if slot := &b.slots[leaf.Schema.Slot]; leaf.Value.Exists() && !slot.Exists() {
			*slot, added = leaf.Value, true
		}
	}
	if added {
		b.scratch = appendSlots(b.scratch[:0], b.slots)
		n.leaves = string(b.scratch)
	}
}

// Clear takes a leaf, which must not be a key, away from n.
func (b *Builder) Clear(n *Node, leaf *schema.Node) {
	for rest := n.leaves; rest != ""; {
		encoded, next := cutEncoded(rest)
		if int(encoded[0]) == leaf.Slot {
			n.leaves = n.leaves[:len(n.leaves)-len(rest)] + next
			return
		}
		rest = next
	}
}

// Remove takes containers or list entries away from parent, in one pass over its children.
func (b *Builder) Remove(parent *Node, children ...*Node) {
	if len(children) == 0 {
		return
	}
	gone := make(map[*Node]bool, len(children))
	for _, child := range children {
		gone[child] = true
		delete(b.crowded, childKey{parent, child.schema, child.key()})
	}
	// A new slice leaves alone any that the caller is ranging over.
	parent.children = slices.DeleteFunc(slices.Clone(parent.children), func(n *Node) bool { return gone[n] })
}

// Sorted puts the tree in order and returns its root. It can then be read like a
// finished one, but for the children of a node that has since been added to.
func (b *Builder) Sorted() *Node {
	sortBelow(b.root)
	return b.root
}

func sortBelow(n *Node) {
	for _, child := range n.children {
		sortBelow(child)
	}
	slices.SortFunc(n.children, compareSiblings)
}

func appendSlots(dst []byte, slots []Value) []byte {
	for slot, v := range slots {
		if v.Exists() {
			dst = appendLeaf(dst, slot, v)
		}
	}
	return dst
}

// Finish sorts the tree, drops empty containers that mean nothing by being
// there, and returns the root. The Builder must not be used again.
func (b *Builder) Finish() *Node {
	root := b.root
	*b = Builder{}
	finish(root)
	return root
}

func finish(n *Node) {
	n.children = slices.DeleteFunc(n.children, func(child *Node) bool {
		finish(child)
		return child.IsEmpty() && !child.schema.Presence
	})
	slices.SortFunc(n.children, compareSiblings)
}
