package check

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

var (
	addr   = netip.MustParseAddr
	prefix = netip.MustParsePrefix
)

func checkOnce(routers []audit.Router) *audit.Result {
	return NewWatch(DefaultSettle).Network(topology.New(routers))
}

var checkScenarios = []testaudit.Scenario{
	{"healthy", func(testaudit.Network) {}, nil},

	{"one side hears nothing", testaudit.Network.DeafenEdge2, []string{"one-way-adjacency edge1 Te0/6 192.0.2.22"}},
	{"one side hears nothing in IPv6", func(n testaudit.Network) { n["core2"].Interface(testaudit.Core1Core2).Links[1].Neighbors = nil }, []string{"one-way-adjacency core1 Hu0/3 fe80::3:2"}},
	{"no one-way-adjacency: the neighbor is not monitored", func(n testaudit.Network) { delete(n, "edge2") }, nil},
	{"no one-way-adjacency: it is seconds old", func(n testaudit.Network) {
		n.DeafenEdge2()
		n["edge1"].IPv4(testaudit.Edge1Edge2).Neighbors[0].UpTime = 3 * time.Second
	}, nil},
	{"no one-way-adjacency: the address is in another VRF", func(n testaudit.Network) {
		n.DeafenEdge2()
		n["edge2"].Name = "edge2@red"
	}, nil},
	{"no one-way-adjacency: its MIBs hide its neighbors", func(n testaudit.Network) { n["edge2"].MIBs = []string{"IPMROUTE-STD-MIB", "IGMP-STD-MIB"} }, nil},
	{"no one-way-adjacency: a link-local address is in use elsewhere", func(n testaudit.Network) {
		link := &n["edge1"].Interface(testaudit.LAN).Links[1]
		link.Neighbors = []routermodel.Neighbor{{Address: n["dc1"].Interface(testaudit.LAN).Links[1].Address, GenID: 7, UpTime: time.Hour}}
	}, nil},
	{"no one-way-adjacency: a private address is in use elsewhere", func(n testaudit.Network) {
		n["dc1"].Interfaces = append(n["dc1"].Interfaces, routermodel.Interface{Index: 9, Name: "lab", Links: []routermodel.Link{{Address: addr("10.0.0.2")}}})
		n["edge1"].IPv4(testaudit.LAN).Neighbors = []routermodel.Neighbor{{Address: addr("10.0.0.2"), GenID: 7, UpTime: time.Hour}}
	}, nil},

	{"another RP", func(n testaudit.Network) { n["edge1"].Mapping("239.2.0.0/16").RP = addr("203.0.113.9") }, []string{"rp-disagreement edge1 239.2.0.0/16 203.0.113.9"}},
	{"another RP in the old MIB", func(n testaudit.Network) { n["edge2"].Mapping("239.2.0.0/16").RP = addr("203.0.113.9") }, []string{"rp-disagreement edge2 239.2.0.0/16 203.0.113.9"}},
	{"a narrower range", func(n testaudit.Network) {
		n["dc1"].Mappings = append(n["dc1"].Mappings, routermodel.Mapping{Groups: prefix("239.2.8.0/24"), RP: addr("203.0.113.9"), Mode: routermodel.ASM, Origin: "configRp"})
	}, []string{"rp-disagreement dc1 239.2.8.0/24 203.0.113.9"}},
	{"another member of an anycast set", func(n testaudit.Network) { n["dc1"].Mapping("239.1.0.0/16").RP = addr("203.0.113.2") }, []string{"rp-disagreement dc1 239.1.0.0/16 203.0.113.2"}},
	{"another mode", func(n testaudit.Network) { n["dc1"].Mapping("239.2.0.0/16").Mode = routermodel.Bidir }, []string{"rp-disagreement dc1 239.2.0.0/16 203.0.113.2"}},
	{"no rp-disagreement: an anycast RP uses its own address", func(n testaudit.Network) { n["core2"].Mapping("239.3.0.0/16").RP = addr("203.0.113.2") }, nil},
	{"no rp-disagreement: a fallback that loses on precedence", func(n testaudit.Network) {
		n["dc1"].Mappings = append(n["dc1"].Mappings, routermodel.Mapping{Groups: prefix("239.2.0.0/16"), RP: addr("203.0.113.9"), Mode: routermodel.ASM, Origin: "autoRP"})
	}, nil},
	{"no rp-disagreement: it is in another VRF", func(n testaudit.Network) {
		n["edge1"].Mapping("239.2.0.0/16").RP, n["edge1"].Name = addr("203.0.113.9"), "edge1@red"
	}, nil},
	{"a range is missing", func(n testaudit.Network) { n["dc1"].DropMapping("239.3.0.0/16") }, []string{"rp-missing dc1 239.3.0.0/16"}},
	{"no rp-missing: the old MIB hides static RPs", func(n testaudit.Network) { n["edge2"].DropMapping("239.3.0.0/16") }, nil},
	{"no rp-missing: IOS shows every IPv6 range, but not every IPv4 range", func(n testaudit.Network) {
		m := n["dc1"]
		m.MIBs = []string{"PIM-MIB", "CISCO-IETF-PIM-EXT-MIB"}
		m.Mappings = slices.DeleteFunc(m.Mappings, func(r routermodel.Mapping) bool { return r.Groups.Addr().Is4() })
	}, nil},
	{"no rp-missing: one site has a range of its own", func(n testaudit.Network) {
		n["dc1"].Mappings = append(n["dc1"].Mappings, routermodel.Mapping{Groups: prefix("239.9.0.0/16"), RP: addr("203.0.113.9"), Mode: routermodel.ASM, Origin: "configRp"})
	}, nil},

	{"two DRs", func(n testaudit.Network) { n["edge1"].IPv4(testaudit.Edge1Edge2).DR = addr("192.0.2.21") }, []string{"dr-disagreement edge1 Te0/6 192.0.2.21"}},
	{"no dr-disagreement: one side gives 0.0.0.0", func(n testaudit.Network) { n["edge1"].IPv4(testaudit.Edge1Edge2).DR = netip.Addr{} }, nil},
	{"no dr-disagreement: the election has just begun", func(n testaudit.Network) {
		n["edge1"].IPv4(testaudit.Edge1Edge2).DR, n["edge2"].IPv4(testaudit.Edge1Edge2).Neighbors[0].UpTime = addr("192.0.2.21"), time.Second
	}, nil},
	{"two DFs", func(n testaudit.Network) { n["dc1"].Elections[0].Winner = addr("192.0.2.1") }, []string{"df-disagreement core1 Hu0/1 203.0.113.100"}},
	{"no df-disagreement: one side has yet to elect", func(n testaudit.Network) { n["dc1"].Elections[0].Winner = netip.Addr{} }, nil},

	{"a member is left out", func(n testaudit.Network) {
		n["core2"].AnycastSets[addr("203.0.113.250")] = []netip.Addr{addr("203.0.113.2")}
	},
		[]string{"anycast-disagreement core2 203.0.113.250"}},
	{"a member has no set", func(n testaudit.Network) {
		n["core2"].AnycastSets = nil
		n["core2"].Interfaces = append(n["core2"].Interfaces, routermodel.Interface{Index: 9, Name: "Lo0", Links: []routermodel.Link{{Address: addr("203.0.113.2")}}})
	}, []string{"anycast-disagreement core2 203.0.113.250"}},
	{"no anycast-disagreement: each lists only its peer", func(n testaudit.Network) {
		n["core1"].AnycastSets[addr("203.0.113.250")] = []netip.Addr{addr("203.0.113.2")}
		n["core2"].AnycastSets[addr("203.0.113.250")] = []netip.Addr{addr("203.0.113.1")}
	}, nil},

	{"an extra SSM range", func(n testaudit.Network) {
		n["dc1"].Mappings = append(n["dc1"].Mappings, routermodel.Mapping{Groups: prefix("238.0.0.0/8"), Mode: routermodel.SSM, Origin: "configSsm"})
	}, []string{"ssm-disagreement dc1 238.0.0.0/8"}},
	{"half the SSM range", func(n testaudit.Network) { n["dc1"].Mapping("232.0.0.0/8").Groups = prefix("232.0.0.0/9") }, []string{"ssm-disagreement dc1 232.0.0.0/8"}},
	{"no ssm-disagreement: the range is in two halves", func(n testaudit.Network) {
		n["dc1"].Mapping("232.0.0.0/8").Groups = prefix("232.0.0.0/9")
		n["dc1"].Mappings = append(n["dc1"].Mappings, routermodel.Mapping{Groups: prefix("232.128.0.0/9"), Mode: routermodel.SSM, Origin: "configSsm"})
	}, nil},
	{"no ssm-disagreement: another spelling of FF3x::/32", func(n testaudit.Network) { n["dc1"].Mapping("ff3e::/32").Groups = prefix("ff30::/32") }, nil},

	{"a next hop without PIM", func(n testaudit.Network) { n["edge1"].Route("*", "239.2.0.5").Upstream = addr("192.0.2.99") },
		[]string{"rpf-not-neighbor edge1 Te0/4 239.2.0.5 192.0.2.99"}},
	{"no rpf-not-neighbor: a first hop names the source", func(n testaudit.Network) {
		n["dc1"].Route("198.51.100.11", "232.1.1.1").Upstream = addr("198.51.100.11")
	}, nil},
	{"no rpf-not-neighbor: a BIDIR RP address on a link", func(n testaudit.Network) { n["core1"].Route("*", "239.200.0.1").Upstream = addr("203.0.113.100") }, nil},
	{"no rpf-not-neighbor: a global IPv6 next hop", func(n testaudit.Network) { n["edge1"].Route("*", "ff0e::1:1").Upstream = addr("2001:db8::1") }, nil},

	{"two routers point at each other", testaudit.Network.LoopCores, []string{"rpf-loop core1 Hu0/3 198.51.100.11 232.1.1.1"}},
	{"no rpf-loop: a detour", func(n testaudit.Network) {
		r, above := n["core2"].Route("198.51.100.11", "232.1.1.1"), n["core1"].Route("198.51.100.11", "232.1.1.1")
		r.Incoming, r.Upstream = testaudit.Core1Core2, addr("192.0.2.9")
		above.Outgoing = append(above.Outgoing, routermodel.Outgoing{IfIndex: testaudit.Core1Core2, Joined: true})
	}, nil},

	{"no (S,G) upstream", func(n testaudit.Network) { n["core2"].DropRoute("198.51.100.11", "232.1.1.1") },
		[]string{lostJoin}},
	{"no (*,G) upstream", func(n testaudit.Network) { n["core1"].DropRoute("*", "ff0e::1:1") }, []string{"join-without-state core1 Hu0/4 ff0e::1:1"}},
	{"no (S,G) upstream of an inherited interface", func(n testaudit.Network) { n["core1"].DropRoute("198.51.100.10", "239.1.1.1") },
		[]string{"join-without-state core1 Hu0/4 198.51.100.10 239.1.1.1"}},
	{"no join-without-state: upstream is not monitored", func(n testaudit.Network) { delete(n, "core2") }, nil},
	{"no join-without-state: the route is idle", func(n testaudit.Network) {
		n["core1"].Routes = append(n["core1"].Routes, routermodel.Route{
			Group: addr("232.9.9.9"), Source: addr("198.51.100.11"), Mode: routermodel.SSM, Incoming: testaudit.DC1Core1, Upstream: addr("192.0.2.1"), UpTime: time.Hour,
		})
	}, nil},
	{"no join-without-state: the join is seconds old", func(n testaudit.Network) {
		n["core2"].DropRoute("198.51.100.11", "232.1.1.1")
		n["edge2"].Route("198.51.100.11", "232.1.1.1").Outgoing[0].UpTime = time.Second
	}, nil},
	{"upstream keeps the stream", func(n testaudit.Network) { n["core2"].Route("198.51.100.11", "232.1.1.1").Outgoing = nil },
		[]string{"join-not-forwarded core2 Hu0/5 198.51.100.11 232.1.1.1"}},
	{"no join-not-forwarded: a third router may have won an Assert", func(n testaudit.Network) {
		n["core2"].Route("198.51.100.11", "232.1.1.1").Outgoing = nil
		link := n["core2"].IPv4(testaudit.Core2Edge2)
		link.Neighbors = append(link.Neighbors, routermodel.Neighbor{Address: addr("192.0.2.16"), UpTime: time.Hour})
	}, nil},

	{"a group is not joined", func(n testaudit.Network) { n["edge2"].AddMember("239.1.7.7", time.Hour) }, []string{"receivers-without-route edge2 Vlan100 239.1.7.7"}},
	{"a channel is not joined", func(n testaudit.Network) { n["edge1"].DropRoute("198.51.100.11", "232.1.1.2") },
		[]string{"receivers-without-route edge1 Vlan100 198.51.100.11 232.1.1.2"}},
	{"no receivers-without-route: link-local and Auto-RP groups", func(n testaudit.Network) {
		for _, group := range []string{"224.0.0.251", "224.0.1.40", "ff02::fb", "ff32::8000:1"} {
			n["edge1"].AddMember(group, time.Hour)
		}
	}, nil},
	{"no receivers-without-route: another router is the DR", func(n testaudit.Network) {
		n["edge2"].AddMember("239.1.7.7", time.Hour)
		n["edge2"].IPv4(testaudit.LAN).DR = addr("198.51.100.130")
	}, nil},
	{"no receivers-without-route: they have just joined", func(n testaudit.Network) { n["edge2"].AddMember("239.1.7.7", 2*time.Second) }, nil},
	{"no receivers-without-route: the agent lists only (S,G) routes", func(n testaudit.Network) {
		n["edge2"].AddMember("239.1.7.7", time.Hour)
		n["edge2"].Routes = slices.DeleteFunc(n["edge2"].Routes, func(r routermodel.Route) bool { return !r.Source.IsValid() })
	}, nil},
	{"the route misses the LAN", func(n testaudit.Network) { n["edge1"].Route("198.51.100.11", "232.1.1.2").Outgoing = nil },
		[]string{"receivers-not-forwarded edge1 Vlan100 198.51.100.11 232.1.1.2"}},
	{"no receivers-not-forwarded: they share the source's LAN", func(n testaudit.Network) { n["dc1"].AddMember("239.1.1.1", time.Hour) }, nil},
}

func TestCheckFindsWhatIsPlantedAndNothingElse(t *testing.T) {
	testaudit.RequireEachKind(t, audit.CheckKinds(), slices.Concat(checkScenarios, causeScenarios, packetScenarios))
	for _, s := range slices.Concat(checkScenarios, causeScenarios) {
		t.Run(s.Name, func(t *testing.T) {
			n := testaudit.Healthy()
			s.Change(n)
			testaudit.Expect(t, checkOnce(n.Read(t)), s.Want...)
		})
	}
}

func TestHealthyNetworkIsCleanInEveryMIBFamily(t *testing.T) {
	for _, mibs := range [][]string{
		{"PIM-STD-MIB", "MGMD-STD-MIB"}, {"HUAWEI-PIM-STD-MIB", "IGMP-STD-MIB"}, {"PIM-MIB", "IPMROUTE-MIB", "IGMP-MIB"},
		{"CISCO-IETF-PIM-MIB", "CISCO-IETF-PIM-EXT-MIB", "CISCO-IETF-IPMROUTE-MIB", "IGMP-STD-MIB", "IPV6-MLD-MIB"},
	} {
		n := testaudit.Healthy()
		n["edge2"].Mappings = append(n["edge2"].Mappings, *n["edge1"].Mapping("239.200.0.0/16")) // A newer MIB would show that it has none.
		for _, m := range n {
			m.MIBs = mibs
		}
		result := checkOnce(n.Read(t))
		testaudit.Expect(t, result)
		if result.Verdict(audit.Info, false) != audit.Clean || result.Examined.Routes == 0 || result.Examined.Memberships == 0 {
			t.Errorf("%s: examined %+v with gaps %+v", mibs, result.Examined, result.Gaps)
		}
	}
}

func TestRealRoutersRaiseNoAlarm(t *testing.T) {
	for _, name := range testenv.Walks {
		testaudit.Expect(t, checkOnce([]audit.Router{testaudit.Recorded(t, name)}))
	}
	if result := checkOnce([]audit.Router{testaudit.Recorded(t, "cisco-cat6500")}); !testaudit.HasGap(result, "cisco-cat6500", "routes", false) {
		t.Errorf("a route table that is cut short passed in silence: %+v", result.Gaps)
	}
}

func TestUnreadTableIsAGapAndNoFinding(t *testing.T) {
	for _, status := range []string{"stale", "withdrawn", "unread"} {
		n := testaudit.Healthy()
		n["core2"].DropRoute("198.51.100.11", "232.1.1.1")
		result := checkOnce(n.Replacing(t, testaudit.WithTable(t, n["core2"].Read(t), "pimSGTable", status)))
		testaudit.Expect(t, result)
		if !testaudit.HasGap(result, "core2", "routes", true) || result.Verdict(audit.Minor, false) != audit.Undecided {
			t.Errorf("%s: gaps %+v", status, result.Gaps)
		}
	}
	if result := checkOnce(testaudit.Healthy().Replacing(t, audit.Router{Name: "core2"})); len(result.Findings) > 0 || !testaudit.HasGap(result, "core2", "everything", true) {
		t.Errorf("an unpolled router gave %+v", result)
	}
}

// Each router is polled every 4 s, at its own phase, while neighbors and receivers come and go.
func TestWatchIsQuietOnTheFlappingDemo(t *testing.T) {
	names := []string{"edge1", "core1", "edge2", "dc1", "core2"}
	latest := make([]audit.Router, len(names))
	watch := NewWatch(DefaultSettle)
	raced := 0
	for second := range 65 {
		for i, name := range names {
			if elapsed := time.Duration(second) * time.Second; second == 0 || second%4 == i%4 {
				latest[i] = testaudit.PolledAt(t, testaudit.DemoAt(elapsed, false)[name].Read(t), elapsed)
			}
		}
		for _, f := range watch.Network(topology.New(latest)).Findings {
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
	n := testaudit.Healthy()
	n.DeafenEdge2()
	watch := NewWatch(DefaultSettle)
	for _, step := range []struct {
		edge1, edge2 time.Duration
		provisional  bool
	}{{0, 0, true}, {0, 0, true}, {time.Minute, 0, true}, {time.Minute, time.Minute, false}, {time.Minute, time.Minute, false}} {
		fleet := topology.New([]audit.Router{testaudit.PolledAt(t, n["edge1"].Read(t), step.edge1), testaudit.PolledAt(t, n["edge2"].Read(t), step.edge2)})
		if found := watch.Network(fleet).Findings; len(found) != 1 || found[0].Provisional != step.provisional {
			t.Errorf("at %+v: %+v", step, found)
		}
	}
}

func TestStateNewerThanTheWitnessIsNotJudged(t *testing.T) {
	n := testaudit.Healthy()
	n.DeafenEdge2()
	n["edge1"].IPv4(testaudit.Edge1Edge2).Neighbors[0].UpTime = 2 * time.Minute
	result := checkOnce([]audit.Router{testaudit.PolledAt(t, n["edge1"].Read(t), 5*time.Minute), testaudit.PolledAt(t, n["edge2"].Read(t), 0)})
	if testaudit.Expect(t, result); !testaudit.HasGap(result, "edge1", "new state", false) {
		t.Errorf("gaps %+v", result.Gaps)
	}
}
