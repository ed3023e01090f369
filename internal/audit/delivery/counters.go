package delivery

import (
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
)

// counter is a route's count of the packets that it has taken in by the right interface.
type counter struct {
	route multicast.Flow
	rate  multicast.Rate
	// withWrong means that the route's own count includes packets from other interfaces.
	withWrong bool
	// perSecond is unknown without two readings.
	perSecond multicast.Optional[float64]
}

func counted(rf *multicast.RouterFamily, route multicast.Flow) counter {
	c := counter{route: route, rate: route.Rate(), withWrong: !rf.CountsOnlyRoutedPackets()}
	switch packets, wrong := c.rate.Packets, c.rate.WrongInterface; {
	case !rf.ShowsRoute(route), rf.Currency(multicast.SubjectRouteFlags) != multicast.Current: // Some routers have their counters there.
	case !packets.Known && c.rate.Bits.Value > 0:
		const largestUsualPacket = 1500 * 8
		c.perSecond = multicast.Optional[float64]{Value: c.rate.Bits.Value / largestUsualPacket, Known: true}
	case !c.withWrong:
		c.perSecond = packets
	case packets.Value-wrong.Value > packets.Value/10:
		c.perSecond = multicast.Optional[float64]{Value: packets.Value - wrong.Value, Known: true}
	default: // The two counters are not read at one instant.
		c.perSecond.Known = packets.Known
	}
	return c
}

func (c counter) total() float64 {
	total := float64(c.route.Packets().Value)
	if c.withWrong {
		total -= float64(c.route.WrongInterfacePackets().Value)
	}
	return total
}

func (c counter) rises() bool { return c.perSecond.Value > 0 }

func (c counter) isFlat() bool { return c.perSecond.Known && c.perSecond.Value == 0 }

// flatFor is how long the route has been seen to take nothing in.
func (c counter) flatFor() time.Duration { return max(c.rate.Idle, c.rate.Interval) }

// countedAt returns the counter that a flow's packets would raise on a router.
func (s *Survey) countedAt(r *reach) counter {
	if r.route.Source == r.wanted.Source {
		return counted(r.router, r.route)
	}
	// A source that comes by the shared tree may have a forwarding entry of its own, under either name.
	own := counted(r.router, r.router.Flow(r.wanted.Group, r.wanted.Source))
	if !own.route.Exists() {
		own.route.Route = r.router.PIM.Prune(r.wanted.Group, r.wanted.Source)
		own = counted(r.router, own.route)
	}
	if own.rises() {
		return own
	}
	shared := counted(r.router, r.router.SharedTree(r.wanted.Group))
	if !shared.rises() && own.total() > shared.total() {
		return own
	}
	if shared.rises() && len(s.originsOf(r.wanted.Group).all) > 1 && s.hasOtherSources(r.wanted) {
		shared.perSecond = multicast.Optional[float64]{} // The packets may all be another's.
	}
	return shared
}

func (s *Survey) hasOtherSources(wanted multicast.Flow) bool {
	for _, o := range s.originsOf(wanted.Group).all {
		if first, _ := o.firstHop(); o.source != wanted.Source && o.isActive() && !counted(first.router, first.route).isFlat() {
			return true
		}
	}
	return false
}

// counterHabits is what all of a router's counters say about how far a flat one can be trusted.
type counterHabits struct {
	// moving means that some route's counter rose between the readings.
	moving bool
	// working means that some route has counted more than the few packets that reach the CPU of a hardware router.
	working bool
}

const fewPackets = 30

func (s *Survey) habitsOf(rf *multicast.RouterFamily) counterHabits {
	habits, known := s.counters[rf]
	if known {
		return habits
	}
	for route := range rf.Flows(multicast.AllGroups) {
		habits.working = habits.working || route.Packets().Value > fewPackets
		if rate := route.Rate(); rate.Packets.Value > 0 && rate.Idle == 0 {
			habits = counterHabits{true, true}
			break
		}
	}
	s.counters[rf] = habits
	return habits
}
