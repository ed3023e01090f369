package multicast

import (
	"net/netip"
	"slices"
)

// RPChoice is what a table says about one group.
type RPChoice struct {
	Table *RPTable
	// Prefix is invalid if no range holds the group.
	Prefix netip.Prefix
	// RP is the group's RP. It is the zero Addr where there is none, or no telling which.
	RP netip.Addr
	// RPs holds for the whole range. It has several entries where the hash, or an
	// order that is not shown, picks one.
	RPs []netip.Addr
	// Candidates also has those that lose on mode, origin, priority or the router's word.
	Candidates []netip.Addr
	// Mode and Origin are empty where the RPs differ in them.
	Mode   Mode
	Origin Origin

	group netip.Addr
	// offered has the RP of every range that holds the group.
	offered         []netip.Addr
	basis           basis
	hashed, ofGroup bool
}

// basis is what a source shows of how a router ranks the RPs of a range.
type basis struct{ active, precedence, priority bool }

// OfGroup reports whether the router named the RP for this very group.
func (a RPChoice) OfGroup() bool { return a.ofGroup }

// DiffersOnlyInDetail reports whether two answers have the same candidates, and
// may differ only because one source shows more of how they rank.
func (a RPChoice) DiffersOnlyInDetail(other RPChoice) bool {
	unranked := a.basis == basis{} || other.basis == basis{}
	return a.basis != other.basis && slices.Equal(a.Candidates, other.Candidates) && (unranked || Overlap(a.RPs, other.RPs))
}

// LacksRPOf reports whether another answer may use an RP that this router does not have for the group at all.
func (a RPChoice) LacksRPOf(other RPChoice) bool { return a.lacks(other.RPs) }

// LacksCandidateOf is LacksRPOf with those that stand by.
func (a RPChoice) LacksCandidateOf(other RPChoice) bool { return a.lacks(other.Candidates) }

func (a RPChoice) lacks(rps []netip.Addr) bool {
	return slices.ContainsFunc(rps, func(rp netip.Addr) bool { return !slices.Contains(a.offered, rp) && !slices.Contains(a.RPs, rp) })
}

// PresumedSSM also holds in the standard range, if the router lists no other and names no RP for the group.
func (a RPChoice) PresumedSSM() bool {
	return a.IsSSM() || !a.Table.listsSSM && !a.ofGroup && a.group.IsValid() && InStandardSSMRange(a.group)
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
