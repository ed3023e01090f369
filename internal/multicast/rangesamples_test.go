package multicast

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
)

// Comparing two tables at their samples must agree with comparing them at every group.
func TestSamplesMeetEveryDifference(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 9128))
	group := func(n int) netip.Addr { return netip.AddrFrom4([4]byte{239, 1, 1, byte(n)}) }
	table := func() *RPTable {
		t := &RPTable{ranges: map[netip.Prefix][]Range{}}
		for range 1 + random.IntN(4) {
			t.add(Range{
				Groups: netip.PrefixFrom(group(random.IntN(16)), 28+random.IntN(5)).Masked(),
				RP:     netip.AddrFrom4([4]byte{192, 0, 2, byte(random.IntN(2))}), Override: Optional[bool]{random.IntN(8) == 0, true},
			})
		}
		return t
	}
	for range 2000 {
		a, b := table(), table()
		outcome := func(g netip.Addr) string { return a.Lookup(g).String() + b.Lookup(g).String() }
		sampled := map[string]bool{outcome(group(16)): true}
		for _, s := range SampleRanges(slices.Concat(a.Prefixes, b.Prefixes)) {
			sampled[outcome(s.Group)] = true
		}
		for n := range 16 {
			if !sampled[outcome(group(n))] {
				t.Fatalf("no sample stands for %s in %v and %v", group(n), a.ranges, b.ranges)
			}
		}
	}
}
