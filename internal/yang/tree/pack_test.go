package tree

import (
	"fmt"
	"slices"
	"testing"
)

func changeLines(before, after *Node, opts DiffOptions) (lines []string) {
	for c := range Diff(before, after, Everything(), opts) {
		lines = append(lines, fmt.Sprint(c.Deleted, c.Path, c.New))
	}
	return lines
}

func TestAPackedTreeDiffsAsTheTreeDoes(t *testing.T) {
	for seed := range uint64(10) {
		before, after := randomTree(seed, unwitnessed), randomTree(seed+100, unwitnessed)
		if got, want := (Format{}).AppendNode(nil, Pack(before).Unpack()), (Format{}).AppendNode(nil, before); string(got) != string(want) {
			t.Errorf("seed %d: the tree came back changed", seed)
		}
		every := DiffOptions{Unchanged: true}
		if !slices.Equal(changeLines(PackOutline(before).Unpack(), after, every), changeLines(before, after, every)) {
			t.Errorf("seed %d: the outline gives other deletes", seed)
		}
	}
	if Pack(nil).Unpack() != nil {
		t.Error("no tree came back as one")
	}
}
