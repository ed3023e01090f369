package multicast

import (
	"maps"
	"net/netip"
	"slices"
)

// RangeSample is a range, and a group that is in it and in no narrower one.
type RangeSample struct {
	Prefix netip.Prefix
	Group  netip.Addr
}

// SampleRanges picks groups that between them meet every combination of ranges, so
// that a range split in two compares equal to the whole.
func SampleRanges(prefixes []netip.Prefix) []RangeSample {
	union := &RPTable{ranges: map[netip.Prefix][]Range{}}
	// A range may start below the first routed group of its family.
	edges := map[netip.Addr]bool{netip.AddrFrom4([4]byte{224, 0, 1, 0}): true, IPv6.AllGroups.Addr(): true}
	for _, prefix := range prefixes {
		union.addNew(Range{Groups: prefix})
		edges[prefix.Addr()], edges[lastOf(prefix).Next()] = true, true
	}
	var picked []RangeSample
	seen := map[netip.Prefix]bool{}
	for _, group := range slices.SortedFunc(maps.Keys(edges), netip.Addr.Compare) {
		if !group.IsMulticast() || IsControlGroup(group) {
			continue
		}
		if holding := union.holding(group); len(holding) > 0 && !seen[holding[0].Groups] {
			prefix := holding[0].Groups
			seen[prefix], picked = true, append(picked, RangeSample{prefix, group})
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
