package demo

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
)

const packetBytes = 1316 // Seven MPEG transport packets.

// distribution is one tree of a group, by router.
type distribution struct {
	*moment
	template routermodel.Route
	root     int
	hops     map[int]hop
	routes   map[int]*routermodel.Route
}

func (m *moment) newDistribution(template routermodel.Route, root int) *distribution {
	return &distribution{m, template, root, towards(root), map[int]*routermodel.Route{}}
}

// join adds state from a router up to the root. first is its outgoing interface
// at that router, or nil for none.
func (d *distribution) join(at int, first *routermodel.Outgoing, age time.Duration) {
	for out := first; ; at = d.hops[at].next() {
		route := d.routeAt(at)
		route.UpTime = max(route.UpTime, age)
		if out != nil {
			out.UpTime = age
			if seen := slices.IndexFunc(route.Outgoing, func(o routermodel.Outgoing) bool { return o.IfIndex == out.IfIndex }); seen < 0 {
				route.Outgoing = append(route.Outgoing, *out)
			} else if route.Outgoing[seen].UpTime < age {
				route.Outgoing[seen] = *out
			}
		}
		if at == d.root {
			return
		}
		var crosses bool
		if age, crosses = d.acrossCut(d.hops[at].link, age); !crosses {
			return
		}
		out = &routermodel.Outgoing{IfIndex: d.hops[at].link + 1, Joined: true, Expiry: countdown(age, time.Minute, 210*time.Second)}
	}
}

func (d *distribution) routeAt(at int) *routermodel.Route {
	if d.routes[at] == nil {
		route := d.template
		if h := d.hops[at]; at != d.root {
			route.Incoming, route.Upstream = h.link+1, linkAddress(h.link, 1-h.side, route.Group.Is4())
		} else if route.Source.IsValid() {
			route.Incoming = lanIndex
		}
		d.routes[at] = &route
	}
	return d.routes[at]
}

func (d *distribution) install(packetsPerSecond uint64) {
	for at, route := range d.routes {
		if len(route.Outgoing) > 0 || at == d.root {
			route.Packets = packetsPerSecond * uint64((route.UpTime-d.starvedFor(at, route))/time.Second)
			route.Octets = packetBytes * route.Packets
		}
		if route.Source.IsValid() {
			route.Expiry = countdown(route.UpTime, 30*time.Second, 210*time.Second)
		}
		d.routers[at].Routes = append(d.routers[at].Routes, *route)
	}
}

func (m *moment) treesOf(s stream) (shared, shortest *distribution, mapping groupRange) {
	mapping = ranges[slices.IndexFunc(ranges, func(r groupRange) bool { return r.Groups.Contains(s.group) })]
	shared = m.newDistribution(routermodel.Route{Group: s.group, Mode: mapping.Mode, RP: mapping.RP}, mapping.at)
	shortest = m.newDistribution(routermodel.Route{Group: s.group, Source: s.source, Mode: mapping.Mode}, dc1)
	return shared, shortest, mapping
}

func newMember(at int, group netip.Addr, age time.Duration) routermodel.Member {
	return routermodel.Member{
		IfIndex: lanIndex, Group: group, Reporter: lanAddress(at, 20, group.Is4()),
		UpTime: age, Expiry: countdown(age, 125*time.Second, 260*time.Second),
	}
}

func (m *moment) addStream(s stream) {
	shared, shortest, mapping := m.treesOf(s)
	isSSM := mapping.Mode == routermodel.SSM
	for _, at := range slices.Sorted(maps.Keys(s.receivers)) {
		age, present := m.age(s.receivers[at])
		if !present {
			continue
		}
		member, hasSource := newMember(at, s.group, age), s.source.IsValid()
		if isSSM {
			member.Source = s.source
		} else {
			shared.join(at, &routermodel.Outgoing{IfIndex: lanIndex, Local: true}, age)
			if hasSource {
				age, hasSource = m.onSourceTree(at, age)
			}
		}
		if hasSource {
			shortest.join(at, &routermodel.Outgoing{IfIndex: lanIndex, Local: isSSM}, age)
		}
		m.routers[at].Members = append(m.routers[at].Members, member)
	}
	if mapping.Mode == routermodel.Bidir {
		shared.install(s.packetsPerSecond)
		return
	}
	if !isSSM {
		// An active source keeps state at its first hop and, by Registers, at the RP.
		settled, _ := m.age(cycle{})
		shortest.routeAt(dc1).Register = "prune"
		shortest.routeAt(dc1).UpTime, shortest.routeAt(mapping.at).UpTime = settled, settled
	}
	shared.install(0)
	shortest.install(s.packetsPerSecond)
	// Where the two trees part, the source is pruned off the shared one.
	for at, route := range shortest.routes {
		star := shared.routes[at]
		if star == nil {
			continue
		}
		prune := routermodel.Route{Group: s.group, Source: s.source, RPT: true, UpTime: route.UpTime}
		for _, out := range star.Outgoing {
			if !slices.ContainsFunc(route.Outgoing, func(o routermodel.Outgoing) bool { return o.IfIndex == out.IfIndex }) {
				prune.Pruned = append(prune.Pruned, out.IfIndex)
			}
		}
		if len(prune.Pruned) > 0 || at != mapping.at && star.Incoming != route.Incoming {
			m.routers[at].Routes = append(m.routers[at].Routes, prune)
		}
	}
}
