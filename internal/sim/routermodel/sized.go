package routermodel

import (
	"fmt"
	"net/netip"
	"time"
)

// Age runs the clocks of a Sized router. Hellos, joins and traffic keep its timers up.
func (r *Router) Age(d time.Duration) {
	r.UpTime += d
	countdown := func(upTime, period, holdtime time.Duration) time.Duration { return holdtime - upTime%period }
	for _, i := range r.Interfaces {
		for j := range i.Links[0].Neighbors {
			n := &i.Links[0].Neighbors[j]
			n.UpTime += d
			n.Expiry = countdown(n.UpTime, 29*time.Second, 105*time.Second)
		}
	}
	for i := range r.Routes {
		route := &r.Routes[i]
		route.UpTime += d
		route.Expiry = countdown(route.UpTime, 31*time.Second, 210*time.Second)
		for j := range route.Outgoing {
			out := &route.Outgoing[j]
			out.UpTime += d
			out.Expiry = countdown(route.UpTime, 59*time.Second, 210*time.Second)
		}
	}
}

// Sized returns an IPv4 router with one neighbor on each interface and two
// outgoing interfaces on each (S,G) route. It needs three interfaces or more.
func Sized(name string, interfaces, routes int) *Router {
	r := &Router{Name: name, Description: "simulated router", UpTime: 1000 * time.Hour}
	link := func(i, host int) netip.Addr { return netip.AddrFrom4([4]byte{198, 18, byte(i), byte(host)}) }
	for i := 1; i <= interfaces; i++ {
		neighbor := Neighbor{Address: link(i, 2), GenID: uint32(i), UpTime: 100 * time.Hour, Expiry: 90 * time.Second}
		r.Interfaces = append(r.Interfaces, Interface{
			Index: i, Name: fmt.Sprintf("Te0/%d", i), Long: fmt.Sprintf("TenGigabitEthernet0/%d", i),
			Links: []Link{{Address: link(i, 1), DR: neighbor.Address, Neighbors: []Neighbor{neighbor}}},
		})
	}
	r.Mappings = []Mapping{{Groups: netip.MustParsePrefix("232.0.0.0/8"), Mode: SSM, Origin: "configSsm"}}
	for n := range routes {
		route := Route{
			Group:  netip.AddrFrom4([4]byte{232, byte(n >> 16), byte(n >> 8), byte(n)}),
			Source: netip.AddrFrom4([4]byte{198, 51, 100, byte(1 + n%200)}), Mode: SSM,
			Incoming: 1 + n%interfaces, UpTime: time.Hour + time.Duration(n)*time.Second, Expiry: 200 * time.Second,
		}
		route.Upstream = link(route.Incoming, 2)
		for hop := 1; hop <= 2; hop++ {
			route.Outgoing = append(route.Outgoing, Outgoing{IfIndex: 1 + (n+hop)%interfaces, Joined: true, UpTime: time.Hour, Expiry: 180 * time.Second})
		}
		r.Routes = append(r.Routes, route)
	}
	return r
}
