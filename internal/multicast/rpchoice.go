package multicast

import (
	"cmp"
	"net/netip"
	"slices"
)

// RPChoice is what a table says about one group.
type RPChoice struct {
	Table *RPTable
	// Prefix is invalid if no range holds the group.
	Prefix netip.Prefix
	// RPs has several entries where a hash, or an order that is not shown, picks one.
	RPs    []netip.Addr
	Mode   Mode
	Origin Origin
}

// Lookup follows the steps given with pimGroupMappingTable in RFC 5060: static
// overrides, then the longest range, then the lowest precedence.
func (t *RPTable) Lookup(group netip.Addr) RPChoice {
	a := RPChoice{Table: t}
	var best []Range
	for _, length := range t.lengths {
		prefix, _ := group.Prefix(length)
		found := t.ranges[prefix]
		if i := slices.IndexFunc(found, func(m Range) bool { return m.Override }); i >= 0 {
			a.Prefix, best = prefix, found[i:i+1]
			break
		}
		if best == nil && found != nil {
			a.Prefix, best = prefix, found
		}
	}
	if best == nil {
		a.RPs = t.Unplaced
		return a
	}
	first := slices.MinFunc(best, func(a, b Range) int { return cmp.Compare(a.Precedence.Value, b.Precedence.Value) })
	a.Mode, a.Origin = first.Mode, first.Origin
	for _, m := range best {
		if m.Mode == ModeSSM {
			return RPChoice{Table: t, Prefix: a.Prefix, Mode: m.Mode}
		}
		if m.RP.IsValid() && (!first.Precedence.Known || m.Precedence == first.Precedence) {
			a.RPs = append(a.RPs, m.RP)
		}
	}
	a.RPs = SortedSet(a.RPs)
	return a
}

// IsSSM reports whether the group is in an SSM range.
func (a RPChoice) IsSSM() bool { return a.Mode == ModeSSM }

// NeedsNoRP holds for SSM, and for ranges that each vendor builds in differently.
func (a RPChoice) NeedsNoRP() bool {
	return a.IsSSM() || a.Origin == OriginEmbeddedRP || a.Origin == OriginFixed && len(a.RPs) == 0 && a.Mode != ModeDense
}

// FirmMode is empty where the source calls every RP sparse.
func (a RPChoice) FirmMode() Mode {
	if a.Table.Scope != EveryMapping || len(a.RPs) == 0 || a.Table.guessesModes && a.Mode == ModeASM {
		return ""
	}
	return a.Mode
}

// StandsAgainst reports whether a is sure enough to contradict another answer,
// or a mapping that its source hides might agree with that one after all.
func (a RPChoice) StandsAgainst(other RPChoice) bool {
	switch a.Table.Scope {
	case BootstrapOnly:
		if other.Table.Scope == BootstrapOnly && !other.Prefix.IsSingleIP() && !a.Prefix.IsSingleIP() {
			return true
		}
		return a.Prefix.IsValid() && a.Prefix.Bits() >= other.Prefix.Bits()
	case StaticOnly:
		learned := other.Table.Scope == EveryMapping && other.Origin != OriginStatic && other.Origin != ""
		return !learned && !Overlap(a.Table.Unplaced, other.RPs) && (len(a.RPs) > 0 || other.Table.Scope == StaticOnly)
	}
	return true
}

func (a RPChoice) String() string {
	switch len(a.RPs) {
	case 0:
		return "no RP"
	case 1:
		return "RP " + a.RPs[0].String()
	}
	return "one of the RPs " + TextList(a.RPs)
}

// TellsSSM reports whether a table's silence means that a group is not SSM. A
// router may leave the standard range unlisted, and for IPv6 each vendor lists
// other scopes of it.
func (t *RPTable) TellsSSM(group netip.Addr) bool {
	return t.Lookup(group).IsSSM() || !InStandardSSMRange(group) || t.listsSSM && group.Is4()
}
