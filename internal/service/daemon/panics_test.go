package daemon

import (
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/prometheus/client_golang/prometheus"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestAPanicCostsOnlyItsRPC(t *testing.T) {
	store, bugs := state.NewStore(), panics.NewReporter(slog.New(slog.DiscardHandler))
	good := testrig.Tree(t, testrig.Section5(t))
	store.Publish(state.Sample{Target: state.Target{Name: "good"}, Root: good})
	store.Publish(state.Sample{Target: state.Target{Name: "broken"}, Root: testrig.Unreadable(good)})
	server := newGNMIServer(store, nil, false, prometheus.NewRegistry(), bugs, slog.New(slog.DiscardHandler))
	server.access.Store(&access{GNMI: &config.GNMI{}})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()
	client := testrig.DialGNMI(t, listener.Addr().String())
	for _, c := range []struct {
		target string
		want   codes.Code
	}{{"broken", codes.Internal}, {"good", codes.OK}} {
		prefix := &gpb.Path{Target: c.target}
		if _, err := client.Get(t.Context(), &gpb.GetRequest{Prefix: prefix}); status.Code(err) != c.want {
			t.Errorf("Get of %s gave %v", c.target, err)
		}
		stream, err := client.Subscribe(t.Context())
		if err == nil {
			err = stream.Send(&gpb.SubscribeRequest{Request: &gpb.SubscribeRequest_Subscribe{
				Subscribe: &gpb.SubscriptionList{Prefix: prefix, Subscription: []*gpb.Subscription{{}}},
			}})
		}
		for response := (&gpb.SubscribeResponse{}); err == nil && !response.GetSyncResponse(); {
			response, err = stream.Recv()
		}
		if status.Code(err) != c.want {
			t.Errorf("Subscribe to %s gave %v", c.target, err)
		}
	}
	if got := bugs.Count(panics.InGNMI); got != 2 {
		t.Errorf("%d panics were counted", got)
	}
}

func TestAPanicCostsOnlyItsHTTPRequest(t *testing.T) {
	bugs := panics.NewReporter(slog.New(slog.DiscardHandler))
	server := httptest.NewServer(guardRequests(bugs, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/early":
			w.Header().Set("Content-Encoding", "gzip")
			panic("bug")
		case "/late":
			_, _ = io.WriteString(w, "half")
			_ = http.NewResponseController(w).Flush()
			panic("bug")
		case "/abort":
			panic(http.ErrAbortHandler)
		}
	})))
	defer server.Close()
	const broken = 0
	for path, want := range map[string]int{"/early": http.StatusInternalServerError, "/late": broken, "/abort": broken, "/fine": http.StatusOK} {
		got := broken
		if response, err := server.Client().Get(server.URL + path); err == nil {
			if _, err = io.ReadAll(response.Body); err == nil {
				got = response.StatusCode
			}
			response.Body.Close()
		}
		if got != want {
			t.Errorf("%s gave %d, want %d", path, got, want)
		}
	}
	if got := bugs.Count(panics.InHTTP); got != 2 {
		t.Errorf("%d panics were counted", got)
	}
}
