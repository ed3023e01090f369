package source

import (
	"context"
	"encoding/json"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// fakeRouter answers each path from updates, and turns down the paths that it has nothing for.
type fakeRouter struct {
	gpb.UnimplementedGNMIServer
	model, origin string
	// updates is keyed by the last element of the path that is asked for.
	updates map[string][]*gpb.Update
	getOnly bool
	// end, if set, takes the place of the sync_response.
	end func(context.Context) error
}

func (f *fakeRouter) Capabilities(context.Context, *gpb.CapabilityRequest) (*gpb.CapabilityResponse, error) {
	return &gpb.CapabilityResponse{SupportedModels: []*gpb.ModelData{{Name: f.model}}, SupportedEncodings: []gpb.Encoding{gpb.Encoding_PROTO}}, nil
}

func (f *fakeRouter) answer(path *gpb.Path) (*gpb.Notification, error) {
	updates := f.updates[path.GetElem()[len(path.GetElem())-1].GetName()]
	if updates == nil || path.GetOrigin() != f.origin {
		return nil, status.Error(codes.NotFound, "no such path")
	}
	return &gpb.Notification{Update: updates}, nil
}

func (f *fakeRouter) Get(_ context.Context, request *gpb.GetRequest) (*gpb.GetResponse, error) {
	n, err := f.answer(request.GetPath()[0])
	return &gpb.GetResponse{Notification: []*gpb.Notification{n}}, err
}

func (f *fakeRouter) Subscribe(stream gpb.GNMI_SubscribeServer) error {
	request, err := stream.Recv()
	if err != nil || f.getOnly {
		return status.Error(codes.Unimplemented, "use Get")
	}
	n, err := f.answer(request.GetSubscribe().GetSubscription()[0].GetPath())
	if err != nil {
		return err
	}
	if err = stream.Send(&gpb.SubscribeResponse{Response: &gpb.SubscribeResponse_Update{Update: n}}); f.end != nil {
		return f.end(stream.Context())
	}
	return errors.Join(err, stream.Send(&gpb.SubscribeResponse{Response: &gpb.SubscribeResponse_SyncResponse{SyncResponse: true}}))
}

const password = "s3cret-password"

func (f *fakeRouter) read(t *testing.T, timeout time.Duration) audit.Router {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := grpc.NewServer()
	gpb.RegisterGNMIServer(server, f)
	go server.Serve(listener) //nolint:errcheck // It ends with Stop.
	defer server.Stop()
	l := newLoader(t)
	l.GNMI = func() (GNMI, error) { return GNMI{Username: "noc", Password: password, Timeout: timeout}, nil }
	return mustLoad(t, l, "gnmi://"+listener.Addr().String())[0]
}

func update(t *testing.T, path string, v *gpb.TypedValue) *gpb.Update {
	t.Helper()
	parsed, err := ygot.StringToStructuredPath(path)
	if err != nil {
		t.Fatal(err)
	}
	return &gpb.Update{Path: parsed, Val: v}
}

func openConfigRouter(t *testing.T) *fakeRouter {
	t.Helper()
	text := func(s string) *gpb.TypedValue { return &gpb.TypedValue{Value: &gpb.TypedValue_StringVal{StringVal: s}} }
	const protocol = "/network-instances/network-instance[name=default]/protocols/protocol"
	const uplink = protocol + "[identifier=PIM][name=1]/pim/interfaces/interface[interface-id=uplink]"
	return &fakeRouter{model: "openconfig-pim", origin: "openconfig", updates: map[string][]*gpb.Update{
		"pim": {
			update(t, uplink+"/state/hello-interval", &gpb.TypedValue{Value: &gpb.TypedValue_UintVal{UintVal: 10}}),
			update(t, uplink+"/interface-ref/state/interface", text("et-0/0/1")),
			update(t, uplink+"/neighbors/neighbor[neighbor-address=192.0.2.5]/state/dr-address", text("192.0.2.6")),
		},
		"igmp":      {update(t, protocol+"[identifier=IGMP][name=1]/igmp/interfaces/interface[interface-id=lan]/membership-groups/group[group=239.1.1.1]/state/reporter", text("198.51.100.70"))},
		"addresses": {update(t, "/interfaces/interface[name=et-0/0/1]/subinterfaces/subinterface[index=0]/ipv4/addresses/address[ip=192.0.2.6]/state/ip", text("192.0.2.6"))},
	}}
}

func TestOpenConfigOverGNMI(t *testing.T) {
	for _, getOnly := range []bool{false, true} {
		router := openConfigRouter(t)
		router.getOnly = getOnly
		got := router.read(t, time.Minute)
		for path, want := range map[string]string{
			"/.../interface[name=uplink]/address-family/hello-interval":                       "10",
			"/.../ipv4-neighbor/address":                                                      "192.0.2.5",
			"/.../dr-address":                                                                 "192.0.2.6",
			"/interfaces/interface[name=uplink]/ipv4/address/ip":                              "192.0.2.6",
			"/.../interface[interface-name=lan]/group[group-address=239.1.1.1]/last-reporter": "198.51.100.70",
		} {
			if values := testrig.Values(t, got.Root, path); values != want || got.Fetched.Began.IsZero() {
				t.Errorf("with Get %v, %s is %q, want %q (%s)", getOnly, path, values, want, got.Fault())
			}
		}
	}
}

func TestIETFOverGNMIWithoutAnOrigin(t *testing.T) {
	want := testrig.Tree(t, testrig.Section5(t))
	var top struct {
		Routing map[string]json.RawMessage `json:"ietf-routing:routing"`
	}
	if err := json.Unmarshal([]byte(testrig.JSON(want)), &top); err != nil {
		t.Fatal(err)
	}
	value := &gpb.TypedValue{Value: &gpb.TypedValue_JsonIetfVal{JsonIetfVal: top.Routing["control-plane-protocols"]}}
	router := &fakeRouter{model: "ietf-pim-base", updates: map[string][]*gpb.Update{
		"control-plane-protocols": {update(t, "/ietf-routing:routing/control-plane-protocols", value)},
	}}
	if got := router.read(t, time.Minute); testrig.JSON(got.Root.At("routing")) != testrig.JSON(want.At("routing")) {
		t.Errorf("the tree changed on the way (%s)", got.Fault())
	}
}

func TestHalfAnAnswerIsNoTree(t *testing.T) {
	for want, end := range map[string]func(context.Context) error{
		"ended before its sync_response": func(context.Context) error { return nil },
		"gNMI NotFound: gone":            func(context.Context) error { return status.Error(codes.NotFound, "gone") },
		"no gNMI message for 300ms":      func(ctx context.Context) error { <-ctx.Done(); return nil },
		"[noc] [<secret>]": func(ctx context.Context) error {
			return status.Errorf(codes.PermissionDenied, "%s %s", metadata.ValueFromIncomingContext(ctx, "username"), metadata.ValueFromIncomingContext(ctx, "password"))
		},
	} {
		router, timeout := openConfigRouter(t), time.Minute
		if router.end = end; strings.HasSuffix(want, "300ms") {
			timeout = 300 * time.Millisecond
		}
		if got := router.read(t, timeout); !strings.Contains(got.Fault(), want) || got.Root.At("routing") != nil {
			t.Errorf("got %q, want %q", got.Fault(), want)
		}
	}
	if got := (&fakeRouter{}).read(t, time.Minute).Fault(); !strings.Contains(got, "no such path") {
		t.Errorf("a router that refuses every path gave %q", got)
	}
}
