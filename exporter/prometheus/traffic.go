package prometheus

import (
	"slices"
	"strconv"

	"github.com/pimgate/pimgate/internal/multicast"
)

// addRouteTraffic gives each width a series of its own, since a new label on the
// counters would break the queries that match them with others.
func (p *page) addRouteTraffic(traffic multicast.RouteTraffic, labels []string) {
	add := func(f *family, name string, t multicast.Tally) {
		if t.Known {
			p.add(f, float64(t.Value), labels...)
			p.add(routeWidth, float64(t.Bits), append(slices.Clip(labels), name)...)
		}
	}
	add(routePackets, "packets", traffic.Packets)
	add(routeBytes, "bytes", traffic.Octets)
	add(routeWrongInterface, "wrong_interface_packets", traffic.WrongInterfacePackets)
}

// addInterfaceTraffic makes the width a label, so that rate() never spans two sources.
func (p *page) addInterfaceTraffic() {
	for _, link := range p.router.Traffic() {
		p.addNumber(receivedBytes, link.In.Optional, link.Interface, "counter"+strconv.Itoa(link.In.Bits))
		p.addNumber(sentBytes, link.Out.Optional, link.Interface, "counter"+strconv.Itoa(link.Out.Bits))
	}
}
