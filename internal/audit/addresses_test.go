package audit_test

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/diff"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/audit/trace"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

func withoutIPMIB(devices ...*testaudit.Device) {
	for _, d := range devices {
		d.MIBs = slices.DeleteFunc(slices.Clone(d.MIBs), func(name string) bool { return name == "IP-MIB" })
	}
}

func addAddress(d *testaudit.Device, index int, prefix string) {
	i := d.Interface(index)
	i.Addresses = append(i.Addresses, netip.MustParsePrefix(prefix))
}

// With HSRP-aware PIM, the active router also sends hellos from the virtual address.
func TestAVirtualAddressMakesNoLink(t *testing.T) {
	n := testaudit.Healthy()
	link := n["edge1"].IPv4(testaudit.Core1Edge1)
	link.Neighbors = append(link.Neighbors, routermodel.Neighbor{Address: netip.MustParseAddr("192.0.0.1"), UpTime: link.Neighbors[0].UpTime})
	want := topology.New(n.Read(t)).Links()
	addAddress(n["core2"], testaudit.Core2Edge2, "192.0.0.1/29")
	routers := n.Read(t)
	if difference := cmp.Diff(want, topology.New(routers).Links(), cmpopts.EquateComparable(netip.Addr{})); difference != "" {
		t.Error(difference)
	}
	testaudit.Expect(t, checkAll(routers...))
}

func TestASharedAddressHidesNoRenumbering(t *testing.T) {
	edge1 := testaudit.Healthy()["edge1"]
	addAddress(edge1, testaudit.LAN, "198.51.100.126/27")
	before := edge1.Read(t)
	moved := netip.MustParseAddr("198.51.100.98")
	*edge1.IPv4(testaudit.LAN) = routermodel.Link{Address: moved, DR: moved, Querier: moved}
	testaudit.Expect(t, diff.Routers([]audit.Router{before}, []audit.Router{edge1.Read(t)}, nil), "address-changed edge1 Vlan100")
}

func TestAnAnycastLoopbackPairsNoRouters(t *testing.T) {
	n := testaudit.Healthy()
	edge1 := n["edge1"].Read(t)
	if result := diff.Routers([]audit.Router{n["core1"].Read(t), edge1}, []audit.Router{n["core2"].Read(t), edge1}, nil); len(result.Renames) > 0 {
		t.Errorf("it paired %+v", result.Renames)
	}
}

func TestARouterThatHidesItsLoopbacksMayBeTheRP(t *testing.T) {
	role := func(n testaudit.Network) trace.Role {
		traced := trace.Group(topology.New(n.Read(t)), netip.MustParseAddr("239.1.1.1"), netip.Addr{}, check.NewWatch(0))
		return traced.Trees[0].Roots[0].Role
	}
	n := testaudit.Healthy()
	n["core1"].MIBs = append([]string{"IP-MIB"}, testaudit.OldMIBs...) // The standard MIB would say that the RP is local.
	const loopback = 200
	addAddress(n["core2"], loopback, "203.0.113.1/32")
	n["core1"].Interface(loopback).Addresses = []netip.Prefix{netip.MustParsePrefix("203.0.113.99/32")}
	if got := role(n); got != trace.CutOff {
		t.Errorf("a router that is known not to be the RP is %q", got)
	}
	withoutIPMIB(n["core1"])
	if got := role(n); got != trace.Presumed {
		t.Errorf("a router that may be an anycast RP is %q", got)
	}
}

func TestAddressesAloneAreNoDifference(t *testing.T) {
	for _, d := range testaudit.Healthy() {
		with := d.Read(t)
		withoutIPMIB(d)
		expectNoDifference(t, d.Read(t), with)
	}
}
