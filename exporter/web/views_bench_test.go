package web_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/pimgate/pimgate/exporter/web"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// BenchmarkStatusPage times the fleet check, and each view with nothing cached.
func BenchmarkStatusPage(b *testing.B) {
	const routes = "/routing/control-plane-protocols/pim/address-family[address-family=ipv4]/topology-tree-info/ipv4-route"
	for _, size := range []struct {
		name, group string
		routers     func() []*routermodel.Router
	}{
		{"2000 routers", testfleet.FanGroup, func() []*routermodel.Router { return testfleet.Fan(2000) }},
		{"100000 routes", "232.1.2.3", func() []*routermodel.Router {
			return []*routermodel.Router{routermodel.Sized(testfleet.FanName(0), 24, 100_000)}
		}},
	} {
		b.Run(size.name, func(b *testing.B) {
			store := state.NewStore()
			for _, r := range size.routers() {
				store.Publish(state.Sample{Target: state.Target{Name: r.Name, Interval: time.Minute}, Root: testrig.Tree(b, testfleet.WalkOf(r))})
			}
			archive := history.Open(history.Options{Path: b.TempDir(), Retention: time.Hour, MaxBytes: 1 << 30}, slog.Default())
			defer archive.Close()
			for _, sample := range store.All() {
				archive.Record(*sample, nil)
			}
			recorded := time.Now()
			if _, err := archive.Targets(recorded); err != nil { // It waits for the writes.
				b.Fatal(err)
			}
			b.Run("check", func(b *testing.B) {
				for b.Loop() {
					check.NewWatch(check.DefaultSettle).Network(livecheck.Fleet(store.All()))
				}
			})
			for _, view := range [][2]string{
				{"overview", ""}, {"overview", "at=" + recorded.UTC().Format(time.RFC3339Nano)}, {"timeline", ""},
				{"search", "q=198.51.100.10"}, {"streams", ""}, {"router", "target=" + testfleet.FanName(0)},
				{"targets", "q=r0"}, {"topology", ""}, {"groups", "q=232"}, {"group", "group=" + size.group},
				{"tree", url.Values{"target": {testfleet.FanName(0)}, "path": {routes}, "q": {size.group}}.Encode()},
			} {
				b.Run(view[0], func(b *testing.B) {
					for b.Loop() {
						response, none := httptest.NewRecorder(), http.NotFoundHandler()
						handler := web.NewHandlerWithHistory(store, events.NewLog(1), livecheck.New(store, panics.NewReporter(slog.Default())), archive, none, none)
						if handler.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/ui/"+view[0]+"?"+view[1], nil)); response.Code != http.StatusOK {
							b.Fatal(response.Body)
						}
						b.ReportMetric(float64(response.Body.Len()), "reply-bytes")
					}
				})
			}
		})
	}
}
