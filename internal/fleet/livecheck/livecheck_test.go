package livecheck

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

func quietReporter() *panics.Reporter { return panics.NewReporter(slog.New(slog.DiscardHandler)) }

func TestChecksFollowPollsButNotEachOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store := state.NewStore()
		s := New(store, quietReporter())
		go s.Run(t.Context())
		store.Publish(state.Sample{Target: state.Target{Name: "pending"}})
		time.Sleep(time.Minute)
		if s.Latest() != nil || testutil.CollectAndCount(s) != 0 {
			t.Fatal("a fleet that has not been read passes for a clean one")
		}

		var reports []*Report
		for range 1000 {
			store.Publish(state.Sample{Target: state.Target{Name: "r1"}, Root: tree.NewBuilder().Finish()})
			time.Sleep(10 * time.Millisecond)
			reports = append(reports, s.Latest())
		}
		if checks := len(slices.Compact(reports)); checks < 10 || checks > 11 {
			t.Errorf("1,000 polls in 10 s caused %d checks, want one a second", checks)
		}

		time.Sleep(time.Minute)
		idle := s.Latest()
		testutil.CollectAndCount(s)
		if time.Sleep(time.Hour); s.Latest() != idle {
			t.Error("a scrape or idle time caused a check")
		}
	})
}

func TestAPanicCostsOneCheck(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		faulty := routermodel.Sized("r1", 3, 1)
		faulty.Interfaces[0].Links[0].Neighbors = nil // The route's RPF neighbor.
		router := testrig.NewMemoryRouter(testrig.Snmprec(faulty.Varbinds("PIM-STD-MIB")))
		store, reporter := state.NewStore(), quietReporter()
		s := New(store, reporter)
		go s.Run(t.Context())
		poll := func(damage func(*tree.Node) *tree.Node) *Report {
			store.Publish(state.Sample{Target: state.Target{Name: "r1"}, Root: damage(testrig.Root(testrig.Poll(t, router, mibmap.Options{})))})
			time.Sleep(time.Minute)
			return s.Latest()
		}
		intact := func(root *tree.Node) *tree.Node { return root }
		failed := func(r *Report) bool {
			return slices.ContainsFunc(r.Gaps, func(g audit.Gap) bool { return g.Router == "r1" && g.Blocking })
		}

		if report := poll(testrig.Unreadable); !failed(report) || testutil.CollectAndCount(s) != 0 {
			t.Errorf("a first check that failed passes for a clean one: %+v", report)
		}
		if report := poll(intact); failed(report) || len(report.Findings) > 0 || len(report.Unconfirmed) != 1 {
			t.Errorf("one poll gave %+v", report)
		}
		good := poll(intact)
		if good.Counts["r1"][Class{audit.RPFNotNeighbor, audit.Critical}] != 1 {
			t.Fatalf("two polls gave %+v", good)
		}
		if report := poll(testrig.Unreadable); !failed(report) || !report.Time.Equal(good.Time) || len(report.Findings) != 1 {
			t.Errorf("a failed check gave %+v", report)
		}
		if report := poll(intact); failed(report) || !report.Time.After(good.Time) || len(report.Findings) != 1 {
			t.Errorf("the next check gave %+v", report)
		}
		if count := reporter.Count(panics.InCheck); count != 2 {
			t.Errorf("counted %d panics, want 2", count)
		}
	})
}

func TestMetrics(t *testing.T) {
	store := state.NewStore()
	store.Publish(state.Sample{Target: state.Target{Name: "edge1"}})
	store.Publish(state.Sample{Target: state.Target{Name: "pe1@video", VRF: "video", Labels: map[string]string{"site": "ams", "severity": "gold"}}})
	s := New(store, quietReporter())
	s.latest.Store(&Report{Time: time.Now(), Counts: map[string]map[Class]int{
		"edge1":     {{audit.RPFLoop, audit.Critical}: 2, {audit.RPMissing, audit.Critical}: 1},
		"pe1@video": {{audit.DRDisagreement, audit.Major}: 1}, "removed": {{audit.RPFLoop, audit.Critical}: 5},
	}, Memberships: audit.Outcomes{ByPackets: 9, ByState: 4, Waiting: 3, Unknown: 1}})
	registry := prometheus.NewRegistry()
	registry.MustRegister(s)
	response := httptest.NewRecorder()
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/", nil))
	for _, want := range []string{
		`pimgate_audit_target_findings{kind="rpf-loop",severity="critical",target="edge1"} 2`,
		`pimgate_audit_target_findings{kind="dr-disagreement",severity="major",site="ams",target="pe1@video",vrf="video"} 1`,
		`pimgate_audit_findings{kind="rpf-loop",severity="critical"} 2`,
		`pimgate_audit_findings{kind="one-way-adjacency",severity="critical"} 0`,
		`pimgate_audit_target_findings{kind="rp-missing",severity="critical",target="edge1"} 1`,
		`pimgate_audit_findings{kind="rp-missing",severity="critical"} 1`,
		`pimgate_audit_findings{kind="rp-missing",severity="minor"} 0`,
		`pimgate_audit_memberships{outcome="delivered-by-packets"} 9`,
		`pimgate_audit_memberships{outcome="delivered-by-state"} 4`,
		`pimgate_audit_memberships{outcome="waiting"} 3`,
		`pimgate_audit_memberships{outcome="broken"} 0`,
		`pimgate_audit_memberships{outcome="unknown"} 1`,
	} {
		if !strings.Contains(response.Body.String(), want+"\n") {
			t.Errorf("no %s in:\n%s", want, response.Body)
		}
	}
}

func TestAMinorCauseCountsAsGraveAsItsSymptoms(t *testing.T) {
	network := testaudit.Healthy()
	network["edge1"].DropMapping("239.2.0.0/16")
	network["edge1"].DropRoute("*", "239.2.0.5")
	network["edge1"].DropRoute("198.51.100.12", "239.2.0.5")
	var samples []*state.Sample
	for _, r := range network.Read(t) {
		samples = append(samples, &state.Sample{Target: state.Target{Name: r.Name}, Root: r.Root})
	}
	s := New(state.NewStore(), nil)
	report := s.check(check.NewWatch(check.DefaultSettle), &s.episodes, s.store, samples)
	if report.Counts["edge1"][Class{audit.RPMissing, audit.Critical}] != 1 || report.Memberships.Broken != 1 {
		t.Errorf("counts %v, memberships %+v", report.Counts, report.Memberships)
	}
}
