package topology

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

var addr = netip.MustParseAddr

func describeDomains(routers []audit.Router) string {
	var domains []string
	for domain := range New(routers).DomainsOf(addr("239.1.1.1")) {
		var names []string
		for _, rf := range domain {
			names = append(names, rf.Name)
		}
		domains = append(domains, strings.Join(names, " "))
	}
	return strings.Join(domains, " | ")
}

// sketch is a network of routers with the standard MIBs.
type sketch struct{ testaudit.Network }

func (s sketch) add(name string, interfaces ...string) *testaudit.Device {
	return s.Sketch(name, testaudit.StandardMIBs, interfaces...)
}

func (s sketch) useRP(rp string) {
	for _, d := range s.Network {
		d.AddMapping("239.0.0.0/8", rp, "configRp")
	}
}

func addRoute(d *testaudit.Device, group, upstream string) {
	d.Routes = append(d.Routes, routermodel.Route{Group: addr(group), Source: addr("10.50.0.9"), Mode: routermodel.ASM, Incoming: 1, Upstream: addr(upstream)})
}

func peerWith(d *testaudit.Device, peer string) {
	d.MIBs, d.MSDP.Peers = append([]string{"MSDP-MIB"}, d.MIBs...), []routermodel.MSDPPeer{{Address: addr(peer), Local: d.IPv4(1).Address, State: "connecting"}}
}

func TestDomainsWithoutNames(t *testing.T) {
	apart := func(s sketch) { s.add("a", "10.0.0.1"); s.add("b", "10.1.0.1") }
	for name, c := range map[string]struct {
		build func(sketch)
		want  string
	}{
		"nothing in common":    {apart, "a | b"},
		"heard one way":        {func(s sketch) { s.add("a", "10.0.0.1"); s.add("b", "10.0.0.9 10.0.0.1") }, "a b"},
		"the ends of a /30":    {func(s sketch) { s.add("a", "10.0.0.1"); s.add("b", "10.0.0.2") }, "a b"},
		"one gateway address":  {func(s sketch) { s.add("a", "10.0.0.1"); s.add("b", "10.0.0.1") }, "a | b"},
		"a next hop":           {func(s sketch) { apart(s); addRoute(s.Network["b"], "239.1.1.1", "10.0.0.1") }, "a b"},
		"an RP that one owns":  {func(s sketch) { apart(s); s.Network["b"].AddMapping("239.0.0.0/8", "10.0.0.1", "configRp") }, "a b"},
		"an RP that none owns": {func(s sketch) { apart(s); s.useRP("10.255.0.1") }, "a b"},
		"each its own RP at one private address": {func(s sketch) {
			s.add("a", "10.0.0.1", "10.255.0.1")
			s.add("b", "10.1.0.1", "10.255.0.1")
			s.useRP("10.255.0.1")
		}, "a | b"},
		"a public anycast RP": {func(s sketch) {
			s.add("a", "10.0.0.1", "203.0.113.1")
			s.add("b", "10.1.0.1", "203.0.113.1")
			s.useRP("203.0.113.1")
		}, "a b"},
		"MSDP within an anycast RP": {func(s sketch) {
			peerWith(s.add("a", "10.0.0.1", "10.255.0.1"), "10.1.0.1")
			s.add("b", "10.1.0.1", "10.255.0.1")
			s.useRP("10.255.0.1")
		}, "a b"},
		"MSDP between two RPs": {func(s sketch) {
			apart(s)
			peerWith(s.Network["a"], "10.1.0.1")
			s.Network["a"].AddMapping("239.0.0.0/8", "10.0.0.1", "configRp")
			s.Network["b"].AddMapping("239.0.0.0/8", "10.1.0.1", "configRp")
		}, "a | b"},
		"an anycast set": {func(s sketch) {
			apart(s)
			s.Network["a"].AnycastSets = map[netip.Addr][]netip.Addr{addr("10.255.0.1"): {addr("10.1.0.1")}}
		}, "a b"},
		"copies with the same link addresses": {func(s sketch) {
			s.add("a", "10.0.0.1 10.0.0.2")
			s.add("b", "10.0.0.1 10.0.0.2")
			s.useRP("10.255.0.1")
		}, "a | b"},
		"a next hop that a copy has too": {func(s sketch) {
			s.add("a1", "10.0.0.1")
			addRoute(s.add("a2", "10.0.0.9", "10.7.0.1 10.7.0.2"), "239.1.1.1", "10.0.0.1")
			s.add("b", "10.0.0.1", "10.7.0.1 10.7.0.2")
		}, "a1 a2 | b"},
		"one source-specific stream": {func(s sketch) {
			apart(s)
			addRoute(s.Network["a"], "232.1.1.1", "0.0.0.0")
			s.Network["b"].IPv4(1).Querier = addr("10.1.0.1")
			s.Network["b"].Members = []routermodel.Member{{IfIndex: 1, Group: addr("232.1.1.1"), Source: addr("10.50.0.9")}}
		}, "a b"},
		"two VRFs": {func(s sketch) { s.add("a", "10.0.0.1 10.0.0.2"); s.add("b@red", "10.0.0.2 10.0.0.1") }, "a | b@red"},
	} {
		t.Run(name, func(t *testing.T) {
			s := sketch{testaudit.Network{}}
			c.build(s)
			if got := describeDomains(s.Read(t)); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestDomainsBySubnet(t *testing.T) {
	on := func(name, port, address string) audit.Router {
		return audit.Router{Name: name, Root: testaudit.Parsed(t, fmt.Sprintf(`{
			"ietf-interfaces:interfaces": {"interface": [{"name": %q, "ietf-ip:ipv4": {"address": [{"ip": %q, "prefix-length": 24}]}}]},
			"ietf-routing:routing": {"control-plane-protocols": {"ietf-pim-base:pim": {"interfaces": {"interface": [
				{"name": "pim", "address-family": [{"address-family": "ietf-routing:ipv4", "oper-status": "up"}]}]}}}}}`, port, address))}
	}
	for want, routers := range map[string][]audit.Router{
		"a b":       {on("a", "pim", "10.0.0.1"), on("b", "off", "10.0.0.200")},
		"a | b":     {on("a", "off", "10.0.0.1"), on("b", "off", "10.0.0.200")},
		"a b | c":   {on("a", "pim", "10.0.0.1"), on("b", "pim", "10.0.0.100"), on("c", "off", "10.0.0.200")},
		"a | b | c": {on("a", "pim", "10.0.0.1"), on("b", "pim", "10.0.1.2"), on("c", "pim", "10.0.2.3")},
	} {
		if got := describeDomains(routers); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestOwnersKnowsAddressesOutsidePIM(t *testing.T) {
	routers := chain(t, "", "", "", "")
	routers[2] = testaudit.Edited(t, routers[2], `("ietf-interfaces:interfaces":\{"interface":\[)`,
		`$1{"name":"lo0","ietf-ip:ipv4":{"address":[{"ip":"10.255.0.1","prefix-length":32}]}},`)
	n := New(routers)
	if owners := n.Owners(n.Router("a").In(multicast.IPv4), addr("10.255.0.1")); len(owners) != 1 || owners[0].Name != "c" {
		t.Errorf("got %v", owners)
	}
}

func chain(t *testing.T, domains ...string) []audit.Router {
	t.Helper()
	s := sketch{testaudit.Network{}}
	var routers []audit.Router
	for at, d := range []*testaudit.Device{
		s.add("a", "10.0.0.1 10.0.0.9"), s.add("b", "10.0.0.9 10.0.0.1", "10.1.0.1 10.1.0.9"), s.add("c", "10.1.0.9 10.1.0.1"), s.add("d", "10.9.0.1"),
	} {
		r := d.Read(t)
		r.Root = multicast.InDomain(r.Root, domains[at])
		routers = append(routers, r)
	}
	return routers
}

func TestNamedDomains(t *testing.T) {
	for want, names := range map[string][]string{
		"a b | c d":     {"x", "x", "y", "y"},
		"a b c | d":     {"x", "", "", ""},
		"a | b | c | d": {"x", "", "y", ""},
	} {
		if got := describeDomains(chain(t, names...)); got != want {
			t.Errorf("%q: got %s, want %s", names, got, want)
		}
	}
	n := New(chain(t, "x", "x", "y", "z"))
	b, d := n.Router("b").In(multicast.IPv4), n.Router("d").In(multicast.IPv4)
	if peer := n.Peer(b.Attachment("e2"), addr("10.1.0.9")); peer == nil || peer.Owner.Name != "c" {
		t.Errorf("the border is not followed: %v", peer)
	}
	if len(n.Owners(b, addr("10.1.0.9"))) != 1 || len(n.Owners(d, addr("10.1.0.9"))) != 0 {
		t.Error("an owner is to be found across a border, and not in an unrelated domain")
	}
}

func TestNamesTellCopiesApart(t *testing.T) {
	s := sketch{testaudit.Network{}}
	var routers []audit.Router
	for _, site := range []string{"x", "y"} {
		for _, d := range []*testaudit.Device{s.add(site+"1", "10.0.0.1 10.0.0.2"), s.add(site+"2", "10.0.0.2 10.0.0.1")} {
			r := d.Read(t)
			r.Root = multicast.InDomain(r.Root, site)
			routers = append(routers, r)
		}
	}
	if got := fmt.Sprint(describeLinks(routers, true)); got != "[x1-x2 true y1-y2 true]" {
		t.Errorf("got %s", got)
	}
}

func TestAFailedRouterStillJoinsAndOwns(t *testing.T) {
	routers := chain(t, "", "", "", "")
	routers[1] = testaudit.Edited(t, routers[1], `"up":true`, `"up":false`)
	if got := describeDomains(routers); got != "a c | d" {
		t.Errorf("got %s", got)
	}
	n := New(routers)
	if owners := n.Owners(n.Router("a").In(multicast.IPv4), addr("10.1.0.1")); len(owners) != 1 || owners[0].Failure == "" {
		t.Errorf("got %v", owners)
	}
}

func TestUnrelatedRecordingsAreApart(t *testing.T) {
	if got := describeDomains([]audit.Router{testaudit.Recorded(t, "cisco-cat6500"), testaudit.Recorded(t, "h3c-comware-7.1.075")}); !strings.Contains(got, "|") {
		t.Errorf("got %s", got)
	}
}
