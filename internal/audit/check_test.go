package audit

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func check(routers []Router) *Result { return NewFleet(routers, DefaultSettle).Check() }

func (n network) deafenEdge2() {
	link := n["edge2"].ipv4(edge1Edge2)
	link.Neighbors, link.DR = nil, link.Address
}

// loopCores points core1's and core2's routes for a stream at each other.
func (n network) loopCores() {
	for name, upstream := range map[string]string{"core1": "192.0.2.10", "core2": "192.0.2.9"} {
		r := n[name].route("198.51.100.11", "232.1.1.1")
		r.Incoming, r.Upstream = core1Core2, addr(upstream)
	}
}

var checkScenarios = []scenario{
	{"healthy", func(network) {}, nil},

	{"one side hears nothing", network.deafenEdge2, []string{"one-way-adjacency edge1 Te0/6 192.0.2.22"}},
	{"one side hears nothing in IPv6", func(n network) { n["core2"].port(core1Core2).Links[1].Neighbors = nil }, []string{"one-way-adjacency core1 Hu0/3 fe80::3:2"}},
	{"no one-way-adjacency: the neighbor is not monitored", func(n network) { delete(n, "edge2") }, nil},
	{"no one-way-adjacency: it is seconds old", func(n network) {
		n.deafenEdge2()
		n["edge1"].ipv4(edge1Edge2).Neighbors[0].UpTime = 3 * time.Second
	}, nil},
	{"no one-way-adjacency: the address is in another VRF", func(n network) {
		n.deafenEdge2()
		n["edge2"].Name = "edge2@red"
	}, nil},
	{"no one-way-adjacency: its MIBs hide its neighbors", func(n network) { n["edge2"].mibs = []string{"IPMROUTE-STD-MIB", "IGMP-STD-MIB"} }, nil},
	{"no one-way-adjacency: a link-local address is in use elsewhere", func(n network) {
		link := &n["edge1"].port(lan).Links[1]
		link.Neighbors = []routermodel.Neighbor{{Address: n["dc1"].port(lan).Links[1].Address, GenID: 7, UpTime: time.Hour}}
	}, nil},
	{"no one-way-adjacency: a private address is in use elsewhere", func(n network) {
		n["dc1"].Interfaces = append(n["dc1"].Interfaces, routermodel.Interface{Index: 9, Name: "lab", Links: []routermodel.Link{{Address: addr("10.0.0.2")}}})
		n["edge1"].ipv4(lan).Neighbors = []routermodel.Neighbor{{Address: addr("10.0.0.2"), GenID: 7, UpTime: time.Hour}}
	}, nil},

	{"another RP", func(n network) { n["edge1"].mapping("239.2.0.0/16").RP = addr("203.0.113.9") }, []string{"rp-disagreement edge1 239.2.0.0/16 203.0.113.9"}},
	{"another RP in the old MIB", func(n network) { n["edge2"].mapping("239.2.0.0/16").RP = addr("203.0.113.9") }, []string{"rp-disagreement edge2 239.2.0.0/16 203.0.113.9"}},
	{"a narrower range", func(n network) {
		n["dc1"].Mappings = append(n["dc1"].Mappings, routermodel.Mapping{Groups: prefix("239.2.8.0/24"), RP: addr("203.0.113.9"), Mode: routermodel.ASM, Origin: "configRp"})
	}, []string{"rp-disagreement dc1 239.2.8.0/24 203.0.113.9"}},
	{"another member of an anycast set", func(n network) { n["dc1"].mapping("239.1.0.0/16").RP = addr("203.0.113.2") }, []string{"rp-disagreement dc1 239.1.0.0/16 203.0.113.2"}},
	{"another mode", func(n network) { n["dc1"].mapping("239.2.0.0/16").Mode = routermodel.Bidir }, []string{"rp-disagreement dc1 239.2.0.0/16 203.0.113.2"}},
	{"no rp-disagreement: an anycast RP uses its own address", func(n network) { n["core2"].mapping("239.3.0.0/16").RP = addr("203.0.113.2") }, nil},
	{"no rp-disagreement: a fallback that loses on precedence", func(n network) {
		n["dc1"].Mappings = append(n["dc1"].Mappings, routermodel.Mapping{Groups: prefix("239.2.0.0/16"), RP: addr("203.0.113.9"), Mode: routermodel.ASM, Origin: "autoRP"})
	}, nil},
	{"no rp-disagreement: it is in another VRF", func(n network) {
		n["edge1"].mapping("239.2.0.0/16").RP, n["edge1"].Name = addr("203.0.113.9"), "edge1@red"
	}, nil},
	{"a range is missing", func(n network) { n["dc1"].dropMapping("239.3.0.0/16") }, []string{"rp-missing dc1 239.3.0.0/16"}},
	{"no rp-missing: the old MIB hides static RPs", func(n network) { n["edge2"].dropMapping("239.3.0.0/16") }, nil},
	{"no rp-missing: IOS shows every IPv6 range, but not every IPv4 range", func(n network) {
		m := n["dc1"]
		m.mibs = []string{"PIM-MIB", "CISCO-IETF-PIM-EXT-MIB"}
		m.Mappings = slices.DeleteFunc(m.Mappings, func(r routermodel.Mapping) bool { return r.Groups.Addr().Is4() })
	}, nil},
	{"no rp-missing: one site has a range of its own", func(n network) {
		n["dc1"].Mappings = append(n["dc1"].Mappings, routermodel.Mapping{Groups: prefix("239.9.0.0/16"), RP: addr("203.0.113.9"), Mode: routermodel.ASM, Origin: "configRp"})
	}, nil},

	{"two DRs", func(n network) { n["edge1"].ipv4(edge1Edge2).DR = addr("192.0.2.21") }, []string{"dr-disagreement edge1 Te0/6 192.0.2.21"}},
	{"no dr-disagreement: one side gives 0.0.0.0", func(n network) { n["edge1"].ipv4(edge1Edge2).DR = netip.Addr{} }, nil},
	{"no dr-disagreement: the election has just begun", func(n network) {
		n["edge1"].ipv4(edge1Edge2).DR, n["edge2"].ipv4(edge1Edge2).Neighbors[0].UpTime = addr("192.0.2.21"), time.Second
	}, nil},
	{"two DFs", func(n network) { n["dc1"].Elections[0].Winner = addr("192.0.2.1") }, []string{"df-disagreement core1 Hu0/1 203.0.113.100"}},
	{"no df-disagreement: one side has yet to elect", func(n network) { n["dc1"].Elections[0].Winner = netip.Addr{} }, nil},

	{"a member is left out", func(n network) { n["core2"].AnycastSets[addr("203.0.113.250")] = []netip.Addr{addr("203.0.113.2")} },
		[]string{"anycast-disagreement core2 203.0.113.250"}},
	{"a member has no set", func(n network) {
		n["core2"].AnycastSets = nil
		n["core2"].Interfaces = append(n["core2"].Interfaces, routermodel.Interface{Index: 9, Name: "Lo0", Links: []routermodel.Link{{Address: addr("203.0.113.2")}}})
	}, []string{"anycast-disagreement core2 203.0.113.250"}},
	{"no anycast-disagreement: each lists only its peer", func(n network) {
		n["core1"].AnycastSets[addr("203.0.113.250")] = []netip.Addr{addr("203.0.113.2")}
		n["core2"].AnycastSets[addr("203.0.113.250")] = []netip.Addr{addr("203.0.113.1")}
	}, nil},

	{"an extra SSM range", func(n network) {
		n["dc1"].Mappings = append(n["dc1"].Mappings, routermodel.Mapping{Groups: prefix("238.0.0.0/8"), Mode: routermodel.SSM, Origin: "configSsm"})
	}, []string{"ssm-disagreement dc1 238.0.0.0/8"}},
	{"half the SSM range", func(n network) { n["dc1"].mapping("232.0.0.0/8").Groups = prefix("232.0.0.0/9") }, []string{"ssm-disagreement dc1 232.0.0.0/8"}},
	{"no ssm-disagreement: the range is in two halves", func(n network) {
		n["dc1"].mapping("232.0.0.0/8").Groups = prefix("232.0.0.0/9")
		n["dc1"].Mappings = append(n["dc1"].Mappings, routermodel.Mapping{Groups: prefix("232.128.0.0/9"), Mode: routermodel.SSM, Origin: "configSsm"})
	}, nil},
	{"no ssm-disagreement: another spelling of FF3x::/32", func(n network) { n["dc1"].mapping("ff3e::/32").Groups = prefix("ff30::/32") }, nil},

	{"a next hop without PIM", func(n network) { n["edge1"].route("*", "239.2.0.5").Upstream = addr("192.0.2.99") },
		[]string{"rpf-not-neighbor edge1 Te0/4 239.2.0.5 192.0.2.99"}},
	{"no rpf-not-neighbor: a first hop names the source", func(n network) { n["dc1"].route("198.51.100.11", "232.1.1.1").Upstream = addr("198.51.100.11") }, nil},
	{"no rpf-not-neighbor: a BIDIR RP address on a link", func(n network) { n["core1"].route("*", "239.200.0.1").Upstream = addr("203.0.113.100") }, nil},
	{"no rpf-not-neighbor: a global IPv6 next hop", func(n network) { n["edge1"].route("*", "ff0e::1:1").Upstream = addr("2001:db8::1") }, nil},

	{"two routers point at each other", network.loopCores, []string{"rpf-loop core1 Hu0/3 198.51.100.11 232.1.1.1"}},
	{"no rpf-loop: a detour", func(n network) {
		r, above := n["core2"].route("198.51.100.11", "232.1.1.1"), n["core1"].route("198.51.100.11", "232.1.1.1")
		r.Incoming, r.Upstream = core1Core2, addr("192.0.2.9")
		above.Outgoing = append(above.Outgoing, routermodel.Outgoing{IfIndex: core1Core2, Joined: true})
	}, nil},

	{"no (S,G) upstream", func(n network) { n["core2"].dropRoute("198.51.100.11", "232.1.1.1") },
		[]string{"join-without-state edge2 Gi0/5 198.51.100.11 232.1.1.1 192.0.2.17"}},
	{"no (*,G) upstream", func(n network) { n["core1"].dropRoute("*", "ff0e::1:1") }, []string{"join-without-state edge1 Te0/4 ff0e::1:1 fe80::4:1"}},
	{"no (S,G) upstream of an inherited interface", func(n network) { n["core1"].dropRoute("198.51.100.10", "239.1.1.1") },
		[]string{"join-without-state edge1 Te0/4 198.51.100.10 239.1.1.1 192.0.2.13"}},
	{"no join-without-state: upstream is not monitored", func(n network) { delete(n, "core2") }, nil},
	{"no join-without-state: the route is idle", func(n network) {
		n["core1"].Routes = append(n["core1"].Routes, routermodel.Route{
			Group: addr("232.9.9.9"), Source: addr("198.51.100.11"), Mode: routermodel.SSM, Incoming: dc1Core1, Upstream: addr("192.0.2.1"), UpTime: time.Hour,
		})
	}, nil},
	{"no join-without-state: the join is seconds old", func(n network) {
		n["core2"].dropRoute("198.51.100.11", "232.1.1.1")
		n["edge2"].route("198.51.100.11", "232.1.1.1").Outgoing[0].UpTime = time.Second
	}, nil},
	{"upstream keeps the stream", func(n network) { n["core2"].route("198.51.100.11", "232.1.1.1").Outgoing = nil },
		[]string{"join-not-forwarded edge2 Gi0/5 198.51.100.11 232.1.1.1 192.0.2.17"}},
	{"no join-not-forwarded: a third router may have won an Assert", func(n network) {
		n["core2"].route("198.51.100.11", "232.1.1.1").Outgoing = nil
		link := n["core2"].ipv4(core2Edge2)
		link.Neighbors = append(link.Neighbors, routermodel.Neighbor{Address: addr("192.0.2.16"), UpTime: time.Hour})
	}, nil},

	{"a group is not joined", func(n network) { n["edge2"].addMember("239.1.7.7", time.Hour) }, []string{"receivers-without-route edge2 Vlan100 239.1.7.7"}},
	{"a channel is not joined", func(n network) { n["edge1"].dropRoute("198.51.100.11", "232.1.1.2") },
		[]string{"receivers-without-route edge1 Vlan100 198.51.100.11 232.1.1.2"}},
	{"no receivers-without-route: link-local and Auto-RP groups", func(n network) {
		for _, group := range []string{"224.0.0.251", "224.0.1.40", "ff02::fb", "ff32::8000:1"} {
			n["edge1"].addMember(group, time.Hour)
		}
	}, nil},
	{"no receivers-without-route: another router is the DR", func(n network) {
		n["edge2"].addMember("239.1.7.7", time.Hour)
		n["edge2"].ipv4(lan).DR = addr("198.51.100.130")
	}, nil},
	{"no receivers-without-route: they have just joined", func(n network) { n["edge2"].addMember("239.1.7.7", 2*time.Second) }, nil},
	{"no receivers-without-route: the agent lists only (S,G) routes", func(n network) {
		n["edge2"].addMember("239.1.7.7", time.Hour)
		n["edge2"].Routes = slices.DeleteFunc(n["edge2"].Routes, func(r routermodel.Route) bool { return !r.Source.IsValid() })
	}, nil},
	{"the route misses the LAN", func(n network) { n["edge1"].route("198.51.100.11", "232.1.1.2").Outgoing = nil },
		[]string{"receivers-not-forwarded edge1 Vlan100 198.51.100.11 232.1.1.2"}},
	{"no receivers-not-forwarded: they share the source's LAN", func(n network) { n["dc1"].addMember("239.1.1.1", time.Hour) }, nil},
}

func TestCheckFindsWhatIsPlantedAndNothingElse(t *testing.T) {
	requireEachKind(t, CheckKinds(), checkScenarios)
	for _, s := range checkScenarios {
		t.Run(s.name, func(t *testing.T) {
			n := healthy()
			s.change(n)
			expect(t, check(n.routers(t)), s.want...)
		})
	}
}

func TestHealthyNetworkIsCleanInEveryMIBFamily(t *testing.T) {
	for _, mibs := range [][]string{
		{"PIM-STD-MIB", "MGMD-STD-MIB"}, {"HUAWEI-PIM-STD-MIB", "IGMP-STD-MIB"}, {"PIM-MIB", "IPMROUTE-MIB", "IGMP-MIB"},
		{"CISCO-IETF-PIM-MIB", "CISCO-IETF-PIM-EXT-MIB", "CISCO-IETF-IPMROUTE-MIB", "IGMP-STD-MIB", "IPV6-MLD-MIB"},
	} {
		n := healthy()
		n["edge2"].Mappings = append(n["edge2"].Mappings, *n["edge1"].mapping("239.200.0.0/16")) // A newer MIB would show that it has none.
		for _, m := range n {
			m.mibs = mibs
		}
		result := check(n.routers(t))
		expect(t, result)
		if result.Verdict(Info, false) != Clean || result.Examined.Routes == 0 || result.Examined.Memberships == 0 {
			t.Errorf("%s: examined %+v with gaps %+v", mibs, result.Examined, result.Gaps)
		}
	}
}

func TestRealRoutersRaiseNoAlarm(t *testing.T) {
	for _, name := range testenv.Walks {
		expect(t, check([]Router{recorded(t, name)}))
	}
	if result := check([]Router{recorded(t, "cisco-cat6500")}); !hasGap(result, "cisco-cat6500", "routes", false) {
		t.Errorf("a route table that is cut short passed in silence: %+v", result.Gaps)
	}
}

func TestUnreadTableIsAGapAndNoFinding(t *testing.T) {
	for _, status := range []string{"stale", "withdrawn", "unread"} {
		n := healthy()
		n["core2"].dropRoute("198.51.100.11", "232.1.1.1")
		result := check(n.replacing(t, withTable(t, n["core2"].router(t), "pimSGTable", status)))
		expect(t, result)
		if !hasGap(result, "core2", "routes", true) || result.Verdict(Minor, false) != Undecided {
			t.Errorf("%s: gaps %+v", status, result.Gaps)
		}
	}
	if result := check(healthy().replacing(t, Router{Name: "core2"})); len(result.Findings) > 0 || !hasGap(result, "core2", "everything", true) {
		t.Errorf("an unpolled router gave %+v", result)
	}
}

// Each router is polled every 4 s, at its own phase, while neighbors and receivers come and go.
func TestWatchIsQuietOnTheFlappingDemo(t *testing.T) {
	names := []string{"edge1", "core1", "edge2", "dc1", "core2"}
	latest := make([]Router, len(names))
	var watch Watch
	raced := 0
	for second := range 65 {
		for i, name := range names {
			if elapsed := time.Duration(second) * time.Second; second == 0 || second%4 == i%4 {
				latest[i] = polledAt(t, demoAt(elapsed, false)[name].router(t), elapsed)
			}
		}
		for _, f := range watch.Check(NewFleet(latest, DefaultSettle)).Findings {
			if raced++; !f.Provisional {
				t.Errorf("at %d s: %+v", second, f)
			}
		}
	}
	if raced == 0 {
		t.Error("no poll fell between the two ends of a change, so nothing was tested")
	}
}

func TestWatchConfirmsOnceBothRoutersArePolledAgain(t *testing.T) {
	n := healthy()
	n.deafenEdge2()
	var watch Watch
	for _, step := range []struct {
		edge1, edge2 time.Duration
		provisional  bool
	}{{0, 0, true}, {0, 0, true}, {time.Minute, 0, true}, {time.Minute, time.Minute, false}, {time.Minute, time.Minute, false}} {
		fleet := NewFleet([]Router{polledAt(t, n["edge1"].router(t), step.edge1), polledAt(t, n["edge2"].router(t), step.edge2)}, DefaultSettle)
		if found := watch.Check(fleet).Findings; len(found) != 1 || found[0].Provisional != step.provisional {
			t.Errorf("at %+v: %+v", step, found)
		}
	}
}

func TestStateNewerThanTheWitnessIsNotJudged(t *testing.T) {
	n := healthy()
	n.deafenEdge2()
	n["edge1"].ipv4(edge1Edge2).Neighbors[0].UpTime = 2 * time.Minute
	result := check([]Router{polledAt(t, n["edge1"].router(t), 5*time.Minute), polledAt(t, n["edge2"].router(t), 0)})
	if expect(t, result); !hasGap(result, "edge1", "new state", false) {
		t.Errorf("gaps %+v", result.Gaps)
	}
}

func describeLinks(routers []Router, ipv4 bool) []string {
	var links []string
	for _, l := range NewFleet(routers, DefaultSettle).Links() {
		if l.To.Address.Is4() == ipv4 {
			links = append(links, fmt.Sprint(l.From.Router, "-", l.To.Router, " ", l.Mutual))
		}
	}
	slices.Sort(links)
	return links
}

func TestLinks(t *testing.T) {
	n := healthy()
	n.deafenEdge2()
	delete(n, "dc1")
	want := []string{"core1- false", "core1-core2 true", "core1-edge1 true", "core2- false", "core2-edge2 true", "edge1-edge2 false"}
	if got := describeLinks(n.routers(t), true); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLinksWithTheSameLinkLocalAddressesEverywhere(t *testing.T) {
	want := []string{"core1-core2 true", "core1-dc1 true", "core1-edge1 true", "core2-dc1 true"}
	for evidence, hidden := range map[string]string{"IPv4": `"gen-id"`, "generation IDs": `"ipv4-neighbor"`} {
		routers := slices.DeleteFunc(healthy().routers(t), func(r Router) bool { return r.Name == "edge2" })
		for i, r := range routers {
			routers[i] = edited(t, edited(t, r, `fe80::\d:`, "fe80::"), hidden, `"unknown"`)
		}
		if got := describeLinks(routers, false); !slices.Equal(got, want) {
			t.Errorf("by %s: got %q, want %q", evidence, got, want)
		}
	}
}

// chain returns routers in a row that all carry the same streams from the first to the last.
func chain(b *testing.B, length, streams int) []Router {
	b.Helper()
	end := func(link, side int) netip.Addr {
		return netip.AddrFrom4([4]byte{10, byte(link >> 8), byte(link), byte(side)})
	}
	var routers []Router
	for at := range length {
		m := &madeUp{routermodel.Sized(fmt.Sprint("r", at), 3, streams), []string{"PIM-STD-MIB"}}
		*m.ipv4(1) = routermodel.Link{Address: end(at, 2), Neighbors: []routermodel.Neighbor{{Address: end(at, 1), UpTime: time.Hour}}}
		*m.ipv4(2) = routermodel.Link{Address: end(at+1, 1), Neighbors: []routermodel.Neighbor{{Address: end(at+1, 2), UpTime: time.Hour}}}
		*m.ipv4(3) = routermodel.Link{Address: end(at, 3)}
		for i := range m.Routes {
			r := &m.Routes[i]
			r.Incoming, r.Upstream, r.Outgoing = 1, end(at, 1), []routermodel.Outgoing{{IfIndex: 2, Joined: true, UpTime: time.Hour}}
		}
		routers = append(routers, m.router(b))
	}
	return routers
}

func BenchmarkThousandRouters(b *testing.B) {
	routers := chain(b, 1000, 100)
	b.Run("check", func(b *testing.B) {
		for b.Loop() {
			if result := check(routers); len(result.Findings) > 0 || result.Examined.Routes != 100_000 {
				b.Fatalf("examined %+v, found %d", result.Examined, len(result.Findings))
			}
		}
	})
	b.Run("trace", func(b *testing.B) {
		for b.Loop() {
			if trees := NewFleet(routers, DefaultSettle).Trace(addr("232.0.0.1"), netip.Addr{}).Trees; len(trees) != 1 || len(trees[0].Roots) != 1 {
				b.Fatal("the chain is not one tree")
			}
		}
	})
}
