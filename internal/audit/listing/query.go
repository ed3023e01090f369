package listing

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Query narrows a table. The zero Query asks for all of it. Each table says which of Group,
// Source and Interface it has, and ignores the others.
type Query struct {
	// Routers names those to list. The rest of the network still gives addresses their names.
	Routers []string
	// Group and Source come from ParseGroup and ParseSource.
	Group, Source netip.Prefix
	// Interface is a whole name, in any case.
	Interface string
	// Offset rows are skipped, and at most Limit are kept. A Limit of zero keeps all.
	Offset, Limit int

	onlyIPv4 bool
}

// ParseGroup reads a multicast address or prefix. An empty text stands for every group.
func ParseGroup(text string) (netip.Prefix, error) {
	prefix, ok := parsePrefix(text)
	if !ok || prefix.IsValid() && !prefix.Overlaps(multicast.FamilyOf(prefix.Addr()).AllGroups) {
		return netip.Prefix{}, fmt.Errorf("expected a multicast address or prefix, such as 239.1.1.1, 232.0.0.0/8 or ff3e::1, got %.60q", text)
	}
	return prefix, nil
}

// ParseSource reads a unicast address or prefix. An empty text stands for every source.
func ParseSource(text string) (netip.Prefix, error) {
	prefix, ok := parsePrefix(text)
	if !ok || prefix.Addr().IsMulticast() {
		return netip.Prefix{}, fmt.Errorf("expected a unicast address or prefix, such as 192.0.2.10, 192.0.2.0/24 or 2001:db8::10, got %.60q", text)
	}
	return prefix, nil
}

func parsePrefix(text string) (netip.Prefix, bool) {
	if text = strings.TrimSpace(text); text == "" {
		return netip.Prefix{}, true
	}
	if addr, err := netip.ParseAddr(text); err == nil {
		addr = addr.Unmap().WithZone("")
		return netip.PrefixFrom(addr, addr.BitLen()), true
	}
	prefix, err := netip.ParsePrefix(text)
	return prefix.Masked(), err == nil
}

func (q Query) routersOf(n *topology.Network) []*multicast.Router {
	if len(q.Routers) == 0 {
		return n.Routers
	}
	var routers []*multicast.Router
	for _, name := range slices.Compact(slices.Sorted(slices.Values(q.Routers))) {
		if r := n.Router(name); r != nil {
			routers = append(routers, r)
		}
	}
	return routers
}

func (q Query) admits(f *multicast.Family) bool {
	of := func(p netip.Prefix) bool { return !p.IsValid() || multicast.FamilyOf(p.Addr()) == f }
	return of(q.Group) && of(q.Source) && (f == multicast.IPv4 || !q.onlyIPv4)
}

func (q Query) hasInterface(name string) bool {
	return q.Interface == "" || strings.EqualFold(q.Interface, name)
}

// withoutAddresses is for tables that have neither groups nor sources.
func (q Query) withoutAddresses() Query {
	q.Group, q.Source = netip.Prefix{}, netip.Prefix{}
	return q
}

func within(p netip.Prefix, addr netip.Addr) bool { return !p.IsValid() || p.Contains(addr) }

// CheckInterface refuses an interface that none of the routers has, as its empty table would
// look like an answer. It lets the name pass if one of them could not be read.
func (q Query) CheckInterface(n *topology.Network) error {
	var known []string
	for _, r := range q.routersOf(n) {
		if q.Interface == "" || r.Fault() != "" || r.Tree.Interface(q.Interface) != (multicast.Interface{}) {
			return nil
		}
		for _, rf := range r.Families {
			for _, a := range rf.Attachments {
				known = append(known, a.Name)
			}
		}
	}
	if len(known) == 0 || slices.ContainsFunc(known, q.hasInterface) {
		return nil
	}
	slices.SortFunc(known, byNumbers)
	return fmt.Errorf("no router that was asked for has an interface %.60q; the multicast interfaces are %s", q.Interface, audit.SomeOf(slices.Compact(known)))
}
