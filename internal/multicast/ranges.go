package multicast

import (
	"iter"
	"net/netip"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Range is how a router treats a range of groups.
type Range struct {
	Groups netip.Prefix
	// RP is the zero Addr for a range without one, such as SSM's.
	RP     netip.Addr
	Mode   Mode
	Origin Origin
	// Precedence orders ranges of equal length on one router. The lowest wins.
	Precedence Optional[uint64]
	// Override means that a static range wins over learned ones.
	Override Optional[bool]
	// Priority is that of a candidate in the BSR's RP set. The lowest wins.
	Priority Optional[uint64]
	// Active is whether the router says that it uses this RP for the range.
	Active Optional[bool]

	// ofGroup marks the RP that a router names for one group in use.
	ofGroup bool
}

// rangeList holds the leaves that the two lists of ranges have in common.
type rangeList struct{ list, groups, rp, mode, precedence tree.Ref }

func newRangeList(path string) rangeList {
	list := fromRoot(path)
	return rangeList{list, below(list, "range"), below(list, "rp-address"), below(list, "mode"), below(list, "precedence")}
}

var (
	groupRanges    = newRangeList("pimgate/group-ranges/group-range")
	rangeOrigin    = below(groupRanges.list, "origin")
	rangePriority  = below(groupRanges.list, "priority")
	rangeActive    = below(groupRanges.list, "active")
	staticRanges   = newRangeList("pimgate/group-ranges/static-range")
	staticOverride = below(staticRanges.list, "override")
)

func (l *rangeList) read(n *tree.Node) Range {
	return Range{
		Groups: l.groups.Value(n).Prefix(), RP: address(l.rp.Value(n)),
		Mode: Mode(l.mode.Value(n).Bare()), Precedence: number(l.precedence.Value(n)),
	}
}

// Ranges yields every group mapping of both families, those without an RP included.
func (t Tree) Ranges() iter.Seq[Range] {
	return func(yield func(Range) bool) {
		for _, n := range groupRanges.list.List(t.root) {
			r := groupRanges.read(n)
			r.Priority, r.Active = number(rangePriority.Value(n)), flag(rangeActive.Value(n))
			if r.Origin = Origin(rangeOrigin.Value(n).Bare()); !yield(r) {
				return
			}
		}
	}
}

// HasRange tells a range from the row that some MIBs have for each active group.
func (t Tree) HasRange(groups netip.Prefix) bool {
	return groupRanges.list.At(t.root, tree.PrefixValue(groups)) != nil
}

// StaticRanges yields the ranges that are configured for static RPs, in both families.
func (t Tree) StaticRanges() iter.Seq[Range] {
	return func(yield func(Range) bool) {
		for _, n := range staticRanges.list.List(t.root) {
			r := staticRanges.read(n)
			if r.Origin, r.Override = OriginStatic, flag(staticOverride.Value(n)); !yield(r) {
				return
			}
		}
	}
}

// HasRangeIn reports whether any range of either family, static or learned, is in a mode.
func (t Tree) HasRangeIn(mode Mode) bool {
	for _, ranges := range []iter.Seq[Range]{t.Ranges(), t.StaticRanges()} {
		for r := range ranges {
			if r.Mode == mode {
				return true
			}
		}
	}
	return false
}
