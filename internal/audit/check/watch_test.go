package check

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
)

var slowSubjects = []mibmap.Subject{
	mibmap.Interfaces, mibmap.PIMInterfaces, mibmap.Neighbors, mibmap.RPs, mibmap.DFElections, mibmap.Routes, mibmap.Memberships,
}

// gateway polls the demo's routers on synctest's clock, and watches them.
type gateway struct {
	*testing.T
	watch   *Watch
	agents  map[string]*testrig.MemoryRouter
	readers map[string]*mibmap.Reader
	latest  []audit.Router
}

func changed(change func(testaudit.Network)) testaudit.Network {
	n := testaudit.Healthy()
	change(n)
	return n
}

func withGateway(t *testing.T, n testaudit.Network, options mibmap.Options, test func(*gateway)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		g := &gateway{T: t, watch: NewWatch(DefaultSettle), agents: map[string]*testrig.MemoryRouter{}, readers: map[string]*mibmap.Reader{}}
		for name, device := range n {
			g.agents[name] = testrig.NewMemoryRouter(device.Walk())
			reader, err := mibmap.NewReader(g.agents[name], options)
			if err != nil {
				t.Fatal(err)
			}
			g.readers[name], g.latest = reader, append(g.latest, audit.Router{Name: name})
		}
		test(g)
	})
}

func slowly(subject mibmap.Subject) mibmap.Options {
	return mibmap.Options{Intervals: map[mibmap.Subject]time.Duration{subject: 10 * time.Minute}}
}

func (g *gateway) become(n testaudit.Network) {
	for name, device := range n {
		if agent := g.agents[name]; agent != nil {
			agent.Set(device.Walk())
		}
	}
}

// pollAfter waits, polls some routers or else all, and checks.
func (g *gateway) pollAfter(wait time.Duration, names ...string) *audit.Result {
	time.Sleep(wait)
	for i, r := range g.latest {
		if len(names) == 0 || slices.Contains(names, r.Name) {
			result, _ := g.readers[r.Name].Poll(g.Context()) // The tree says what failed.
			g.latest[i].Root = testrig.Root(result)
		}
	}
	return g.check()
}

func (g *gateway) check() *audit.Result { return g.watch.Network(topology.New(g.latest)) }

func (g *gateway) expectConfirmed(when string, result *audit.Result, want ...string) {
	g.Helper()
	got := testaudit.Brief(slices.DeleteFunc(slices.Clone(result.Findings), func(f audit.Finding) bool { return f.Provisional }))
	if !slices.Equal(got, want) {
		g.Errorf("%s: confirmed %q, want %q; all: %+v", when, got, want, result.Findings)
	}
}

func eachFaultAndSlowSubject(t *testing.T, test func(*gateway, testaudit.Scenario, mibmap.Subject)) {
	t.Helper()
	tried := map[string]bool{}
	for _, s := range slices.Concat(checkScenarios, causeScenarios) {
		if len(s.Want) == 0 || tried[kindOf(s)] {
			continue
		}
		tried[kindOf(s)] = true
		for _, subject := range slowSubjects {
			t.Run(s.Name+"/"+string(subject), func(t *testing.T) {
				withGateway(t, changed(s.Change), slowly(subject), func(g *gateway) { test(g, s, subject) })
			})
		}
	}
}

func kindOf(s testaudit.Scenario) string { return strings.Fields(s.Want[0])[0] }

// A table that is read seldom keeps showing what was true for a moment.
func TestAFaultOfOneReadIsNeverConfirmed(t *testing.T) {
	eachFaultAndSlowSubject(t, func(g *gateway, s testaudit.Scenario, _ mibmap.Subject) {
		testaudit.Expect(g.T, g.pollAfter(0), s.Want...)
		g.become(testaudit.Healthy())
		g.expectConfirmed("while the slow table is old", g.pollAfter(2*time.Second))
	})
}

func TestALastingFaultWaitsOnlyForItsOwnTables(t *testing.T) {
	const links, ranges, receivers = "pim-interfaces neighbors", "pim-interfaces rps", "interfaces pim-interfaces neighbors routes memberships"
	waitsFor := map[audit.Kind]string{
		audit.OneWayAdjacency: links + " interfaces", audit.DRDisagreement: links, audit.DFDisagreement: links + " df-elections",
		audit.RPDisagreement: ranges, audit.RPMissing: ranges, audit.SSMDisagreement: ranges, audit.AnycastDisagreement: ranges,
		audit.RPFNotNeighbor: links + " routes", audit.RPFLoop: links + " routes",
		audit.JoinWithoutState: links + " routes", audit.JoinNotForwarded: links + " routes",
		audit.ReceiversWithoutRoute: receivers + " rps", audit.ReceiversNotForwarded: receivers, // The second one's group is SSM.
		audit.NoRoute: links + " routes", audit.RPUnreachable: links + " routes", audit.NoRP: links + " routes rps", audit.PIMOff: links + " routes",
		audit.RegisterLost: links + " routes", audit.AnycastNotShared: links + " routes", audit.DRWithoutIGMP: receivers + " rps",
	}
	eachFaultAndSlowSubject(t, func(g *gateway, s testaudit.Scenario, slow mibmap.Subject) {
		g.expectConfirmed("at first sight", g.pollAfter(0))
		if slices.Contains(strings.Fields(waitsFor[audit.Kind(kindOf(s))]), string(slow)) {
			g.expectConfirmed("before the slow table is read again", g.pollAfter(2*time.Second))
			g.expectConfirmed("once it is", g.pollAfter(10*time.Minute), s.Want...)
		}
		g.expectConfirmed("while the slow table is old", g.pollAfter(2*time.Second), s.Want...)
	})
}

func TestTablesThatOnlySomeFindingsWaitFor(t *testing.T) {
	for slow, s := range map[mibmap.Subject]testaudit.Scenario{
		mibmap.DFElections: {
			Name: "receivers of a BIDIR group on a shared link",
			Change: func(n testaudit.Network) {
				core1 := n["core1"]
				core1.AddMember("239.200.7.7", time.Hour)
				core1.Members[len(core1.Members)-1].IfIndex = testaudit.DC1Core1
				core1.IPv4(testaudit.DC1Core1).Querier = core1.IPv4(testaudit.DC1Core1).Address
			},
			Want: []string{"receivers-without-route core1 Hu0/1 239.200.7.7"},
		},
	} {
		withGateway(t, changed(s.Change), slowly(slow), func(g *gateway) {
			g.pollAfter(0)
			g.expectConfirmed(s.Name+", too early", g.pollAfter(2*time.Second))
			g.expectConfirmed(s.Name, g.pollAfter(10*time.Minute), s.Want...)
		})
	}
}

// Each change leaves the network healthy, but one table still shows the old state.
func TestAHealthyChangeIsNeverConfirmed(t *testing.T) {
	for slow, change := range map[mibmap.Subject]func(*testaudit.Device){
		mibmap.Routes: func(d *testaudit.Device) {
			d.AddMember("239.1.7.7", time.Hour)
			d.Routes = append(d.Routes, routermodel.Route{Group: addr("239.1.7.7"), Mode: routermodel.ASM, Outgoing: []routermodel.Outgoing{{IfIndex: testaudit.LAN, Local: true}}})
		},
		mibmap.Memberships: func(d *testaudit.Device) {
			d.DropMember("232.1.1.2")
			d.DropRoute("198.51.100.11", "232.1.1.2")
		},
		mibmap.RPs: func(d *testaudit.Device) {
			d.Mappings = append(d.Mappings, routermodel.Mapping{Groups: prefix("239.9.0.0/16"), Mode: "dm", Origin: "autoRP"})
			d.AddMember("239.9.0.1", time.Hour)
		},
		mibmap.PIMInterfaces: func(d *testaudit.Device) {
			d.IPv4(testaudit.LAN).DR = addr("198.51.100.66")
			d.DropRoute("198.51.100.11", "232.1.1.2")
		},
		mibmap.Interfaces: func(d *testaudit.Device) {
			d.Interface(testaudit.LAN).Down = true
			d.DropRoute("198.51.100.11", "232.1.1.2")
		},
	} {
		t.Run(string(slow), func(t *testing.T) {
			withGateway(t, testaudit.Healthy(), slowly(slow), func(g *gateway) {
				g.pollAfter(0)
				g.become(changed(func(n testaudit.Network) { change(n["edge1"]) }))
				if len(g.pollAfter(2*time.Second).Findings) == 0 {
					g.Error("the old table raised no suspicion, so nothing is tested")
				}
				g.expectConfirmed("while the table is old", g.pollAfter(time.Minute))
				testaudit.Expect(g.T, g.pollAfter(10*time.Minute))
			})
		})
	}
}

const lostJoin = "join-without-state core2 Hu0/5 198.51.100.11 232.1.1.1"

func loseJoin(n testaudit.Network) { n["core2"].DropRoute("198.51.100.11", "232.1.1.1") }

func TestAReadThatBeganTooEarlyConfirmsNothing(t *testing.T) {
	withGateway(t, changed(loseJoin), mibmap.Options{}, func(g *gateway) {
		g.agents["core2"].SetHabit("pimSGTable", testrig.Habit{Takes: time.Minute})
		started := time.Now()
		g.pollAfter(0, "edge2")
		g.expectConfirmed("at first sight", g.pollAfter(0, "core2"))

		// edge2's second read began while core2's first walk was under way.
		at := slices.IndexFunc(g.latest, func(r audit.Router) bool { return r.Name == "edge2" })
		g.pollAfter(time.Second, "edge2")
		g.latest[at].Root = testrig.AsRead(g.latest[at].Root, started.Add(30*time.Second), time.Minute, multicast.SubjectRoutes)
		g.expectConfirmed("after a read that overlapped", g.pollAfter(time.Second, "core2"))
		g.expectConfirmed("after a later one", g.pollAfter(time.Second, "edge2"), lostJoin)
	})
}

func TestAConfirmedFindingStaysWhileItMayLast(t *testing.T) {
	confirmed := func(name string, test func(*gateway)) {
		t.Run(name, func(t *testing.T) {
			withGateway(t, changed(loseJoin), mibmap.Options{StaleAfter: time.Minute}, func(g *gateway) {
				g.pollAfter(0)
				g.expectConfirmed("after two polls", g.pollAfter(time.Second), lostJoin)
				test(g)
			})
		})
	}
	for _, table := range []string{"pimSGTable", "system"} {
		confirmed(table+" fails", func(g *gateway) {
			g.agents["core2"].SetHabit(table, testrig.Habit{Fails: true})
			g.expectConfirmed("while it is stale", g.pollAfter(time.Second), lostJoin)
			g.agents["core2"].SetHabit(table, testrig.Habit{})
			g.expectConfirmed("once it is back", g.pollAfter(time.Second), lostJoin)
			g.agents["core2"].SetHabit(table, testrig.Habit{Fails: true})
			result := g.pollAfter(time.Hour)
			if testaudit.Expect(g.T, result); result.Verdict(audit.Minor, false) != audit.Undecided {
				g.Errorf("withdrawn rows gave the gaps %+v", result.Gaps)
			}
		})
	}
	confirmed("routes are pending again", func(g *gateway) {
		for i, r := range g.latest {
			g.latest[i].Root = testrig.AsPending(r.Root, multicast.SubjectRoutes)
		}
		g.expectConfirmed("meanwhile", g.check(), lostJoin)
		g.expectConfirmed("once they are read", g.pollAfter(time.Second), lostJoin)
	})
	confirmed("a neighbor flaps", func(g *gateway) {
		n := changed(loseJoin)
		n["edge2"].IPv4(testaudit.Core2Edge2).Neighbors[0].UpTime = time.Second
		g.become(n)
		g.expectConfirmed("while it is new", g.pollAfter(time.Second), lostJoin)
	})
	confirmed("it is repaired while another table fails", func(g *gateway) {
		g.agents["core2"].SetHabit("pimInterfaceTable", testrig.Habit{Fails: true})
		g.become(testaudit.Healthy())
		testaudit.Expect(g.T, g.pollAfter(time.Second))
		g.agents["core2"].SetHabit("pimInterfaceTable", testrig.Habit{})
		g.become(changed(loseJoin))
		g.expectConfirmed("when it comes again", g.pollAfter(time.Second))
	})
	confirmed("the router is removed", func(g *gateway) {
		g.latest = slices.DeleteFunc(g.latest, func(r audit.Router) bool { return r.Name == "core2" })
		testaudit.Expect(g.T, g.check())
	})
}

func TestANewWitnessStartsTheWaitAnew(t *testing.T) {
	oddRP := func(n testaudit.Network) { n["edge1"].Mapping("239.2.0.0/16").RP = addr("203.0.113.9") }
	withGateway(t, changed(oddRP), mibmap.Options{}, func(g *gateway) {
		g.pollAfter(0, "edge1", "core1", "core2")
		g.pollAfter(time.Second, "edge1")
		g.pollAfter(time.Second, "dc1")
		g.expectConfirmed("with one read of dc1", g.pollAfter(time.Second, "core1", "core2"))
		g.expectConfirmed("with two", g.pollAfter(time.Second), "rp-disagreement edge1 239.2.0.0/16 203.0.113.9")
	})
}

func TestAFindingThatCannotBeConfirmedIsAGap(t *testing.T) {
	withGateway(t, changed(testaudit.Network.DeafenEdge2), mibmap.Options{}, func(g *gateway) {
		g.pollAfter(0)
		g.agents["edge2"].SetHabit("ifTable", testrig.Habit{Fails: true})
		result := g.pollAfter(time.Second)
		if g.expectConfirmed("without IF-MIB", result); !testaudit.HasGap(result, "edge2", "one-way-adjacency", true) {
			g.Errorf("gaps %+v", result.Gaps)
		}
	})
}

// A MIB that is found later brings pending tables. Its ranges may show that the group is dense.
func TestAFindingThatAPendingTableCouldExplainIsAGap(t *testing.T) {
	withGateway(t, changed(func(n testaudit.Network) { n["edge1"].AddMember("239.9.0.1", time.Hour) }), mibmap.Options{}, func(g *gateway) {
		testaudit.Expect(g.T, g.pollAfter(0), "receivers-without-route edge1 Vlan100 239.9.0.1")
		for i, r := range g.latest {
			g.latest[i].Root = testrig.AsPending(r.Root, multicast.SubjectRPs)
		}
		result := checkOnce(g.latest)
		if testaudit.Expect(g.T, result); !testaudit.HasGap(result, "edge1", "receivers-without-route", true) {
			g.Errorf("gaps %+v", result.Gaps)
		}
	})
}

// One saved tree has no second reading, so only the ages can tell.
func TestStateNewerThanAnotherTableOfItsRouterIsNotJudged(t *testing.T) {
	const lag = 5 * time.Minute
	for _, c := range []struct {
		slow   mibmap.Subject
		change func(d *testaudit.Device, age time.Duration)
	}{
		{mibmap.Routes, func(d *testaudit.Device, age time.Duration) { d.AddMember("239.1.7.7", age) }},
		{mibmap.RPs, func(d *testaudit.Device, age time.Duration) { d.AddMember("239.1.7.7", age) }},
		{mibmap.Routes, func(d *testaudit.Device, age time.Duration) {
			d.IPv4(testaudit.Core1Edge1).Neighbors = []routermodel.Neighbor{{Address: addr("192.0.2.99"), UpTime: age}}
		}},
		{mibmap.Neighbors, func(d *testaudit.Device, age time.Duration) {
			r := d.Route("*", "239.2.0.5")
			r.Upstream, r.UpTime = addr("192.0.2.99"), age
		}},
	} {
		for age, judged := range map[time.Duration]bool{lag - time.Second: false, lag + DefaultSettle: true} {
			alone := func(n testaudit.Network) testaudit.Network { return testaudit.Network{"edge1": n["edge1"]} }
			withGateway(t, alone(testaudit.Healthy()), slowly(c.slow), func(g *gateway) {
				g.pollAfter(0)
				g.become(alone(changed(func(n testaudit.Network) { c.change(n["edge1"], age) })))
				g.pollAfter(lag)
				if result := checkOnce(g.latest); (len(result.Findings) > 0) != judged || testaudit.HasGap(result, "edge1", "new state", false) == judged {
					g.Errorf("state of %s, %s read %s earlier: %+v", age, c.slow, lag, result)
				}
			})
		}
	}
}

func TestNewReceiversDoNotDiscreditAnOlderRouteTable(t *testing.T) {
	for age, doubted := range map[time.Duration]bool{time.Minute: false, time.Hour: true} {
		withGateway(t, testaudit.Healthy(), slowly(mibmap.Routes), func(g *gateway) {
			g.pollAfter(0)
			g.become(changed(func(n testaudit.Network) {
				for group, i := addr("239.1.7.1"), 0; i < 30; group, i = group.Next(), i+1 {
					n["edge2"].AddMember(group.String(), age)
				}
			}))
			if result := g.pollAfter(5 * time.Minute); testaudit.HasGap(result, "edge2", "IPv4 routes", false) != doubted {
				g.Errorf("receivers of %s: gaps %+v", age, result.Gaps)
			}
		})
	}
}

func TestPendingRoutesDoNotHoldUpOtherChecks(t *testing.T) {
	withGateway(t, changed(testaudit.Network.DeafenEdge2), mibmap.Options{}, func(g *gateway) {
		var result *audit.Result
		for range 2 {
			for i, r := range g.latest {
				g.agents[r.Name].SetHabit("pimSGTable", testrig.Habit{Takes: time.Minute})
				g.agents[r.Name].SetHabit("ipMRouteTable", testrig.Habit{Takes: time.Minute})
				go g.readers[r.Name].PollInSteps(g.Context(), time.Second, func(step mibmap.Step) { g.latest[i].Root = testrig.Root(step.Result) })
			}
			time.Sleep(2 * time.Second)
			synctest.Wait()
			result = g.check()
		}
		g.expectConfirmed("4 s into the first walk", result, "one-way-adjacency edge1 Te0/6 192.0.2.22")
		if len(result.Findings) != 1 || !testaudit.HasGap(result, "edge2", "routes", true) {
			g.Errorf("%+v", result)
		}
	})
}
