package gnmi

import (
	"errors"
	"io"
	"maps"
	"slices"
	"time"
	"unique"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/pimgate/pimgate/internal/fleet/state"
)

// stream is one Subscribe RPC. It has no queue: each subscription remembers the
// sample that it last sent and diffs that against the newest.
type stream struct {
	*scope
	rpc           gpb.GNMI_SubscribeServer
	store         *state.Store
	shared        *sharedSteps
	subscriptions []*subscription
	// clocks holds the latest timestamp sent for each target.
	clocks  map[string]int64
	sent    int
	encoder encoder
	// watcher is nil for ONCE and POLL.
	watcher     *state.Watcher
	nextCatchUp time.Time
	// backlog holds polled targets that have yet to be sent whole.
	backlog state.Queue
}

func (s *server) Subscribe(rpc gpb.GNMI_SubscribeServer) error {
	defer s.streams.Add(-1)
	if limit := s.limits().Subscriptions; s.streams.Add(1) > int64(limit) {
		return status.Errorf(codes.ResourceExhausted, "there are already gnmi.max_subscriptions (%d) subscriptions", limit)
	}
	request, err := rpc.Recv()
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	list := request.GetSubscribe()
	st, err := s.newStream(rpc, request)
	if err != nil {
		return err
	}
	switch list.GetMode() {
	case gpb.SubscriptionList_ONCE, gpb.SubscriptionList_POLL:
		if err := s.awaitFirstPoll(rpc.Context(), st.scope); err != nil {
			return err
		}
		if list.GetMode() == gpb.SubscriptionList_ONCE {
			return st.once(list.GetUpdatesOnly())
		}
		return st.poll(list.GetUpdatesOnly())
	case gpb.SubscriptionList_STREAM:
		if s.awaitFirstPoll(rpc.Context(), st.scope) != nil {
			s.store.AwaitFirstPoll(rpc.Context(), st.target) // A stream can afford to wait.
		}
		return st.follow(list.GetUpdatesOnly())
	}
	return status.Errorf(codes.InvalidArgument, "unknown subscription list mode %d", list.GetMode())
}

func (s *server) newStream(rpc gpb.GNMI_SubscribeServer, request *gpb.SubscribeRequest) (*stream, error) {
	list := request.GetSubscribe()
	if list == nil {
		return nil, status.Error(codes.InvalidArgument, "no subscription exists yet: the first request must be a subscription list")
	}
	if len(list.GetSubscription()) == 0 {
		return nil, status.Error(codes.InvalidArgument, "the subscription list is empty")
	}
	sc, err := s.newScope(list, len(list.GetSubscription()), request.GetExtension())
	if err != nil {
		return nil, err
	}
	st := &stream{scope: sc, rpc: rpc, store: s.store, shared: &s.shared, clocks: map[string]int64{}}
	asked, err := proto.MarshalOptions{Deterministic: true}.Marshal(list)
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	identity := step{request: unique.Make(string(asked)), perMessage: sc.limits.UpdatesPerMessage}
	for i, requested := range list.GetSubscription() {
		sub, err := newSubscription(sc, requested, list.GetMode() == gpb.SubscriptionList_STREAM)
		if err != nil {
			return nil, err
		}
		sub.identity = identity
		sub.identity.position = i
		st.subscriptions = append(st.subscriptions, sub)
	}
	return st, nil
}

func (st *stream) once(updatesOnly bool) error {
	if err := st.start(updatesOnly); err != nil {
		return err
	}
	if sample := st.store.Get(st.target); sample != nil && st.sent == 0 && !updatesOnly {
		if err := unavailable(sample); err != nil {
			return err
		}
	}
	return st.sync()
}

func (st *stream) poll(updatesOnly bool) error {
	if err := st.start(updatesOnly); err != nil {
		return err
	}
	for {
		if err := st.sync(); err != nil {
			return err
		}
		request, err := st.rpc.Recv()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case request.GetPoll() == nil:
			return status.Error(codes.InvalidArgument, "a POLL subscription takes only poll requests; open another RPC for other paths")
		}
		for _, sub := range st.subscriptions {
			if err := st.advanceAll(sub, true); err != nil {
				return err
			}
		}
	}
}

// start sends all the data, which is the difference from nothing. For
// updates_only it just notes what there is.
func (st *stream) start(updatesOnly bool) error {
	samples := st.samples(st.store)
	for _, sub := range st.subscriptions {
		if updatesOnly {
			for _, sample := range samples {
				sub.baselines[sample.Name] = sub.newBaseline(sample)
			}
		} else if err := st.advanceAll(sub, false); err != nil {
			return err
		}
	}
	return nil
}

func (st *stream) sync() error {
	return st.rpc.Send(&gpb.SubscribeResponse{Response: &gpb.SubscribeResponse_SyncResponse{SyncResponse: true}})
}

// current returns nil for a target that has left a subscription to all of them.
func (st *stream) current(target string) (*state.Sample, error) {
	sample := st.store.Get(target)
	if sample == nil && st.target != "" {
		return nil, status.Errorf(codes.NotFound, "target %s was removed from the configuration", target)
	}
	return sample, nil
}

func (st *stream) advanceAll(sub *subscription, everything bool) error {
	targets := slices.Collect(maps.Keys(sub.baselines))
	for _, sample := range st.samples(st.store) {
		targets = append(targets, sample.Name)
	}
	slices.Sort(targets)
	for _, target := range slices.Compact(targets) {
		sample, err := st.current(target)
		if err == nil {
			err = st.advance(sub, target, sample, everything)
		}
		if err == nil && sub.sampleEvery == 0 {
			err = st.catchUp()
		}
		if err != nil {
			return err
		}
	}
	return nil
}
