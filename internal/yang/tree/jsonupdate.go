package tree

import (
	"slices"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// PathElem is one step of a gNMI path.
type PathElem interface {
	GetName() string
	GetKey() map[string]string
}

// fill is Fill, but for Overwrite.
func (r *Reader) fill(n *Node, leaves ...Leaf) {
	for _, leaf := range leaves {
		if r.Overwrite && leaf.Value.Exists() && !leaf.Schema.IsKey() {
			r.Clear(n, leaf.Schema)
		}
	}
	r.Fill(n, leaves...)
}

// ensure is Ensure, and brings back a node that was deleted.
func (r *Reader) ensure(parent *Node, branch *schema.Node, keys ...Value) *Node {
	n := r.Ensure(parent, branch, keys...)
	delete(r.deleted, n)
	return n
}

// Delete removes all that a path matches. A name or key may be *, a key may be left
// out, and ... is any number of steps. An entry goes with any of its keys.
func (r *Reader) Delete(path []PathElem) { r.deleteBelow(r.Root(), path) }

func (r *Reader) deleteBelow(n *Node, path []PathElem) {
	if len(path) == 0 {
		r.discard(n)
		return
	}
	name, rest := path[0].GetName(), path[1:]
	switch s := ChildNamed(n.schema, name); {
	case name == "..." && len(rest) > 0:
		if r.deleteBelow(n, rest); rest[0].GetName() != "..." {
			for _, child := range n.children {
				r.deleteBelow(child, path)
			}
		}
	case name == "*" || name == "...":
		if len(rest) == 0 {
			r.empty(n)
		}
		for _, child := range n.children {
			r.deleteBelow(child, rest)
		}
	case s == nil, s.IsLeaf() && len(rest) > 0:
	case s.IsLeaf() && s.IsKey():
		r.discard(n)
	case s.IsLeaf():
		r.Clear(n, s)
	default:
		for _, child := range r.matching(n, s, path[0].GetKey()) {
			r.deleteBelow(child, rest)
		}
	}
}

func (r *Reader) matching(parent *Node, branch *schema.Node, keys map[string]string) []*Node {
	values := make([]Value, len(branch.Keys))
	for slot, key := range branch.Keys {
		// A lone * is also a real key: the source of a (*,G) route. gNMI cannot tell the two apart,
		// but a server that names all the other keys means that one entry.
		if text, given := keys[key.Name]; given && (text != "*" || key.Name == "source-address" && len(keys) == len(values) && keys["group"] != "*") {
			if values[slot], _ = r.parse(key, text); !values[slot].Exists() {
				return nil
			}
		}
	}
	if !slices.Contains(values, Value{}) {
		if child := r.Find(parent, branch, values...); child != nil {
			return []*Node{child}
		}
		return nil
	}
	return slices.DeleteFunc(slices.Clone(parent.children), func(child *Node) bool {
		return child.schema != branch || slices.ContainsFunc(branch.Keys, func(key *schema.Node) bool {
			return values[key.Slot].Exists() && values[key.Slot] != child.Leaf(key)
		})
	})
}

// discard leaves n among its siblings until Finish, as finding it there would take a search for each delete.
func (r *Reader) discard(n *Node) {
	if r.empty(n); n != r.Root() {
		r.deleted[n] = true
	}
}

func (r *Reader) empty(n *Node) {
	for _, child := range n.children {
		r.empty(child)
		delete(r.crowded, childKey{n, child.schema, child.key()})
		delete(r.deleted, child)
	}
	n.leaves, n.children = n.key(), nil
}

// Finish is the Builder's, without what was deleted.
func (r *Reader) Finish() *Node {
	if len(r.deleted) > 0 {
		r.prune(r.Root())
	}
	return r.Builder.Finish()
}

func (r *Reader) prune(n *Node) {
	n.children = slices.DeleteFunc(n.children, func(child *Node) bool {
		r.prune(child)
		return r.deleted[child]
	})
}
