package gnmi_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/value"
	"github.com/openconfig/ygot/ygot"
	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"
	"google.golang.org/protobuf/encoding/prototext"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m, goleak.IgnoreCurrent()) }

// rig is a server whose polls the test makes, one minute apart.
type rig struct {
	gpb.GNMIClient
	t       testing.TB
	store   *state.Store
	now     time.Time
	address string
}

func newRig(t testing.TB, limits gnmi.Limits) *rig {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return serve(t, limits, listener, listener.Addr().String())
}

// bubbleRig works on synctest's clock. Its client's window is fixed at 64 KiB.
func bubbleRig(t *testing.T, limits gnmi.Limits) *rig {
	t.Helper()
	listener := bufconn.Listen(1 << 16)
	return serve(t, limits, listener, "passthrough:///memory", grpc.WithStaticStreamWindowSize(1<<16),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
}

func serve(t testing.TB, limits gnmi.Limits, listener net.Listener, address string, options ...grpc.DialOption) *rig {
	t.Helper()
	r, server := &rig{t: t, store: state.NewStore(), now: testrig.Recorded, address: address}, grpc.NewServer()
	gnmi.Register(server, r.store, func() gnmi.Limits { return limits })
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	r.GNMIClient = testrig.DialGNMI(t, address, options...)
	return r
}

func section5Rig(t *testing.T) *rig {
	t.Helper()
	r := newRig(t, gnmi.Limits{})
	r.poll("r1", testrig.Section5(t))
	return r
}

func (r *rig) publish(target string, root *tree.Node) {
	r.now = r.now.Add(time.Minute)
	r.store.Publish(state.Sample{Target: state.Target{Name: target}, Root: root, Started: r.now, Finished: r.now.Add(time.Second)})
}

func (r *rig) poll(target, walk string) { r.publish(target, testrig.Tree(r.t, walk)) }

// path reads [ORIGIN::]PATH.
func path(text string) *gpb.Path {
	origin, rest, found := strings.Cut(text, "::/")
	if !found {
		origin, rest = "", text
	}
	p, err := ygot.StringToStructuredPath(rest)
	if err != nil {
		panic(err)
	}
	p.Origin = origin
	return p
}

func (r *rig) get(options string, paths ...string) (*gpb.GetResponse, error) {
	request := &gpb.GetRequest{}
	if err := prototext.Unmarshal([]byte(options), request); err != nil {
		r.t.Fatal(err)
	}
	for _, p := range paths {
		request.Path = append(request.Path, path(p))
	}
	return r.Get(r.t.Context(), request, grpc.MaxCallRecvMsgSize(1<<30))
}

func full(n *gpb.Notification, p *gpb.Path) string {
	text, _ := ygot.PathToString(&gpb.Path{Elem: slices.Concat(n.GetPrefix().GetElem(), p.GetElem())})
	return text
}

func show(v *gpb.TypedValue) string {
	if encoded := append(v.GetJsonVal(), v.GetJsonIetfVal()...); encoded != nil {
		return string(encoded)
	}
	scalar, _ := value.ToScalar(v)
	return fmt.Sprintf("%T(%[1]v)", scalar)
}

// lines lists deletes as "-PATH" and updates as "PATH=VALUE".
func lines(notifications ...*gpb.Notification) []string {
	var all []string
	for _, n := range notifications {
		for _, p := range n.GetDelete() {
			all = append(all, "-"+full(n, p))
		}
		for _, u := range n.GetUpdate() {
			all = append(all, full(n, u.GetPath())+"="+show(u.GetVal()))
		}
	}
	return all
}

type client struct {
	gpb.GNMI_SubscribeClient
	t testing.TB
}

// subscribe takes the list's options, the options of every path, and the paths.
func (r *rig) subscribe(listOptions, pathOptions string, paths ...string) client {
	list := &gpb.SubscriptionList{}
	if err := prototext.Unmarshal([]byte(listOptions), list); err != nil {
		r.t.Fatal(err)
	}
	for _, p := range paths {
		sub := &gpb.Subscription{}
		if err := prototext.Unmarshal([]byte(pathOptions), sub); err != nil {
			r.t.Fatal(err)
		}
		sub.Path = path(p)
		list.Subscription = append(list.Subscription, sub)
	}
	return r.open(&gpb.SubscribeRequest{Request: &gpb.SubscribeRequest_Subscribe{Subscribe: list}})
}

func (r *rig) open(first *gpb.SubscribeRequest) client {
	// The deadline only keeps a broken test from hanging.
	ctx, cancel := context.WithTimeout(r.t.Context(), 10*time.Minute)
	r.t.Cleanup(cancel)
	stream, err := r.Subscribe(ctx)
	if err != nil {
		r.t.Fatal(err)
	}
	c := client{stream, r.t}
	c.send(first)
	return c
}

func (c client) send(request *gpb.SubscribeRequest) {
	// EOF means that the server has ended the RPC, and Recv will say why.
	if err := c.Send(request); err != nil && !errors.Is(err, io.EOF) {
		c.t.Fatal(err)
	}
}

var pollRequest = &gpb.SubscribeRequest{Request: &gpb.SubscribeRequest_Poll{Poll: &gpb.Poll{}}}

func (c client) untilSync() []*gpb.Notification {
	c.t.Helper()
	var notifications []*gpb.Notification
	for {
		response, err := c.Recv()
		if err != nil {
			c.t.Fatal(err)
		}
		if response.GetSyncResponse() {
			return notifications
		}
		notifications = append(notifications, response.GetUpdate())
	}
}

// until receives up to and including the notification with a line that ends so.
func (c client) until(ending string) []*gpb.Notification {
	c.t.Helper()
	var notifications []*gpb.Notification
	for {
		response, err := c.Recv()
		if err != nil || response.GetSyncResponse() {
			c.t.Fatalf("got %v and %v while waiting for %s", response, err, ending)
		}
		notifications = append(notifications, response.GetUpdate())
		for _, line := range lines(response.GetUpdate()) {
			if strings.HasSuffix(line, ending) {
				return notifications
			}
		}
	}
}

// inbox collects, in a bubble, what a client receives.
type inbox struct {
	mu    sync.Mutex
	lines []string
}

// listen receives in the background. Each line starts with its target, and "sync" and the RPC's end have a line too.
func (c client) listen() *inbox {
	in := &inbox{}
	go func() {
		for {
			response, err := c.Recv()
			in.mu.Lock()
			for i, line := range lines(response.GetUpdate()) {
				if updates := response.GetUpdate().GetUpdate(); i < len(updates) && updates[i].GetDuplicates() > 0 {
					line += fmt.Sprintf(" (%d duplicates)", updates[i].GetDuplicates())
				}
				in.lines = append(in.lines, strings.TrimSpace(response.GetUpdate().GetPrefix().GetTarget()+" "+line))
			}
			if response.GetSyncResponse() {
				in.lines = append(in.lines, "sync")
			} else if err != nil {
				in.lines = append(in.lines, strings.TrimPrefix(err.Error(), "rpc error: code = "))
			}
			if in.mu.Unlock(); err != nil {
				return
			}
		}
	}()
	return in
}

// take returns what has come by now, since the last call.
func (in *inbox) take() []string {
	synctest.Wait()
	in.mu.Lock()
	defer in.mu.Unlock()
	taken := in.lines
	in.lines = nil
	return taken
}

func (c client) failure() error {
	for {
		if _, err := c.Recv(); err != nil {
			return err
		}
	}
}

func expectCode(t *testing.T, err error, code codes.Code, message string) {
	t.Helper()
	if status.Code(err) != code || !strings.Contains(status.Convert(err).Message(), message) {
		t.Errorf("got %v, want %s with %q", err, code, message)
	}
}

func expectLines(t *testing.T, got []string, want ...string) {
	t.Helper()
	if a, b := strings.Join(got, "\n"), strings.Join(want, "\n"); a != b {
		t.Errorf("got\n%s\nwant\n%s", a, b)
	}
}

func decode(t *testing.T, v *gpb.TypedValue) map[string]json.RawMessage {
	t.Helper()
	var members map[string]json.RawMessage
	if err := json.Unmarshal([]byte(show(v)), &members); err != nil {
		t.Fatal(err)
	}
	return members
}

const (
	pim      = "/routing/control-plane-protocols/pim"
	link     = pim + "/interfaces/interface[name=ge-0/0/0.0]/address-family[address-family=ipv4]"
	neighbor = link + "/neighbors/ipv4-neighbor[address=192.0.2.2]"

	neighborRow = ".139.1.4.192.0.2.2|"
)

// with sets columns of the neighbor's row, given as COLUMN|TAG|VALUE.
func with(walk string, cells ...string) string {
	for _, cell := range cells {
		column, rest, _ := strings.Cut(cell, "|")
		oid := "1.3.6.1.2.1.157.1.2.1." + column + neighborRow
		walk = testrig.Without(walk, oid) + oid + rest + "\n"
	}
	return walk
}
