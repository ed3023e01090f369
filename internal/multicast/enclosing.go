package multicast

import "github.com/pimgate/pimgate/internal/yang/tree"

var (
	instanceFamily      = below(instance, "address-family")
	pimInterfaceAFI     = below(pimInterfaceFamily, "address-family")
	membershipContainer = perFamily(protocol, "igmpMld")
)

// Enclosing returns the address family and the route that a path from the root
// lies in. The family is nil, and the route absent, where there is none.
func Enclosing(path []*tree.Node) (family *Family, within Route) {
	for _, n := range path {
		var identity tree.Value
		switch n.Schema() {
		case instance.Schema():
			identity = instanceFamily.Value(n)
		case pimInterfaceFamily.Schema():
			identity = pimInterfaceAFI.Value(n)
		}
		for _, f := range Families {
			if identity == f.identity || n.Schema() == membershipContainer[f.index].Schema() {
				family = f
			}
		}
		if r, isRoute := AsRoute(n); isRoute {
			within = r
		}
	}
	return family, within
}
