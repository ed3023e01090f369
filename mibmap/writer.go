package mibmap

import (
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// writer builds a tree by name, for the few nodes that no table declares.
type writer struct{ builder *tree.Builder }

func newWriter() writer { return writer{tree.NewBuilder()} }

// set fills leaves of n.
func (w writer) set(n *tree.Node, values map[string]tree.Value) {
	leaves := make([]tree.Leaf, 0, len(values))
	for name, v := range values {
		leaves = append(leaves, tree.Leaf{Schema: n.Schema().Child(name), Value: v})
	}
	w.builder.Fill(n, leaves...)
}

// child finds or makes a child of n.
func (w writer) child(n *tree.Node, name string, keys ...tree.Value) *tree.Node {
	return w.builder.Ensure(n, n.Schema().Child(name), keys...)
}

func timeValue(t time.Time) tree.Value {
	if t.IsZero() {
		return tree.Value{}
	}
	return tree.TextValue(t.UTC().Format(time.RFC3339))
}
