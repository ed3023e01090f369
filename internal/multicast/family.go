package multicast

import (
	"net/netip"
	"strings"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Family is IPv4 or IPv6, with the names that differ between the two.
type Family struct {
	// Title is IPv4 or IPv6, Name is ipv4 or ipv6, and Membership is igmp or mld.
	Title, Name, Membership string
	AllGroups               netip.Prefix

	identity tree.Value
	index    int
}

// The families.
var (
	IPv4     = &Family{"IPv4", "ipv4", "igmp", netip.MustParsePrefix("224.0.0.0/4"), tree.IdentityValue("ietf-routing:ipv4"), 0}
	IPv6     = &Family{"IPv6", "ipv6", "mld", netip.MustParsePrefix("ff00::/8"), tree.IdentityValue("ietf-routing:ipv6"), 1}
	Families = [2]*Family{IPv4, IPv6}
)

// FamilyOf returns an address's family.
func FamilyOf(addr netip.Addr) *Family {
	if addr.Is4() {
		return IPv4
	}
	return IPv6
}

// Identity returns the family's name in ietf-routing, with that module.
func (f *Family) Identity() string { return f.identity.String() }

// Spell fills in a path's ipvN (ipv4 or ipv6) and igmpMld (igmp or mld).
func (f *Family) Spell(path string) string {
	return strings.NewReplacer("ipvN", f.Name, "igmpMld", f.Membership).Replace(path)
}

// familyRef is a path that each family has a copy of.
type familyRef [len(Families)]tree.Ref

// perFamily starts a path that differs by family.
func perFamily(parent tree.Ref, path string) familyRef { return familyRef{parent, parent}.below(path) }

func (r familyRef) below(path string) (child familyRef) {
	for _, f := range Families {
		child[f.index] = below(r[f.index], f.Spell(path))
	}
	return child
}

// A handle with no node may have no family either, so the three below look at the node first.

func (r *familyRef) value(n *tree.Node, f *Family) tree.Value {
	if n == nil {
		return tree.Value{}
	}
	return r[f.index].Value(n)
}

func (r *familyRef) list(n *tree.Node, f *Family, keys ...tree.Value) []*tree.Node {
	if n == nil {
		return nil
	}
	return r[f.index].List(n, keys...)
}

func (r *familyRef) at(n *tree.Node, f *Family, keys ...tree.Value) *tree.Node {
	if n == nil {
		return nil
	}
	return r[f.index].At(n, keys...)
}
