package tree

import (
	"slices"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Ref is a relative path through containers that was checked against the schema
// when it was made. Made in a package variable, a misspelt one stops every test
// at its start, and no router can set it off later.
type Ref struct {
	through []*schema.Node
	end     *schema.Node
}

// MustRef resolves a path that is fixed in the program.
func MustRef(from *schema.Node, path string) Ref {
	end, err := from.Find(path)
	if err != nil {
		panic(err)
	}
	through := end.Parent.Lineage()[len(from.Lineage()):]
	if slices.ContainsFunc(through, func(n *schema.Node) bool { return n.Kind == schema.List }) {
		panic(end.Path() + " lies in a list below " + from.Path())
	}
	return Ref{through, end}
}

// Schema returns the definition of the node that the path leads to.
func (r Ref) Schema() *schema.Node { return r.end }

func (r Ref) parentIn(n *Node) *Node {
	for _, container := range r.through {
		n = first(n.instances(container, ""))
	}
	return n
}

// List returns a list's entries below n, in key order. Leading keys, if given,
// narrow it by binary search. The caller must not change the slice.
func (r Ref) List(n *Node, leadingKeys ...Value) []*Node {
	var buf [64]byte
	return r.parentIn(n).instances(r.end, string(appendKeys(buf[:0], leadingKeys)))
}

// At returns the container below n, or the first list entry with these keys.
func (r Ref) At(n *Node, keys ...Value) *Node { return first(r.List(n, keys...)) }

// Value returns the leaf below n.
func (r Ref) Value(n *Node) Value { return r.parentIn(n).Leaf(r.end) }
