package multicast

import "github.com/pimgate/pimgate/internal/yang/tree"

var domainName = fromRoot("pimgate/domain")

// Domain returns the PIM domain in which the operator has put the router, or nothing.
func (t Tree) Domain() string { return domainName.Value(t.root).String() }

// InDomain returns a tree that names a domain, and shares the rest with root. With no name it returns root.
func InDomain(root *tree.Node, name string) *tree.Node {
	if name == "" || root == nil {
		return root
	}
	b := tree.NewBuilder()
	b.Fill(b.Ensure(b.Root(), b.Root().Schema().Child("pimgate")), tree.Leaf{Schema: domainName.Schema(), Value: tree.TextValue(name)})
	return tree.Merge(b.Finish(), root)
}
