package inventory

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m, goleak.IgnoreCurrent()) }

const down = "down"

// rig is a watcher and a server whose answer the test sets.
type rig struct {
	*Watcher
	t        *testing.T
	url      string
	answer   atomic.Value
	requests atomic.Int64
	log      testenv.Buffer
}

func newRig(t *testing.T, answer string) *rig {
	t.Helper()
	r := &rig{t: t}
	r.answer.Store(answer)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		r.requests.Add(1)
		if answer := r.answer.Load(); answer == down {
			w.WriteHeader(http.StatusBadGateway)
		} else {
			fmt.Fprint(w, answer)
		}
	}))
	t.Cleanup(server.Close)
	r.url, r.Watcher = server.URL, NewWatcher(slog.New(slog.NewTextHandler(&r.log, nil)))
	r.startWait = time.Hour
	t.Cleanup(r.Close)
	return r
}

func (r *rig) configure(community, path, keys string) error {
	cfg, err := config.Parse(fmt.Appendf(nil, "auths: {a: {community: %s}}\ndefaults: {auth: a}\ntarget_urls: [{url: %q, %s}]", community, r.url+path, keys), "f", nil)
	if err != nil {
		r.t.Fatal(err)
	}
	return r.Configure(r.t.Context(), cfg)
}

func (r *rig) start(keys string) {
	if err := r.configure("x", "/", keys); err != nil {
		r.t.Fatal(err)
	}
}

// serve returns once the answer has been acted on. An earlier request may be under way, and the next one marks the end.
func (r *rig) serve(answer string) {
	r.answer.Store(answer)
	enough := r.requests.Load() + 2
	testenv.Eventually(r.t, "fetches", func() bool { return r.requests.Load() >= enough })
}

func (r *rig) metrics() map[string]float64 {
	registry := prometheus.NewPedanticRegistry()
	registry.MustRegister(r.Watcher)
	families, err := registry.Gather()
	if err != nil {
		r.t.Fatal(err)
	}
	values := map[string]float64{}
	for _, family := range families {
		values[strings.TrimPrefix(family.GetName(), "pimgate_target_url_")] = family.GetMetric()[0].GetGauge().GetValue()
	}
	return values
}

func (r *rig) expect(routers string, successful float64) {
	r.t.Helper()
	var got []string
	for _, router := range r.Routers(nil) {
		got = append(got, router.Instances[0].Name+"/"+string(router.Agent.Credentials.Community))
	}
	if metrics := r.metrics(); strings.Join(got, " ") != routers || metrics["last_fetch_successful"] != successful || metrics["targets"] != float64(len(got)) {
		r.t.Errorf("got %q and %v, want %q and %v", got, metrics, routers, successful)
	}
}

func (r *rig) expectLogged(text string, times int) {
	r.t.Helper()
	if got := strings.Count(r.log.String(), text); got != times {
		r.t.Errorf("%q was logged %d times, want %d:\n%s", text, got, times, r.log.String())
	}
}

const one, two = `[{"targets": ["r1"]}]`, `[{"targets": ["r1", "r2", "not a host"]}]`

func TestABadFetchKeepsTheOldTargets(t *testing.T) {
	r := newRig(t, two)
	r.start("refresh_interval: 10ms")
	r.expect("r1/x r2/x", 1)
	for _, bad := range []string{down, "", `[{"targets": ["r1"`, `[{"targets": ["not a host"]}]`} {
		r.serve(bad)
		before := r.metrics()["last_success_timestamp_seconds"]
		if r.serve(bad); len(r.Changed()) > 0 || before == 0 || r.metrics()["last_success_timestamp_seconds"] != before {
			t.Errorf("%q counted as a change or a success", bad)
		}
		r.expect("r1/x r2/x", 0)
	}
	r.expectLogged("the old targets keep running", 4)

	if r.serve(two + " "); len(r.Changed()) > 0 || r.metrics()["skipped_targets"] != 1 {
		t.Errorf("the same routers counted as a change, or the skipped one is missing from %v", r.metrics())
	}
	r.expect("r1/x r2/x", 1)
	r.expectLogged("check the inventory", 1)
	if r.serve(one); len(r.Changed()) == 0 {
		t.Error("a change was not signalled")
	}
	r.expect("r1/x", 1)
	r.serve("[]")
	r.expect("", 1)
	r.expectLogged("lists no routers", 1)
}

func TestAnEndpointThatIsDownAtTheStartIsTriedAgainSoon(t *testing.T) {
	r := newRig(t, down)
	r.firstRetry = 10 * time.Millisecond
	r.start("refresh_interval: 1h")
	r.expect("", 0)
	if _, has := r.metrics()["last_success_timestamp_seconds"]; has {
		t.Error("there is a time of success")
	}
	if err := r.configure("y", "/", "refresh_interval: 1h"); err != nil {
		t.Errorf("it held up a reload: %v", err)
	}
	r.expectLogged("its routers are not polled", 1)
	r.answer.Store(one)
	testenv.Eventually(t, "a change", func() bool { return len(r.Changed()) > 0 })
	r.expect("r1/y", 1)
}

func TestASilentEndpointDoesNotHoldUpTheStartOrTheEnd(t *testing.T) {
	silent := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }))
	defer silent.Close()
	r := newRig(t, one)
	r.url, r.startWait = silent.URL, time.Millisecond
	r.start("timeout: 1h")
	r.expect("", 0)
	r.Close()
	r.expectLogged("level=", 0)
}

func TestReloadsWhileTheEndpointIsDown(t *testing.T) {
	const often = "refresh_interval: 10ms, "
	r := newRig(t, one)
	r.start(often)
	r.serve(down)
	if err := r.configure("y", "/", often); err != nil {
		t.Fatal(err)
	}
	r.expect("r1/y", 0)
	for path, keys := range map[string]string{"/new": often, "/": often + "address_from: ip"} {
		if err := r.configure("z", path, keys); !strings.Contains(fmt.Sprint(err), "502 Bad Gateway") {
			t.Errorf("%s with %s gave %v", path, keys, err)
		}
		r.expect("r1/y", 0)
	}
	r.serve(two)
	r.expect("r1/y r2/y", 1)
	r.answer.Store(one)
	if err := r.configure("z", "/new", often); err != nil {
		t.Fatal(err)
	}
	r.expect("r1/z", 1)
}

func TestEveryMetricIsDocumented(t *testing.T) {
	r := newRig(t, one)
	r.start("")
	for name := range r.metrics() {
		if !strings.Contains(testenv.Read(t, testenv.Path("docs/metrics.md")), "`pimgate_target_url_"+name+"`") {
			t.Errorf("docs/metrics.md lacks %s", name)
		}
	}
}
