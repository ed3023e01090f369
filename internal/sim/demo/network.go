package demo

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
)

// moment builds every router's state at one time, from one plan, so they agree.
type moment struct {
	elapsed time.Duration
	// aged adds to the age of all that is there from the start.
	aged    time.Duration
	steady  bool
	outages []Outage
	routers []*routermodel.Router
}

// What is there from the start seems to have been for this long.
const (
	sinceBoot    = 40 * 24 * time.Hour
	sinceSettled = 3 * 24 * time.Hour
)

// tick is the unit of SNMP's clocks.
const tick = 10 * time.Millisecond

const lanIndex, loopbackIndex = 100, 200

// Routers returns the network when it has run for a time. In a steady network
// the clocks run but nothing comes or goes. Outages are in the order of time.
func Routers(elapsed time.Duration, steady bool, outages ...Outage) []*routermodel.Router {
	return (&moment{elapsed: elapsed.Truncate(tick), steady: steady, outages: outages}).build()
}

func (m *moment) build() []*routermodel.Router {
	for at := range sites {
		m.routers = append(m.routers, m.newRouter(at))
	}
	for number := range links {
		m.connect(number)
	}
	for at, r := range m.routers {
		r.Interfaces = append(r.Interfaces, loopback(at))
	}
	for _, s := range streams {
		m.addStream(s)
	}
	m.addUnregistered()
	for _, r := range ranges {
		if r.Mode == routermodel.Bidir {
			m.elect(r)
		}
	}
	m.addMSDP()
	return m.routers
}

// age returns how long something has been there, if it is.
func (m *moment) age(c cycle) (time.Duration, bool) {
	if c.off == 0 || m.steady || m.elapsed < c.on {
		return sinceSettled + m.aged + m.elapsed, true
	}
	age := m.elapsed % (c.on + c.off)
	return age, age < c.on
}

// countdown returns what is left of a holdtime that is topped up every period.
func countdown(age, period, holdtime time.Duration) time.Duration { return holdtime - age%period }

func families(ends ...int) []bool {
	if slices.ContainsFunc(ends, func(at int) bool { return sites[at].legacy }) {
		return []bool{true}
	}
	return []bool{true, false}
}

// linkAddress gives each link a /30, and each end of it a link-local address.
func linkAddress(number, side int, ipv4 bool) netip.Addr {
	if ipv4 {
		return addr(fmt.Sprintf("192.0.2.%d", 4*number+side+1))
	}
	return addr(fmt.Sprintf("fe80::%d:%d", number+1, side+1))
}

// lanAddress gives each LAN a part of 198.51.100.0/24.
func lanAddress(at, host int, ipv4 bool) netip.Addr {
	if ipv4 {
		return addr(fmt.Sprintf("198.51.100.%d", 32*at+host))
	}
	return addr(fmt.Sprintf("fe80::10%d:%d", at, host))
}

func (m *moment) newRouter(at int) *routermodel.Router {
	s := sites[at]
	r := &routermodel.Router{
		Name: s.name, Description: s.description, UpTime: sinceBoot + m.aged + m.elapsed, BSR: bsr,
		Counters: map[string]uint64{
			"InAsserts": 0, "OutAsserts": 0, "NeighborLossCount": 0, "InvalidRegisterMsgsRcvd": 0,
			"InvalidJoinPruneMsgsRcvd": 0, "RPMappingChangeCount": uint64(len(ranges)), "InterfaceElectionWinCount": 2,
		},
	}
	for _, mapping := range ranges {
		if !s.legacy || mapping.Groups.Addr().Is4() && mapping.Mode != routermodel.Bidir {
			r.Mappings = append(r.Mappings, mapping.Mapping)
		}
	}
	if at == core1 || at == core2 {
		r.AnycastSets = map[netip.Addr][]netip.Addr{anycastRP: anycastMembers}
	}
	if s.hasLAN {
		lan := routermodel.Interface{Index: lanIndex, Name: "Vlan100", Long: "Vlan100"}
		for _, ipv4 := range families(at) {
			own := lanAddress(at, 1, ipv4)
			lan.Links = append(lan.Links, routermodel.Link{Address: own, DR: own, Querier: own})
		}
		lan.Addresses = []netip.Prefix{netip.PrefixFrom(lanAddress(at, 1, true), 27)}
		if !s.legacy {
			lan.Addresses = append(lan.Addresses, prefix(fmt.Sprintf("2001:db8:10%d::1/64", at)))
		}
		r.Interfaces = append(r.Interfaces, lan)
	}
	return r
}

// loopback has the router's own address, and those of the RPs that it is.
func loopback(at int) routermodel.Interface {
	owned := []netip.Addr{addr(fmt.Sprintf("203.0.113.%d", 10+at))}
	if at == core1 || at == core2 {
		owned = []netip.Addr{anycastMembers[at-core1], anycastRP}
	}
	for _, r := range ranges {
		if r.at == at && r.RP.IsValid() && !slices.Contains(owned, r.RP) {
			owned = append(owned, r.RP)
		}
	}
	i := routermodel.Interface{Index: loopbackIndex, Name: "Lo0", Long: "Loopback0", Loopback: true}
	for _, a := range owned {
		i.Addresses = append(i.Addresses, netip.PrefixFrom(a, a.BitLen()))
	}
	return i
}

func (m *moment) connect(number int) {
	l := links[number]
	age, up := m.age(l.cycle)
	// A router that stops PIM prunes its joins and sends a last Hello, so its neighbor drops it at once (RFC 7761 section 4.3.1).
	age, enabled := m.acrossCut(number, age)
	var flaps uint64
	if l.off > 0 && !m.steady {
		flaps = uint64((m.elapsed + l.off) / (l.on + l.off))
	}
	for side, at := range l.ends {
		s, r := sites[at], m.routers[at]
		i := routermodel.Interface{Index: number + 1, Name: fmt.Sprint(s.port, number+1), Long: fmt.Sprint(s.longPort, number+1)}
		i.Addresses = []netip.Prefix{netip.PrefixFrom(linkAddress(number, side, true), 30)}
		for _, ipv4 := range families(l.ends[:]...) {
			pim := routermodel.Link{Address: linkAddress(number, side, ipv4), DR: linkAddress(number, side, ipv4)}
			if up && enabled {
				pim.DR = linkAddress(number, 1, ipv4) // At equal priority the higher address wins.
				pim.Neighbors = []routermodel.Neighbor{{
					Address: linkAddress(number, 1-side, ipv4), GenID: uint32(1000 + number + 1),
					UpTime: age, Expiry: countdown(age, 30*time.Second, 105*time.Second),
				}}
			}
			i.Links = append(i.Links, pim)
		}
		if number == cutLink && at == core2 {
			r.Counters["NeighborLossCount"] += uint64(len(m.outagesOf(PIMOff)))
		} else if !enabled {
			i.Links = nil
		}
		r.Counters["NeighborLossCount"] += flaps
		r.Interfaces = append(r.Interfaces, i)
	}
}

// hop is a router's way towards another.
type hop struct{ link, side, distance int }

func (h hop) next() int { return links[h.link].ends[1-h.side] }

// towards returns each router's first hop on a shortest path to a root.
func towards(root int) map[int]hop {
	hops := map[int]hop{root: {}}
	for distance := range sites {
		for number, l := range links {
			for side, at := range l.ends {
				upstream, reached := hops[l.ends[1-side]]
				if _, done := hops[at]; !done && reached && upstream.distance == distance && l.off == 0 {
					hops[at] = hop{number, side, distance + 1}
				}
			}
		}
	}
	return hops
}

// elect makes the router nearer the RP the DF of each link.
func (m *moment) elect(r groupRange) {
	hops, age := towards(r.at), sinceSettled+m.aged+m.elapsed
	for number, l := range links {
		if sites[l.ends[0]].legacy || sites[l.ends[1]].legacy {
			continue
		}
		winner := 1
		if hops[l.ends[0]].distance < hops[l.ends[1]].distance {
			winner = 0
		}
		for side, at := range l.ends {
			m.routers[at].Elections = append(m.routers[at].Elections, routermodel.Election{
				RP: r.RP, IfIndex: number + 1, Winner: linkAddress(number, winner, true), Won: side == winner,
				Metric: 10 * hops[l.ends[winner]].distance, UpTime: age,
			})
		}
	}
	for at, s := range sites {
		if s.hasLAN && !s.legacy {
			m.routers[at].Elections = append(m.routers[at].Elections, routermodel.Election{
				RP: r.RP, IfIndex: lanIndex, Winner: lanAddress(at, 1, true), Won: true, Metric: 10 * hops[at].distance, UpTime: age,
			})
		}
	}
}
