// Package schema turns the generated bindings into a small read-only model of
// the YANG schema, which trees refer to in place of names.
package schema

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/openconfig/goyang/pkg/yang"

	"github.com/pimgate/pimgate/yangtree/bindings"
)

// Module is a YANG module that pimgate implements.
type Module struct{ Name, Organization, Revision string }

// HasModule reports whether pimgate implements the named module.
func HasModule(name string) bool {
	return slices.ContainsFunc(Modules, func(m Module) bool { return m.Name == name })
}

// ModuleOf returns the name of the module that has a YANG prefix. Anything else comes back as it is.
func ModuleOf(qualifier string) string { return cmp.Or(modulesByPrefix[qualifier], qualifier) }

// Kind is the YANG statement that defines a node.
type Kind uint8

// The kinds of data node. Choices and cases do not appear in data.
const (
	Container Kind = iota
	List
	Leaf
	LeafList
)

// Node is a data node of the schema.
type Node struct {
	Name   string
	Module string
	Kind   Kind
	Parent *Node
	// Slot is the position in the parent's Leaves or Branches.
	Slot int
	// Leaves starts with a list's keys, in key order. The rest are sorted by name.
	Leaves []*Node
	Keys   []*Node
	// Branches holds containers and lists, sorted by name.
	Branches []*Node
	Presence bool
	Config   bool
	Type     *Type
	// Default is a leaf's default value as text, if it has one.
	Default string

	children map[string]*Node
	// writtenIn differs from Module for a node from another module's grouping.
	writtenIn string
}

// Root returns the top of the schema. It is built once and never changes.
var Root = sync.OnceValue(func() *Node {
	root := &Node{Config: true}
	root.addChildren(reflect.TypeFor[bindings.Device](), bindings.SchemaTree["Device"])
	return root
})

// addChildren walks the structs beside the goyang entries, because only the
// struct tags record each node's module.
func (n *Node) addChildren(goStruct reflect.Type, entry *yang.Entry) {
	n.children = map[string]*Node{}
	for field := range goStruct.Fields() {
		childEntry := dataChild(entry, field.Tag.Get("path"))
		if childEntry.IsList() && childEntry.Key == "" {
			continue // Only the RIB has keyless lists, and no MIB here feeds it.
		}
		child := &Node{
			Name: childEntry.Name, Module: field.Tag.Get("module"), Parent: n,
			Presence: field.Tag.Get("yangPresence") == "true", Config: n.Config && !childEntry.ReadOnly(),
			writtenIn: ModuleOf(childEntry.Prefix.Name),
		}
		n.children[child.Name] = child
		switch {
		case childEntry.IsList():
			child.Kind = List
			child.addChildren(field.Type.Elem().Elem(), childEntry)
			n.Branches = append(n.Branches, child)
		case childEntry.IsContainer():
			child.addChildren(field.Type.Elem(), childEntry)
			n.Branches = append(n.Branches, child)
		default:
			child.Kind = Leaf
			if childEntry.IsLeafList() {
				child.Kind = LeafList
			}
			child.Type = newType(childEntry, field.Type)
			child.Default, _ = childEntry.SingleDefaultValue()
			n.Leaves = append(n.Leaves, child)
		}
	}
	n.order(strings.Fields(entry.Key))
}

// Trees keep one bit for each leaf of a node.
const maxLeaves = 64

func (n *Node) order(keys []string) {
	rank := func(child *Node) int {
		if at := slices.Index(keys, child.Name); at >= 0 {
			return at
		}
		return len(keys)
	}
	for _, children := range [][]*Node{n.Leaves, n.Branches} {
		slices.SortFunc(children, func(a, b *Node) int {
			return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.Name, b.Name))
		})
		for slot, child := range children {
			child.Slot = slot
		}
	}
	if n.Keys = n.Leaves[:len(keys)]; len(n.Leaves) > maxLeaves {
		panic(n.Path() + " has more leaves than a tree can hold")
	}
}

func dataChild(entry *yang.Entry, name string) *yang.Entry {
	for _, child := range entry.Dir {
		if child.IsChoice() || child.IsCase() {
			if found := dataChild(child, name); found != nil {
				return found
			}
		} else if child.Name == name {
			return child
		}
	}
	return nil
}

// Child returns the child with this name, with or without its module, or nil.
func (n *Node) Child(name string) *Node {
	if child := n.children[name]; child != nil {
		return child
	}
	module, local, _ := strings.Cut(name, ":")
	if child := n.children[local]; child != nil && child.Module == module {
		return child
	}
	return nil
}

// ChildInPath is Child for the names that path generators such as gnmic's write. They
// may give a YANG prefix for the module, or the module whose grouping holds the node.
func (n *Node) ChildInPath(name string) *Node {
	qualifier, local, qualified := strings.Cut(name, ":")
	if !qualified {
		return n.children[name]
	}
	if child, module := n.children[local], ModuleOf(qualifier); child != nil && (module == child.Module || module == child.writtenIn) {
		return child
	}
	return nil
}

// Find follows names separated by slashes.
func (n *Node) Find(path string) (*Node, error) {
	for name := range strings.SplitSeq(strings.Trim(path, "/"), "/") {
		child := n.Child(name)
		if child == nil {
			return nil, fmt.Errorf("%s has no child %q", n.Path(), name)
		}
		n = child
	}
	return n, nil
}

// Must returns the node at a path that is fixed in the program.
func Must(path string) *Node {
	n, err := Root().Find(path)
	if err != nil {
		panic(err)
	}
	return n
}

// IsLeaf reports whether n is a leaf or a leaf-list.
func (n *Node) IsLeaf() bool { return n.Kind >= Leaf }

// IsKey reports whether n is a key of its list.
func (n *Node) IsKey() bool { return n.IsLeaf() && n.Slot < len(n.Parent.Keys) }

// QualifiedName returns the name as RFC 7951 writes it: with the module where
// that differs from the parent's.
func (n *Node) QualifiedName() string {
	if n.Module != n.Parent.Module {
		return n.Module + ":" + n.Name
	}
	return n.Name
}

// Lineage returns the nodes from below the root down to n.
func (n *Node) Lineage() []*Node {
	if n.Parent == nil {
		return nil
	}
	return append(n.Parent.Lineage(), n)
}

// Path returns the schema path, without modules or keys.
func (n *Node) Path() string {
	names := make([]string, 0, 12)
	for _, step := range n.Lineage() {
		names = append(names, step.Name)
	}
	return "/" + strings.Join(names, "/")
}
