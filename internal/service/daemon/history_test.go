package daemon_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func withHistory(folder string, routers ...*testrig.Router) string {
	return fleet("interval: 50ms, timeout: 2s, stale_after: 1h", routers...) + fmt.Sprintf("history: {path: %q, retention: 14d, max_size: 5GiB}\n", folder)
}

func stamp(at time.Time) string { return at.UTC().Format(time.RFC3339Nano) }

// eventsOf gives the ID and summary of each event at a route.
func eventsOf(t *testing.T, g *testgateway.Gateway, query string) (told []string) {
	t.Helper()
	var reply struct {
		Events []struct {
			ID      uint64
			Summary string
		}
	}
	if code, body := g.Get(t, "/api/v1/events"+query); code != http.StatusOK || json.Unmarshal([]byte(body), &reply) != nil {
		t.Fatalf("%d: %s", code, body)
	}
	for _, e := range reply.Events {
		told = append(told, fmt.Sprint(e.ID, " ", e.Summary))
	}
	return told
}

func TestANeighborLostWhileTheGatewayIsDownGivesOneEvent(t *testing.T) {
	t.Parallel()
	for name, silentAtTheEnd := range map[string]bool{"from a router that answered": false, "from a router that was down": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			model := routermodel.Sized("r", 4, 2)
			router := testrig.NewRouter(t, model.Varbinds("PIM-STD-MIB"))
			lose := func(link int) {
				model.Age(time.Minute)
				model.Interfaces[link].Links[0].Neighbors = nil
				router.Set(model.Varbinds("PIM-STD-MIB"))
			}
			config := withHistory(t.TempDir(), router)
			g := testgateway.Start(t, config)
			lose(0)
			testenv.Eventually(t, "the first loss", func() bool { return len(eventsOf(t, g, "")) > 0 })
			first := eventsOf(t, g, "")
			if silentAtTheEnd {
				router.Set(testrig.Varbinds(t, "1.3.6.1.2.1.1.5.0|4|r\n"))
				g.AwaitPolls(t, "r0", 2)
			}
			g.Close()
			lose(1)

			for range 2 {
				g = testgateway.Start(t, config)
				g.AwaitPolls(t, "r0", 3)
				all := eventsOf(t, g, "")
				if len(all) != 2 || all[0] != first[0] || !strings.HasSuffix(all[1], "neighbor 198.18.2.2 on Te0/2 is down") {
					t.Fatalf("got %q, want %q and the second loss", all, first)
				}
				id, _, _ := strings.Cut(first[0], " ")
				if since, after := eventsOf(t, g, "?since=1h"), eventsOf(t, g, "?after="+id); !slices.Equal(since, all) || !slices.Equal(after, all[1:]) {
					t.Errorf("by time: %q\nby ID: %q", since, after)
				}
				g.Close()
			}
		})
	}
}

func TestThePastOverHTTP(t *testing.T) {
	t.Parallel()
	router, folder := section5Router(t), t.TempDir()
	g := testgateway.Start(t, withHistory(folder, router))
	testenv.Eventually(t, "a check", func() bool { code, _ := g.Get(t, "/api/v1/findings"); return code == http.StatusOK })
	_, live := g.Get(t, "/api/v1/targets/r0/tree?path=/routing")
	before := stamp(time.Now())
	g.AwaitPolls(t, "r0", 1)
	router.Set(testrig.Varbinds(t, testrig.Without(testrig.Section5(t), neighborRow)))
	g.AwaitPolls(t, "r0", 2)
	g.Close()
	time.Sleep(5 * time.Millisecond)
	down := stamp(time.Now())
	time.Sleep(5 * time.Millisecond)
	g = testgateway.Start(t, withHistory(folder, router))
	off := testgateway.Start(t, fleet("interval: 1h", router))

	if _, past := g.Get(t, "/api/v1/targets/r0/tree?path=/routing&at="+before); past != live || !strings.Contains(past, `"192.0.2.2"`) {
		t.Errorf("the tree of %s has %d bytes, and had %d", before, len(past), len(live))
	}
	for _, c := range []struct {
		gateway *testgateway.Gateway
		route   string
		code    int
		want    string
	}{
		{g, "targets?at=" + before, 200, `"health": "up"`},
		{g, "targets/r0?at=now", 200, `"name": "r0"`},
		{g, "findings?target=r0&at=" + before, 200, `"neighbors": 16`},
		{g, "history", 200, `"recording": true`},
		{g, "events?since=" + before + "&until=" + down, 200, "192.0.2.2 on ge-0/0/0.0 is down"},
		{g, "events?until=" + before, 200, `"events": []`},
		{g, "events?since=" + down + "&until=0s", 200, `"from": "` + down},
		{g, "findings?since=" + down, 200, `"from": "` + down},
		{g, "targets/r0/tree?at=" + down, 404, "the gateway was down"},
		{g, "findings?at=" + down, 404, "the gateway was down"},
		{g, "targets?at=3d", 404, "the history begins at"},
		{g, "targets?at=0001-01-01T00:00:00Z", 404, "the history begins at"},
		{g, "targets?at=2999-01-01T00:00:00Z", 404, "in the future"},
		{g, "targets/r0/tree?at=yesterday", 400, "such as 90m"},
		{g, "targets/r9/tree?at=" + before, 404, "included r0"},
		{g, "findings?target=r9&at=" + before, 404, "included r0"},
		{g, "events?target=r9&since=1h", 404, "such as r0"},
		{g, "events?since=1h&until=2h", 400, "try since=2h"},
		{g, "findings?since=1h&at=1m", 400, "not both"},
		{off, "targets/r0/tree?at=1s", 404, "history is off"},
		{off, "findings?since=1h", 404, "history is off"},
		{off, "events?since=" + before, 200, `"from": "` + before},
		{off, "history", 200, `"enabled": false`},
	} {
		if code, body := c.gateway.Get(t, "/api/v1/"+c.route); code != c.code || !strings.Contains(body, c.want) {
			t.Errorf("%s: got %d %.300s\nwant %d with %s", c.route, code, body, c.code, c.want)
		}
	}
	if _, metrics := off.Get(t, "/metrics"); strings.Contains(metrics, "pimgate_history_") {
		t.Error("a gateway without history has its metrics")
	}
	awaitMetric(t, g, "pimgate_history_recording 1")
}

func TestADamagedHistoryDoesNotStopThePolls(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	path := testenv.Write(t, folder, "0000000001-20260101T000000Z.db", strings.Repeat("rubbish ", 9999))
	g := testgateway.Start(t, withHistory(folder, section5Router(t)))
	g.AwaitPolls(t, "r0", 2)
	awaitMetric(t, g, "pimgate_history_recording 0")
	awaitMetric(t, g, `pim_neighbors{`)
	if !strings.Contains(g.Log.String(), path+" is damaged") {
		t.Errorf("the log is %s", g.Log)
	}
}

func TestNoSecretIsStored(t *testing.T) {
	t.Parallel()
	router, folder := section5Router(t), t.TempDir()
	g := testgateway.Start(t, testgateway.Listeners+fmt.Sprintf(`
auths:
  a: {community: %s}
  u: {username: monitor, auth_protocol: SHA, auth_password: s3cret-auth, priv_protocol: AES, priv_password: s3cret-priv}
defaults: {interval: 50ms, timeout: 100ms}
targets:
  - {name: good, address: %q, auth: a, vrfs: [blue], vrf_community_template: "s3cret-{vrf}@{community}"}
  - {name: refused, address: %[2]q, auth: u}
history: {path: %q}`, testrig.Community, router.Addr(), folder))
	testenv.Eventually(t, "a check", func() bool { code, _ := g.Get(t, "/api/v1/findings"); return code == http.StatusOK })
	// Some of the store is compressed, so what it gives back is searched too.
	samples, err := g.History.Samples(time.Now())
	if g.Close(); err != nil || len(samples) != 3 {
		t.Fatalf("%d targets, and %v", len(samples), err)
	}
	var stored strings.Builder
	for _, sample := range samples {
		fmt.Fprintf(&stored, "%+v %s", sample.Target, testrig.JSON(sample.Root))
	}
	paths, _ := filepath.Glob(folder + "/*")
	for _, path := range paths {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("others can read %s", path)
		}
		stored.WriteString(testenv.Read(t, path))
	}
	if text := stored.String(); strings.Contains(text, "s3cret") || !strings.Contains(text, "no answer") {
		t.Error("the store has a secret, or lacks the errors that might quote one")
	}
}
