package testrig

import (
	"fmt"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Stream is a row of IPMROUTE-STD-MIB for (198.51.100.9, 232.1.1.N), from eth1 to eth2.
type Stream struct {
	N int
	// Age is left out if zero.
	Age time.Duration
	// Packets, Octets and Wrong are served modulo 2^32. With Wide, the octets have 64 bits.
	Packets, Octets, Wrong uint64
	Wide                   bool
}

// Streams returns the walk of a router with such rows. It has no sysUpTime if upTime is zero.
func Streams(upTime time.Duration, streams ...Stream) string {
	const tick = 10 * time.Millisecond
	var walk strings.Builder
	if upTime > 0 {
		fmt.Fprintf(&walk, "1.3.6.1.2.1.1.3.0|67|%d\n", upTime/tick)
	}
	walk.WriteString("1.3.6.1.2.1.31.1.1.1.1.1|4|eth1\n1.3.6.1.2.1.31.1.1.1.1.2|4|eth2\n")
	for _, s := range streams {
		index := fmt.Sprintf("232.%d.%d.%d.198.51.100.9.255.255.255.255", 1+s.N>>16, byte(1+s.N>>8), byte(s.N))
		cell := func(column, tag int, value uint64) {
			fmt.Fprintf(&walk, "1.3.6.1.2.1.83.1.1.2.1.%d.%s|%d|%d\n", column, index, tag, value)
		}
		cell(5, 2, 1)
		if s.Age > 0 {
			cell(6, 67, uint64(s.Age/tick))
		}
		cell(8, 65, uint64(uint32(s.Packets)))
		cell(9, 65, uint64(uint32(s.Wrong)))
		cell(10, 65, uint64(uint32(s.Octets)))
		cell(11, 2, 8)
		if s.Wide {
			cell(16, 70, s.Octets)
		}
		fmt.Fprintf(&walk, "1.3.6.1.2.1.83.1.1.3.1.6.%s.2.0.0.0.0|2|2\n", index)
	}
	return walk.String()
}

// Rates spells the rates of a tree's IPv4 routes, as in "100 pps 80000 bps 0 wrong over 10s idle 0s".
// A rate that is not known is "?", and a route without any is "none".
func Rates(root *tree.Node) string {
	spell := func(rate multicast.Optional[float64]) string {
		if !rate.Known {
			return "?"
		}
		return strings.TrimSuffix(tree.DecimalValue(rate.Value).String(), ".0")
	}
	var all []string
	for route := range multicast.Of(root).PIM(multicast.IPv4).Routes().All() {
		text := "none"
		if r := route.Rate(); r != (multicast.Rate{}) {
			text = fmt.Sprintf("%s pps %s bps %s wrong over %s idle %s", spell(r.Packets), spell(r.Bits), spell(r.WrongInterface), r.Interval, r.Idle)
		}
		all = append(all, text)
	}
	return strings.Join(all, "; ")
}
