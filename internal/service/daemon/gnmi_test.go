package daemon

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/crypto/bcrypt"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/poller"
)

// gnmiInMemory starts a server on synctest's clock, whose user noc has the password s3cret.
func gnmiInMemory(t *testing.T) (*gnmiServer, *grpc.ClientConn, *testenv.Buffer) {
	t.Helper()
	store, output := state.NewStore(), &testenv.Buffer{}
	store.Publish(state.Sample{Target: state.Target{Name: "r1"}, Root: testrig.Tree(t, testrig.Section5(t))})
	log := slog.New(slog.NewTextHandler(output, nil))
	server := newGNMIServer(store, nil, false, prometheus.NewRegistry(), panics.NewReporter(log), log)
	hash, err := bcrypt.GenerateFromPassword([]byte("s3cret"), bcrypt.MinCost)
	if err != nil {
		t.Fatal(err)
	}
	server.access.Store(&access{GNMI: &config.GNMI{Users: map[string]poller.Secret{"noc": poller.Secret(hash)}}, checking: make(chan struct{}, 1)})
	listener := bufconn.Listen(1 << 16)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	conn, err := grpc.NewClient("passthrough:///memory", grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithStaticStreamWindowSize(1<<16),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return server, conn, output
}

func TestHealthNeedsNoPasswordAndAnnouncesShutdown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server, conn, _ := gnmiInMemory(t)
		client := healthpb.NewHealthClient(conn)
		for service, want := range map[string]string{"": "SERVING OK", "gnmi.gNMI": "SERVING OK", "r1": "UNKNOWN NotFound"} {
			reply, err := client.Check(t.Context(), &healthpb.HealthCheckRequest{Service: service})
			if got := fmt.Sprint(reply.GetStatus(), status.Code(err)); got != want {
				t.Errorf("%q is %s", service, got)
			}
		}
		watch := func(service, want string) healthpb.Health_WatchClient {
			stream, err := client.Watch(t.Context(), &healthpb.HealthCheckRequest{Service: service})
			if err != nil {
				t.Fatal(err)
			}
			if reply, err := stream.Recv(); fmt.Sprint(reply.GetStatus(), status.Code(err)) != want {
				t.Fatalf("got %v and %v, want %s", reply, err, want)
			}
			return stream
		}
		watch(strings.Repeat("x", 257), "UNKNOWN InvalidArgument")
		var last healthpb.Health_WatchClient
		for range maxHealthWatches {
			last = watch("", "SERVING OK")
		}
		watch("", "UNKNOWN ResourceExhausted")
		server.Stop()
		if reply, err := last.Recv(); reply.GetStatus() != healthpb.HealthCheckResponse_NOT_SERVING {
			t.Errorf("at shutdown it got %v and %v", reply, err)
		}
	})
}

func TestEachRefusalIsLogged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, conn, log := gnmiInMemory(t)
		get := func(target, name string) *gpb.GetRequest {
			return &gpb.GetRequest{Prefix: &gpb.Path{Target: target}, Path: []*gpb.Path{{Elem: []*gpb.PathElem{{Name: name}}}}}
		}
		login := func(user, password string) context.Context {
			return metadata.AppendToOutgoingContext(t.Context(), "username", user, "password", password)
		}
		noc := login("noc", "s3cret")
		for _, c := range []struct {
			ctx     context.Context
			method  string
			request any
			want    string
		}{
			{login("noc", "s3cret2"), "Get", get("r1", "routing"), "code=Unauthenticated user=noc client="},
			{login("s3cret", "noc"), "Subscribe", &gpb.SubscribeRequest{}, "code=Unauthenticated client="},
			{noc, "Get", get("r2", "routing"), "no target is named"},
			{noc, "Get", get("r1", "bad\nname"), "has no child"},
			{noc, "Get", &gpb.GetRequest{Path: make([]*gpb.Path, 257)}, "gnmi.max_paths"},
			{noc, "Get", get("r1", strings.Repeat("x", 5<<20)), "larger than max"},
			{noc, "Set", &gpb.SetRequest{}, "only reads"},
			{noc, "Subscribe", &gpb.SubscribeRequest{}, "code=InvalidArgument"},
			{t.Context(), "Reboot", &gpb.GetRequest{}, "code=Unimplemented"},
		} {
			before := len(log.String())
			err := conn.Invoke(c.ctx, "/gnmi.gNMI/"+c.method, c.request, &gpb.GetResponse{})
			synctest.Wait()
			if line := log.String()[before:]; err == nil || strings.Count(line, "\n") != 1 || strings.Contains(line, "s3cret") ||
				!strings.Contains(line, "method=/gnmi.gNMI/"+c.method) || !strings.Contains(line, c.want) {
				t.Errorf("want a line with %q for %v, got %q", c.want, err, line)
			}
		}

		before := len(log.String())
		if _, err := gpb.NewGNMIClient(conn).Get(noc, get("r1", "routing")); err != nil {
			t.Fatal(err)
		}
		for _, paths := range []int{1, 256} { // One is idle when its client leaves, and one is sending.
			stream, err := gpb.NewGNMIClient(conn).Subscribe(noc)
			if err == nil {
				err = stream.Send(&gpb.SubscribeRequest{Request: &gpb.SubscribeRequest_Subscribe{
					Subscribe: &gpb.SubscriptionList{Subscription: make([]*gpb.Subscription, paths)},
				}})
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		synctest.Wait()
		_ = conn.Close()
		if synctest.Wait(); len(log.String()) > before {
			t.Errorf("nothing was refused, but it logged %s", log.String()[before:])
		}
	})
}

func TestTheRefusalLogIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		output := &testenv.Buffer{}
		refusals := newRefusalLog(slog.New(slog.NewTextHandler(output, nil)), nil)
		refuse := func(host, times int, code codes.Code) string {
			before := len(output.String())
			for port := range times {
				refusals.record("refused", &net.TCPAddr{IP: net.IPv4(127, 0, byte(host>>8), byte(host)), Port: port}, status.New(code, "no"))
			}
			return output.String()[before:]
		}
		if got := refuse(1, 50, codes.NotFound); strings.Count(got, "\n") != 10 {
			t.Errorf("a burst gave %s", got)
		}
		if refuse(2, 1, codes.NotFound) == "" || refuse(1, 1, codes.Unauthenticated) == "" {
			t.Error("one kind of refusal hid another")
		}
		time.Sleep(time.Minute)
		if got := refuse(1, 5, codes.NotFound); strings.Count(got, "\n") != 1 || !strings.Contains(got, "suppressed=40") {
			t.Errorf("a minute later it gave %s", got)
		}
		lines := 0
		for host := range 1000 {
			lines += strings.Count(refuse(host, 1, codes.Internal), "\n")
		}
		if lines > maxRefusalKinds+refusalBurst || len(refusals.quotas) > maxRefusalKinds+1 {
			t.Errorf("many hosts gave %d lines and %d quotas", lines, len(refusals.quotas))
		}
		time.Sleep(time.Hour)
		if refuse(2000, 50, codes.NotFound); refuse(2001, 1, codes.NotFound) == "" {
			t.Error("hosts that have long been quiet still take up the quotas")
		}
	})
}
