package diff

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

const (
	sender = "198.51.100.11"
	video  = "232.1.1.1"
)

// still picks the routes whose counters do not move.
type still func(router string, r routermodel.Route) bool

func nowhere(string, routermodel.Route) bool { return false }

func videoOn(routers ...string) still {
	return func(router string, r routermodel.Route) bool {
		return r.Group == addr(video) && (routers == nil || slices.Contains(routers, router))
	}
}

// measured reads the demo twice. change applies to both readings.
func measured(t *testing.T, window time.Duration, isStill still, change ...func(testaudit.Network)) []audit.Router {
	t.Helper()
	first, second := testaudit.DemoAt(0, true), testaudit.DemoAt(window, true)
	var routers []audit.Router
	for _, apply := range change {
		apply(first)
		apply(second)
	}
	for name, m := range second {
		for i, r := range m.Routes {
			if was := first[name].Routes[i]; isStill(name, r) {
				m.Routes[i].Packets, m.Routes[i].Octets = was.Packets, was.Octets
			}
		}
		router, err := m.Read(t).WithRates(first[name].Read(t))
		if err != nil {
			t.Fatal(err)
		}
		routers = append(routers, router)
	}
	return routers
}

func TestAStoppedStreamIsOneFindingAtItsTop(t *testing.T) {
	before := measured(t, time.Minute, nowhere)
	for name, c := range map[string]struct {
		isStill still
		want    []string
		others  string
	}{
		"all flows":                  {nowhere, nil, ""},
		"the sender stops":           {videoOn(), []string{"stream-stopped dc1 Vlan100 " + sender + " " + video}, "core1 core2 edge1 edge2"},
		"one branch is cut":          {videoOn("core2", "edge2"), []string{"stream-stopped core2 Hu0/2 " + sender + " " + video}, "edge2"},
		"flat above a rising one":    {videoOn("dc1", "core2"), nil, ""},
		"transit counters never run": {func(router string, _ routermodel.Route) bool { return router == "core1" }, nil, ""},
	} {
		t.Run(name, func(t *testing.T) {
			result := Routers(before, measured(t, time.Minute, c.isStill), nil)
			testaudit.Expect(t, result, c.want...)
			if result.LookAgainAfter != 0 || testaudit.HasGap(result, "dc1", subjectPackets, false) {
				t.Errorf("a minute is long enough to be sure: %+v", result)
			}
			for _, f := range result.Findings {
				if f.Severity != audit.Critical || strings.Join(f.Others, " ") != c.others || !strings.Contains(f.Message, "none for 1m0s") {
					t.Errorf("got %+v", f)
				}
			}
		})
	}
}

func TestAShortPauseNeedsAWitness(t *testing.T) {
	const short = 10 * time.Second
	allOf := func(name string) still {
		return func(router string, _ routermodel.Route) bool { return router == name }
	}
	for name, c := range map[string]struct {
		before  time.Duration
		isStill still
		want    audit.Verdict
	}{
		"other routes of the router move":   {short, videoOn("edge2"), audit.Faulty},
		"several routers miss it":           {short, func(string, routermodel.Route) bool { return true }, audit.Faulty},
		"one router may be slow to update":  {short, allOf("edge2"), audit.Undecided},
		"it was never seen to move so soon": {time.Minute, videoOn(), audit.Undecided},
	} {
		t.Run(name, func(t *testing.T) {
			result := Routers(measured(t, c.before, nowhere), measured(t, short, c.isStill), nil)
			if got := result.Verdict(audit.Minor, false); got != c.want || result.LookAgainAfter != multicast.CounterLag-short {
				t.Errorf("got %s, want %s: %+v", got, c.want, result)
			}
		})
	}
}

func TestStopsThatTellNothing(t *testing.T) {
	rated := func(packets uint64, edit ...string) audit.Router {
		read := func(upTime time.Duration, packets uint64) audit.Router {
			walk := testrig.Streams(upTime, testrig.Stream{Packets: 7 + packets}) + strings.Join(edit, "")
			return audit.Router{Name: "r", Root: testrig.Tree(t, walk)}
		}
		r, err := read(2*time.Minute, packets).WithRates(read(time.Minute, 0))
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	testaudit.Expect(t, diffOne(rated(600), rated(0)), "stream-stopped r eth1 198.51.100.9 232.1.1.0")
	unrated := audit.Router{Name: "r", Root: multicast.Of(rated(0).Root).WithoutRates()}
	for reason, result := range map[string]*audit.Result{
		"too slow":                diffOne(rated(2), rated(0)),
		"another kind of router":  diffOne(rated(600), rated(0, "1.3.6.1.2.1.1.2.0|6|1.3.6.1.4.1.32473.1\n")),
		"after: it has no rates":  diffOne(rated(600), unrated),
		"before: it has no rates": diffOne(unrated, rated(0)),
		"routes with counters":    diffOne(rated(600), testaudit.Edited(t, unrated, `"pimgate-state:traffic"`, `"other:traffic"`)),
	} {
		testaudit.Expect(t, result)
		if !slices.ContainsFunc(result.Gaps, func(g audit.Gap) bool {
			return g.Subject == subjectPackets && !g.Blocking && strings.Contains(g.Reason, reason)
		}) {
			t.Errorf("no gap says %q: %+v", reason, result.Gaps)
		}
	}
	testaudit.Expect(t, diffOne(rated(600), testaudit.WithTable(t, rated(0), "ipMRouteTable", "stale")))
}

func TestAMoveToTheOtherTreeIsNoStop(t *testing.T) {
	onSharedTree := func(n testaudit.Network) {
		for _, m := range n {
			for i, r := range m.Routes {
				if r.Source.IsValid() && r.Mode == routermodel.ASM && !r.RPT && r.Packets > 0 {
					if at := slices.IndexFunc(m.Routes, func(o routermodel.Route) bool { return o.Group == r.Group && !o.Source.IsValid() }); at >= 0 {
						m.Routes[at].Packets, m.Routes[i].Packets, m.Routes[i].Octets = r.Packets, 0, 0
					}
				}
			}
		}
	}
	shared, own := measured(t, time.Minute, nowhere, onSharedTree), measured(t, time.Minute, nowhere)
	testaudit.Expect(t, Routers(shared, own, nil))
	testaudit.Expect(t, Routers(own, shared, nil))
}

func TestWhatForwardedNowhereIsOnlyInfo(t *testing.T) {
	unwanted := func(n testaudit.Network) {
		n["edge2"].Route(sender, video).Outgoing = nil
	}
	lost := func(n testaudit.Network) { n["edge2"].DropRoute(sender, video) }
	before := measured(t, time.Minute, nowhere, unwanted)
	for want, result := range map[audit.Kind]*audit.Result{
		audit.StreamStopped: Routers(before, measured(t, time.Minute, videoOn("edge2"), unwanted), nil),
		audit.RouteLost:     Routers(before, measured(t, time.Minute, nowhere, lost), nil),
	} {
		if len(result.Findings) != 1 || result.Findings[0].Kind != want || result.Findings[0].Severity != audit.Info {
			t.Errorf("want one mild %s, got %+v", want, result.Findings)
		}
	}
	// Where no outgoing interface is in view, the route may have had some.
	blind := func(walk string) audit.Router {
		r := audit.Router{Name: "r", Root: testrig.Tree(t, testrig.Without(walk, "1.3.6.1.2.1.83.1.1.3."))}
		return testaudit.Edited(t, r, `"ipMRouteNextHopTable"`, `"otherTable"`)
	}
	result := diffOne(blind(testrig.Streams(0, testrig.Stream{}, testrig.Stream{N: 1})), blind(testrig.Streams(0, testrig.Stream{})))
	if len(result.Findings) != 1 || result.Findings[0].Severity != audit.Critical {
		t.Errorf("got %+v", result.Findings)
	}
}
