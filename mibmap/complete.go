package mibmap

import (
	"net/netip"
	"sync"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var (
	statusUp   = tree.EnumValue("up")
	statusDown = tree.EnumValue("down")
	zero       = tree.NumberValue(0)
)

// mandatory gives the leaves that ietf-igmp-mld demands a value for when the
// router has none. docs/mapping.md lists them, since they are not the router's word.
func mandatory(family schema.Families) map[string]map[string]tree.Value {
	unspecified := netip.IPv4Unspecified()
	if family == schema.IPv6 {
		unspecified = netip.IPv6Unspecified()
	}
	return map[string]map[string]tree.Value{
		igmpInterface: {"oper-status": statusUp, "querier": tree.AddressValue(unspecified)},
		// An IGMPv1 or v2 membership is EXCLUDE with no sources (RFC 3376 section 7.3.2).
		igmpGroup:             {"filter-mode": tree.EnumValue("exclude"), "expire": zero, "up-time": zero},
		igmpGroup + "/source": {"expire": zero, "up-time": zero},
	}
}

// completing holds, by schema node, what complete has to do there.
var completing = sync.OnceValue(func() map[*schema.Node]completionRule {
	rules := map[*schema.Node]completionRule{}
	for _, family := range []schema.Families{schema.IPv4, schema.IPv6} {
		for path, values := range mandatory(family) {
			rule := completionRule{defaults: values}
			if path == igmpInterface {
				rule.needsFamily = family
			}
			rules[schema.Must(forFamily(path, family))] = rule
		}
	}
	return rules
})

type completionRule struct {
	defaults map[string]tree.Value
	// needsFamily is what an interface must have if this node refers to it.
	needsFamily schema.Families
}

// complete adds mandatory leaves. It returns each interface that the tree refers
// to, with the families that it must have.
func (run *run) complete() map[string]schema.Families {
	rules, referred := completing(), map[string]schema.Families{}
	var visit func(n *tree.Node)
	visit = func(n *tree.Node) {
		rule := rules[n.Schema()]
		for leaf, v := range n.Leaves() {
			if leaf.Type.InterfaceRef {
				referred[v.String()] |= rule.needsFamily
			}
		}
		if rule.defaults != nil {
			run.set(n, rule.defaults)
		}
		for _, child := range n.Children() {
			visit(child)
		}
	}
	visit(run.builder.Root())
	return referred
}
