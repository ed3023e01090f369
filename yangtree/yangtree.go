// Package yangtree is a router's state at one moment, as a YANG data tree: the
// operational trees of RFC 9128, the interfaces they refer to, and pimgate's own
// module, whose source is in the modules folder.
//
// Paths are gNMI paths in string form. Names and identities match with or
// without their module, "*" and "..." are wildcards, and a missing key matches
// every entry.
package yangtree

import (
	"fmt"
	"io"
	"iter"

	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/yangtree/bindings"
)

// Snapshot is an immutable tree. It is safe for concurrent use.
type Snapshot tree.Node

func (s *Snapshot) root() *tree.Node { return (*tree.Node)(s) }

// WriteJSON streams the tree as indented RFC 7951 JSON. Equal snapshots give
// equal bytes.
func (s *Snapshot) WriteJSON(w io.Writer) error {
	return tree.Format{Indent: true}.WriteJSON(w, s.root())
}

// Select returns the part of the tree that matches path, under the keys that
// lead to it. The result is empty if nothing matches; a path that the schema
// lacks is an error.
func (s *Snapshot) Select(path string) (*Snapshot, error) {
	pattern, err := tree.ParsePattern(path)
	if err != nil {
		return nil, err
	}
	selected := tree.Extract(s.root(), pattern)
	if selected == nil {
		selected = tree.NewBuilder().Finish()
	}
	return (*Snapshot)(selected), nil
}

// Struct returns a copy of the tree as ygot structs. It uses reflection, so it
// is far slower than the other methods on a large route table.
func (s *Snapshot) Struct() (*bindings.Device, error) {
	device := &bindings.Device{}
	if err := bindings.Unmarshal(tree.Format{}.AppendNode(nil, s.root()), device); err != nil {
		return nil, fmt.Errorf("converting to ygot structs: %w", err)
	}
	return device, nil
}

// Change is one difference between two snapshots.
type Change struct {
	// Path is literal: source-address=* in it names a (*,G) route.
	Path string
	// Deleted means that everything at and below Path is gone.
	Deleted bool
	// Value is the new value in canonical text, with a leaf-list's items
	// separated by spaces. It is empty for an empty presence container.
	Value string
}

// Diff yields the changes that turn before into after: deletes first, then
// updates. With a nil before it yields every leaf of after.
func Diff(before, after *Snapshot) iter.Seq[Change] {
	return func(yield func(Change) bool) {
		for c := range tree.Diff(before.root(), after.root(), tree.Everything(), tree.DiffOptions{}) {
			if !yield(Change{Path: c.String(), Deleted: c.Deleted, Value: c.New.String()}) {
				return
			}
		}
	}
}
