package mibmap

import (
	"slices"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// narrowList is the leaf-list in which a container names its 32-bit counters.
const narrowList = "counter32"

// counter is for the leaves of a container that has a narrowList.
var counter = numeric("unchanged; a 64-bit counter wins, and a 32-bit one is named in `counter32`", tree.NumberValue)

// count is one reading of a counter.
type count struct {
	value       uint64
	known, wide bool
}

// count goes by the type that was sent too, since some agents serve a Counter64 object as a Counter32.
func (r *row) count(object string) count {
	v := r.value(object)
	wide := v.Type == smi.Counter64 && r.source.objects[r.slot(object)].Syntax.Base == smi.Counter64
	return count{value: v.Number, known: v.Type != smi.Absent, wide: wide}
}

// beats compares two objects that count the same thing. Some agents leave one of
// them at zero for ever, so one that has moved comes first, and then the wider.
func (c count) beats(other count) bool {
	switch {
	case !c.known || !other.known:
		return c.known
	case (c.value == 0) != (other.value == 0):
		return c.value != 0
	}
	return c.wide && !other.wide
}

// countIn reads a counter back from its container, which may be nil.
func countIn(container *tree.Node, leaf *schema.Node) count {
	v := container.Leaf(leaf)
	if !v.Exists() {
		return count{}
	}
	list := leaf.Parent.Child(narrowList)
	narrow := list != nil && slices.Contains(container.Leaf(list).Items(), tree.EnumValue(leaf.Name))
	return count{value: v.Number(), known: true, wide: !narrow}
}

// setCounts replaces a container's counters. counts is in the order of its leaves.
func (w writer) setCounts(container *tree.Node, counts []count) {
	var leaves []tree.Leaf
	var narrow []tree.Value
	for _, leaf := range container.Schema().Leaves {
		if c := counts[leaf.Slot]; c.known {
			w.builder.Clear(container, leaf)
			if leaves = append(leaves, tree.Leaf{Schema: leaf, Value: tree.NumberValue(c.value)}); !c.wide {
				narrow = append(narrow, tree.EnumValue(leaf.Name))
			}
		}
	}
	list := container.Schema().Child(narrowList)
	if w.builder.Clear(container, list); narrow != nil {
		leaves = append(leaves, tree.Leaf{Schema: list, Value: tree.ListValue(narrow...)})
	}
	w.builder.Fill(container, leaves...)
}

// fillCounters stands in for the rule that the first value wins.
func (r *row) fillCounters(group leafGroup, container *tree.Node) {
	leaves := container.Schema().Leaves
	counts := make([]count, len(leaves))
	for _, leaf := range leaves {
		if leaf.Kind != schema.LeafList {
			counts[leaf.Slot] = countIn(container, leaf)
		}
	}
	for _, f := range group.leaves {
		if offered := r.count(f.from[0]); offered.beats(counts[f.node.Slot]) {
			counts[f.node.Slot] = offered
		}
	}
	r.setCounts(container, counts)
}
