package multicast

import "github.com/pimgate/pimgate/internal/yang/tree"

var routeTables = below(instance, "topology-tree-info")

// WithoutRoutes returns a tree that lacks the routes, which are most of it, and shares the rest with root.
func WithoutRoutes(root *tree.Node) *tree.Node {
	return instance.Edit(root, func(family *tree.Node) *tree.Node {
		if routes := routeTables.At(family); routes != nil {
			return family.WithChildren(nil, []*tree.Node{routes})
		}
		return family
	})
}
