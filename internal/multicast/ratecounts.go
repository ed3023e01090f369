package multicast

import (
	"math"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

const (
	wrap32 = 1 << 32
	// nearWrap is the most that a 32-bit counter which has fallen is taken to have
	// gained on no other evidence. A clear leaves it nowhere near that close.
	nearWrap = wrap32 / 256
	// wrapTime is the least in which one stream wraps a 32-bit count of packets, at 2.4 million a second.
	wrapTime = 30 * time.Minute
	// largestPacket is that of a jumbo frame.
	largestPacket = 9216
	// longestPause is how much idle time a rate is spread over. Without a limit, a
	// stream that comes back after a day would read as a trickle.
	longestPause = 2 * time.Minute
)

// count is one reading of a counter.
type count struct {
	value         uint64
	known, narrow bool
}

// counts is one reading of a route's counters.
type counts struct{ packets, octets, wrong count }

// The values of widths/counter32.
var narrowPackets, narrowOctets, narrowWrong = tree.EnumValue("packets"), tree.EnumValue("octets"), tree.EnumValue("wrong-interface-packets")

// counts takes any counter that fits for a 32-bit one, unless the tree marks those.
func (t traffic) counts(marked bool) counts {
	narrow := trafficWidths.value(t.node, t.family)
	read := func(leaf *familyRef, name tree.Value) count {
		v := leaf.value(t.node, t.family)
		return count{v.Number(), v.Exists(), v.Number() < wrap32 && (!marked || narrow.Contains(name))}
	}
	return counts{read(&trafficPackets, narrowPackets), read(&trafficOctets, narrowOctets), read(&trafficWrong, narrowWrong)}
}

// gain is what a counter has gained between two readings.
type gain struct {
	// amount allows for one wrap.
	amount uint64
	// compared means that both readings are of the same counter.
	compared, narrow, fell bool
}

func (c count) since(earlier count) gain {
	// Zero is the same in any width, and the mapping passes over a counter that stays there.
	if !c.known || !earlier.known || c.narrow != earlier.narrow && earlier.value != 0 {
		return gain{}
	}
	g := gain{amount: c.value - earlier.value, compared: true, narrow: c.narrow, fell: c.value < earlier.value}
	if c.narrow {
		g.amount %= wrap32
	}
	return g
}

// wasReset reports whether a count of packets fell, and a wrap does not surely
// explain that. expected is what its last rate would have added.
func (g gain) wasReset(expected float64) bool {
	asExpected := math.Abs(float64(g.amount)-expected) < expected/4
	return g.fell && (!g.narrow || g.amount >= nearWrap && !asExpected)
}

// packetsOver is the rate of a count of packets, unless that may have wrapped unseen.
func (g gain) packetsOver(p pace, gap time.Duration) Optional[float64] {
	if !g.compared || g.narrow && g.amount > 0 && gap > wrapTime {
		return Optional[float64]{}
	}
	return Optional[float64]{float64(g.amount) / p.interval.Seconds(), true}
}

// after returns the pace one reading later, and whether the last rate still stands.
// A counter that moves is measured from its previous move, since some routers add
// half a minute's traffic at once.
func (p pace) after(gap time.Duration, moved bool) (next pace, held bool) {
	switch idle := p.idle + gap; {
	case moved:
		return pace{interval: min(p.idle, longestPause) + gap}, false
	case idle < min(CounterLag, p.interval*3/2):
		return pace{p.interval, idle}, true
	default:
		return pace{gap, idle}, false
	}
}

// measure works out a route's rates from two readings that lie gap apart. last is
// what had been measured at the earlier one.
func measure(now, earlier counts, last measurement, gap time.Duration, forwards bool) (m measurement) {
	packets, octets, wrong := now.packets.since(earlier.packets), now.octets.since(earlier.octets), now.wrong.since(earlier.wrong)
	if now.packets.value == 0 && now.octets.value > 0 && !packets.fell {
		packets = gain{} // The agent counts only octets.
	}
	// A clear takes all of a route's counters, so 64-bit octets that have risen rule one out.
	onlyWrapped := packets.narrow && octets.compared && !octets.narrow && !octets.fell && octets.amount >= packets.amount
	mostOctets := float64(packets.amount) * largestPacket
	switch {
	case !packets.compared && (!octets.compared || now.packets.value > 0),
		packets.wasReset(last.packets.Value*(last.pace.idle+gap).Seconds()) && !onlyWrapped,
		wrong.wasReset(last.wrong.Value * (last.wrongPace.idle + gap).Seconds()),
		octets.fell && (!octets.narrow || float64(octets.amount) > mostOctets):
		return m
	}

	var held bool
	moved := packets.amount > 0 || octets.amount > 0
	switch m.pace, held = last.pace.after(gap, moved); {
	case held:
		m.packets, m.bits = last.packets, last.bits
	case moved && packets.amount == 0 && packets.compared:
		// The two were read on either side of an update. The packets come next time.
		m.packets, m.bits = positive(last.packets), positive(last.bits)
	default:
		m.packets = packets.packetsOver(m.pace, gap)
		// The packets must leave no room for one more wrap.
		sure := !octets.narrow || !moved || m.packets.Known && mostOctets < float64(octets.amount+wrap32)
		// Some agents leave the octets standing while they forward.
		stuck := moved && octets.amount == 0 && forwards
		if octets.compared && sure && !stuck {
			m.bits = Optional[float64]{8 * float64(octets.amount) / m.pace.interval.Seconds(), true}
		}
	}

	switch {
	case !wrong.compared:
	case now.wrong.value == 0 && wrong.amount == 0:
		m.wrong.Known = true
	default:
		if earlier.wrong.value == 0 {
			last.wrongPace = pace{idle: last.pace.idle} // It has been flat for at least that long.
		}
		if m.wrongPace, held = last.wrongPace.after(gap, wrong.amount > 0); held {
			m.wrong = last.wrong
		} else {
			m.wrong = wrong.packetsOver(m.wrongPace, gap)
		}
	}
	return m
}

func positive(rate Optional[float64]) Optional[float64] {
	return Optional[float64]{rate.Value, rate.Value > 0}
}
