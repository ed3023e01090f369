package check

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

func dropRPF(r *routermodel.Route) { r.Incoming, r.Upstream = 0, netip.Addr{} }

// forgetSource leaves a source of an any-source group only at its first hop, as when it has never met its receivers.
func forgetSource(n testaudit.Network, register string) {
	const group = "239.2.0.5"
	for name, d := range n {
		d.Routes = slices.DeleteFunc(d.Routes, func(r routermodel.Route) bool { return r.Group == addr(group) && r.Source.IsValid() && name != "dc1" })
	}
	for i, r := range n["dc1"].Routes {
		if r.Group == addr(group) {
			n["dc1"].Routes[i].Outgoing, n["dc1"].Routes[i].Register = nil, register
		}
	}
}

// anycastReceiver gives edge2 members of a group whose RP is core2, with a source that registers at core1.
func anycastReceiver(n testaudit.Network) {
	shared := routermodel.Route{Group: addr("239.3.0.1"), Mode: routermodel.ASM, RP: addr("203.0.113.250"), UpTime: time.Hour}
	source := routermodel.Route{Group: shared.Group, Source: addr("198.51.100.10"), Mode: routermodel.ASM, UpTime: time.Hour, Packets: 99}
	add := func(name string, r routermodel.Route, incoming int, upstream, register string, out ...routermodel.Outgoing) {
		r.Incoming, r.Outgoing, r.Register = incoming, out, register
		r.Upstream, _ = netip.ParseAddr(upstream)
		n[name].Routes = append(n[name].Routes, r)
	}
	n["edge2"].AddMember("239.3.0.1", time.Hour)
	add("edge2", shared, testaudit.Core2Edge2, "192.0.2.17", "", routermodel.Outgoing{IfIndex: testaudit.LAN, Local: true, UpTime: time.Hour})
	add("core2", shared, 0, "", "", routermodel.Outgoing{IfIndex: testaudit.Core2Edge2, Joined: true, UpTime: time.Hour})
	add("core1", source, testaudit.DC1Core1, "192.0.2.1", "")
	add("dc1", source, testaudit.LAN, "", "prune")
}

// membersBetweenEdges puts members on the link of edge1 and edge2, which only edge1 hears. edge2 is the DR.
func membersBetweenEdges(n testaudit.Network, group string) {
	edge1 := n["edge1"]
	edge1.IPv4(testaudit.Edge1Edge2).Querier = edge1.IPv4(testaudit.Edge1Edge2).Address
	edge1.Members = append(edge1.Members, routermodel.Member{IfIndex: testaudit.Edge1Edge2, Group: addr(group), UpTime: time.Hour, Expiry: time.Minute})
}

func forwardAlso(r *routermodel.Route, ifIndex int) {
	r.Outgoing = append(r.Outgoing, routermodel.Outgoing{IfIndex: ifIndex, Joined: true, UpTime: time.Hour})
}

func withoutRPF(n testaudit.Network, name, group string) {
	dropRPF(n[name].Route("*", group))
	n[name].MIBs = append([]string{"IP-MIB"}, testaudit.OldMIBs...)
}

var causeScenarios = []testaudit.Scenario{
	{"no route to a source", func(n testaudit.Network) { dropRPF(n["core2"].Route("198.51.100.11", "232.1.1.1")) },
		[]string{"no-route core2 198.51.100.11 232.1.1.1 198.51.100.11"}},
	{"no route to the RP, by the loopbacks", func(n testaudit.Network) { dropRPF(n["edge2"].Route("*", "239.1.1.2")) },
		[]string{"no-route edge2 239.1.1.2 203.0.113.1"}},
	{"no route, and so nothing installed", func(n testaudit.Network) {
		r := n["core2"].Route("198.51.100.11", "232.1.1.1")
		dropRPF(r)
		r.Outgoing = nil
	}, []string{"no-route core2 198.51.100.11 232.1.1.1 198.51.100.11"}},
	{"no no-route: nobody wants the route", func(n testaudit.Network) { dropRPF(n["core1"].Route("198.51.100.10", "239.1.1.2")) }, nil},
	{"no no-route: an RP in the old MIBs, without its loopbacks", func(n testaudit.Network) { n["core1"].MIBs = testaudit.OldMIBs }, nil},

	{"the RP is gone", func(n testaudit.Network) {
		delete(n, "core2")
		withoutRPF(n, "core1", "239.2.0.5")
		n["dc1"].Route("198.51.100.12", "239.2.0.5").Register = "join"
	}, []string{"rp-unreachable core1 239.2.0.5 203.0.113.2"}},
	{"no rp-unreachable: it stops another router's Registers", func(n testaudit.Network) {
		delete(n, "core2")
		withoutRPF(n, "core1", "239.2.0.5")
	}, []string{"no-route core1 239.2.0.5 203.0.113.2"}},

	{"a first hop without an RP", func(n testaudit.Network) {
		forgetSource(n, "")
		for _, name := range []string{"core1", "edge1", "edge2"} {
			n[name].DropMapping("239.2.0.0/16") // With these for it, no comparison of ranges blames dc1.
		}
		n["dc1"].DropMapping("239.2.0.0/16")
	}, []string{"no-rp dc1 198.51.100.12 239.2.0.5"}},
	{"no no-rp: the group is SSM", func(n testaudit.Network) {
		for _, d := range n {
			d.DropMapping("232.0.0.0/8")
		}
	}, nil},

	{"no PIM where the sources are", func(n testaudit.Network) {
		lan := n["dc1"].Interface(testaudit.LAN)
		lan.Links, lan.Addresses, n["dc1"].Members, n["dc1"].Elections = lan.Links[1:], []netip.Prefix{prefix("198.51.100.1/27")}, nil, n["dc1"].Elections[:2]
	}, []string{"pim-off dc1 Vlan100"}},
	{"no PIM at the far end of a link", func(n testaudit.Network) {
		link := n["core2"].Interface(testaudit.Core2Edge2)
		link.Links, link.Addresses = nil, []netip.Prefix{prefix("192.0.2.17/30")}
		n["edge2"].IPv4(testaudit.Core2Edge2).Neighbors = nil
	}, []string{"pim-off core2 Hu0/5"}},
	{"no pim-off: its MIBs do not list PIM's interfaces", func(n testaudit.Network) { n["dc1"].MIBs = []string{"IPMROUTE-STD-MIB"} }, nil},

	{"Registers get no answer", func(n testaudit.Network) { forgetSource(n, "join") },
		[]string{"register-lost dc1 198.51.100.12 239.2.0.5 203.0.113.2"}},
	{"the RP refuses Registers", func(n testaudit.Network) { forgetSource(n, "prune") },
		[]string{"register-lost core2 198.51.100.12 239.2.0.5 203.0.113.2"}},
	{"no register-lost: nobody wants the group", func(n testaudit.Network) {
		forgetSource(n, "join")
		n["edge1"].DropMember("239.2.0.5")
		for _, d := range n {
			d.DropRoute("*", "239.2.0.5")
		}
	}, nil},
	{"no register-lost: the source is seconds old", func(n testaudit.Network) {
		forgetSource(n, "join")
		n["dc1"].Route("198.51.100.12", "239.2.0.5").UpTime = time.Second
	}, nil},

	{"an anycast RP keeps its sources", anycastReceiver, []string{"anycast-not-shared core2 198.51.100.10 239.3.0.1 203.0.113.250"}},
	{"no anycast-not-shared: it has told the other", func(n testaudit.Network) {
		anycastReceiver(n)
		learned := *n["core1"].Route("198.51.100.10", "239.3.0.1")
		learned.Incoming, learned.Upstream = testaudit.DC1Core2, addr("192.0.2.5")
		forwardAlso(&learned, testaudit.Core2Edge2)
		n["core2"].Routes = append(n["core2"].Routes, learned)
		forwardAlso(n["dc1"].Route("198.51.100.10", "239.3.0.1"), testaudit.DC1Core2)
	}, nil},

	{"the DR has no IGMP", func(n testaudit.Network) { membersBetweenEdges(n, "239.1.1.2") }, []string{"dr-without-igmp edge2 Gi0/6 239.1.1.2"}},
	{"no dr-without-igmp: it forwards there all the same", func(n testaudit.Network) {
		membersBetweenEdges(n, "239.1.1.2")
		forwardAlso(n["edge2"].Route("*", "239.1.1.2"), testaudit.Edge1Edge2)
		forwardAlso(n["edge2"].Route("198.51.100.10", "239.1.1.2"), testaudit.Edge1Edge2)
	}, nil},
	{"no dr-without-igmp: it is not monitored", func(n testaudit.Network) {
		membersBetweenEdges(n, "239.1.1.2")
		delete(n, "edge2")
	}, nil},

	{"one router ignores all joins", func(n testaudit.Network) { n["core2"].Routes = nil }, []string{"join-without-state core2"}},
	{"a deaf neighbor explains the joins that it ignores", func(n testaudit.Network) {
		link := n["core2"].IPv4(testaudit.Core2Edge2)
		link.Neighbors, link.DR, n["core2"].Route("198.51.100.11", "232.1.1.1").Outgoing = nil, link.Address, nil
	}, []string{"one-way-adjacency edge2 Gi0/5 192.0.2.17"}},
	{"a join from outside counts as a receiver", func(n testaudit.Network) {
		delete(n, "edge2")
		n["dc1"].DropRoute("198.51.100.11", "232.1.1.2")
		n["dc1"].Route("198.51.100.10", "239.1.1.2").Outgoing = nil
	}, []string{"join-without-state dc1"}},
	{"no join-without-state: a join outlives the route below it", func(n testaudit.Network) {
		n["edge1"].DropMember("232.1.1.2")
		n["edge1"].DropRoute("198.51.100.11", "232.1.1.2")
		n["dc1"].DropRoute("198.51.100.11", "232.1.1.2")
	}, nil},
}

func TestACauseListsItsSymptomsAndWhomItStarves(t *testing.T) {
	result := checkOnce(changed(func(n testaudit.Network) {
		n["core2"].DropRoute("198.51.100.11", "232.1.1.1")
		n["core2"].Route("198.51.100.10", "239.1.1.2").Outgoing = nil
		n["core2"].MIBs = testaudit.OldMIBs
	}).Read(t))
	testaudit.Expect(t, result, "join-without-state core2 Hu0/5")
	cause := result.Findings[0]
	symptoms := []string{"join-without-state edge2 Gi0/5 198.51.100.11 232.1.1.1 192.0.2.17", "join-not-forwarded edge2 Gi0/5 198.51.100.10 239.1.1.2 192.0.2.17"}
	starved := []audit.Receiver{{Router: "edge2", Interface: "Vlan100", Group: "232.1.1.1"}, {Router: "edge2", Interface: "Vlan100", Group: "239.1.1.2"}}
	if !slices.Equal(testaudit.Brief(cause.Symptoms), symptoms) || !slices.Equal(cause.Starved, starved) || !slices.Equal(cause.Others, []string{"edge2"}) {
		t.Errorf("got %+v", cause)
	}
	if want := (audit.Outcomes{ByState: 9, Broken: 2}); result.Memberships != want {
		t.Errorf("memberships %+v, want %+v", result.Memberships, want)
	}
}

func TestIgnoringSymptomsAndCauses(t *testing.T) {
	const first, second = "join-without-state router=edge2 group=232.1.1.1\n", "join-without-state router=edge2 group=239.0.0.0/8\n"
	lostJoins := func(n testaudit.Network) {
		n["core2"].DropRoute("198.51.100.11", "232.1.1.1")
		n["core2"].DropRoute("198.51.100.10", "239.1.1.2")
	}
	deaf := func(n testaudit.Network) {
		link := n["core2"].IPv4(testaudit.Core2Edge2)
		link.Neighbors, link.DR = nil, link.Address
		loseJoin(n)
	}
	for name, c := range map[string]struct {
		change  func(testaudit.Network)
		rules   string
		want    []string
		starved int
	}{
		"one symptom of two":                     {lostJoins, first, []string{"join-without-state core2 Hu0/5"}, 1},
		"the cause, for one group":               {lostJoins, "join-without-state router=core2 group=232.1.1.1", []string{"join-without-state core2 Hu0/5"}, 1},
		"every symptom":                          {lostJoins, first + second, nil, 0},
		"the cause":                              {lostJoins, "join-without-state router=core2", nil, 0},
		"a symptom of a fault that stands alone": {deaf, first, []string{"one-way-adjacency edge2 Gi0/5 192.0.2.17"}, 0},
		"that fault, but not the stream":         {deaf, "one-way-adjacency", []string{"join-without-state edge2 Gi0/5 198.51.100.11 232.1.1.1 192.0.2.17"}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			ignores, err := audit.ReadIgnores(strings.NewReader(c.rules))
			if err != nil {
				t.Fatal(err)
			}
			result := checkOnce(changed(c.change).Read(t))
			ignores.Apply(result)
			if testaudit.Expect(t, result, c.want...); len(result.Findings) == 1 && len(result.Findings[0].Starved) != c.starved || ignores.Unused() != nil {
				t.Errorf("got %+v, with the unused rules %q", result.Findings, ignores.Unused())
			}
		})
	}
}

func TestACheckThatVerifiesNoMembershipIsNotClean(t *testing.T) {
	n := testaudit.Healthy()
	result := checkOnce([]audit.Router{n["edge2"].Read(t)})
	if result.Verdict(audit.Minor, false) != audit.Undecided || result.Memberships != (audit.Outcomes{Unknown: 3}) {
		t.Errorf("a router whose upstream is not monitored gave %+v", result)
	}
	delete(n, "core2")
	result = checkOnce(n.Read(t))
	if result.Verdict(audit.Minor, false) != audit.Clean || result.Verdict(audit.Minor, true) != audit.Undecided || result.Memberships.Unknown != 3 {
		t.Errorf("one unmonitored router among others gave %+v", result)
	}
}

func TestAnycastRPsThatDoNotShareNameTheLostSession(t *testing.T) {
	n := changed(anycastReceiver)
	core2 := testaudit.Edited(t, n["core2"].Read(t), `"session-state":"established"`, `"session-state":"connecting"`)
	for routers, want := range map[*[]audit.Router]bool{new(n.Read(t)): false, new(n.Replacing(t, core2)): true} {
		if found := checkOnce(*routers).Findings; len(found) != 1 || strings.Contains(found[0].Message, "MSDP session with 203.0.113.1 is down") != want {
			t.Errorf("with a lost session (%v): %+v", want, found)
		}
	}
}

func TestTheSharedTreeServesUntilTheSPTBitIsSet(t *testing.T) {
	n := changed(func(n testaudit.Network) {
		n["edge1"].Route("198.51.100.12", "239.2.0.5").Upstream = addr("192.0.2.99")
	})
	for starved, routers := range [][]audit.Router{n.Replacing(t, testaudit.Edited(t, n["edge1"].Read(t), `"is-spt":true`, `"is-spt":false`)), n.Read(t)} {
		result := checkOnce(routers)
		if testaudit.Expect(t, result, "rpf-not-neighbor edge1 Te0/4 198.51.100.12 239.2.0.5 192.0.2.99"); result.Memberships.Broken != starved {
			t.Errorf("got %+v, want %d broken", result.Memberships, starved)
		}
	}
}

func TestAJoinIsServedByWhoeverForwardsOnTheLAN(t *testing.T) {
	for winnerForwards, want := range map[bool]audit.Outcomes{true: {ByState: 1}, false: {Broken: 1}} {
		n := testaudit.Network{}
		stream := routermodel.Route{Group: addr("232.1.1.1"), Source: addr("10.9.0.9"), Mode: routermodel.SSM, Incoming: 2, UpTime: time.Hour}
		n.Sketch("loser", testaudit.StandardMIBs, "10.0.0.1 10.0.0.2 10.0.0.3", "10.9.0.1 10.9.0.2").Routes = []routermodel.Route{stream}
		winner := n.Sketch("winner", testaudit.StandardMIBs, "10.0.0.2 10.0.0.1 10.0.0.3", "10.9.0.2 10.9.0.1")
		if winner.Routes = []routermodel.Route{stream}; winnerForwards {
			forwardAlso(&winner.Routes[0], 1)
		}
		last := n.Sketch("last", testaudit.StandardMIBs, "10.0.0.3 10.0.0.1 10.0.0.2", "10.5.0.1")
		stream.Incoming, stream.Upstream, stream.Outgoing = 1, addr("10.0.0.1"), []routermodel.Outgoing{{IfIndex: 2, Local: true, UpTime: time.Hour}}
		last.Routes, last.IPv4(2).Querier = []routermodel.Route{stream}, addr("10.5.0.1")
		last.Members = []routermodel.Member{{IfIndex: 2, Group: stream.Group, Source: stream.Source, UpTime: time.Hour, Expiry: time.Minute}}
		if result := checkOnce(n.Read(t)); result.Memberships != want {
			t.Errorf("got %+v, want %+v", result, want)
		}
	}
}
