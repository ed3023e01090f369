// Package testgateway runs a whole gateway inside a test.
package testgateway

import (
	"log/slog"
	"path/filepath"
	"testing"

	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/daemon"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

// Listeners starts a configuration with free loopback ports.
const Listeners = "gnmi: {listen: \"127.0.0.1:0\"}\nhttp: {listen: \"127.0.0.1:0\"}\n"

// Gateway is a running daemon.
type Gateway struct {
	*daemon.Daemon
	Log *testenv.Buffer
	dir string
}

// Start runs a configuration until the test ends, and waits for the first polls.
func Start(t testing.TB, yaml string) *Gateway {
	t.Helper()
	g := &Gateway{Log: &testenv.Buffer{}, dir: t.TempDir()}
	cfg, err := g.parse(yaml)
	if err != nil {
		t.Fatal(err)
	}
	log := slog.New(slog.NewTextHandler(g.Log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	if g.Daemon, err = daemon.Start(t.Context(), cfg, log); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(g.Close)
	g.Store.AwaitFirstPoll(t.Context(), "")
	return g
}

func (g *Gateway) parse(yaml string) (*config.Config, error) {
	return config.Parse([]byte(yaml), filepath.Join(g.dir, "pimgate.yaml"), nil)
}

// Reconfigure reloads the gateway as SIGHUP would.
func (g *Gateway) Reconfigure(yaml string) error {
	return g.Reload(func() (*config.Config, error) { return g.parse(yaml) })
}

// AwaitPolls waits until a target has been polled a number of times more.
func (g *Gateway) AwaitPolls(t testing.TB, target string, count uint64) {
	t.Helper()
	goal := g.Store.Get(target).Totals.Polls + count
	testenv.Eventually(t, "polls of "+target, func() bool { return g.Store.Get(target).Totals.Polls >= goal })
}

// Get fetches an HTTP route.
func (g *Gateway) Get(t testing.TB, route string) (code int, body string) {
	t.Helper()
	return testenv.Fetch(t, "http://"+g.HTTPAddr+route)
}
