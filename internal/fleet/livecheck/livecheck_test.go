package livecheck

import (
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
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func TestChecksFollowPollsButNotEachOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store := state.NewStore()
		s := New(store)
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

func TestMetrics(t *testing.T) {
	store := state.NewStore()
	store.Publish(state.Sample{Target: state.Target{Name: "edge1"}})
	store.Publish(state.Sample{Target: state.Target{Name: "pe1@video", VRF: "video", Labels: map[string]string{"site": "ams", "severity": "gold"}}})
	s := New(store)
	s.latest.Store(&Report{Counts: map[string]map[audit.Kind]int{
		"edge1": {audit.RPFLoop: 2}, "pe1@video": {audit.DRDisagreement: 1}, "removed": {audit.RPFLoop: 5},
	}})
	registry := prometheus.NewRegistry()
	registry.MustRegister(s)
	response := httptest.NewRecorder()
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/", nil))
	for _, want := range []string{
		`pimgate_audit_target_findings{kind="rpf-loop",severity="critical",target="edge1"} 2`,
		`pimgate_audit_target_findings{kind="dr-disagreement",severity="major",site="ams",target="pe1@video",vrf="video"} 1`,
		`pimgate_audit_findings{kind="rpf-loop",severity="critical"} 2`,
		`pimgate_audit_findings{kind="one-way-adjacency",severity="critical"} 0`,
	} {
		if !strings.Contains(response.Body.String(), want+"\n") {
			t.Errorf("no %s in:\n%s", want, response.Body)
		}
	}
}
