package multicast

import (
	"cmp"
	"net/netip"
	"slices"
)

// Lookup picks a group's mode and RP by RFC 6226 section 6, with the static
// override and the precedence of RFC 5060. What the router says it uses goes
// before what it ought to. A step that lacks its facts leaves several RPs.
func (t *RPTable) Lookup(group netip.Addr) RPChoice {
	a, holding := RPChoice{Table: t, group: group}, t.holding(group)
	if rp := embeddedRP(group, holding); rp.IsValid() {
		a.Prefix, a.Mode, a.Origin, a.RP = embeddedGroups, ModeASM, OriginEmbeddedRP, rp
		a.RPs, a.Candidates = []netip.Addr{rp}, []netip.Addr{rp}
		return a
	}
	if r, found := t.rangeWithoutRP(group, holding); found {
		a.Prefix, a.Mode, a.Origin = r.Groups, r.Mode, r.Origin
		return a
	}
	if len(holding) == 0 {
		a.RPs, a.Candidates = t.Unplaced, t.Unplaced
		return a
	}
	a.offered = rpsOf(holding)
	a.Candidates = rpsOf(byRange(prefer(holding, func(r Range) bool { return !r.ofGroup })))

	best := prefer(holding, func(r Range) bool { return r.ofGroup })
	best = prefer(best, func(r Range) bool { return r.Active.Value })
	best = prefer(byRange(best), func(r Range) bool { return r.RP.IsValid() })
	best, a.hashed = byRank(best)

	first := best[0]
	a.Prefix, a.RPs, a.ofGroup = first.Groups, rpsOf(best), first.ofGroup
	a.basis = basis{first.Active.Known, first.Precedence.Known, first.Priority.Known}
	if all(best, func(r Range) bool { return r.Mode == first.Mode }) {
		a.Mode = first.Mode
	}
	if all(best, func(r Range) bool { return r.Origin == first.Origin }) {
		a.Origin = first.Origin
	}
	a.RP = a.rpOf(group)
	return a
}

// holding returns the mappings whose range holds a group, longest first.
func (t *RPTable) holding(group netip.Addr) (found []Range) {
	for _, length := range t.lengths {
		prefix, _ := group.Prefix(length)
		found = append(found, t.ranges[prefix]...)
	}
	return found
}

// rangeWithoutRP finds an SSM range or else a dense one, however short.
func (t *RPTable) rangeWithoutRP(group netip.Addr, holding []Range) (Range, bool) {
	if at := indexOfMode(holding, ModeSSM); at >= 0 {
		return holding[at], true
	}
	if group.Is6() && t.listsSSM {
		// Scope 0 is reserved, and so stands for every scope: ff30::/32 is FF3x::/32.
		octets := group.As16()
		octets[1] &= 0xf0
		anyScope := t.holding(netip.AddrFrom16(octets))
		if at := indexOfMode(anyScope, ModeSSM); at >= 0 {
			return anyScope[at], true
		}
	}
	if at := indexOfMode(holding, ModeDense); at >= 0 {
		return holding[at], true
	}
	return Range{}, false
}

func indexOfMode(ranges []Range, mode Mode) int {
	return slices.IndexFunc(ranges, func(r Range) bool { return r.Mode == mode })
}

// byRange keeps static overrides, then the longest range, then the lowest precedence.
func byRange(ranges []Range) []Range {
	ranges = prefer(ranges, func(r Range) bool { return r.Override.Value })
	longest := ranges[0].Groups
	ranges = prefer(ranges, func(r Range) bool { return r.Groups == longest })
	return lowest(ranges, func(r Range) Optional[uint64] { return r.Precedence })
}

// byRank chooses among the mappings of one range, and reports whether the hash
// picks among those that it returns.
func byRank(ranges []Range) (best []Range, hashed bool) {
	if ranges[0].ofGroup || slices.ContainsFunc(ranges, Range.mayOverride) {
		return ranges, false
	}
	ranges = prefer(ranges, func(r Range) bool { return r.Mode == ModeBidir })
	if slices.ContainsFunc(ranges, func(r Range) bool { return r.Origin == "" }) {
		return ranges, false
	}
	for _, origin := range []Origin{OriginBootstrap, OriginAutoRP, OriginStatic} {
		ranges = prefer(ranges, func(r Range) bool { return r.Origin == origin })
	}
	if ranges[0].Origin == OriginBootstrap {
		if !all(ranges, func(r Range) bool { return r.Priority.Known }) && !all(ranges, func(r Range) bool { return r.Precedence.Known }) {
			return ranges, false
		}
		if ranges = lowest(ranges, func(r Range) Optional[uint64] { return r.Priority }); ranges[0].Mode != ModeBidir {
			return ranges, len(ranges) > 1
		}
	}
	return []Range{slices.MaxFunc(ranges, func(a, b Range) int { return a.RP.Compare(b.RP) })}, false
}

// mayOverride holds for a static range of which nothing tells how it ranks.
func (r Range) mayOverride() bool {
	return r.Origin == OriginStatic && !r.Override.Known && !r.Precedence.Known
}

// prefer keeps the ranges that pass a test, or all of them if none does.
func prefer(ranges []Range, test func(Range) bool) []Range {
	if all(ranges, test) || !slices.ContainsFunc(ranges, test) {
		return ranges
	}
	return slices.DeleteFunc(slices.Clone(ranges), func(r Range) bool { return !test(r) })
}

// lowest keeps the ranges with the lowest rank, or all of them unless each has one.
func lowest(ranges []Range, rank func(Range) Optional[uint64]) []Range {
	if !all(ranges, func(r Range) bool { return rank(r).Known }) {
		return ranges
	}
	least := rank(slices.MinFunc(ranges, func(a, b Range) int { return cmp.Compare(rank(a).Value, rank(b).Value) }))
	return prefer(ranges, func(r Range) bool { return rank(r) == least })
}

func all(ranges []Range, test func(Range) bool) bool {
	return !slices.ContainsFunc(ranges, func(r Range) bool { return !test(r) })
}

func rpsOf(ranges []Range) (rps []netip.Addr) {
	for _, r := range ranges {
		if r.RP.IsValid() {
			rps = append(rps, r.RP)
		}
	}
	return SortedSet(rps)
}
