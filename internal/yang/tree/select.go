package tree

import (
	"iter"
	"slices"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// selection is what remains of a pattern at some depth of a tree.
type selection struct {
	// whole means that a match lies at or above this node.
	whole  bool
	routes []route
	depth  int
}

func (p *Pattern) start() selection {
	return selection{routes: p.routes, whole: slices.ContainsFunc(p.routes, func(r route) bool { return len(r) == 0 })}
}

func (s step) admits(n *Node) bool {
	if s.schema != n.schema {
		return false
	}
	for slot, want := range s.keys {
		if want.Exists() && n.Leaf(n.schema.Keys[slot]) != want {
			return false
		}
	}
	return true
}

func (s step) keyPrefix() string {
	leading := s.keys
	if wildcard := slices.Index(leading, Value{}); wildcard >= 0 {
		leading = leading[:wildcard]
	}
	return string(appendKeys(nil, leading))
}

// enter moves down to a child, and reports whether anything in it can match.
func (s selection) enter(child *Node) (selection, bool) {
	if s.whole {
		return s, true
	}
	inner := selection{depth: s.depth + 1}
	for i, r := range s.routes {
		switch {
		case !r[s.depth].admits(child):
		case len(r) == inner.depth:
			return selection{whole: true}, true
		case inner.routes == nil:
			inner.routes = s.routes[i : i+1 : i+1] // The usual single route costs no allocation.
		default:
			inner.routes = append(inner.routes, r)
		}
	}
	return inner, inner.routes != nil
}

func (s selection) wants(leaf *schema.Node) bool {
	return s.whole || slices.ContainsFunc(s.routes, func(r route) bool { return r[s.depth].schema == leaf })
}

// pairs yields the children of two versions of a node that may hold a match.
// It finds them by binary search, so the size of the rest does not matter.
func (s selection) pairs(before, after *Node, definition *schema.Node) iter.Seq2[*Node, *Node] {
	return func(yield func(*Node, *Node) bool) {
		if s.whole {
			Pairs(before.Children(), after.Children())(yield)
			return
		}
		for _, branch := range definition.Branches {
			prefix, wanted := s.keyPrefix(branch)
			if !wanted {
				continue
			}
			for a, b := range Pairs(before.instances(branch, prefix), after.instances(branch, prefix)) {
				if !yield(a, b) {
					return
				}
			}
		}
	}
}

func (s selection) keyPrefix(branch *schema.Node) (prefix string, wanted bool) {
	for _, r := range s.routes {
		if r[s.depth].schema != branch {
			continue
		}
		own := r[s.depth].keyPrefix()
		if wanted && own != prefix {
			return "", true
		}
		prefix, wanted = own, true
	}
	return prefix, wanted
}

// Select yields the outermost nodes and leaves that match, in tree order.
func Select(root *Node, p *Pattern) iter.Seq[Path] {
	return func(yield func(Path) bool) {
		if root != nil {
			selectBelow(append(make([]*Node, 0, 16), root), p.start(), yield)
		}
	}
}

func selectBelow(nodes []*Node, s selection, yield func(Path) bool) bool {
	if s.whole {
		return yield(Path{Nodes: nodes})
	}
	n := nodes[len(nodes)-1]
	for leaf := range n.Leaves() {
		if s.wants(leaf) && !yield(Path{nodes, leaf}) {
			return false
		}
	}
	for _, child := range s.pairs(nil, n, n.schema) {
		if inner, ok := s.enter(child); ok && !selectBelow(append(nodes, child), inner, yield) {
			return false
		}
	}
	return true
}

// Extract returns a tree of the matches and the keys that lead to them, or nil
// if there are none. It shares nodes with root.
func Extract(root *Node, p *Pattern) *Node { return extract(root, p.start()) }

func extract(n *Node, s selection) *Node {
	if s.whole {
		return n
	}
	var children []*Node
	for _, child := range s.pairs(nil, n, n.schema) {
		if inner, ok := s.enter(child); ok {
			if kept := extract(child, inner); kept != nil {
				children = append(children, kept)
			}
		}
	}
	return n.reduced(s.wants, children, false)
}

// Prune returns n with only the nodes that keep accepts and the keys that lead
// to them, or nil if there are none.
func Prune(n *Node, keep func(*schema.Node) bool) *Node {
	if n == nil {
		return nil
	}
	var children []*Node
	for _, child := range n.children {
		if kept := Prune(child, keep); kept != nil {
			children = append(children, kept)
		}
	}
	return n.reduced(keep, children, n.schema.Presence && keep(n.schema))
}

// reduced copies n with fewer leaves and children, or returns nil if it would
// have nothing to say.
func (n *Node) reduced(keep func(*schema.Node) bool, children []*Node, meaningful bool) *Node {
	var leaves []byte
	for leaf, v := range n.Leaves() {
		wanted := keep(leaf)
		if wanted || leaf.IsKey() {
			leaves = appendLeaf(leaves, leaf.Slot, v)
		}
		meaningful = meaningful || wanted
	}
	if !meaningful && len(children) == 0 {
		return nil
	}
	return &Node{schema: n.schema, leaves: string(leaves), children: children}
}
