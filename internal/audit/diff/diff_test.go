package diff

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/audit/trace"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var (
	addr   = netip.MustParseAddr
	prefix = netip.MustParsePrefix
)

func diffOne(before, after audit.Router) *audit.Result {
	return Routers([]audit.Router{before}, []audit.Router{after}, nil)
}

var diffScenarios = []testaudit.Scenario{
	{"no neighbor-lost neighbor-added interface-lost interface-added incoming-moved outgoing-lost outgoing-added receivers-lost df-moved: all interfaces are renamed",
		func(n testaudit.Network) {
			for _, m := range n {
				m.RenameInterfaces()
			}
		}, nil},
	{"no neighbor-lost: two interfaces swap names", func(n testaudit.Network) {
		a, b := n["edge2"].Interface(testaudit.Core2Edge2), n["edge2"].Interface(testaudit.Edge1Edge2)
		a.Name, b.Name = b.Name, a.Name
	}, nil},
	{"no timer-changed setting-changed address-changed bsr-changed querier-moved: clocks, counters and generation IDs move", func(n testaudit.Network) {
		for name, later := range testaudit.DemoAt(time.Hour, true) {
			n[name] = later
			later.Interfaces[1].Links[0].Neighbors[0].GenID++
		}
	}, nil},

	{"a neighbor goes", func(n testaudit.Network) { n["edge2"].IPv4(testaudit.Edge1Edge2).Neighbors = nil }, []string{"neighbor-lost edge2 Gi0/6 192.0.2.21"}},
	{"a neighbor goes from a renamed interface", func(n testaudit.Network) {
		n["edge2"].RenameInterfaces()
		n["edge2"].IPv4(testaudit.Edge1Edge2).Neighbors = nil
	}, []string{"neighbor-lost edge2 Gi0/6 192.0.2.21"}},
	{"a neighbor comes", func(n testaudit.Network) {
		n["edge2"].IPv4(testaudit.LAN).Neighbors = []routermodel.Neighbor{{Address: addr("198.51.100.128")}}
	},
		[]string{"neighbor-added edge2 Vlan100 198.51.100.128"}},
	{"no neighbor-lost dr-moved incoming-moved: the neighbor has new hardware", func(n testaudit.Network) {
		n["edge1"].Interface(testaudit.Core1Edge1).Links[1].Neighbors[0].Address = addr("fe80::99")
		for i, r := range n["edge1"].Routes {
			if r.Upstream == addr("fe80::4:1") {
				n["edge1"].Routes[i].Upstream = addr("fe80::99")
			}
		}
	}, []string{"address-changed edge1 Te0/4 fe80::4:1"}},
	{"no dr-moved: the DR itself has new hardware", func(n testaudit.Network) {
		link := &n["edge1"].Interface(testaudit.Core1Edge1).Links[1]
		link.Address, link.DR = addr("fe80::99"), addr("fe80::99")
	}, []string{"address-changed edge1 Te0/4"}},
	{"an interface goes", func(n testaudit.Network) { n["edge2"].Interface(testaudit.Edge1Edge2).Links = nil }, []string{"neighbor-lost edge2 Gi0/6 192.0.2.21", "interface-lost edge2 Gi0/6"}},
	{"an interface is down", func(n testaudit.Network) { n["edge2"].Interface(testaudit.Edge1Edge2).Down = true }, []string{"interface-lost edge2 Gi0/6"}},
	{"an interface comes", func(n testaudit.Network) {
		n["core1"].Interfaces = append(n["core1"].Interfaces, routermodel.Interface{Index: 9, Name: "Lo0", Links: []routermodel.Link{{Address: addr("203.0.113.77")}}})
	}, []string{"interface-added core1 Lo0"}},

	{"the RP changes, and its routes with it", func(n testaudit.Network) {
		n["edge1"].Mapping("239.2.0.0/16").RP, n["edge1"].Route("*", "239.2.0.5").RP = addr("203.0.113.9"), addr("203.0.113.9")
	}, []string{"rp-changed edge1 239.2.0.0/16 203.0.113.2"}},
	{"a range loses its RP", func(n testaudit.Network) { n["dc1"].DropMapping("239.3.0.0/16") }, []string{"rp-changed dc1 239.3.0.0/16 203.0.113.250"}},
	{"the old MIB's RP set loses a range", func(n testaudit.Network) { n["edge2"].DropMapping("239.2.0.0/16") }, []string{"rp-changed edge2 239.2.0.0/16 203.0.113.2"}},
	{"part of a range gets another RP", func(n testaudit.Network) { n["dc1"].AddMapping("239.3.4.0/24", "203.0.113.9", "configRp") }, []string{"rp-changed dc1 239.3.4.0/24 203.0.113.250"}},
	{"one group's RP changes in the old MIB", func(n testaudit.Network) { n["edge2"].Route("*", "239.1.1.2").RP = addr("203.0.113.9") }, []string{"rp-changed edge2 239.1.1.2 203.0.113.1"}},
	{"no rp-changed rp-added: a range is split in two", func(n testaudit.Network) {
		n["dc1"].Mapping("239.3.0.0/16").Groups = prefix("239.3.0.0/17")
		n["dc1"].AddMapping("239.3.128.0/17", "203.0.113.250", "configRp")
	}, nil},
	{"no rp-changed rp-candidates-changed: BSR takes over, and a fallback loses on precedence", func(n testaudit.Network) {
		n["dc1"].Mapping("239.3.0.0/16").Origin = "bsr"
		n["dc1"].AddMapping("239.3.0.0/16", "203.0.113.9", "autoRP")
	}, nil},
	{"a second candidate", func(n testaudit.Network) { n["dc1"].AddMapping("239.2.0.0/16", "203.0.113.9", "bsr") }, []string{"rp-candidates-changed dc1 239.2.0.0/16 203.0.113.2"}},
	{"a new range", func(n testaudit.Network) { n["dc1"].AddMapping("239.9.0.0/16", "203.0.113.9", "bsr") }, []string{"rp-added dc1 239.9.0.0/16 203.0.113.9"}},
	{"a range becomes BIDIR", func(n testaudit.Network) { n["dc1"].Mapping("239.3.0.0/16").Mode = routermodel.Bidir }, []string{"mode-changed dc1 239.3.0.0/16 203.0.113.250"}},
	{"a route becomes ASM", func(n testaudit.Network) { n["dc1"].Route("198.51.100.11", "232.1.1.2").Mode = routermodel.ASM }, []string{"mode-changed dc1 198.51.100.11 232.1.1.2"}},
	{"the SSM range shrinks", func(n testaudit.Network) { n["dc1"].Mapping("232.0.0.0/8").Groups = prefix("232.0.0.0/9") }, []string{"ssm-changed dc1 232.0.0.0/8"}},
	{"no ssm-changed: another spelling of FF3x::/32", func(n testaudit.Network) { n["dc1"].Mapping("ff3e::/32").Groups = prefix("ff30::/32") }, nil},
	{"an anycast member goes", func(n testaudit.Network) {
		n["core1"].AnycastSets[addr("203.0.113.250")] = []netip.Addr{addr("203.0.113.1")}
	},
		[]string{"anycast-changed core1 203.0.113.250"}},
	{"no anycast-changed mode-changed ssm-changed prune-lost: the new MIBs cannot tell", func(n testaudit.Network) {
		n["core1"].MIBs, n["core2"].MIBs = []string{"HUAWEI-PIM-STD-MIB", "MSDP-MIB"}, []string{"PIM-MIB", "IPMROUTE-STD-MIB", "MSDP-MIB"}
	}, nil},
	{"no msdp-peer-lost msdp-peer-added msdp-sa-expired: another MSDP MIB", func(n testaudit.Network) {
		n["core1"].MIBs = append([]string{"DRAFT-MSDP-MIB"}, demo.MIBs("dc1")...)
	}, nil},
	{"an MSDP peer is readdressed", func(n testaudit.Network) { n["core1"].MSDP.Peers[0].Address = addr("203.0.113.9") },
		[]string{"msdp-peer-lost core1 203.0.113.2", "msdp-peer-added core1 203.0.113.9"}},
	{"a source stops", func(n testaudit.Network) { n["core2"].MSDP.SAs = n["core2"].MSDP.SAs[1:] }, []string{"msdp-sa-expired core2 203.0.113.1"}},
	{"another BSR", func(n testaudit.Network) { n["dc1"].BSR = addr("203.0.113.9") }, []string{"bsr-changed dc1 203.0.113.2"}},

	{"an (S,G) route goes", func(n testaudit.Network) { n["core2"].DropRoute("198.51.100.11", "232.1.1.1") }, []string{"route-lost core2 Hu0/2 198.51.100.11 232.1.1.1"}},
	{"only the prune is left", func(n testaudit.Network) {
		n["core2"].MIBs = []string{"PIM-STD-MIB", "MSDP-MIB"}
		n["core2"].DropRoute("198.51.100.10", "239.1.1.1")
	}, []string{"route-lost core2 Hu0/2 198.51.100.10 239.1.1.1"}},
	{"a prune goes", func(n testaudit.Network) {
		n["core2"].Routes = slices.DeleteFunc(n["core2"].Routes, func(r routermodel.Route) bool { return r.RPT && r.Group == addr("239.1.1.1") })
	}, []string{"prune-lost core2 198.51.100.10 239.1.1.1"}},
	{"a route comes", func(n testaudit.Network) {
		n["dc1"].Routes = append(n["dc1"].Routes, routermodel.Route{Group: addr("239.1.7.7"), Mode: routermodel.ASM})
	}, []string{"route-added dc1 239.1.7.7"}},
	{"no route-lost route-added receivers-added: Auto-RP and link-local groups", func(n testaudit.Network) {
		n["dc1"].Routes = append(n["dc1"].Routes, routermodel.Route{Group: addr("224.0.1.40"), Mode: routermodel.ASM})
		n["dc1"].AddMember("224.0.0.251", time.Hour)
	}, nil},
	{"an outgoing interface moves", func(n testaudit.Network) {
		n["core2"].Route("198.51.100.11", "232.1.1.1").Outgoing[0].IfIndex = testaudit.Core1Core2
	},
		[]string{"outgoing-lost core2 Hu0/5 198.51.100.11 232.1.1.1", "outgoing-added core2 Hu0/3 198.51.100.11 232.1.1.1"}},
	{"the stream takes another link", func(n testaudit.Network) {
		r := n["core2"].Route("198.51.100.11", "232.1.1.1")
		r.Incoming, r.Upstream = testaudit.Core1Core2, addr("192.0.2.9")
	}, []string{"incoming-moved core2 Hu0/2 198.51.100.11 232.1.1.1 192.0.2.5"}},
	{"the stream takes another neighbor", func(n testaudit.Network) { n["core2"].Route("198.51.100.11", "232.1.1.1").Upstream = addr("192.0.2.4") },
		[]string{"incoming-moved core2 Hu0/2 198.51.100.11 232.1.1.1 192.0.2.5"}},
	{"the way to the RP goes", func(n testaudit.Network) {
		r := n["edge1"].Route("*", "239.2.0.5")
		r.Incoming, r.Upstream = 0, netip.Addr{}
	}, []string{"incoming-moved edge1 Te0/4 239.2.0.5 192.0.2.13"}},
	{"no incoming-moved: the RP names a tunnel, and a first hop the source", func(n testaudit.Network) {
		n["core1"].Interfaces = append(n["core1"].Interfaces, routermodel.Interface{Index: 9, Name: "Tunnel0"})
		n["core1"].Route("*", "239.1.1.1").Incoming = 9
		n["dc1"].Route("198.51.100.11", "232.1.1.1").Upstream = addr("198.51.100.11")
	}, nil},

	{"receivers go", func(n testaudit.Network) { n["edge2"].DropMember("239.1.1.2") }, []string{"receivers-lost edge2 Vlan100 239.1.1.2"}},
	{"receivers want another source", func(n testaudit.Network) {
		m := n["edge1"]
		m.Members[slices.IndexFunc(m.Members, func(m routermodel.Member) bool { return m.Group == addr("232.1.1.2") })].Source = addr("198.51.100.99")
	}, []string{"receivers-lost edge1 Vlan100 198.51.100.11 232.1.1.2", "receivers-added edge1 Vlan100 198.51.100.99 232.1.1.2"}},
	{"no receivers-lost: the new MIB has no sources", func(n testaudit.Network) { n["edge1"].MIBs = []string{"PIM-STD-MIB", "IGMP-MIB", "IPV6-MLD-MIB"} }, nil},
	{"another DR", func(n testaudit.Network) { n["edge2"].IPv4(testaudit.Edge1Edge2).DR = addr("192.0.2.21") }, []string{"dr-moved edge2 Gi0/6 192.0.2.22"}},
	{"another DF", func(n testaudit.Network) { n["dc1"].Elections[0].Winner = addr("192.0.2.1") }, []string{"df-moved dc1 et-0/0/1 192.0.2.2"}},
	{"another querier", func(n testaudit.Network) { n["edge2"].IPv4(testaudit.LAN).Querier = addr("198.51.100.128") }, []string{"querier-moved edge2 Vlan100 198.51.100.129"}},
	{"IGMP stops where nobody listens", func(n testaudit.Network) { n["dc1"].Interface(testaudit.LAN).Links[1].Querier = netip.Addr{} }, []string{"setting-changed dc1 Vlan100"}},
}

func TestDiffFindsWhatIsPlantedAndNothingElse(t *testing.T) {
	// The model has fixed timers, so TestDiffOfSettings plants those. Streams have their own tests. The demo has too few sources to lose many, so TestMSDPDiff does.
	testaudit.RequireEachKind(t, slices.DeleteFunc(audit.Kinds(), func(k audit.Kind) bool {
		return slices.Contains(audit.CheckKinds(), k) || k == audit.TimerChanged || k == audit.StreamStopped || k == audit.MSDPSALost
	}), diffScenarios)
	for _, s := range diffScenarios {
		t.Run(s.Name, func(t *testing.T) {
			n := testaudit.Healthy()
			s.Change(n)
			result := Routers(testaudit.Healthy().Read(t), n.Read(t), nil)
			testaudit.Expect(t, result, s.Want...)
			if result.Verdict(audit.Critical+1, false) != audit.Clean {
				t.Errorf("gaps %+v", result.Gaps)
			}
		})
	}
}

func TestDiffOfSettings(t *testing.T) {
	edge1, edge2 := testaudit.Healthy()["edge1"].Read(t), testaudit.Healthy()["edge2"].Read(t)
	own := testaudit.Native(t, edge1)
	onUplink := func(r audit.Router, pattern, replacement string) audit.Router {
		return testaudit.Edited(t, r, `("name":"(?:Te0/6|Gi0/6)","address-family":[^}]*?)`+pattern, "${1}"+replacement)
	}
	for _, c := range []struct {
		name          string
		before, after audit.Router
		gap           string
		want          []string
	}{
		{"a timer", edge1, onUplink(edge1, `"hello-interval":30`, `"hello-interval":10`), "", []string{"timer-changed edge1 Te0/6"}},
		{"a priority", edge1, onUplink(edge1, `"dr-priority":1`, `"dr-priority":9`), "", []string{"setting-changed edge1 Te0/6"}},
		{"defaults are left out", edge1, testaudit.Edited(t, own, `"((?:hello|jp|query)-(?:interval|holdtime))":`, `"x-$1":`), "", nil},
		{"a value returns to its default", onUplink(edge1, `"jp-interval":60`, `"jp-interval":20`), onUplink(own, `"jp-interval":60,`, ``), "", []string{"timer-changed edge1 Te0/6"}},
		{"a holdtime follows its interval", onUplink(edge1, `"hello-holdtime":105,"hello-interval":30`, `"hello-holdtime":35,"hello-interval":10`),
			onUplink(own, `"hello-holdtime":105,"hello-interval":30`, `"hello-interval":10`), "hello holdtime", nil},
		{"the old MIB has no priority", edge2, onUplink(testaudit.Native(t, edge2), `"hello-interval"`, `"dr-priority":9,"hello-interval"`), "DR priority", nil},
		{"IGMP inherits a timer", edge2, testaudit.Edited(t, testaudit.Edited(t, testaudit.Native(t, edge2), `"query-interval":125,`, ``), `("ietf-igmp-mld:igmp":\{"global":\{[^}]*\},"interfaces":\{)`, `$1"query-interval":60,`),
			"", []string{"timer-changed edge2 Vlan100"}},
		{"dense mode", edge2, testaudit.Edited(t, edge2, `("198.51.100.129"\},)"ietf-pim-sm:sm"`, `$1"ietf-pim-dm:dm"`), "", []string{"mode-changed edge2 Vlan100"}},
		{"(*,G) has is-rpt true", edge1, testaudit.Edited(t, own, `("source-address":"\*","is-rpt":)false`, `${1}true`), "", nil},
		{"(*,G) has the source 0.0.0.0", edge2, testaudit.Edited(t, edge2, `"source-address":"\*"`, `"source-address":"0.0.0.0"`), "", nil},
		{"the querier is unknown", edge2, testaudit.Edited(t, edge2, `"querier":"[^"]*"`, `"querier":"0.0.0.0"`), "querier", nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, result := range []*audit.Result{diffOne(c.before, c.after), diffOne(c.after, c.before)} {
				testaudit.Expect(t, result, c.want...)
				if c.gap != "" && !testaudit.HasGap(result, c.before.Name, c.gap, false) {
					t.Errorf("gaps %+v", result.Gaps)
				}
			}
		})
	}
}

// The same router seen through any two families of MIBs, or its own tree, has not changed.
func TestDiffAcrossMIBFamiliesIsClean(t *testing.T) {
	for name, m := range testaudit.Healthy() {
		m.MIBs = demo.MIBs("edge1")
		views := []audit.Router{testaudit.Native(t, m.Read(t))}
		for _, m.MIBs = range [][]string{
			{"PIM-STD-MIB", "MGMD-STD-MIB"}, {"HUAWEI-PIM-STD-MIB", "IPMCAST-MIB", "IGMP-STD-MIB"}, {"PIM-MIB", "IPMROUTE-MIB", "IGMP-MIB"},
			{"CISCO-IETF-PIM-MIB", "CISCO-IETF-PIM-EXT-MIB", "CISCO-IETF-IPMROUTE-MIB", "IGMP-STD-MIB", "IPV6-MLD-MIB"},
		} {
			views = append(views, m.Read(t))
		}
		for i, before := range views {
			for j, after := range views {
				if result := diffOne(before, after); result.Verdict(audit.Minor, false) != audit.Clean {
					t.Errorf("%s from view %d to %d: %+v", name, i, j, result)
				}
			}
		}
	}
}

func TestRealWalkComparedWithItselfIsClean(t *testing.T) {
	for _, name := range testenv.Walks {
		if result := diffOne(testaudit.Recorded(t, name), testaudit.Recorded(t, name)); result.Verdict(audit.Info, false) != audit.Clean {
			t.Errorf("%s: %+v", name, result)
		}
	}
}

// However little is left of a tree, it equals itself, and no audit of it fails.
func TestTreesWithRandomHoles(t *testing.T) {
	random, whole := rand.New(rand.NewPCG(5, 8652)), testaudit.Healthy().Read(t)
	slices.SortFunc(whole, func(a, b audit.Router) int { return strings.Compare(a.Name, b.Name) })
	var withHoles func(b *tree.Builder, to, from *tree.Node)
	withHoles = func(b *tree.Builder, to, from *tree.Node) {
		for leaf, v := range from.Leaves() {
			if random.IntN(8) > 0 {
				b.Fill(to, tree.Leaf{Schema: leaf, Value: v})
			}
		}
		for _, child := range from.Children() {
			var keys []tree.Value
			for _, key := range child.Schema().Keys {
				keys = append(keys, child.Leaf(key))
			}
			if child.Schema().Name == "poll" && random.IntN(2) == 0 || random.IntN(20) == 0 {
				continue
			}
			withHoles(b, b.Ensure(to, child.Schema(), keys...), child)
		}
	}
	for round := range 100 {
		routers := slices.Clone(whole)
		for i := range routers {
			b := tree.NewBuilder()
			withHoles(b, b.Root(), routers[i].Root)
			routers[i].Root = b.Finish()
		}
		if found := Routers(routers, routers, nil).Findings; len(found) > 0 {
			t.Fatalf("round %d differs from itself: %+v", round, found)
		}
		if result := Routers(whole, routers, nil); len(result.Findings)+len(result.Gaps) == 0 {
			t.Fatalf("round %d passed in silence", round)
		}
		fleet := topology.New(routers)
		observed := func(result *audit.Result) (all []audit.Finding) {
			for _, f := range result.Findings {
				all = slices.AppendSeq(all, f.Observed())
			}
			return all
		}
		checked := observed(check.NewWatch(check.DefaultSettle).Network(fleet))
		var traced []string
		for _, group := range fleet.Groups() {
			traced = append(traced, testaudit.Brief(observed(trace.Group(fleet, group, netip.Addr{}, check.NewWatch(check.DefaultSettle)).Result))...)
		}
		for _, fault := range traced {
			if !slices.Contains(testaudit.Brief(checked), fault) {
				t.Fatalf("round %d: only the trace finds %s", round, fault)
			}
		}
		for i, fault := range testaudit.Brief(checked) {
			if _, err := netip.ParseAddr(checked[i].Group); err == nil && !slices.Contains(traced, fault) {
				t.Fatalf("round %d: the trace drops %s", round, fault)
			}
		}
	}
}

func TestWhatCannotBeSeenIsNeitherLostNorPassed(t *testing.T) {
	m := testaudit.Healthy()["edge1"]
	before := m.Read(t)
	serving := func(mibs ...string) audit.Router { return (&testaudit.Device{Router: m.Router, MIBs: mibs}).Read(t) }
	for _, c := range []struct {
		name, subject string
		after         audit.Router
		blocking      bool
	}{
		{"no MIB for receivers", "IPv4 receivers", serving("PIM-STD-MIB"), true},
		{"no MIB for IPv6", "IPv6 PIM neighbors", serving("PIM-MIB", "IPMROUTE-STD-MIB"), false},
		{"no range in the old MIB", "RP ranges", serving("PIM-MIB", "IPMROUTE-STD-MIB"), false},
		{"no SSM ranges in RFC 9128", "SSM ranges", testaudit.Native(t, before), false},
		{"no IGMP in its own tree", "IPv4 receivers", testaudit.Edited(t, testaudit.Native(t, before), `"ietf-igmp-mld:igmp":`, `"gone":`), true},
		{"only the interfaces of its own tree", "IPv4 routes", testaudit.Edited(t, testaudit.Native(t, before), `(pim":\{)"address-family"`, `$1"gone"`), true},
		{"no MIB for PIM", "PIM interfaces", serving("MGMD-STD-MIB"), true},
		{"no multicast MIB", "everything", serving(), true},
		{"a failed table", "PIM neighbors", testaudit.WithTable(t, testaudit.Edited(t, before, `"neighbors":`, `"gone":`), "pimNeighborTable", "unread"), true},
		{"a stale table", "routes", testaudit.WithTable(t, before, "pimSGTable", "stale"), true},
		{"no answer", "everything", testaudit.Edited(t, before, `"up":true`, `"up":false`), true},
		{"only configuration", "everything", audit.Router{Root: testaudit.Parsed(t, `{"routing":{"control-plane-protocols":{"pim":{"interfaces":{"interface":[{"name":"Te0/4"}]}}}}}`)}, true},
	} {
		result := diffOne(before, c.after)
		if len(result.Findings) > 0 || !testaudit.HasGap(result, "edge1", c.subject, c.blocking) || result.Verdict(audit.Minor, true) != audit.Undecided {
			t.Errorf("%s: %+v", c.name, result)
		}
	}
}

func TestRoutersArePairedByNameThenAddress(t *testing.T) {
	n := testaudit.Healthy()
	n["edge1"].Name = "edge1-new"
	delete(n, "edge2")
	result := Routers(testaudit.Healthy().Read(t), n.Read(t), nil)
	testaudit.Expect(t, result)
	if want := []audit.Rename{{Before: "edge1", After: "edge1-new", By: "address"}}; !slices.Equal(result.Renames, want) || !testaudit.HasGap(result, "edge2", "everything", true) {
		t.Errorf("%+v", result)
	}
}

func TestInterfacesWithoutAddresses(t *testing.T) {
	m := testaudit.Healthy()["edge2"]
	before := m.Read(t)
	m.RenameInterfaces()
	m.DropMember("239.1.1.2")
	after := testaudit.Edited(t, testaudit.Edited(t, m.Read(t), `"address":\[`, `"unknown":[`), `"querier":`, `"unknown":`)

	// Neighbors pair the uplinks. Whichever interface the LAN became, one group is nowhere.
	result := diffOne(before, after)
	if testaudit.Expect(t, result, "receivers-lost edge2 Vlan100 239.1.1.2"); !testaudit.HasGap(result, "edge2", "Vlan100", true) {
		t.Errorf("gaps %+v", result.Gaps)
	}

	names, err := ReadInterfaceMap(strings.NewReader("Vlan100 wrong\nedge2 Vlan100 xe-1/0/100\n"))
	if err != nil {
		t.Fatal(err)
	}
	result = Routers([]audit.Router{before}, []audit.Router{after}, names)
	testaudit.Expect(t, result, "receivers-lost edge2 Vlan100 239.1.1.2")
	if unused := names.Unused(); len(unused) != 1 || !strings.HasPrefix(unused[0], "line 1:") || testaudit.HasGap(result, "edge2", "Vlan100", true) {
		t.Errorf("unused %q, gaps %+v", unused, result.Gaps)
	}
}

func TestLongAndShortNamesArePaired(t *testing.T) {
	before := testaudit.Edited(t, testaudit.Healthy()["edge2"].Read(t), `"(address|querier|neighbors)":([\[{]|"198)`, `"x-$1":$2`)
	result := diffOne(before, testaudit.Edited(t, before, `Gi0/`, `GigabitEthernet0/`))
	if testaudit.Expect(t, result); len(result.Renames) != 2 || result.Renames[0].By != "abbreviation" {
		t.Errorf("renames %+v", result.Renames)
	}
}

func TestFindingsAreRankedByHarm(t *testing.T) {
	n := testaudit.Healthy()
	n["dc1"].BSR = addr("203.0.113.9")
	n["dc1"].AddMapping("239.9.0.0/16", "203.0.113.9", "bsr")
	n["edge1"].IPv4(testaudit.Edge1Edge2).DR = addr("192.0.2.21")
	n["edge2"].IPv4(testaudit.Edge1Edge2).Neighbors = nil
	result := Routers(testaudit.Healthy().Read(t), n.Read(t), nil)
	testaudit.Expect(t, result, "neighbor-lost edge2 Gi0/6 192.0.2.21", "dr-moved edge1 Te0/6 192.0.2.22", "bsr-changed dc1 203.0.113.2", "rp-added dc1 239.9.0.0/16 203.0.113.9")
	if !slices.IsSortedFunc(audit.Kinds(), func(a, b audit.Kind) int { return int(b.Severity()) - int(a.Severity()) }) {
		t.Error("the kinds are not in order of severity")
	}
}

func TestRouterWithNothingInViewIsNotClean(t *testing.T) {
	blind := (&testaudit.Device{Router: testaudit.Healthy()["edge1"].Router}).Read(t)
	for _, result := range []*audit.Result{diffOne(blind, blind), check.NewWatch(check.DefaultSettle).Network(topology.New([]audit.Router{blind}))} {
		if result.Verdict(audit.Minor, false) != audit.Undecided {
			t.Errorf("%+v", result)
		}
	}
}

func TestStaticOverrideBeatsALongerRange(t *testing.T) {
	m := testaudit.Healthy()["dc1"]
	before := m.Read(t)
	m.AddMapping("239.2.0.0/15", "203.0.113.9", "configRp")
	testaudit.Expect(t, diffOne(before, m.Read(t)))
	testaudit.Expect(t, diffOne(before, testaudit.Edited(t, m.Read(t), `("range":"239.2.0.0/15","mode":"[^"]*","override":)false`, "${1}true")),
		"rp-changed dc1 239.2.0.0/16 203.0.113.2", "rp-changed dc1 239.3.0.0/16 203.0.113.250")
}
