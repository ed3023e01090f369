package mibmap

import (
	"slices"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// A container names its 32-bit counters in widths/counter32.
const widths, narrowList = "widths", "counter32"

// counter is for the leaves of a container that has widths.
var counter = numeric("unchanged; a 64-bit counter wins, and a 32-bit one is named in `widths/counter32`", tree.NumberValue)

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
	narrow := slices.ContainsFunc(container.Children(), func(n *tree.Node) bool {
		return n.Schema().Name == widths && slices.Contains(n.Leaf(n.Schema().Child(narrowList)).Items(), tree.EnumValue(leaf.Name))
	})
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
	w.builder.Fill(container, leaves...)
	if old := w.builder.Find(container, container.Schema().Child(widths)); old != nil {
		w.builder.Clear(old, old.Schema().Child(narrowList))
	}
	if narrow != nil {
		marks := w.child(container, widths)
		w.builder.Fill(marks, tree.Leaf{Schema: marks.Schema().Child(narrowList), Value: tree.ListValue(narrow...)})
	}
}

// fillCounters stands in for the rule that the first value wins.
func (r *row) fillCounters(group leafGroup, container *tree.Node) {
	leaves := container.Schema().Leaves
	counts := make([]count, len(leaves))
	for _, leaf := range leaves {
		counts[leaf.Slot] = countIn(container, leaf)
	}
	for _, f := range group.leaves {
		if offered := r.count(f.from[0]); offered.beats(counts[f.node.Slot]) {
			counts[f.node.Slot] = offered
		}
	}
	r.setCounts(container, counts)
}
