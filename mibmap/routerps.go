package mibmap

import (
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// groupChoice is what the routes of one group take where they say nothing themselves.
type groupChoice struct {
	multicast.RPChoice
	group tree.Value
	// mode is absent unless the ranges leave no doubt.
	mode, rp tree.Value
	// shared means that the group has a (*,G) route.
	shared bool
}

func (run *run) chooseFor(group tree.Value) groupChoice {
	c := groupChoice{RPChoice: run.rpChoice(group.Addr()), group: group}
	switch mode := c.Mode; {
	case !c.IsSSM() && c.PresumedSSM(): // The router may have left the standard range unlisted.
	case mode == multicast.ModeSSM, mode == multicast.ModeDense, mode != "" && c.FirmMode() == mode:
		c.mode = tree.IdentityValue(mode.Identity())
	}
	if c.RP.IsValid() {
		c.rp = tree.AddressValue(c.RP)
	}
	return c
}

// hasRP reports whether a route in some mode, which may be absent, has the group's RP.
func (c *groupChoice) hasRP(mode tree.Value) bool {
	return mode != modeSSM && mode != modeDense && (mode.Exists() || c.shared || !c.PresumedSSM())
}

// fillModesAndRPs gives (*,G) and (S,G) routes the mode and RP of their group.
func fillModesAndRPs(run *run) {
	root := run.builder.Sorted()
	for _, family := range []schema.Families{schema.IPv4, schema.IPv6} {
		list := schema.Must(forFamily(route, family))
		group, source, isRPT := list.Child("group"), list.Child("source-address"), list.Child("is-rpt")
		modeLeaf, rpLeaf := list.Child("mode"), list.Child("rp-address")
		var c groupChoice
		for _, n := range routeRefs[family].routesIn(root) {
			if n.Leaf(isRPT).True() {
				continue
			}
			if g := n.Leaf(group); g != c.group {
				c = run.chooseFor(g)
			}
			mode, rp := n.Leaf(modeLeaf), n.Leaf(rpLeaf)
			if n.Leaf(source) == anySource { // It sorts before the group's other routes.
				c.takeSharedTree(rp)
			}
			if !mode.Exists() {
				mode = c.mode
			}
			if !rp.Exists() && c.hasRP(mode) {
				rp = c.rp
			}
			if mode != n.Leaf(modeLeaf) || rp != n.Leaf(rpLeaf) {
				run.builder.Fill(n, tree.Leaf{Schema: modeLeaf, Value: mode}, tree.Leaf{Schema: rpLeaf, Value: rp})
			}
		}
	}
}

func (c *groupChoice) takeSharedTree(rp tree.Value) {
	c.shared = true
	if rp.Exists() {
		c.rp = rp
	}
	if c.mode == modeSSM {
		c.mode = tree.Value{} // SSM has no shared tree, so the ranges are not the whole truth.
	}
}

// The values of PimMode.
const (
	pimModeSSM   = 2
	pimModeASM   = 3
	pimModeDense = 5
)

// sgMode needs its object to be lenient.
var sgMode = single("ssm is `pim-ssm`, asm is `pim-asm`, and dm, which is outside the MIB's subtype, is `pim-dm`", func(_ *row, v smi.Value) (tree.Value, error) {
	switch v.Number {
	case pimModeSSM:
		return modeSSM, nil
	case pimModeASM:
		return modeASM, nil
	case pimModeDense:
		return modeDense, nil
	}
	return tree.Value{}, errOutsideMIB
})
