package check

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/mibmap"
)

// The stream that most cases stop. It goes from dc1 by core1 to edge1, and by core2 to edge2.
const streamGroup = "232.1.1.1"

// counting sets the counters of some routers in both readings: those of one group, or with * all.
func counting(group string, count func(routermodel.Route) uint64, names ...string) func(testaudit.Network) {
	return func(n testaudit.Network) {
		for _, name := range names {
			for i, r := range n[name].Routes {
				if group == "*" || r.Group == addr(group) {
					n[name].Routes[i].Packets, n[name].Routes[i].Octets = count(r), 100*count(r)
				}
			}
		}
	}
}

// stopped leaves counters where they were when the demo started.
func stopped(group string, names ...string) func(testaudit.Network) {
	return func(n testaudit.Network) {
		for _, name := range names {
			atStart := testaudit.Healthy()[name].Routes
			for i, r := range n[name].Routes {
				if i < len(atStart) && (group == "*" || r.Group == addr(group)) {
					n[name].Routes[i].Packets, n[name].Routes[i].Octets = atStart[i].Packets, atStart[i].Octets
				}
			}
		}
	}
}

func always(count uint64) func(routermodel.Route) uint64 {
	return func(routermodel.Route) uint64 { return count }
}

func bothEdgesForward(n testaudit.Network) {
	membersBetweenEdges(n, "239.1.1.1")
	for _, name := range []string{"edge1", "edge2"} {
		forwardAlso(n[name].Route("*", "239.1.1.1"), testaudit.Edge1Edge2)
		forwardAlso(n[name].Route("198.51.100.10", "239.1.1.1"), testaudit.Edge1Edge2)
	}
}

var everyRouter = []string{"dc1", "core1", "core2", "edge1", "edge2"}

// packetScenarios are read twice, ten seconds apart unless the name says a minute.
var packetScenarios = []testaudit.Scenario{
	{"healthy", func(testaudit.Network) {}, nil},
	{"a stream stops between two routers", stopped(streamGroup, "core2", "edge2"), []string{"packets-lost core2 Hu0/2 198.51.100.11 232.1.1.1"}},
	{"all streams stop for a minute", stopped("*", "edge2"), []string{"packets-lost edge2 Gi0/5"}},
	{"a router that never counts is above the break", func(n testaudit.Network) {
		counting("*", always(0), "core2")(n)
		stopped(streamGroup, "edge2")(n)
	}, []string{"packets-lost core2 Hu0/2 198.51.100.11 232.1.1.1"}},
	{"no packets-lost: a flat counter above a rising one, for a minute", stopped("*", "core2", "dc1"), nil},
	{"no packets-lost: the last hop may update every 30 s", stopped("*", "edge2"), nil},
	{"no packets-lost: the last hop never counts, for a minute", counting("*", always(0), "edge2"), nil},
	{"no packets-lost: the last hop counts only what reaches its CPU, for a minute", counting("*", always(3), "edge2"), nil},
	{"no packets-lost: a source sends two packets a minute", func(n testaudit.Network) {
		stopped(streamGroup, everyRouter...)(n)
		counting(streamGroup, func(r routermodel.Route) uint64 { return uint64(r.UpTime / (30 * time.Second)) }, "dc1")(n)
	}, nil},

	{"a source stops", stopped(streamGroup, everyRouter...), []string{"source-silent dc1 Vlan100 198.51.100.11 232.1.1.1 198.51.100.11"}},
	{"no source-silent: no router ever counts, for a minute", counting("*", always(0), everyRouter...), nil},
	{"no source-silent: one branch still counts it", stopped(streamGroup, "dc1", "core1", "edge1"),
		[]string{"packets-lost core1 Hu0/1 198.51.100.11 232.1.1.1"}},

	{"two forwarders", bothEdgesForward, []string{"duplicate-forwarders edge1 Te0/6 198.51.100.10 239.1.1.1"}},
	{"no duplicate-forwarders: without traffic there is no Assert", func(n testaudit.Network) {
		bothEdgesForward(n)
		stopped("239.1.1.1", everyRouter...)(n)
	}, []string{"source-silent dc1 Vlan100 198.51.100.10 239.1.1.1 198.51.100.10"}},
}

func readTwice(t *testing.T, gap time.Duration, change func(testaudit.Network)) []audit.Router {
	t.Helper()
	earlier, later := changed(change), testaudit.DemoAt(gap, true)
	change(later)
	var routers []audit.Router
	for name, device := range later {
		r, err := device.Read(t).WithRates(earlier[name].Read(t))
		if err != nil {
			t.Fatal(err)
		}
		routers = append(routers, r)
	}
	return routers
}

func TestPacketsShowWhereAStreamStops(t *testing.T) {
	for _, s := range packetScenarios {
		t.Run(s.Name, func(t *testing.T) {
			gap := 10 * time.Second
			if strings.Contains(s.Name, "a minute") {
				gap = time.Minute
			}
			testaudit.Expect(t, checkOnce(readTwice(t, gap, s.Change)), s.Want...)
		})
	}
}

func TestMembershipsAreVerifiedByWhatCanBeSeen(t *testing.T) {
	for name, c := range map[string]struct {
		change func(testaudit.Network)
		want   audit.Outcomes
	}{
		"all count":               {func(testaudit.Network) {}, audit.Outcomes{ByPackets: 11}},
		"a last hop never counts": {counting("*", always(0), "edge2"), audit.Outcomes{ByPackets: 8, ByState: 3}},
		"a last hop is slow":      {stopped("*", "edge2"), audit.Outcomes{ByPackets: 8, Unknown: 3}},
		"a source is silent":      {stopped(streamGroup, everyRouter...), audit.Outcomes{ByPackets: 9, Waiting: 2}},
		"a branch is dry":         {stopped(streamGroup, "edge2"), audit.Outcomes{ByPackets: 10, Broken: 1}},
	} {
		if got := checkOnce(readTwice(t, 10*time.Second, c.change)).Memberships; got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestALiveCounterMustStayFlatForLongerThanASlowUpdate(t *testing.T) {
	const lost = "packets-lost edge2 Gi0/5 198.51.100.11 232.1.1.1"
	withGateway(t, testaudit.Healthy(), mibmap.Options{}, func(g *gateway) {
		pollAt := func(elapsed time.Duration) *audit.Result {
			n := testaudit.DemoAt(elapsed, true)
			stopped(streamGroup, "edge2")(n)
			g.become(n)
			return g.pollAfter(min(elapsed, 10*time.Second))
		}
		pollAt(0)
		for elapsed := 10 * time.Second; elapsed <= 30*time.Second; elapsed += 10 * time.Second {
			result := pollAt(elapsed)
			if testaudit.Expect(g.T, result); result.Memberships.Unknown != 1 || result.LookAgainAfter != 35*time.Second-elapsed {
				g.Errorf("after %s: %+v", elapsed, result)
			}
		}
		testaudit.Expect(g.T, pollAt(40*time.Second), lost)
		g.expectConfirmed("after two readings", pollAt(50*time.Second), lost)
	})
}

func TestALossGivesTheRateAboveItAndTheSourceThatIsMissed(t *testing.T) {
	found := checkOnce(readTwice(t, 10*time.Second, stopped(streamGroup, "edge1"))).Findings
	starved := []audit.Receiver{{Router: "edge1", Interface: "Vlan100", Group: streamGroup, Source: "198.51.100.11"}}
	if len(found) != 1 || !strings.HasSuffix(found[0].Message, "while 2400 packets a second pass core1") || !slices.Equal(found[0].Starved, starved) {
		t.Errorf("got %+v", found)
	}
}
