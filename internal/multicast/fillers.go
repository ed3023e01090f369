package multicast

import (
	"slices"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// fillerMarks is the leaf or leaf-list that names an entry's fillers.
const fillerMarks = "filler"

// IsFiller reports whether a leaf of a list entry, or of a container in it, has a
// value only because YANG demands one. Trees of revision 2026-12-20 do not tell.
func IsFiller(entry *tree.Node, leaf *schema.Node) bool {
	if entry == nil {
		return false
	}
	marks, name := entry.Schema().Child(fillerMarks), tree.TextValue(leaf.Name)
	switch {
	case marks == nil:
		return false
	case marks.Kind == schema.Leaf:
		return entry.Leaf(marks) == name
	}
	return slices.Contains(entry.Leaf(marks).Items(), name)
}

// withoutFillerMark is for an entry whose leaf is a filler.
func withoutFillerMark(entry *tree.Node, leaf *schema.Node) *tree.Node {
	marks := tree.Leaf{Schema: entry.Schema().Child(fillerMarks)}
	if marks.Schema.Kind == schema.LeafList {
		if rest := slices.DeleteFunc(entry.Leaf(marks.Schema).Items(), func(v tree.Value) bool { return v.String() == leaf.Name }); len(rest) > 0 {
			marks.Value = tree.ListValue(rest...)
		}
	}
	return entry.WithLeaves(marks)
}

// fact is value for a mandatory leaf: a filler reads as absent.
func (r familyRef) fact(entry *tree.Node, f *Family) tree.Value {
	if entry == nil || IsFiller(entry, r[f.index].Schema()) {
		return tree.Value{}
	}
	return r.value(entry, f)
}
