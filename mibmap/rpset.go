package mibmap

// rpSet is the shape that every MIB but PIM-STD-MIB gives a group mapping.
type rpSet struct {
	// groups names an address and its mask or length.
	groups, rp string
	when       condition
	// Each field's target is filled in here.
	origin, rpMode, rangeMode field
	// expiration goes into the mapping, and rank into our own range.
	expiration, rank []field
}

func (s rpSet) entries() []entry {
	rp := leaf(s.rp, "rp-address", address)
	when := nonZero(s.rp)
	if s.when.test != nil {
		when = allOf(when, s.when)
	}
	listed := when
	if s.rpMode.as.convert == nil {
		s.rpMode, listed = fixed("", rpSparse), allOf(when, notBidirRP(s.rp))
		s.rangeMode = fixed("", modeASM).onlyIf(notBidirRP(s.rp))
	}
	to := func(name string, f field) field {
		f.to = name
		return f
	}
	return []entry{
		{path: rpMapping, when: when, keys: []field{leaf(s.groups, "group-range", groupPrefix), rp}, leaves: s.expiration},
		{path: rpList, when: listed, keys: []field{rp, to("mode", s.rpMode)}, leaves: []field{to("info-source-type", s.origin)}},
		{
			path: groupRange, when: when,
			keys:   []field{leaf(s.groups, "range", groupPrefix), to("origin", s.origin), rp},
			leaves: append([]field{to("mode", s.rangeMode)}, s.rank...),
		},
	}
}
