package gnmi

import (
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"time"
	"unique"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/pimgate/pimgate/internal/base/panics"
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
	clocks      map[string]int64
	encoder     encoder
	mode        gpb.SubscriptionList_Mode
	updatesOnly bool
	// sendEdges counts the starts and the ends of sends, so it is odd during one.
	sendEdges atomic.Uint64
	// bugs gets a panic from work that is done for the stream elsewhere.
	bugs chan *panics.Error
	// watcher is nil for ONCE and POLL.
	watcher     *state.Watcher
	nextCatchUp time.Time
	// backlog holds polled targets that have yet to be sent whole.
	backlog state.Queue
	// founders holds the targets that were there when a STREAM began, until its sync.
	founders map[string]bool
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
	st, err := s.newStream(rpc, request)
	if err != nil {
		return err
	}
	if st.past != nil && st.past.isRange {
		return st.supervise(st.replayRange)
	} else if st.past != nil {
		return st.supervise(st.snapshot)
	}
	st.store = s.store.Open(rpc.Context(), st.want(st.queries()))
	var serve func() error
	switch st.mode {
	case gpb.SubscriptionList_ONCE:
		return st.supervise(st.once)
	case gpb.SubscriptionList_POLL:
		serve = st.poll
	case gpb.SubscriptionList_STREAM:
		serve = st.follow
	default:
		return status.Errorf(codes.InvalidArgument, "unknown subscription list mode %d", st.mode)
	}
	s.packers.add(st)
	defer s.packers.remove(st)
	defer st.closeTallies()
	return st.supervise(serve)
}

func (s *server) newStream(rpc gpb.GNMI_SubscribeServer, request *gpb.SubscribeRequest) (*stream, error) {
	list := request.GetSubscribe()
	if list == nil {
		return nil, status.Error(codes.InvalidArgument, "no subscription exists yet: the first request must be a subscription list")
	}
	if len(list.GetSubscription()) == 0 {
		return nil, status.Error(codes.InvalidArgument, "the subscription list is empty")
	}
	sc, err := s.newScope(rpc.Context(), list, len(list.GetSubscription()), request.GetExtension())
	if err != nil {
		return nil, err
	}
	st := &stream{
		scope: sc, rpc: rpc, store: s.store, shared: &s.shared, clocks: map[string]int64{},
		mode: list.GetMode(), updatesOnly: list.GetUpdatesOnly(), bugs: make(chan *panics.Error, 1),
	}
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
		sub.identity, sub.tallies.total = identity, &s.tallied
		sub.identity.position = i
		st.subscriptions = append(st.subscriptions, sub)
	}
	return st, nil
}

func (st *stream) sync() error {
	return st.send(&gpb.SubscribeResponse{Response: &gpb.SubscribeResponse_SyncResponse{SyncResponse: true}})
}

// current returns nil for a target that has left a subscription to all of them.
func (st *stream) current(target string) (*state.Sample, error) {
	sample := st.store.Get(target)
	if sample == nil && st.target != "" {
		return nil, status.Errorf(codes.NotFound, "target %s was removed from the configuration", target)
	}
	return sample, nil
}

// targets names those in scope, and those that the subscriber has yet to learn
// are gone. A pass keeps names, as samples would hold the whole fleet while it is blocked.
func (st *stream) targets(sub *subscription) []string {
	if st.target != "" {
		return []string{st.target}
	}
	targets := sub.baselines.targets()
	for _, sample := range st.store.All() {
		targets = append(targets, sample.Name)
	}
	slices.Sort(targets)
	return slices.Compact(targets)
}
