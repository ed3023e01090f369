package tree

import "slices"

// WithLeaves returns a node like n but for some leaves, which must not change its keys.
// An absent value takes its leaf away. It returns n itself if that changes
// nothing. It may reorder leaves.
func (n *Node) WithLeaves(leaves ...Leaf) *Node {
	slices.SortFunc(leaves, func(a, b Leaf) int { return a.Schema.Slot - b.Schema.Slot })
	var buf [128]byte
	encoded, rest := buf[:0], n.leaves
	for _, leaf := range leaves {
		for rest != "" && int(rest[0]) <= leaf.Schema.Slot {
			var old string
			if old, rest = cutEncoded(rest); int(old[0]) < leaf.Schema.Slot {
				encoded = append(encoded, old...)
			}
		}
		if leaf.Value.Exists() {
			encoded = appendLeaf(encoded, leaf.Schema.Slot, leaf.Value)
		}
	}
	if encoded = append(encoded, rest...); string(encoded) == n.leaves {
		return n
	}
	return &Node{schema: n.schema, leaves: string(encoded), children: n.children}
}

// Edit returns a node like n in which each container or list entry that the path
// leads to is what edit returns for it. edit is called in key order, and must keep
// the keys. All that it returns unchanged is shared, which may be n itself.
func (r Ref) Edit(n *Node, edit func(*Node) *Node) *Node { return r.editFrom(0, n, edit) }

func (r Ref) editFrom(depth int, n *Node, edit func(*Node) *Node) *Node {
	branch := r.end
	if depth < len(r.through) {
		branch = r.through[depth]
	}
	edited := n
	for i, child := range n.Children() {
		if child.schema != branch {
			continue
		}
		var next *Node
		if branch == r.end {
			next = edit(child)
		} else {
			next = r.editFrom(depth+1, child, edit)
		}
		if next != child {
			if edited == n {
				edited = &Node{schema: n.schema, leaves: n.leaves, children: slices.Clone(n.children)}
			}
			edited.children[i] = next
		}
	}
	return edited
}

// Seek finds the counterpart of n, or nil, among sorted siblings of another tree.
// It also returns those that are left to search for a later n.
func Seek(siblings []*Node, n *Node) (found *Node, rest []*Node) {
	for i, sibling := range siblings {
		if order := compareSiblings(sibling, n); order == 0 {
			return sibling, siblings[i+1:]
		} else if order > 0 {
			return nil, siblings[i:]
		}
	}
	return nil, nil
}
