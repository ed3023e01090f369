package gnmi_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"math"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/test/bufconn"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

// pastRig is a gateway with history, on synctest's clock, which starts at 2000-01-01T00:00:00Z.
type pastRig struct {
	*rig
	archive *history.Archive
	server  *grpc.Server
	folder  string
	limits  gnmi.Limits
	routers map[string]*testrig.MemoryRouter
	readers map[string]*mibmap.Reader
}

func newPastRig(t *testing.T, limits gnmi.Limits) *pastRig {
	t.Helper()
	r := &pastRig{rig: &rig{t: t}, folder: t.TempDir(), limits: limits, routers: map[string]*testrig.MemoryRouter{}, readers: map[string]*mibmap.Reader{}}
	r.start()
	t.Cleanup(r.stop)
	return r
}

func (r *pastRig) start() {
	// At this retention a file covers a minute.
	r.archive = history.Open(history.Options{Path: r.folder, Retention: 8 * time.Minute, MaxBytes: 1 << 30}, slog.New(slog.DiscardHandler))
	listener, server := bufconn.Listen(1<<16), grpc.NewServer()
	r.store, r.server = state.NewStore(), server
	gnmi.RegisterWithHistory(server, r.store, r.archive, func() gnmi.Limits { return r.limits })
	go func() { _ = server.Serve(listener) }()
	r.GNMIClient = testrig.DialGNMI(r.t, "passthrough:///memory", grpc.WithStaticStreamWindowSize(1<<16),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
}

func (r *pastRig) stop() {
	r.server.Stop()
	r.archive.Close()
}

func second(n int) time.Time { return time.Date(2000, 1, 1, 0, 0, n, 0, time.UTC) }

func sleepUntil(n int) { time.Sleep(time.Until(second(n))) }

func (r *pastRig) record(target string, root *tree.Node) {
	sample := state.Sample{Target: state.Target{Name: target}, Root: root, Started: time.Now(), Finished: time.Now()}
	r.archive.Record(sample, nil)
	r.store.Publish(sample)
	synctest.Wait()
}

// read polls a router that serves a walk, at some second.
func (r *pastRig) read(at int, target, walk string) {
	sleepUntil(at)
	if r.routers[target] == nil {
		r.routers[target] = testrig.NewMemoryRouter(walk)
		r.readers[target], _ = mibmap.NewReader(r.routers[target], mibmap.Options{})
	}
	r.routers[target].Set(walk)
	result, _ := r.readers[target].Poll(r.t.Context()) // A failure is in the tree.
	r.record(target, testrig.Root(result))
}

// priorities has r1's neighbor take a priority at each of some seconds, which is that second.
func (r *pastRig) priorities(seconds ...int) {
	for _, at := range seconds {
		r.read(at, "r1", with(testrig.Section5(r.t), fmt.Sprint("9|66|", at)))
	}
}

func snapshotAt(at int) string {
	return fmt.Sprintf("extension: {history: {snapshot_time: %d}} ", second(at).UnixNano())
}

const noEnd = -1

func rangeOf(start, end int) string {
	last := second(end).UnixNano()
	if end == noEnd {
		last = math.MaxInt64
	}
	return fmt.Sprintf("extension: {history: {range: {start: %d end: %d}}} ", second(start).UnixNano(), last)
}

func (r *rig) ask(extension, listOptions string, paths ...string) client {
	request := &gpb.SubscribeRequest{}
	if err := prototext.Unmarshal([]byte(extension+"subscribe: {"+listOptions+"}"), request); err != nil {
		r.t.Fatal(err)
	}
	for _, p := range paths {
		request.GetSubscribe().Subscription = append(request.GetSubscribe().Subscription, &gpb.Subscription{Path: path(p), Mode: gpb.SubscriptionMode_ON_CHANGE})
	}
	return r.open(request)
}

// story lists all that a client gets, in brief and with the second of each timestamp.
func (c client) story() (story []string) {
	for {
		response, err := c.Recv()
		n := response.GetUpdate()
		for _, line := range brief(lines(n)) {
			story = append(story, fmt.Sprint(time.Unix(0, n.GetTimestamp()).Sub(second(0)).Seconds(), " ", strings.TrimSpace(n.GetPrefix().GetTarget()+" "+line)))
		}
		if response.GetSyncResponse() {
			story = append(story, "sync")
		} else if err != nil {
			return append(story, strings.NewReplacer("rpc error: code = ", "", "2000-01-01T00:", "").Replace(err.Error()))
		}
	}
}

func TestASnapshotIsWhatALiveRequestGotThen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newPastRig(t, gnmi.Limits{UpdatesPerMessage: 5})
		r.read(1, "r1", testrig.Section5(t))
		r.read(2, "r2", with(testrig.Section5(t), "9|66|2"))
		answers := func(extension string) (all []*gpb.Notification) {
			for _, options := range []string{
				everyTarget, everyTarget + "encoding: PROTO", `prefix: {target: "r2" origin: "openconfig"} encoding: JSON_IETF`, everyTarget + `use_models: {name: "ietf-routing"} use_models: {name: "ietf-pim-base"}`,
			} {
				for _, p := range []string{"/", priority, "/.../neighbors", "rt::/rt:routing/*/pim-base:pim/interfaces"} {
					reply, err := r.get(extension+options, p, priority)
					if err != nil {
						t.Fatal(options, p, err)
					}
					all = slices.Concat(all, reply.GetNotification(), r.ask(extension, options+" mode: ONCE", p).untilSync())
				}
			}
			return all
		}
		live := answers("")
		r.priorities(10)
		r.archive.Forget("r2")
		r.store.Remove("r2")
		r.read(11, "r3", testrig.Section5(t))
		if past := answers(snapshotAt(5)); !slices.EqualFunc(past, live, func(a, b *gpb.Notification) bool { return proto.Equal(a, b) }) {
			t.Errorf("the snapshot's %d notifications differ from the %d live ones", len(past), len(live))
		}
		expectLines(t, r.ask(snapshotAt(10), "mode: ONCE", priority).story(), "10 dr-priority=10", "sync", "EOF")
		expectLines(t, r.ask(snapshotAt(10), "mode: ONCE updates_only: true", priority).story(), "sync", "EOF")
	})
}

func TestHistoryRequestsThatAreRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newPastRig(t, gnmi.Limits{Paths: 2, GetBytes: 100})
		r.priorities(1)
		r.read(5, "r2", testrig.Section5(t))
		sleepUntil(20)
		for _, c := range []struct {
			extension, options string
			code               codes.Code
			message            string
		}{
			{snapshotAt(2), "mode: STREAM", codes.InvalidArgument, "ONCE"},
			{snapshotAt(2), "mode: POLL", codes.InvalidArgument, "ONCE"},
			{rangeOf(2, 3), "mode: ONCE", codes.InvalidArgument, "STREAM"},
			{rangeOf(2, 3), "mode: POLL", codes.InvalidArgument, "STREAM"},
			{rangeOf(3, 2), "", codes.InvalidArgument, "after its end"},
			{"extension: {history: {}}", "", codes.InvalidArgument, "snapshot_time or a range"},
			{snapshotAt(2) + snapshotAt(3), "mode: ONCE", codes.InvalidArgument, "only one"},
			{snapshotAt(6), "mode: ONCE", codes.InvalidArgument, "r1, r2"},
			{snapshotAt(2), `mode: ONCE prefix: {target: "r2"}`, codes.NotFound, "at 2000-01-01T00:00:02Z; the targets are: r1"},
			{snapshotAt(60), "mode: ONCE", codes.Unimplemented, "in the future"},
			{rangeOf(60, 70), "", codes.Unimplemented, "in the future"},
			{snapshotAt(-5), "mode: ONCE", codes.OutOfRange, "the history begins at"},
			{rangeOf(-5, 10), "", codes.OutOfRange, "the history begins at"},
			{"extension: {history: {snapshot_time: 946684805}}", "mode: ONCE", codes.OutOfRange, "nanoseconds"},
			{"extension: {history: {snapshot_time: -9223372036854775808}}", "mode: ONCE", codes.OutOfRange, "the history begins at"},
			{rangeOf(2, 3), "subscription: {} subscription: {}", codes.ResourceExhausted, "max_paths"},
		} {
			expectCode(t, r.ask(c.extension, c.options, priority).failure(), c.code, c.message)
		}
		_, err := r.get(rangeOf(2, 3), priority)
		expectCode(t, err, codes.InvalidArgument, "STREAM")
		_, err = r.get(snapshotAt(2), "/")
		expectCode(t, err, codes.ResourceExhausted, "max_get_bytes")
		c := r.ask(rangeOf(2, noEnd), "", priority)
		c.send(pollRequest)
		expectCode(t, c.failure(), codes.InvalidArgument, "no further requests")

		off := bubbleRig(t, gnmi.Limits{})
		expectCode(t, off.ask(snapshotAt(2), "mode: ONCE", priority).failure(), codes.Unimplemented, "history is off")
		for server, want := range map[*rig]bool{r.rig: true, off: false} {
			reply, err := server.Capabilities(t.Context(), &gpb.CapabilityRequest{})
			if got := slices.ContainsFunc(reply.GetExtension(), func(e *gnmi_ext.Extension) bool { return e.GetHistory() != nil }); err != nil || got != want {
				t.Errorf("Capabilities announces history: %t, %v; want %t", got, err, want)
			}
		}
	})
}

func TestARangeHasItsStartAndNotItsEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newPastRig(t, gnmi.Limits{})
		r.priorities(1, 10, 20, 30)
		expectLines(t, r.ask(rangeOf(10, 30), "", priority).story(), "1 dr-priority=1", "sync", "10 dr-priority=10", "20 dr-priority=20", "EOF")
		expectLines(t, r.ask(rangeOf(10, 11), "updates_only: true", priority).story(), "sync", "10 dr-priority=10", "EOF")
		expectLines(t, r.ask(rangeOf(15, 15), "", priority).story(), "10 dr-priority=10", "sync", "EOF")
		expectLines(t, r.ask(rangeOf(0, 2), everyTarget, priority).story(), "sync", "1 r1 dr-priority=1", "EOF")

		// A client's clock may be a little ahead.
		sleepUntil(35)
		time.AfterFunc(time.Second, func() { r.archive.Forget("r1") })
		expectLines(t, r.ask(snapshotAt(38), everyTarget+"mode: ONCE", priority).story(), "sync", "EOF")
		expectLines(t, r.ask(rangeOf(25, 37), "updates_only: true", priority).story(),
			"sync", "30 dr-priority=30", "NotFound desc = target r1 was removed from the configuration at 00:36Z")
		expectLines(t, r.ask(rangeOf(25, 37), everyTarget, priority).story(), "20 r1 dr-priority=20", "sync", "30 r1 dr-priority=30", "36 r1 -dr-priority", "EOF")
	})
}

func TestARangeThatEndsInTheFuture(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newPastRig(t, gnmi.Limits{})
		r.priorities(1, 10)
		bounded, open := r.ask(rangeOf(5, 25), "", priority), r.ask(rangeOf(10, noEnd), "updates_only: true", priority).listen()
		r.priorities(20, 25)
		// A poll is filed under the time that it ended, which may be before the latest commit.
		time.Sleep(time.Until(second(30)) + 600*time.Millisecond)
		late := *r.store.Get("r1")
		late.Root, late.Finished = testrig.Tree(t, with(testrig.Section5(t), "9|66|29")), second(30).Add(-300*time.Millisecond)
		r.archive.Record(late, nil)
		r.priorities(70)
		sleepUntil(75)
		expectLines(t, bounded.story(), "1 dr-priority=1", "sync", "10 dr-priority=10", "20 dr-priority=20", "EOF")
		expectLines(t, brief(open.take()), "sync", "dr-priority=10", "dr-priority=20", "dr-priority=25", "dr-priority=29", "dr-priority=70")

		r.routers["r1"].SetHabit("pimNeighborTable", testrig.Habit{Fails: true})
		r.priorities(80)
		sleepUntil(85)
		if got := open.take(); len(got) != 1 || !strings.HasPrefix(got[0], "Unavailable desc = r1: not read from 2000-01-01T00:01:10Z until after") {
			t.Errorf("got %q", got)
		}
	})
}

func TestARangeEndsAtAGap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newPastRig(t, gnmi.Limits{})
		r.priorities(1, 10)
		sleepUntil(15)
		r.stop()
		sleepUntil(40)
		r.start()
		r.record("r1", nil)
		r.priorities(45, 50)
		const gap = "OutOfRange desc = nothing is recorded from 00:15Z to 00:41Z, so the range ends there; for the rest, ask again from 00:41Z"
		for _, end := range []int{20, 48, noEnd} {
			expectLines(t, r.ask(rangeOf(5, end), "", priority).story(), "1 dr-priority=1", "sync", "10 dr-priority=10", gap)
		}
		expectLines(t, r.ask(rangeOf(5, 15), "updates_only: true", priority).story(), "sync", "10 dr-priority=10", "EOF")
		expectLines(t, r.ask(rangeOf(41, 51), "", priority).story(), "45 dr-priority=45", "sync", "50 dr-priority=50", "EOF")
		const down = "from 2000-01-01T00:00:15Z to 2000-01-01T00:00:41Z"
		expectCode(t, r.ask(rangeOf(20, 48), "", priority).failure(), codes.OutOfRange, down)
		expectCode(t, r.ask(snapshotAt(20), "mode: ONCE", priority).failure(), codes.OutOfRange, down)

		// History stops under a range that follows it.
		sleepUntil(57)
		following := r.ask(rangeOf(52, noEnd), "", priority)
		following.untilSync()
		files, _ := filepath.Glob(filepath.Join(r.folder, "*.db"))
		if err := os.Truncate(files[0], 100); err != nil {
			t.Fatal(err)
		}
		expectCode(t, r.ask(snapshotAt(5), "mode: ONCE", priority).failure(), codes.Unavailable, "is damaged")
		if err := following.failure(); errors.Is(err, io.EOF) || !strings.Contains(err.Error(), "nothing is recorded from 2000-01-01T00:00:58Z on") {
			t.Errorf("got %v", err)
		}
		expectCode(t, r.ask(snapshotAt(59), "mode: ONCE", priority).failure(), codes.Unavailable, "after 2000-01-01T00:00:58Z")
	})
}

func TestARouterThatWasNotReadIsNotTakenForQuiet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newPastRig(t, gnmi.Limits{})
		r.priorities(1)
		r.read(2, "r2", testrig.Section5(t))
		for _, from := range []int{10, 40} {
			r.routers["r1"].SetHabit("pimNeighborTable", testrig.Habit{Fails: true})
			r.priorities(from)
			r.routers["r1"].SetHabit("pimNeighborTable", testrig.Habit{})
			r.priorities(from + 10)
		}
		sleepUntil(60)
		expect := func(c client, status string, want ...string) {
			t.Helper()
			got := c.story()
			if expectLines(t, got[:len(got)-1], want...); !strings.HasPrefix(got[len(got)-1], status) {
				t.Errorf("it ended with %s, want %s", got[len(got)-1], status)
			}
		}
		const unread, changes = "Unavailable desc = r1: not read from 00:01Z ", everyTarget + "updates_only: true"
		expect(r.ask(snapshotAt(15), everyTarget+"mode: ONCE", priority), unread+"to 00:21Z: pimNeighborTable could not be read", "10 r1 dr-priority=1", "2 r2 dr-priority=7")
		expect(r.ask(rangeOf(5, 15), changes, priority), unread+"until after 00:15Z:", "sync")
		expect(r.ask(rangeOf(15, 30), changes, priority), unread+"to 00:21Z:", "sync", "20 r1 dr-priority=20")
		expect(r.ask(rangeOf(5, 55), changes, priority), unread+"to 00:21Z, the first of 2 such times:", "sync", "20 r1 dr-priority=20", "50 r1 dr-priority=50")
		expect(r.ask(rangeOf(21, 30), changes, priority), "EOF", "sync")
		expect(r.ask(rangeOf(5, 55), changes, routeLeaf), "EOF", "sync")
		expect(r.ask(rangeOf(5, 30), changes, "/pimgate/poll/complete"), "EOF", "sync", "10 r1 complete=false", "20 r1 complete=true")
		_, err := r.get(snapshotAt(15)+everyTarget, priority)
		expectCode(t, err, codes.Unavailable, "r1: not read from")
	})
}

func TestPendingAndWithdrawnTablesInThePast(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newPastRig(t, gnmi.Limits{})
		for at, root := range []*tree.Node{
			nil, routesPending(t), routesPending(t, "9|66|8"), testrig.Tree(t, with(testrig.Section5(t), "9|66|8")),
			testrig.AsFailed(testrig.Tree(t, testrig.WithoutRoutes(with(testrig.Section5(t), "9|66|8"))), multicast.TableWithdrawn, multicast.SubjectRoutes),
		} {
			sleepUntil(10 * at)
			r.record("r1", root)
		}
		sleepUntil(55)
		expectLines(t, r.ask(rangeOf(5, 35), "", priority, routeLeaf).story(), "10 dr-priority=7", "20 dr-priority=8", "30 is-rpt=true", "sync", "EOF")
		expectLines(t, r.ask(rangeOf(5, 35), "updates_only: true", priority, routeLeaf).story(), "20 dr-priority=8", "sync", "EOF")
		expectLines(t, r.ask(snapshotAt(15), "mode: ONCE", priority).story(), "10 dr-priority=7", "sync", "EOF")
		expectCode(t, r.ask(snapshotAt(5), "mode: ONCE", priority).failure(), codes.Unavailable, "to 2000-01-01T00:00:11Z: the first poll has not ended")
		expectCode(t, r.ask(snapshotAt(15), "mode: ONCE", routeLeaf).failure(), codes.Unavailable, "to 2000-01-01T00:00:31Z: pimSGTable is still being read")
		expectCode(t, r.ask(rangeOf(5, 25), "", routeLeaf).failure(), codes.Unavailable, "until after 2000-01-01T00:00:25Z: pimSGTable is still being read")
		withdrawn := r.ask(rangeOf(35, 50), "", routeLeaf)
		withdrawn.untilSync()
		withdrawn.until("/is-rpt")
		expectCode(t, withdrawn.failure(), codes.Unavailable, "not read from 2000-01-01T00:00:40Z")
	})
}

func walkOf(router *routermodel.Router) string {
	return testrig.Snmprec(router.Varbinds("PIM-STD-MIB", "IPMCAST-MIB"))
}

func TestAQuietRouterMakesAQuietRange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newPastRig(t, gnmi.Limits{})
		router := routermodel.Sized("r", 2, 3)
		peer := &router.Interfaces[0].Links[0].Neighbors[0]
		for poll := range 20 {
			router.Age(10 * time.Second)
			peer.Expiry = time.Duration(20+poll*37%80) * time.Second
			router.Routes[0].Packets += uint64(10_000 + 100*poll)
			router.Routes[0].Octets += uint64(1_000_000 + 10_000*poll)
			if poll == 15 {
				peer.UpTime = 5 * time.Second
			}
			if r.read(10*poll, "busy", walkOf(router)); poll == 0 {
				r.read(0, "seldom", walkOf(router))
			}
		}
		if files, _ := filepath.Glob(filepath.Join(r.folder, "*.db")); len(files) < 4 {
			t.Fatalf("the range covers only the files %v", files)
		}
		expectLines(t, r.ask(rangeOf(25, 195), everyTarget+"updates_only: true", "/").story(), "sync", "150 busy up-time=500", "EOF")
		expectLines(t, r.ask(rangeOf(115, 125), everyTarget+"updates_only: true", "/").story(), "sync", "EOF")
	})
}

// still leaves out what a range does not follow.
func still(leaves map[string]string) map[string]string {
	leaves = maps.Clone(leaves)
	maps.DeleteFunc(leaves, func(path, _ string) bool {
		return strings.HasSuffix(path, "time") || strings.HasSuffix(path, "expiration") || strings.HasSuffix(path, "expire") || strings.HasSuffix(path, "rate-interval")
	})
	return leaves
}

// mirror is a collector's cache, by target and path. A delete takes source-address=* for a wildcard.
type mirror map[string]string

func (m mirror) apply(n *gpb.Notification) {
	target := n.GetPrefix().GetTarget()
	for _, p := range n.GetDelete() {
		before, after, wild := strings.Cut(target+full(n, p), "[source-address=*]")
		maps.DeleteFunc(m, func(path, _ string) bool {
			rest, matches := strings.CutPrefix(path, before)
			if wild {
				_, rest, _ = strings.Cut(rest, "]")
			}
			return matches && strings.HasPrefix(rest+"/", after+"/")
		})
	}
	for _, u := range n.GetUpdate() {
		m[target+full(n, u.GetPath())] = show(u.GetVal())
	}
}

func TestAMirrorOfARangeIsWhatWasRecorded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newPastRig(t, gnmi.Limits{})
		random, group, rp := rand.New(rand.NewPCG(1, 2)), netip.MustParseAddr("239.1.1.1"), netip.MustParseAddr("198.18.1.2")
		all := routermodel.Sized("r", 3, 4).Routes
		for _, source := range []netip.Addr{{}, netip.MustParseAddr("198.51.100.77")} {
			all = append(all, routermodel.Route{Group: group, Source: source, RP: rp, Mode: routermodel.ASM, Incoming: 1, Upstream: rp, Outgoing: all[0].Outgoing})
		}
		const polls, step = 40, 4
		recorded := map[int64]mirror{}
		for poll := range polls {
			router, name := routermodel.Sized("r", 3, 0), fmt.Sprint("r", random.IntN(3))
			for i, route := range all {
				if route.UpTime = time.Duration(1000+step*poll) * time.Second; random.IntN(3) > 0 || i == len(all)-1 {
					router.Routes = append(router.Routes, route)
				}
			}
			router.Interfaces[1].Links[0].Neighbors[0].GenID = random.Uint32N(2)
			if sleepUntil(step * poll); poll%9 == 8 && r.store.Get(name) != nil {
				r.archive.Forget(name)
				r.store.Remove(name)
			} else {
				r.record(name, testrig.Tree(t, walkOf(router)))
			}
			live := mirror{}
			for _, n := range r.ask("", everyTarget+"mode: ONCE", "/routing", "/interfaces").untilSync() {
				live.apply(n)
			}
			recorded[time.Now().UnixNano()] = live
		}
		const start = 5 * step
		c, m, latest, steps := r.ask(rangeOf(start+1, step*polls), everyTarget, "/routing", "/interfaces"), mirror{}, second(start).UnixNano(), 0
		for _, n := range c.untilSync() {
			m.apply(n)
		}
		for {
			response, err := c.Recv()
			n := response.GetUpdate()
			if n.GetTimestamp() != latest {
				testrig.ExpectEqual(t, still(recorded[latest]), still(m))
				steps++
			}
			if err != nil {
				if !errors.Is(err, io.EOF) || steps < polls*2/3 {
					t.Fatalf("it ended with %v after %d steps", err, steps)
				}
				break
			}
			if n.GetTimestamp() < latest {
				t.Fatalf("the time went back from %d to %d", latest, n.GetTimestamp())
			}
			latest = n.GetTimestamp()
			m.apply(n)
			// What is sent is right for its time, also a clock that comes again after the delete of a (*,G) route.
			for _, u := range n.GetUpdate() {
				if key := n.GetPrefix().GetTarget() + full(n, u.GetPath()); m[key] != recorded[latest][key] {
					t.Fatalf("%s is %s, want %s", key, m[key], recorded[latest][key])
				}
			}
		}
		testrig.ExpectEqual(t, still(recorded[second(step*(polls-1)).UnixNano()]), still(m))
	})
}

func TestASlowClientOfThePastDoesNotHoldTheFleet(t *testing.T) {
	heap := func() int {
		var stats runtime.MemStats
		synctest.Wait()
		runtime.GC()
		runtime.GC() // The second empties the pools.
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	synctest.Test(t, func(t *testing.T) {
		r := newPastRig(t, gnmi.Limits{SendTimeout: 10 * time.Second})
		const fleet = 100
		router := routermodel.Sized("r", 3, 200)
		for poll := range 3 {
			if router.Interfaces[0].Links[0].Neighbors[0].GenID++; poll == 2 {
				router.Routes = nil
			}
			root := testrig.Tree(t, walkOf(router))
			sleepUntil(10 * poll)
			for n := range fleet {
				r.record(fmt.Sprint("r", n), root)
			}
		}
		sleepUntil(30)
		empty := heap()
		samples, _ := r.archive.Samples(second(5))
		whole := heap() - empty
		runtime.KeepAlive(samples)
		for extension, options := range map[string]string{snapshotAt(5): "mode: ONCE", rangeOf(5, 25): "updates_only: true"} {
			before, c := heap(), r.ask(extension, everyTarget+options, "/")
			if held := heap() - before; held > whole/2 {
				t.Errorf("%s: a stalled client holds %d bytes, and the fleet takes %d", options, held, whole)
			}
			time.Sleep(15 * time.Second)
			expectCode(t, c.failure(), codes.ResourceExhausted, "send_timeout")
		}
	})
}
