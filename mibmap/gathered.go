package mibmap

import (
	"slices"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// gathered holds the leaf-lists of addresses to which each row adds one.
type gathered map[gatheredList][]tree.Value

type gatheredList struct {
	parent *tree.Node
	leaf   *schema.Node
}

// fromEveryRow makes a leaf-list of addresses take every row's value, not just the first.
func (f field) fromEveryRow() field {
	f.gathers = true
	return f
}

func (g gathered) add(parent *tree.Node, leaf *schema.Node, list tree.Value) {
	at := gatheredList{parent, leaf}
	g[at] = append(g[at], list.Items()...)
}

func (g gathered) writeTo(builder *tree.Builder) {
	for at, items := range g {
		slices.SortFunc(items, func(a, b tree.Value) int { return a.Addr().Compare(b.Addr()) })
		builder.Fill(at.parent, tree.Leaf{Schema: at.leaf, Value: tree.ListValue(slices.Compact(items)...)})
	}
}
