package tree

import "slices"

// Merge returns the union of two finished trees. Where both have a leaf, a's
// value wins. A subtree that only one of them has is shared, not copied, so the
// cost does not grow with its size.
func Merge(a, b *Node) *Node {
	switch {
	case b == nil:
		return a
	case a == nil:
		return b
	}
	merged := &Node{schema: a.schema, leaves: mergeLeaves(a.leaves, b.leaves)}
	switch {
	case len(b.children) == 0:
		merged.children = a.children
	case len(a.children) == 0:
		merged.children = b.children
	default:
		merged.children = make([]*Node, 0, max(len(a.children), len(b.children)))
		for inA, inB := range Pairs(a.children, b.children) {
			merged.children = append(merged.children, Merge(inA, inB))
		}
		merged.children = slices.Clip(merged.children)
	}
	return merged
}

func mergeLeaves(a, b string) string {
	// Often one side has only the keys, which come first.
	if len(b) <= len(a) && a[:len(b)] == b {
		return a
	}
	if len(a) < len(b) && b[:len(a)] == a {
		return b
	}
	merged := make([]byte, 0, len(a)+len(b))
	for a != "" && b != "" {
		var leaf string
		switch {
		case b[0] < a[0]:
			leaf, b = cutEncoded(b)
		case b[0] == a[0]:
			_, b = cutEncoded(b)
			fallthrough
		default:
			leaf, a = cutEncoded(a)
		}
		merged = append(merged, leaf...)
	}
	return string(merged) + a + b
}
