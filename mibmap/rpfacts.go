package mibmap

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// rpFacts is all that the mapping of routes knows of RPs and DF elections. While
// it stays the same, reading those tables again leaves the routes alone.
type rpFacts struct {
	ranges       map[netip.Prefix][]rangeFact
	rangeLengths []int
	hasSSMRange  schema.Families
	bidirRPs     map[netip.Addr]bool
}

type rangeFact struct {
	mode tree.Value
	rp   netip.Addr
}

// clone returns facts that can be added to. nil has none.
func (f *rpFacts) clone() rpFacts {
	copied := rpFacts{ranges: map[netip.Prefix][]rangeFact{}, bidirRPs: map[netip.Addr]bool{}}
	if f != nil {
		for prefix, facts := range f.ranges {
			copied.ranges[prefix] = slices.Clip(facts)
		}
		maps.Copy(copied.bidirRPs, f.bidirRPs)
		copied.rangeLengths, copied.hasSSMRange = slices.Clone(f.rangeLengths), f.hasSSMRange
	}
	return copied
}

// equal need not look at the fields that follow from ranges.
func (f *rpFacts) equal(other *rpFacts) bool {
	return maps.EqualFunc(f.ranges, other.ranges, slices.Equal) && maps.Equal(f.bidirRPs, other.bidirRPs)
}

func (f *rpFacts) noteRange(entry *tree.Node) {
	prefix, fact := entry.Value("range").Prefix(), rangeFact{entry.Value("mode"), entry.Value("rp-address").Addr()}
	f.ranges[prefix] = append(f.ranges[prefix], fact)
	if at, found := slices.BinarySearch(f.rangeLengths, prefix.Bits()); !found {
		f.rangeLengths = slices.Insert(f.rangeLengths, at, prefix.Bits())
	}
	switch fact.mode {
	case modeSSM:
		f.hasSSMRange |= familyOf(prefix.Addr())
	case modeBidir:
		f.bidirRPs[fact.rp] = true
	}
}

// isSSM reports whether a group is in one of the router's SSM ranges, or else in the standard one.
func (f *rpFacts) isSSM(group netip.Addr) bool {
	if facts := f.longestMatch(group); facts != nil && facts[0].mode == modeSSM {
		return true
	}
	return f.hasSSMRange&familyOf(group) == 0 && inDefaultSSMRange(group)
}

// longestMatch returns the mappings of the longest range that holds a group.
func (f *rpFacts) longestMatch(group netip.Addr) []rangeFact {
	for _, length := range slices.Backward(f.rangeLengths) {
		if prefix, err := group.Prefix(length); err == nil && f.ranges[prefix] != nil {
			return f.ranges[prefix]
		}
	}
	return nil
}
