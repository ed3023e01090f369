package prometheus

import "github.com/pimgate/pimgate/internal/multicast"

// trafficTotal sums the rates of one family's routes.
type trafficTotal struct {
	packets, bits             sum
	flowing, idle, unmeasured int
}

// sum is no total once a route that flows could not be added to it.
type sum struct {
	multicast.Optional[float64]
	short bool
}

func (s *sum) add(rate multicast.Optional[float64], flowing bool) {
	s.Value, s.Known, s.short = s.Value+rate.Value, s.Known || rate.Known, s.short || flowing && !rate.Known
}

func (s *sum) total() multicast.Optional[float64] {
	return multicast.Optional[float64]{Value: s.Value, Known: s.Known && !s.short}
}

func (t *trafficTotal) add(route multicast.Route, rate multicast.Rate) {
	switch {
	case rate.IsFlowing():
		t.flowing++
	case rate.Interval > 0:
		t.idle++
	case route.Kind() != multicast.SGRpt:
		t.unmeasured++
	}
	t.packets.add(rate.Packets, rate.IsFlowing())
	t.bits.add(rate.Bits, rate.IsFlowing())
}

func (p *page) addTrafficTotal(t *trafficTotal, family string) {
	if t.flowing+t.idle == 0 {
		return
	}
	p.addRate(trafficPackets, t.packets.total(), family)
	p.addRate(trafficBytes, inBytes(t.bits.total()), family)
	p.add(trafficRoutes, float64(t.flowing), family, "flowing")
	p.add(trafficRoutes, float64(t.idle), family, "idle")
	p.add(trafficRoutes, float64(t.unmeasured), family, "unknown")
}

func (p *page) addRouteRate(rate multicast.Rate, labels []string) {
	p.addRate(routePacketRate, rate.Packets, labels...)
	p.addRate(routeByteRate, inBytes(rate.Bits), labels...)
	if rate.Interval > 0 {
		p.add(routeIdle, rate.Idle.Seconds(), labels...)
	}
}

func (p *page) addRate(f *family, rate multicast.Optional[float64], labels ...string) {
	if rate.Known {
		p.add(f, rate.Value, labels...)
	}
}

// inBytes is for Prometheus, whose base unit that is.
func inBytes(bits multicast.Optional[float64]) multicast.Optional[float64] {
	return multicast.Optional[float64]{Value: bits.Value / 8, Known: bits.Known}
}
