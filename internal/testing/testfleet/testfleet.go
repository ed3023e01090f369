// Package testfleet makes the networks that the API and the status page are tested on.
package testfleet

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// WalkOf returns a router as an snmprec file.
func WalkOf(r *routermodel.Router) string {
	mibs := demo.MIBs(r.Name)
	if mibs == nil {
		mibs = []string{"PIM-STD-MIB", "MGMD-STD-MIB"}
	}
	return testrig.Snmprec(r.Varbinds(mibs...))
}

// AsTargets returns a configuration that reads each router from a walk file.
func AsTargets(t testing.TB, routers []*routermodel.Router) string {
	t.Helper()
	var yaml strings.Builder
	yaml.WriteString(testgateway.Listeners + "auths: {lab: {community: " + testrig.Community + "}}\ntargets:\n")
	dir := t.TempDir()
	for i, r := range routers {
		fmt.Fprintf(&yaml, "  - {name: %q, file: %q}\n", r.Name, testenv.Write(t, dir, fmt.Sprint(i, ".snmprec"), WalkOf(r)))
	}
	return yaml.String()
}

// Named returns the router of that name.
func Named(routers []*routermodel.Router, name string) *routermodel.Router {
	return routers[slices.IndexFunc(routers, func(r *routermodel.Router) bool { return r.Name == name })]
}

// DropRoutes removes a router's routes for a group.
func DropRoutes(r *routermodel.Router, group string) {
	r.Routes = slices.DeleteFunc(r.Routes, func(route routermodel.Route) bool { return route.Group.String() == group })
}

// BrokenDemo is the demo network, in which core2 has lost the route by which 232.1.1.1 reaches edge2.
func BrokenDemo() []*routermodel.Router {
	routers := demo.Routers(0, true)
	DropRoutes(Named(routers, "core2"), "232.1.1.1")
	return routers
}

// FanGroup is the group that flows through a Fan.
const FanGroup = "232.9.9.9"

// FanName names a router of a Fan.
func FanName(number int) string { return fmt.Sprintf("r%04d", number) }

// Fan is a tree of routers, in which router n feeds the routers from 4n+1 to
// 4n+4. The first has the source of FanGroup, and each leaf has receivers.
func Fan(count int) []*routermodel.Router {
	const lan, uplink = 100, 99
	group, source := netip.MustParseAddr(FanGroup), netip.MustParseAddr("198.51.100.10")
	address := func(n, host int) netip.Addr {
		return netip.AddrFrom4([4]byte{198, 18, byte(n / 32), byte(n%32*8 + host)})
	}
	attach := func(r *routermodel.Router, index int, link routermodel.Link) {
		r.Interfaces = append(r.Interfaces, routermodel.Interface{Index: index, Name: fmt.Sprint("Te0/", index), Links: []routermodel.Link{link}})
	}
	hearing := func(own, other, dr netip.Addr) routermodel.Link {
		return routermodel.Link{Address: own, DR: dr, Neighbors: []routermodel.Neighbor{{Address: other, UpTime: time.Hour, Expiry: time.Minute}}}
	}
	routers := make([]*routermodel.Router, count)
	for n := range routers {
		r := &routermodel.Router{Name: FanName(n), UpTime: 100 * time.Hour}
		r.Mappings = []routermodel.Mapping{{Groups: netip.MustParsePrefix("232.0.0.0/8"), Mode: routermodel.SSM, Origin: "configSsm"}}
		route := routermodel.Route{Group: group, Source: source, Mode: routermodel.SSM, Incoming: lan, UpTime: time.Hour}
		if n > 0 {
			parent, down := routers[(n-1)/4], 1+(n-1)%4
			attach(parent, down, hearing(address(n, 1), address(n, 2), address(n, 2)))
			attach(r, uplink, hearing(address(n, 2), address(n, 1), address(n, 2)))
			parent.Routes[0].Outgoing = append(parent.Routes[0].Outgoing, routermodel.Outgoing{IfIndex: down, Joined: true, UpTime: time.Hour})
			route.Incoming, route.Upstream = uplink, address(n, 1)
		}
		attach(r, lan, routermodel.Link{Address: address(n, 5), DR: address(n, 5), Querier: address(n, 5)})
		if 4*n+1 >= count {
			route.Outgoing = []routermodel.Outgoing{{IfIndex: lan, Local: true, UpTime: time.Hour}}
			r.Members = []routermodel.Member{{IfIndex: lan, Group: group, Source: source, Reporter: address(n, 6), UpTime: time.Hour, Expiry: time.Minute}}
		}
		r.Routes, routers[n] = []routermodel.Route{route}, r
	}
	return routers
}
