package audit_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/coverage"
	"github.com/pimgate/pimgate/internal/audit/diff"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/audit/trace"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
)

// firstStep returns what a gateway publishes while one table's first read drags on.
func firstStep(t *testing.T, device *testaudit.Device, slowTable string) audit.Router {
	t.Helper()
	r := audit.Router{Name: device.Name}
	synctest.Test(t, func(t *testing.T) {
		agent := testrig.NewMemoryRouter(device.Walk())
		agent.SetHabit(slowTable, testrig.Habit{Takes: time.Minute})
		reader, err := mibmap.NewReader(agent, mibmap.Options{})
		if err != nil {
			t.Fatal(err)
		}
		reader.PollInSteps(t.Context(), time.Second, func(step mibmap.Step) {
			if r.Root == nil {
				r.Root = testrig.Root(step.Result)
			}
		})
	})
	return r
}

func TestAPendingTableIsABlockingGapInEveryAudit(t *testing.T) {
	const reason = "still being read for the first time"
	for _, table := range []string{
		"ifTable", "pimInterfaceTable", "pimNeighborTable", "pimGroupMappingTable", "pimBidirDFElectionTable", "pimSGTable", "mgmdRouterCacheTable",
	} {
		t.Run(table, func(t *testing.T) {
			n := testaudit.Healthy()
			edge1 := firstStep(t, n["edge1"], table)
			routers := n.Replacing(t, edge1)
			bidir := trace.Group(topology.New(routers), netip.MustParseAddr("239.200.0.1"), netip.Addr{}, check.NewWatch(check.DefaultSettle))
			for name, result := range map[string]*audit.Result{
				"check":       check.NewWatch(check.DefaultSettle).Network(topology.New(routers)),
				"check alone": check.NewWatch(check.DefaultSettle).Network(topology.New([]audit.Router{edge1})),
				"diff to":     diff.Routers(n.Read(t), routers, nil),
				"diff from":   diff.Routers(routers, n.Read(t), nil),
				"trace":       bidir.Result,
			} {
				blocking := slices.DeleteFunc(result.Gaps, func(g audit.Gap) bool { return !g.Blocking })
				untrue := func(g audit.Gap) bool {
					return !strings.Contains(g.Reason, reason) && !strings.HasPrefix(g.Reason, "no membership could be verified")
				}
				if len(result.Findings) > 0 || len(blocking) == 0 || slices.ContainsFunc(blocking, untrue) {
					t.Errorf("%s: findings %+v, gaps %+v", name, result.Findings, blocking)
				}
			}
			if !strings.Contains(edge1.Fault(), reason) {
				t.Errorf("saving it would say %q", edge1.Fault())
			}
			// Memberships are not a part of RFC 9128.
			if covered := coverage.Of(edge1); table != "mgmdRouterCacheTable" && (covered.Decided() || !strings.Contains(covered.Obstacle(), reason)) {
				t.Errorf("coverage: %v, %q", covered.Totals, covered.Obstacle())
			}
		})
	}
}

func TestADiffDoesNotCompareOneReadWithItself(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		options := mibmap.Options{Intervals: map[mibmap.Subject]time.Duration{mibmap.Routes: 10 * time.Minute}}
		reader, err := mibmap.NewReader(testrig.NewMemoryRouter(testaudit.Healthy()["edge1"].Walk()), options)
		if err != nil {
			t.Fatal(err)
		}
		readAfter := func(wait time.Duration) []audit.Router {
			time.Sleep(wait)
			result, err := reader.Poll(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			return []audit.Router{{Name: "edge1", Root: testrig.Root(result)}}
		}
		before := readAfter(0)
		if result := diff.Routers(before, readAfter(2*time.Minute), nil); !testaudit.HasGap(result, "edge1", "routes", true) || testaudit.HasGap(result, "edge1", "neighbors", true) {
			t.Errorf("with the same routes on both sides: %+v", result.Gaps)
		}
		for _, after := range [][]audit.Router{before, readAfter(10 * time.Minute)} {
			if result := diff.Routers(before, after, nil); result.Verdict(audit.Info, false) != audit.Clean {
				t.Errorf("%+v", result)
			}
		}
	})
}
