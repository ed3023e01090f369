package mibmap

import (
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var hasDenseRange = &questionKind{RPs, func(t multicast.Tree, q question) string {
	for r := range t.Ranges() {
		if r.Mode == multicast.ModeDense && multicast.FamilyOf(r.Groups.Addr()) == q.family {
			return yes
		}
	}
	return ""
}}

// passiveIfStub minds that only sparse mode has the leaf, so that setting it claims that mode.
var passiveIfStub = leaf("pimInterfaceStubInterface", "sm/passive", conversion{
	"present when true, unless the router has a dense-mode range in the family",
	func(r *row, from []string) (tree.Value, error) {
		if r.label(from[0]) != "true" || r.ask(question{kind: hasDenseRange, family: routeRefs[r.family].family}) == yes {
			return tree.Value{}, nil
		}
		return tree.EmptyValue(), nil
	},
})
