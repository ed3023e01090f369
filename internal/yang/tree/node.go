// Package tree is the engine behind yangtree: a compact, sorted YANG data tree
// with path matching, diff and JSON. It is internal so that its layout can change.
//
// A tree never changes once its Builder is done, so any number of goroutines
// may read it.
package tree

import (
	"cmp"
	"fmt"
	"iter"
	"sort"
	"strings"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Node is the root, a container or one entry of a list. A nil *Node is absent,
// and reading from it finds nothing.
type Node struct {
	schema *schema.Node
	leaves string
	// children is sorted by schema slot, then by key.
	children []*Node
}

// Schema returns the node's definition.
func (n *Node) Schema() *schema.Node { return n.schema }

// IsEmpty reports whether n has neither leaves nor children.
func (n *Node) IsEmpty() bool { return n == nil || n.leaves == "" && len(n.children) == 0 }

func (n *Node) encodedLeaves() string {
	if n == nil {
		return ""
	}
	return n.leaves
}

// Children returns the containers and list entries. The caller must not change the slice.
func (n *Node) Children() []*Node {
	if n == nil {
		return nil
	}
	return n.children
}

// Leaves yields the leaves that exist, keys first.
func (n *Node) Leaves() iter.Seq2[*schema.Node, Value] {
	return func(yield func(*schema.Node, Value) bool) {
		for rest := n.encodedLeaves(); rest != ""; {
			slot, v, next := cutLeaf(rest)
			if !yield(n.schema.Leaves[slot], v) {
				return
			}
			rest = next
		}
	}
}

// Leaf returns the value of one of n's leaves.
func (n *Node) Leaf(leaf *schema.Node) Value {
	for rest := n.encodedLeaves(); rest != "" && int(rest[0]) <= leaf.Slot; {
		if int(rest[0]) == leaf.Slot {
			_, v, _ := cutLeaf(rest)
			return v
		}
		_, rest = cutEncoded(rest)
	}
	return Value{}
}

// slots has a bit for each leaf that exists.
func (n *Node) slots() (present uint64) {
	for rest := n.encodedLeaves(); rest != ""; _, rest = cutEncoded(rest) {
		present |= 1 << rest[0]
	}
	return present
}

func (n *Node) key() string {
	length := 0
	for range n.schema.Keys {
		_, end := payloadAt(n.leaves[length:])
		length += end
	}
	return n.leaves[:length]
}

func compareSiblings(a, b *Node) int {
	if a.schema != b.schema {
		return cmp.Compare(a.schema.Slot, b.schema.Slot)
	}
	return strings.Compare(a.key(), b.key())
}

// instances returns the children of one schema node whose keys start with keyPrefix.
func (n *Node) instances(branch *schema.Node, keyPrefix string) []*Node {
	children := n.Children()
	children = children[sort.Search(len(children), func(i int) bool {
		c := children[i]
		return c.schema.Slot > branch.Slot || c.schema == branch && c.leaves >= keyPrefix
	}):]
	return children[:sort.Search(len(children), func(i int) bool {
		return children[i].schema != branch || !strings.HasPrefix(children[i].leaves, keyPrefix)
	})]
}

// descend follows all but the last name of a path that is fixed in the program.
func (n *Node) descend(path string) (parent *Node, last *schema.Node) {
	for n != nil {
		name, rest, more := strings.Cut(path, "/")
		child := n.schema.Child(name)
		if child == nil {
			panic(fmt.Sprintf("%s has no child %q", n.schema.Path(), name))
		}
		if !more {
			return n, child
		}
		n, path = first(n.instances(child, "")), rest
	}
	return nil, nil
}

func first(nodes []*Node) *Node {
	if len(nodes) == 0 {
		return nil
	}
	return nodes[0]
}

// List returns the entries of the list at a relative path through containers,
// in key order. Leading keys, if given, narrow it by binary search. Like At and
// Value, it panics on a name that the schema lacks.
func (n *Node) List(path string, leadingKeys ...Value) []*Node {
	parent, list := n.descend(path)
	if parent == nil {
		return nil
	}
	var buf [64]byte
	return parent.instances(list, string(appendKeys(buf[:0], leadingKeys)))
}

// At returns the container, or the list entry with these keys, at a relative path.
func (n *Node) At(path string, keys ...Value) *Node { return first(n.List(path, keys...)) }

// Value returns the leaf at a relative path through containers.
func (n *Node) Value(path string) Value {
	parent, leaf := n.descend(path)
	if parent == nil {
		return Value{}
	}
	return parent.Leaf(leaf)
}

// Pairs yields the nodes of two sorted sibling lists side by side. One of each
// pair is nil where the other has no counterpart.
func Pairs(before, after []*Node) iter.Seq2[*Node, *Node] {
	return func(yield func(*Node, *Node) bool) {
		for len(before) > 0 || len(after) > 0 {
			a, b := first(before), first(after)
			if a != nil && b != nil {
				switch order := compareSiblings(a, b); {
				case order < 0:
					b = nil
				case order > 0:
					a = nil
				}
			}
			if a != nil {
				before = before[1:]
			}
			if b != nil {
				after = after[1:]
			}
			if !yield(a, b) {
				return
			}
		}
	}
}
