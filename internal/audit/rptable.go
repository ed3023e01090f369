package audit

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// rpScope is how much of a router's group-to-RP mapping a source shows.
type rpScope uint8

const (
	everyMapping rpScope = iota
	// bootstrapOnly is the BSR's RP set, and the RPs of active groups.
	bootstrapOnly
	staticOnly
)

var scopeLimits = map[rpScope]string{
	bootstrapOnly: "its MIBs show only the BSR's RP set and the RPs of active groups",
	staticOnly:    "it shows only static RPs, and their groups only where they are not behind a policy's name",
}

type mapping struct {
	rp           netip.Addr
	mode, origin string
	precedence   tree.Value
	override     bool
}

// rpTable is one router's group ranges in one family.
type rpTable struct {
	scope    rpScope
	ranges   map[netip.Prefix][]mapping
	prefixes []netip.Prefix
	// lengths has the longest first.
	lengths []int
	// unplaced holds RPs whose groups are behind the name of a policy.
	unplaced []netip.Addr
	listsSSM bool
	// guessesModes is whether an RP counts as sparse for want of any sign of BIDIR.
	guessesModes bool
}

func (t *rpTable) add(prefix netip.Prefix, m mapping) {
	if t.ranges[prefix] == nil {
		t.prefixes = append(t.prefixes, prefix)
	}
	if !slices.Contains(t.lengths, prefix.Bits()) {
		t.lengths = append(t.lengths, prefix.Bits())
		slices.SortFunc(t.lengths, func(a, b int) int { return b - a })
	}
	t.ranges[prefix] = append(t.ranges[prefix], m)
	t.listsSSM = t.listsSSM || m.mode == "pim-ssm"
}

func (t *rpTable) addNew(prefix netip.Prefix, m mapping) {
	if !slices.ContainsFunc(t.ranges[prefix], func(old mapping) bool { return old.rp == m.rp }) {
		t.add(prefix, m)
	}
}

var rangeModes = map[string]string{"rp-sm": "pim-asm", "rp-bidir": "pim-bidir"}

func newRPTable(v *view) *rpTable {
	t := &rpTable{ranges: map[netip.Prefix][]mapping{}}
	for _, list := range []string{"group-range", "static-range"} {
		for _, entry := range v.Root.List("pimgate/group-ranges/" + list) {
			prefix := entry.Value("range").Prefix()
			m := mapping{rp: addressOf(entry.Value("rp-address")), mode: entry.Value("mode").Bare(), origin: "static", precedence: entry.Value("precedence")}
			switch {
			case prefix.Addr().Is4() != (v.family == ipv4):
			case list == "group-range":
				m.origin = entry.Value("origin").Bare()
				t.add(prefix, m)
			case entry.Value("override").True():
				m.override = true
				t.add(prefix, m)
			default:
				t.addNew(prefix, m)
			}
		}
	}
	rpEntry := v.family.ip + "-rp"
	for _, entry := range v.pim.List("rp/rp-mappings/" + rpEntry) {
		m := mapping{rp: addressOf(entry.Value("rp-address"))}
		if listed := v.pim.List("rp/rp-list/"+rpEntry, entry.Value("rp-address")); len(listed) == 1 {
			m.mode, m.origin = rangeModes[listed[0].Value("mode").Bare()], listed[0].Value("info-source-type").Bare()
		}
		t.addNew(entry.Value("group-range").Prefix(), m)
	}
	t.setScope(v)
	return t
}

func (t *rpTable) setScope(v *view) {
	rpEntry := v.family.ip + "-rp"
	statics, listed := v.pim.List("rp/static-rp/"+rpEntry), v.pim.List("rp/rp-list/"+rpEntry)
	switch {
	case v.dialect == fromMIBs:
		t.guessesModes = !v.isFedBy("GroupMappingTable")
		hasNone := len(t.prefixes)+len(listed) == 0 && (v.hasTable("GroupMappingTable") || v.hasTable("cpimExtRPSetTable")) &&
			(v.family == ipv6 || !v.hasTable("pimRPTable"))
		if !hasNone && !v.isFedBy("GroupMappingTable") && !v.isFedBy("cpimExtRPSetTable") {
			t.scope = bootstrapOnly
		}
	case v.dialect == fromOpenConfig, len(t.prefixes) == 0 && len(statics)+len(listed) > 0:
		t.scope = staticOnly
		for _, entry := range slices.Concat(statics, listed) {
			rp := entry.Value("rp-address").Addr()
			static := v.pim.At("rp/static-rp/"+rpEntry, entry.Value("rp-address"))
			if static == nil || static.Value("sm/policy-name").Exists() || static.Value("bidir/policy-name").Exists() {
				t.unplaced = append(t.unplaced, rp)
			} else if v.dialect == fromIETF {
				t.addNew(v.family.allGroups, mapping{rp: rp, origin: "static"})
			}
		}
		t.unplaced = sortedSet(t.unplaced)
	}
}

// answer is what a table says about one group.
type answer struct {
	table *rpTable
	// prefix is invalid if no range holds the group.
	prefix netip.Prefix
	// rps has several entries where a hash, or an order that is not shown, picks one.
	rps          []netip.Addr
	mode, origin string
}

// lookup follows the steps given with pimGroupMappingTable in RFC 5060: static
// overrides, then the longest range, then the lowest precedence.
func (t *rpTable) lookup(group netip.Addr) answer {
	a := answer{table: t}
	var best []mapping
	for _, length := range t.lengths {
		prefix, _ := group.Prefix(length)
		found := t.ranges[prefix]
		if i := slices.IndexFunc(found, func(m mapping) bool { return m.override }); i >= 0 {
			a.prefix, best = prefix, found[i:i+1]
			break
		}
		if best == nil && found != nil {
			a.prefix, best = prefix, found
		}
	}
	if best == nil {
		a.rps = t.unplaced
		return a
	}
	first := slices.MinFunc(best, func(a, b mapping) int { return cmp.Compare(a.precedence.Number(), b.precedence.Number()) })
	a.mode, a.origin = first.mode, first.origin
	for _, m := range best {
		if m.mode == "pim-ssm" {
			return answer{table: t, prefix: a.prefix, mode: m.mode}
		}
		if m.rp.IsValid() && (!first.precedence.Exists() || m.precedence == first.precedence) {
			a.rps = append(a.rps, m.rp)
		}
	}
	a.rps = sortedSet(a.rps)
	return a
}

func (a answer) isSSM() bool { return a.mode == "pim-ssm" }

// needsNoRP holds for SSM, and for ranges that each vendor builds in differently.
func (a answer) needsNoRP() bool {
	return a.isSSM() || a.origin == "embedded-rp" || a.origin == "fixed" && len(a.rps) == 0 && a.mode != "pim-dm"
}

// firmMode is empty where the source calls every RP sparse.
func (a answer) firmMode() string {
	if a.table.scope != everyMapping || len(a.rps) == 0 || a.table.guessesModes && a.mode == "pim-asm" {
		return ""
	}
	return a.mode
}

// standsAgainst reports whether a is sure enough to contradict another answer,
// or a mapping that its source hides might agree with that one after all.
func (a answer) standsAgainst(other answer) bool {
	switch a.table.scope {
	case bootstrapOnly:
		if other.table.scope == bootstrapOnly && !other.prefix.IsSingleIP() && !a.prefix.IsSingleIP() {
			return true
		}
		return a.prefix.IsValid() && a.prefix.Bits() >= other.prefix.Bits()
	case staticOnly:
		learned := other.table.scope == everyMapping && other.origin != "static" && other.origin != ""
		return !learned && !overlap(a.table.unplaced, other.rps) && (len(a.rps) > 0 || other.table.scope == staticOnly)
	}
	return true
}

func (a answer) String() string {
	switch len(a.rps) {
	case 0:
		return "no RP"
	case 1:
		return "RP " + a.rps[0].String()
	}
	return "one of the RPs " + listOf(a.rps)
}

// split takes out the rows that stand for one active group each, which differ
// from router to router, and returns a text that is equal for equal remainders.
func (t *rpTable) split() (ranges *rpTable, active []netip.Prefix, signature string) {
	ranges = &rpTable{scope: t.scope, unplaced: t.unplaced, guessesModes: t.guessesModes, ranges: map[netip.Prefix][]mapping{}}
	var text strings.Builder
	fmt.Fprint(&text, t.scope, t.unplaced, t.guessesModes)
	for _, prefix := range t.prefixes {
		if t.scope == bootstrapOnly && prefix.IsSingleIP() {
			active = append(active, prefix)
			continue
		}
		for _, m := range t.ranges[prefix] {
			ranges.add(prefix, m)
			fmt.Fprintln(&text, prefix, m.rp, m.mode, m.origin, m.precedence, m.override)
		}
	}
	return ranges, active, text.String()
}

// sample is a range, and a group that is in it and in no narrower one.
type sample struct {
	prefix netip.Prefix
	group  netip.Addr
}

// samples picks groups that between them meet every combination of ranges, so
// that a range split in two compares equal to the whole.
func samples(prefixes []netip.Prefix) []sample {
	all := &rpTable{ranges: map[netip.Prefix][]mapping{}}
	// A range may start below the first routed group of its family.
	edges := map[netip.Addr]bool{netip.AddrFrom4([4]byte{224, 0, 1, 0}): true, ipv6.allGroups.Addr(): true}
	for _, prefix := range prefixes {
		all.addNew(prefix, mapping{})
		edges[prefix.Addr()], edges[lastOf(prefix).Next()] = true, true
	}
	var picked []sample
	seen := map[netip.Prefix]bool{}
	for _, group := range slices.SortedFunc(maps.Keys(edges), netip.Addr.Compare) {
		if !group.IsMulticast() || IsControlGroup(group) {
			continue
		}
		if prefix := all.lookup(group).prefix; prefix.IsValid() && !seen[prefix] {
			seen[prefix], picked = true, append(picked, sample{prefix, group})
		}
	}
	return picked
}

func lastOf(prefix netip.Prefix) netip.Addr {
	octets := prefix.Addr().AsSlice()
	for bit := prefix.Bits(); bit < 8*len(octets); bit++ {
		octets[bit/8] |= 0x80 >> (bit % 8)
	}
	last, _ := netip.AddrFromSlice(octets)
	return last
}

// inStandardSSMRange knows 232/8 and FF3x::/32 (RFC 4607 section 1).
func inStandardSSMRange(group netip.Addr) bool {
	if group.Is4() {
		return group.As4()[0] == 232
	}
	octets := group.As16()
	return octets[1]&0xf0 == 0x30 && octets[2]|octets[3] == 0
}

// tellsSSM reports whether a table's silence means that a group is not SSM. A
// router may leave the standard range unlisted, and for IPv6 each vendor lists
// other scopes of it.
func (t *rpTable) tellsSSM(group netip.Addr) bool {
	return t.lookup(group).isSSM() || !inStandardSSMRange(group) || t.listsSSM && group.Is4()
}

func sortedSet(addresses []netip.Addr) []netip.Addr {
	slices.SortFunc(addresses, netip.Addr.Compare)
	return slices.Compact(addresses)
}

func overlap(a, b []netip.Addr) bool {
	return slices.ContainsFunc(a, func(addr netip.Addr) bool { return slices.Contains(b, addr) })
}
