package daemon_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
)

func TestTargetURLsAreFollowed(t *testing.T) {
	t.Parallel()
	const token = "hunter2-0123456789"
	dir, router := t.TempDir(), section5Router(t)
	var name atomic.Value
	name.Store("first")
	netbox := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if sent := r.Header.Get("Authorization"); sent != "Token "+token || name.Load() == "" {
			http.Error(w, "refused: "+sent, http.StatusForbidden)
			return
		}
		fmt.Fprintf(w, `[{"targets": [%q], "labels": {"__meta_name": %q, "__meta_site": "ams"}}]`, router.Addr(), name.Load())
	}))
	t.Cleanup(netbox.Close)
	testenv.Write(t, dir, "routers.csv", "Name;Address\r\nsheet;"+router.Addr()+"\r\n")
	// With so long an interval, only a reload fetches again.
	yaml := testgateway.Listeners + auths + fmt.Sprintf(`defaults: {auth: a}
target_files: [%q]
target_urls: [{url: %q, token: %s, token_type: Token, refresh_interval: 1h, name_from: __meta_name, labels_from: {site: __meta_site}}]`,
		dir+"/*.csv", netbox.URL, token)
	g := testgateway.Start(t, yaml)
	awaitMetric(t, g, `pimgate_target_up{site="ams",target="first"} 1`)

	name.Store("")
	if err := g.Reconfigure(yaml); err != nil {
		t.Fatal(err)
	}
	metrics := awaitMetric(t, g, fmt.Sprintf("pimgate_target_url_last_fetch_successful{source=%q} 0", netbox.Listener.Addr()))
	if !strings.Contains(metrics, `target="first"`) || !strings.Contains(g.Log.String(), "403 Forbidden") || strings.Contains(metrics+g.Log.String(), "hunter2") {
		t.Errorf("the router went, the failure is not logged, or the token is:\n%s", g.Log.String())
	}

	// A bad target file keeps its own routers, and does not hold up the URL's.
	testenv.Write(t, dir, "routers.csv", "Name;Address\r\n")
	name.Store("second")
	if err := g.Reconfigure(yaml); err == nil {
		t.Error("a file with no rows was accepted")
	}
	awaitMetric(t, g, `pimgate_target_up{site="ams",target="second"} 1`)
	if metrics := awaitMetric(t, g, `pimgate_target_up{target="sheet"} 1`); strings.Contains(metrics, `target="first"`) {
		t.Error("a router that is no longer listed stayed")
	}
}
