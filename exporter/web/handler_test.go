package web_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/exporter/web"
	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// site is the handler without a gateway, so that a test makes the polls and the events.
type site struct {
	http.Handler
	t      *testing.T
	store  *state.Store
	events *events.Log
}

func newSite(t *testing.T) site {
	t.Helper()
	store, log, none := state.NewStore(), events.NewLog(10), http.NotFoundHandler()
	return site{web.NewHandler(store, log, livecheck.New(store, panics.FromContext(t.Context())), none, none), t, store, log}
}

func (s site) publish(name string, root *tree.Node) {
	s.store.Publish(state.Sample{Target: state.Target{Name: name}, Root: root})
}

// expect compares without white space.
func (s site) expect(route string, code int, fragments ...string) {
	s.t.Helper()
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), "") }
	response := httptest.NewRecorder()
	s.ServeHTTP(response, httptest.NewRequest(http.MethodGet, route, nil))
	if response.Code != code {
		s.t.Errorf("%s gave %d, want %d", route, response.Code, code)
	}
	for _, fragment := range fragments {
		if !strings.Contains(squeeze(response.Body.String()), squeeze(fragment)) {
			s.t.Errorf("%s lacks %s", route, fragment)
		}
	}
}

func TestATreeIsRefusedOnlyWhereItLacksATable(t *testing.T) {
	s, root := newSite(t), testrig.Section5WithoutRoutes(t)
	s.publish("pending", testrig.AsPending(root, multicast.SubjectRoutes))
	s.publish("failed", testrig.AsFailed(root, multicast.TableUnread, multicast.SubjectRoutes))
	for target, why := range map[string]string{"pending": "pimSGTable is still being read", "failed": "pimSGTable could not be read"} {
		at := func(path string) string { return "/api/v1/targets/" + target + "/tree?path=" + url.QueryEscape(path) }
		s.expect(at(""), http.StatusOK, `"complete": false`, "ipv4-neighbor")
		s.expect(at("/"), http.StatusOK)
		s.expect(at("/pimgate/poll"), http.StatusOK)
		s.expect(at("/.../neighbors"), http.StatusOK)
		s.expect(at("/.../ipv4-neighbor[address=192.0.2.99]"), http.StatusNotFound)
		s.expect(at("/routing"), http.StatusServiceUnavailable, target, why)
		s.expect(at("/.../ipv4-route"), http.StatusServiceUnavailable, why)
		s.expect("/ui/tree?target="+target+"&path="+url.QueryEscape("/routing/control-plane-protocols/pim/address-family[address-family=ipv4]/topology-tree-info"),
			http.StatusServiceUnavailable, why)
	}
}

func TestAPendingTableHasNoRowCount(t *testing.T) {
	s := newSite(t)
	root := testrig.AsRead(testrig.Section5WithoutRoutes(t), testrig.Recorded, 1500*time.Millisecond, multicast.SubjectNeighbors)
	s.publish("r1", testrig.AsPending(root, multicast.SubjectRoutes))
	s.expect("/api/v1/targets/r1", http.StatusOK, `"health": "pending", "up": true`,
		`"name": "pimSGTable", "subject": "routes", "status": "pending"}`,
		`"name": "pimNeighborTable", "subject": "neighbors", "status": "fresh", "rows": 16, "read_time": "2026-03-01T12:00:00Z", "read_duration_seconds": 1.5}`)
	s.expect("/ui/topology", http.StatusOK, `"note": "still being read"`, `"pending": 1`)
	s.expect("/ui/groups", http.StatusOK, `"pending": 1`)
}

func TestThePagesCachesExpire(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSite(t)
		s.publish("r1", testrig.Section5WithoutRoutes(t))
		s.expect("/ui/groups", http.StatusOK, `"total": 0`)
		s.publish("r2", testrig.Tree(t, testrig.Section5(t)))
		s.expect("/ui/topology", http.StatusOK, `"routers": 1,`)
		time.Sleep(time.Second)
		synctest.Wait()
		s.expect("/ui/topology", http.StatusOK, `"routers": 2,`)
		s.expect("/ui/groups", http.StatusOK, `"group":`)
	})
}

func TestAnEventStreamResumesAfterLastEventID(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSite(t)
		var ids []string
		add := func() {
			s.events.Add(events.Event{Target: "r1"})
			ids = append(ids, fmt.Sprint(s.events.LastID()))
		}
		for range 3 {
			add()
		}
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		// A browser that connects again keeps the address with which it began.
		request, response := httptest.NewRequestWithContext(ctx, http.MethodGet, "/api/v1/events/stream?after="+ids[0], nil), httptest.NewRecorder()
		request.Header.Set("Last-Event-ID", ids[1])
		time.AfterFunc(time.Second, add)
		s.ServeHTTP(response, request)
		synctest.Wait()
		var got []string
		for line := range strings.Lines(response.Body.String()) {
			if id, found := strings.CutPrefix(line, "id: "); found {
				got = append(got, strings.TrimSpace(id))
			}
		}
		if fmt.Sprint(got) != fmt.Sprint(ids[2:]) {
			t.Errorf("got the events %s, want %s", got, ids[2:])
		}
	})
}
