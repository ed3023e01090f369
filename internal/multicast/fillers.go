package multicast

import (
	"slices"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// IsFiller reports whether a leaf of a list entry, or of a container in it, has a
// value only because YANG demands one. Trees of revision 2026-12-20 do not tell.
func IsFiller(entry *tree.Node, leaf *schema.Node) bool {
	if entry == nil {
		return false
	}
	marks, name := entry.Schema().Child("filler"), tree.TextValue(leaf.Name)
	switch {
	case marks == nil:
		return false
	case marks.Kind == schema.Leaf:
		return entry.Leaf(marks) == name
	}
	return slices.Contains(entry.Leaf(marks).Items(), name)
}

// fact is value for a mandatory leaf: a filler reads as absent.
func (r familyRef) fact(entry *tree.Node, f *Family) tree.Value {
	if entry == nil || IsFiller(entry, r[f.index].Schema()) {
		return tree.Value{}
	}
	return r.value(entry, f)
}
