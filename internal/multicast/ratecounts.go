package multicast

import (
	"math"
	"time"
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

// asNarrow takes each counter that fits for a 32-bit one, for trees that do not mark those.
func (t RouteTraffic) asNarrow() RouteTraffic {
	for _, counter := range []*Tally{&t.Packets, &t.Octets, &t.WrongInterfacePackets} {
		if counter.Known && counter.Value < wrap32 {
			counter.Bits = 32
		}
	}
	return t
}

// gain is what a counter has gained between two readings.
type gain struct {
	// amount allows for one wrap.
	amount uint64
	// compared means that both readings are of the same counter.
	compared, narrow, fell bool
}

func gainOf(now, earlier Tally) gain {
	amount, fell := now.Since(earlier), now.Bits == earlier.Bits && now.Value < earlier.Value
	return gain{amount: amount.Value, compared: amount.Known || fell, narrow: now.Bits == 32, fell: fell}
}

// wasReset reports whether a count of packets fell, and a wrap does not surely
// explain that. expected is what its last rate would have added.
func (g gain) wasReset(expected float64) bool {
	asExpected := math.Abs(float64(g.amount)-expected) < expected/4
	return g.fell && (!g.narrow || g.amount >= nearWrap && !asExpected)
}

// vouchFor reports whether octets show that packets have only wrapped. A clear would have taken both.
func (g gain) vouchFor(packets gain) bool {
	return packets.narrow && g.compared && !g.narrow && !g.fell && g.amount >= packets.amount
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
func measure(now, earlier RouteTraffic, last measurement, gap time.Duration, forwards bool) (m measurement) {
	packets, octets := gainOf(now.Packets, earlier.Packets), gainOf(now.Octets, earlier.Octets)
	wrong := gainOf(now.WrongInterfacePackets, earlier.WrongInterfacePackets)
	if now.Packets.Value == 0 && now.Octets.Value > 0 && !packets.fell {
		packets = gain{} // The agent counts only octets.
	}
	mostOctets := float64(packets.amount) * largestPacket
	switch {
	case !packets.compared && (!octets.compared || now.Packets.Value > 0),
		packets.wasReset(last.packets.Value*(last.pace.idle+gap).Seconds()) && !octets.vouchFor(packets),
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
		if stuck := moved && octets.amount == 0 && forwards; octets.compared && sure && !stuck {
			m.bits = Optional[float64]{8 * float64(octets.amount) / m.pace.interval.Seconds(), true}
		}
	}
	m.wrong, m.wrongPace = measureWrong(wrong, earlier.WrongInterfacePackets.Value, last, gap)
	return m
}

// measureWrong is for the packets on the wrong interface, of which there had been before.
func measureWrong(wrong gain, before uint64, last measurement, gap time.Duration) (Optional[float64], pace) {
	if !wrong.compared || before == 0 && wrong.amount == 0 {
		return Optional[float64]{Known: wrong.compared}, pace{}
	}
	if before == 0 {
		last.wrongPace = pace{idle: last.pace.idle} // It has been flat for at least that long.
	}
	next, held := last.wrongPace.after(gap, wrong.amount > 0)
	if held {
		return last.wrong, next
	}
	return wrong.packetsOver(next, gap), next
}

func positive(rate Optional[float64]) Optional[float64] {
	return Optional[float64]{rate.Value, rate.Value > 0}
}
