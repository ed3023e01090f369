package mibmap

import (
	"net/netip"
	"time"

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

type completion struct {
	*run
	defaults map[*schema.Node]map[string]tree.Value
	// membership gives the family of each IGMP or MLD interface list.
	membership map[*schema.Node]schema.Families
	// referred holds each interface in use, and the families that it must have.
	referred map[string]schema.Families
}

// complete makes the mapped rows a valid tree: it adds mandatory leaves, and
// an ietf-interfaces entry for each interface that is referred to.
func (run *run) complete(latest *interfaceSet, boot, now time.Time) {
	c := completion{run, map[*schema.Node]map[string]tree.Value{}, map[*schema.Node]schema.Families{}, map[string]schema.Families{}}
	for _, family := range []schema.Families{schema.IPv4, schema.IPv6} {
		c.membership[schema.Must(forFamily(igmpInterface, family))] = family
		for path, values := range mandatory(family) {
			c.defaults[schema.Must(forFamily(path, family))] = values
		}
	}
	c.visit(run.builder.Root())
	for name, families := range c.referred {
		i := run.interfaces[name]
		if latest != nil && latest.byName[name] != nil {
			i = latest.byName[name] // The row that refers to it may be older.
		}
		run.addInterface(i, families, boot, now)
	}
}

func (c *completion) visit(n *tree.Node) {
	for leaf, v := range n.Leaves() {
		if leaf.Type.InterfaceRef {
			c.referred[v.String()] |= c.membership[n.Schema()]
		}
	}
	if values := c.defaults[n.Schema()]; values != nil {
		c.set(n, values)
	}
	for _, child := range n.Children() {
		c.visit(child)
	}
}

func timeValue(t time.Time) tree.Value {
	if t.IsZero() {
		return tree.Value{}
	}
	return tree.TextValue(t.UTC().Format(time.RFC3339))
}
