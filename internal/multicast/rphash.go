package multicast

import (
	"cmp"
	"encoding/binary"
	"math/rand/v2"
	"net/netip"
	"slices"
)

// rpHash is the BSR's hash function (RFC 7761 section 4.7.2).
func rpHash(group netip.Addr, maskLength int, rp netip.Addr) uint32 {
	const multiplier, increment = 1103515245, 12345
	masked := netip.PrefixFrom(group, maskLength).Masked().Addr()
	return (multiplier*((multiplier*digest(masked)+increment)^digest(rp)) + increment) &^ (1 << 31)
}

// digest folds an address into 32 bits.
func digest(addr netip.Addr) (folded uint32) {
	for word := range slices.Chunk(addr.AsSlice(), 4) {
		folded ^= binary.BigEndian.Uint32(word)
	}
	return folded
}

// HashMask returns the length of the mask with which the hash picks among the
// RPs. It is unknown where the hash has no part.
func (a RPChoice) HashMask() Optional[uint64] {
	if !a.hashed {
		return Optional[uint64]{}
	}
	return a.Table.hashMask
}

// rpOf picks among the RPs for any group that has the same ones.
func (a RPChoice) rpOf(group netip.Addr) netip.Addr {
	mask := a.HashMask()
	switch {
	case len(a.RPs) == 1:
		return a.RPs[0]
	case !mask.Known || len(a.RPs) == 0 || mask.Value > uint64(group.BitLen()):
		return netip.Addr{}
	}
	return slices.MaxFunc(a.RPs, func(x, y netip.Addr) int {
		return cmp.Or(cmp.Compare(rpHash(group, int(mask.Value), x), rpHash(group, int(mask.Value), y)), x.Compare(y))
	})
}

// hashTrials makes it all but certain to meet a difference in one candidate of 30.
const hashTrials = 512

// HashesApart returns a group of a range that two answers for its sample surely
// send to different RPs, or the zero Addr. One sample cannot tell: most groups
// keep their RP when a candidate is lost or the mask changes.
func (a RPChoice) HashesApart(other RPChoice, s RangeSample) netip.Addr {
	sameRPs := slices.Equal(a.RPs, other.RPs)
	switch {
	case !a.RP.IsValid() || !other.RP.IsValid(), a.ofGroup || other.ofGroup, sameRPs && a.HashMask() == other.HashMask():
		return netip.Addr{}
	case !sameRPs && !a.LacksRPOf(other) && !other.LacksRPOf(a) && (!a.basis.priority || !other.basis.priority):
		return netip.Addr{} // One vendor's precedence includes the priority, and another's may not.
	}
	random := rand.New(rand.NewPCG(7761, 6226)) //nolint:gosec // The same groups must be tried each time.
	group := s.Group
	for range hashTrials {
		if a.rpOf(group) != other.rpOf(group) && a.Table.Lookup(group).Prefix == a.Prefix && other.Table.Lookup(group).Prefix == other.Prefix && !IsControlGroup(group) {
			return group
		}
		octets := lastOf(s.Prefix).AsSlice()
		for i, first := range s.Prefix.Addr().AsSlice() {
			octets[i] &= first | byte(random.Uint32())
		}
		group, _ = netip.AddrFromSlice(octets)
	}
	return netip.Addr{}
}
