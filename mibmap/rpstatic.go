package mibmap

import "strings"

const staticRange = "pimgate/group-ranges/static-range"

// staticMapping declares static RPs from the mappings that were configured. No
// mapping table tells whether they override.
type staticMapping struct {
	// groups names an address and its length.
	groups, rp          string
	when, sparse, bidir condition
	rangeLeaves         []field
}

func (s staticMapping) entries() []entry {
	groups := strings.Fields(s.groups)
	when := allOf(s.when, condition{"pimStaticRPTable lacks the range", groups, func(r *row) bool {
		prefix, _ := prefixOf(r, groups) // The key reports any fault.
		return !r.listedStatics[prefix.Masked()]
	}})
	rp := leaf(s.rp, "rp-address", address)
	return []entry{
		{path: staticRP + "/sm", keys: []field{rp}, when: allOf(when, nonZero(s.rp), s.sparse)},
		{path: staticRP + "/bidir", keys: []field{rp}, when: allOf(when, nonZero(s.rp), s.bidir)},
		{path: staticRange, keys: []field{leaf(s.groups, "range", groupPrefix)}, when: when, leaves: append([]field{rp}, s.rangeLeaves...)},
	}
}
