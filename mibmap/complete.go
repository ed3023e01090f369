package mibmap

import (
	"net/netip"
	"slices"
	"sync"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var (
	statusUp   = tree.EnumValue("up")
	statusDown = tree.EnumValue("down")
	zero       = tree.NumberValue(0)
)

// constraint is what the YANG modules demand of a node beyond the types of its
// leaves. No single row can see to that, since several MIBs fill one node.
type constraint struct {
	// fillers stand in for the mandatory leaves that the router did not give.
	fillers map[string]tree.Value
	// mandatory lists those that nothing can stand in for. Without one, the node goes.
	mandatory []string
	// guarded lists the leaves with a when or must statement, and allows is its test.
	guarded []string
	allows  func(*tree.Node) bool
	// choice lists leaves of which only the first may stay.
	choice []string
	// needsFamily is what an interface must have if this node refers to it.
	needsFamily schema.Families
}

// constraintsOf leaves out the when statements that tie a node to its address
// family, since a row's family picks both. docs/mapping.md lists the fillers.
func constraintsOf(family schema.Families) map[string]constraint {
	hosts := constraint{needsFamily: family, fillers: map[string]tree.Value{"oper-status": statusUp, "querier": tree.AddressValue(netip.IPv6Unspecified())}}
	wholeAddress := tree.NumberValue(128)
	if family == schema.IPv4 {
		wholeAddress = tree.NumberValue(32)
		hosts.fillers["querier"] = tree.AddressValue(netip.IPv4Unspecified())
		hosts.guarded = []string{"last-member-query-interval"}
		hosts.allows = func(n *tree.Node) bool { return n.Value("version") != tree.NumberValue(1) }
	}
	return map[string]constraint{
		ipAddress:             {fillers: map[string]tree.Value{"prefix-length": wholeAddress}},
		igmpInterface:         hosts,
		igmpGroup:             {fillers: map[string]tree.Value{"filter-mode": filterExclude, "expire": zero, "up-time": zero}},
		igmpGroup + "/source": {fillers: map[string]tree.Value{"expire": zero, "up-time": zero}},
		pimNeighbor + "/lan-prune-delay": {
			guarded: []string{"override-interval", "propagation-delay", "t-bit"},
			allows:  func(n *tree.Node) bool { return n.Value("present").True() },
		},
		bsr:                    {choice: []string{"candidate-bsr-state", "non-candidate-bsr-state"}},
		bsr + "/bsr-candidate": {mandatory: []string{"hash-mask-length"}, choice: []string{"ipv4-address", "ipv6-address", "interface"}},
	}
}

var constraints = sync.OnceValue(func() map[*schema.Node]*constraint {
	all := map[*schema.Node]*constraint{}
	for _, family := range []schema.Families{schema.IPv4, schema.IPv6} {
		for path, c := range constraintsOf(family) {
			all[schema.Must(forFamily(path, family))] = &c
		}
	}
	return all
})

// complete makes the merged rows a valid tree. It returns each interface that the
// tree refers to, with the families that it must have.
func (run *run) complete() map[string]schema.Families {
	all, referred := constraints(), map[string]schema.Families{}
	var visit func(parent, n *tree.Node)
	visit = func(parent, n *tree.Node) {
		var needsFamily schema.Families
		if c := all[n.Schema()]; c != nil {
			if slices.ContainsFunc(c.mandatory, func(name string) bool { return !n.Value(name).Exists() }) {
				run.builder.Remove(parent, n)
				return
			}
			run.enforce(c, n)
			needsFamily = c.needsFamily
		}
		for leaf, v := range n.Leaves() {
			if leaf.Type.InterfaceRef {
				referred[v.String()] |= needsFamily
			}
		}
		for _, child := range n.Children() {
			visit(n, child)
		}
	}
	visit(nil, run.builder.Root())
	return referred
}

func (w writer) enforce(c *constraint, n *tree.Node) {
	var unwanted []string
	if chosen := slices.IndexFunc(c.choice, func(name string) bool { return n.Value(name).Exists() }); chosen >= 0 {
		unwanted = c.choice[chosen+1:]
	}
	if c.allows != nil && !c.allows(n) {
		unwanted = slices.Concat(unwanted, c.guarded)
	}
	for _, name := range unwanted {
		w.builder.Clear(n, n.Schema().Child(name))
	}
	w.markFillers(n, w.addFillers(n, c.fillers))
}

// addFillers sets those of the leaves that n lacks, and returns their names.
func (w writer) addFillers(n *tree.Node, fillers map[string]tree.Value) (names []string) {
	for name := range fillers {
		if !n.Value(name).Exists() {
			names = append(names, name)
		}
	}
	if names != nil {
		w.set(n, fillers)
	}
	return names
}

func (w writer) markFillers(n *tree.Node, names []string) {
	if len(names) == 0 {
		return
	}
	slices.Sort(names)
	marks := make([]tree.Value, len(names))
	for i, name := range names {
		marks[i] = tree.TextValue(name)
	}
	mark := tree.Leaf{Schema: n.Schema().Child("filler"), Value: marks[0]}
	if mark.Schema.Kind == schema.LeafList {
		mark.Value = tree.ListValue(marks...)
	}
	w.builder.Fill(n, mark)
}
