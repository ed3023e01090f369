package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"runtime"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/snmp/walkfile"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
	"github.com/pimgate/pimgate/yangtree"
)

// snapshot returns a router whose clocks have run for a time.
func (b *bench) snapshot(routes int, age time.Duration) (*yangtree.Snapshot, error) {
	router := routermodel.Sized("bench", interfaces, routes)
	router.Age(age)
	var text bytes.Buffer
	if err := walkfile.Write(&text, router.Varbinds("PIM-STD-MIB")); err != nil {
		return nil, err
	}
	walk, err := poller.ReadWalk(&text, poller.WalkOptions{})
	if err != nil {
		return nil, err
	}
	reader, err := mibmap.NewReader(walk, mibmap.Options{})
	if err != nil {
		return nil, err
	}
	result, err := reader.Poll(b.ctx)
	return result.Snapshot, err
}

// stopwatch times pieces of work, and keeps the first error.
type stopwatch struct{ err error }

// mean repeats work for about two seconds, or does it once if it is slower than that.
func (s *stopwatch) mean(work func() error) time.Duration {
	runtime.GC()
	started, runs := time.Now(), 0
	for ; s.err == nil && (runs == 0 || time.Since(started) < 2*time.Second); runs++ {
		s.err = work()
	}
	return time.Since(started) / time.Duration(max(runs, 1))
}

func atLeast(what string, got, want int) error {
	if got < want {
		return fmt.Errorf("%s gave %d, want at least %d", what, got, want)
	}
	return nil
}

func reportSpeedUp(work string, ours, theirs time.Duration, g goal) {
	report(work, seconds(ours), seconds(theirs), theirs.Seconds()/ours.Seconds(), g)
}

func (b *bench) compareEngines() error {
	const few, many, leavesPerRoute = 10_000, 100_000, 17
	log.Print("diff, sync and JSON beside ygot")
	var watch stopwatch
	pair := func(routes int) (before, after *yangtree.Snapshot) {
		before, errBefore := b.snapshot(routes, 0)
		after, errAfter := b.snapshot(routes, time.Minute)
		watch.err = errors.Join(watch.err, errBefore, errAfter)
		return before, after
	}
	// A minute apart, so that every route's clocks differ.
	bigBefore, big := pair(many)
	before, after := pair(few)
	small, err := b.snapshot(10, 0)
	if err := errors.Join(watch.err, err); err != nil {
		return err
	}
	ourDiff := watch.mean(func() error {
		changes := 0
		for range tree.Diff((*tree.Node)(bigBefore), (*tree.Node)(big), tree.Everything(), tree.DiffOptions{RepairWildcards: true}) {
			changes++
		}
		return atLeast("our diff", changes, 3*many)
	})
	bigGet, smallGet := watch.mean(b.getNeighbor(big)), watch.mean(b.getNeighbor(small))
	ourJSON := watch.mean(func() error { return tree.Format{}.WriteJSON(io.Discard, (*tree.Node)(after)) })
	ourSync := watch.mean(b.sync(after, few*leavesPerRoute))

	structBefore, errBefore := before.Struct()
	structAfter, errAfter := after.Struct()
	watch.err = errors.Join(watch.err, errBefore, errAfter)
	ygotDiff := watch.mean(func() error {
		n, err := ygot.Diff(structBefore, structAfter)
		return errors.Join(err, atLeast("ygot.Diff", len(n.GetUpdate()), 3*few))
	})
	ygotJSON := watch.mean(func() error {
		_, err := ygot.Marshal7951(structAfter, &ygot.RFC7951JSONConfig{AppendModuleName: true})
		return err
	})
	ygotSync := watch.mean(func() error {
		_, err := ygot.TogNMINotifications(structAfter, 1, ygot.GNMINotificationsConfig{UsePathElem: true})
		return err
	})
	if watch.err != nil {
		return watch.err
	}
	report("Diff of 100,000 routes beside ygot.Diff of 10,000: speed-up for each route", seconds(ourDiff), seconds(ygotDiff),
		ygotDiff.Seconds()/few/(ourDiff.Seconds()/many), goal{atLeast: 500})
	reportSpeedUp("gNMI sync of 10,000 routes beside TogNMINotifications: speed-up", ourSync, ygotSync, goal{atLeast: 10})
	reportSpeedUp("JSON of 10,000 routes beside Marshal7951: speed-up", ourJSON, ygotJSON, goal{atLeast: 10})
	reportTime("Get of one neighbor, with 100,000 routes beside 10", bigGet, smallGet, goal{atMost: 2})
	return nil
}

// service takes the place of a gRPC server, to call the gNMI service directly.
type service struct{ gpb.GNMIServer }

func (s *service) RegisterService(_ *grpc.ServiceDesc, implementation any) {
	if server, ok := implementation.(gpb.GNMIServer); ok {
		s.GNMIServer = server
	}
}

func (*service) GetServiceInfo() map[string]grpc.ServiceInfo { return nil }

func serving(snapshot *yangtree.Snapshot) *service {
	store, s := state.NewStore(), &service{}
	store.Publish(state.Sample{Target: state.Target{Name: "bench"}, Root: (*tree.Node)(snapshot), Started: time.Now()})
	gnmi.Register(s, store, func() gnmi.Limits { return gnmi.Limits{} })
	return s
}

func (b *bench) getNeighbor(snapshot *yangtree.Snapshot) func() error {
	server := serving(snapshot)
	path, err := ygot.StringToStructuredPath("/routing/control-plane-protocols/pim/interfaces/interface[name=Te0/7]" +
		"/address-family[address-family=ipv4]/neighbors/ipv4-neighbor[address=198.18.7.2]")
	return func() error {
		_, getErr := server.Get(b.ctx, &gpb.GetRequest{Path: []*gpb.Path{path}, Encoding: gpb.Encoding_JSON_IETF})
		return errors.Join(err, getErr)
	}
}

// onceStream asks for everything once, and serialises the replies as gRPC would.
type onceStream struct {
	grpc.ServerStream
	*bench
	// decode is whether to read the replies back and count their leaves.
	decode bool
	leaves int
	buf    []byte
}

func (s *onceStream) Context() context.Context { return s.ctx }

func (*onceStream) Recv() (*gpb.SubscribeRequest, error) {
	return subscribeToAll(gpb.SubscriptionList_ONCE), nil
}

func (s *onceStream) Send(response *gpb.SubscribeResponse) (err error) {
	if s.buf, err = (proto.MarshalOptions{}).MarshalAppend(s.buf[:0], response); err == nil && s.decode {
		var received gpb.SubscribeResponse
		err = proto.Unmarshal(s.buf, &received)
		s.leaves += len(received.GetUpdate().GetUpdate())
	}
	return err
}

func subscribeToAll(mode gpb.SubscriptionList_Mode) *gpb.SubscribeRequest {
	return &gpb.SubscribeRequest{Request: &gpb.SubscribeRequest_Subscribe{Subscribe: &gpb.SubscriptionList{
		Prefix: &gpb.Path{Target: "*"}, Mode: mode, Encoding: gpb.Encoding_PROTO,
		Subscription: []*gpb.Subscription{{Mode: gpb.SubscriptionMode_TARGET_DEFINED}},
	}}}
}

// sync checks once that all the leaves arrive, and returns the work to time.
func (b *bench) sync(snapshot *yangtree.Snapshot, leaves int) func() error {
	server, checked := serving(snapshot), &onceStream{bench: b, decode: true}
	err := server.Subscribe(checked)
	err = errors.Join(err, atLeast("our sync", checked.leaves, leaves))
	return func() error { return errors.Join(err, server.Subscribe(&onceStream{bench: b})) }
}
