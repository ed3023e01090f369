package multicast

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// RPScope is how much of a router's group-to-RP mapping a source shows.
type RPScope uint8

// The scopes, widest first.
const (
	EveryMapping RPScope = iota
	// BootstrapOnly is the BSR's RP set, and the RPs of active groups.
	BootstrapOnly
	StaticOnly
)

// Limit tells a user what a narrow scope leaves out.
func (s RPScope) Limit() string {
	switch s {
	case BootstrapOnly:
		return "its MIBs show only the BSR's RP set and the RPs of active groups"
	case StaticOnly:
		return "it shows only static RPs, and their groups only where they are not behind a policy's name"
	}
	return ""
}

// RPTable is one router's group ranges in one family.
type RPTable struct {
	Scope    RPScope
	ranges   map[netip.Prefix][]Range
	Prefixes []netip.Prefix
	// lengths has the longest first.
	lengths []int
	// Unplaced holds RPs whose groups are behind the name of a policy.
	Unplaced []netip.Addr
	listsSSM bool
	// guessesModes is whether an RP counts as sparse for want of any sign of BIDIR.
	guessesModes bool
	hashMask     Optional[uint64]
}

func (t *RPTable) add(m Range) {
	prefix := m.Groups
	if t.ranges[prefix] == nil {
		t.Prefixes = append(t.Prefixes, prefix)
	}
	if !slices.Contains(t.lengths, prefix.Bits()) {
		t.lengths = append(t.lengths, prefix.Bits())
		slices.SortFunc(t.lengths, func(a, b int) int { return b - a })
	}
	t.ranges[prefix] = append(t.ranges[prefix], m)
	t.listsSSM = t.listsSSM || m.Mode == ModeSSM
}

func (t *RPTable) addNew(m Range) {
	if !slices.ContainsFunc(t.ranges[m.Groups], func(old Range) bool { return old.RP == m.RP }) {
		t.add(m)
	}
}

var (
	staticRP          = perFamily(instance, "rp/static-rp/ipvN-rp")
	staticRPAddress   = staticRP.below("rp-address")
	staticSMPolicy    = staticRP.below("sm/policy-name")
	staticBidirPolicy = staticRP.below("bidir/policy-name")
)

// GroupRP is the RP that a router names for one group in use.
type GroupRP struct{ Group, RP netip.Addr }

// RPClues is what a mapping knows of a router's RPs beyond its tree.
type RPClues struct {
	GroupRPs []GroupRP
	// GuessesModes means that an RP counts as sparse for want of any sign of BIDIR.
	GuessesModes bool
	// SeveralHashMasks means that the tree's mask is not that of every scope zone.
	SeveralHashMasks bool
}

// RPTable indexes the ranges of one family.
func (t Tree) RPTable(f *Family, clues RPClues) *RPTable {
	table, pim := &RPTable{ranges: map[netip.Prefix][]Range{}, guessesModes: clues.GuessesModes}, t.PIM(f)
	if !clues.SeveralHashMasks {
		table.hashMask = number(bsrHashMask.Value(pim.node))
	}
	for r := range t.Ranges() {
		if FamilyOf(r.Groups.Addr()) == f {
			table.add(r)
		}
	}
	for r := range t.StaticRanges() {
		if FamilyOf(r.Groups.Addr()) == f {
			table.addStatic(r)
		}
	}
	addMapping := func(groups netip.Prefix, rp netip.Addr) {
		r := Range{Groups: groups, RP: rp, ofGroup: groups.IsSingleIP()}
		if listed := pim.RPsAt(rp); rp.IsValid() && listed.Len() == 1 {
			r.Mode, r.Origin = listed.First().Mode(), listed.First().Origin()
		}
		table.addNew(r)
	}
	for m := range pim.RPMappings().All() {
		addMapping(m.Groups(), m.RP())
	}
	for _, said := range clues.GroupRPs {
		if FamilyOf(said.Group) == f {
			addMapping(netip.PrefixFrom(said.Group, said.Group.BitLen()), said.RP)
		}
	}
	return table
}

// addStatic adds a configured range, or only its override if its mapping is there.
func (t *RPTable) addStatic(r Range) {
	mapped := t.ranges[r.Groups]
	switch at := slices.IndexFunc(mapped, func(m Range) bool { return m.RP == r.RP && m.Origin == OriginStatic }); {
	case at >= 0:
		mapped[at].Override = r.Override
	case r.Override.Value:
		t.add(r)
	default:
		t.addNew(r)
	}
}

// Equal reports whether two tables give the same answers.
func (t *RPTable) Equal(other *RPTable) bool {
	return t.Scope == other.Scope && t.guessesModes == other.guessesModes && t.hashMask == other.hashMask &&
		slices.Equal(t.Unplaced, other.Unplaced) && maps.EqualFunc(t.ranges, other.ranges, slices.Equal)
}

func newRPTable(rf *RouterFamily) *RPTable {
	t := rf.Tree.RPTable(rf.Family, RPClues{})
	t.setScope(rf)
	return t
}

func (t *RPTable) setScope(rf *RouterFamily) {
	pim, f := rf.PIM, rf.Family
	statics, listed := staticRP.list(pim.node, f), pim.RPs()
	switch {
	case rf.Dialect == FromMIBs:
		t.guessesModes = !rf.isFedBy(TellsRangeModes)
		// Cisco IOS lists every IPv6 range, but in IPv4 it has only PIM-MIB's active groups.
		hasNone := len(t.Prefixes)+listed.Len() == 0 && rf.Serves(ListsEveryRange) && (f == IPv6 || !rf.Serves(ListsActiveGroups))
		if !hasNone && !rf.isFedBy(ListsEveryRange) {
			t.Scope = BootstrapOnly
		}
	case rf.Dialect == FromOpenConfig, len(t.Prefixes) == 0 && len(statics)+listed.Len() > 0:
		t.Scope = StaticOnly
		for _, n := range statics {
			rp := staticRPAddress.value(n, f).Addr()
			if staticSMPolicy.value(n, f).Exists() || staticBidirPolicy.value(n, f).Exists() {
				t.Unplaced = append(t.Unplaced, rp)
			} else if rf.Dialect == FromIETF {
				t.addNew(Range{Groups: f.AllGroups, RP: rp, Origin: OriginStatic})
			}
		}
		for rp := range listed.All() {
			if staticRP.at(pim.node, f, tree.AddressValue(rp.Address())) == nil {
				t.Unplaced = append(t.Unplaced, rp.Address())
			}
		}
		t.Unplaced = SortedSet(t.Unplaced)
	}
}

// Lists reports whether the table has exactly this range.
func (t *RPTable) Lists(groups netip.Prefix) bool { return t.ranges[groups] != nil }

// Mappings returns those of exactly this range. The caller must not change the list.
func (t *RPTable) Mappings(groups netip.Prefix) []Range { return t.ranges[groups] }

// ListsSSM reports whether the table has any SSM range.
func (t *RPTable) ListsSSM() bool { return t.listsSSM }

// HasRP reports whether an address is the RP of any groups.
func (t *RPTable) HasRP(rp netip.Addr) bool {
	for _, ranges := range t.ranges {
		if slices.ContainsFunc(ranges, func(r Range) bool { return r.RP == rp }) {
			return true
		}
	}
	return slices.Contains(t.Unplaced, rp)
}

// Addresses returns every RP, in order.
func (t *RPTable) Addresses() []netip.Addr {
	rps := slices.Clone(t.Unplaced)
	for _, ranges := range t.ranges {
		rps = append(rps, rpsOf(ranges)...)
	}
	return SortedSet(rps)
}

// Split takes out the rows that stand for one active group each, which differ
// from router to router, and returns a text that is equal for equal remainders.
func (t *RPTable) Split() (ranges *RPTable, active []netip.Prefix, signature string) {
	ranges = &RPTable{Scope: t.Scope, Unplaced: t.Unplaced, guessesModes: t.guessesModes, hashMask: t.hashMask, ranges: map[netip.Prefix][]Range{}}
	var text strings.Builder
	fmt.Fprint(&text, t.Scope, t.Unplaced, t.guessesModes, t.hashMask)
	for _, prefix := range t.Prefixes {
		if t.Scope == BootstrapOnly && prefix.IsSingleIP() {
			active = append(active, prefix)
			continue
		}
		for _, m := range t.ranges[prefix] {
			ranges.add(m)
			fmt.Fprintln(&text, prefix, m.RP, m.Mode, m.Origin, m.Precedence, m.Override, m.Priority, m.Active)
		}
	}
	return ranges, active, text.String()
}
