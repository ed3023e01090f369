package gnmi

import (
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// subscription is one path of a stream.
type subscription struct {
	*query
	// identity is what all the steps of this subscription have in common.
	identity step
	// sampleEvery is zero for a subscription that follows the polls.
	sampleEvery, heartbeatEvery time.Duration
	nextSample, nextHeartbeat   time.Time
	suppressRedundant           bool
	quietClocks                 bool

	baselines map[string]baseline
	// relative holds the encoded paths from a list entry to a node, and then to each of its leaves.
	relative map[*schema.Node][][]byte
}

// baseline is what a subscriber knows of one target.
type baseline struct {
	root      *tree.Node
	serial    uint64
	readBy    time.Time
	timestamp int64
}

// A sample interval of 0 asks for the fastest that makes sense. Values change
// only with a poll, so there is nothing to gain below this.
const defaultSampleInterval = time.Second

func newSubscription(sc *scope, requested *gpb.Subscription, streaming bool) (*subscription, error) {
	q, err := sc.newQuery(requested.GetPath())
	if err != nil {
		return nil, err
	}
	sub := &subscription{query: q, baselines: map[string]baseline{}, relative: map[*schema.Node][][]byte{}}
	if !streaming {
		return sub, nil
	}
	if sub.heartbeatEvery, err = sc.interval("heartbeat_interval", requested.GetHeartbeatInterval()); err != nil {
		return nil, err
	}
	switch requested.GetMode() {
	case gpb.SubscriptionMode_ON_CHANGE:
	case gpb.SubscriptionMode_TARGET_DEFINED:
		sub.quietClocks = true
	case gpb.SubscriptionMode_SAMPLE:
		if sub.sampleEvery, err = sc.interval("sample_interval", requested.GetSampleInterval()); sub.sampleEvery == 0 {
			sub.sampleEvery = max(defaultSampleInterval, sc.limits.MinSampleInterval)
		}
		if sub.suppressRedundant = requested.GetSuppressRedundant(); !sub.suppressRedundant {
			sub.heartbeatEvery = 0 // It only modifies suppress_redundant.
		}
	default:
		err = status.Errorf(codes.InvalidArgument, "unknown subscription mode %d", requested.GetMode())
	}
	return sub, err
}

func (sc *scope) interval(field string, nanoseconds uint64) (time.Duration, error) {
	const century = 100 * 365 * 24 * time.Hour
	interval := time.Duration(min(nanoseconds, uint64(century)))
	if interval != 0 && interval < sc.limits.MinSampleInterval {
		return 0, status.Errorf(codes.InvalidArgument, "%s is %s, below gnmi.min_sample_interval (%s); it counts nanoseconds",
			field, interval, sc.limits.MinSampleInterval)
	}
	return interval, nil
}

func (sub *subscription) startTimers(now time.Time) {
	if sub.sampleEvery > 0 {
		sub.nextSample = now.Add(sub.sampleEvery)
	}
	if sub.heartbeatEvery > 0 {
		sub.nextHeartbeat = now.Add(sub.heartbeatEvery)
	}
}

// tick reports whether a timer has run out, and whether unchanged leaves are due too.
func (sub *subscription) tick(now time.Time) (due, everything bool) {
	expired := func(next *time.Time, every time.Duration) bool {
		if next.IsZero() || next.After(now) {
			return false
		}
		// A subscriber that fell behind skips the ticks that it missed.
		*next = now.Add(every - now.Sub(*next)%every)
		return true
	}
	sample, heartbeat := expired(&sub.nextSample, sub.sampleEvery), expired(&sub.nextHeartbeat, sub.heartbeatEvery)
	return sample || heartbeat, heartbeat || !sub.suppressRedundant
}

func (sub *subscription) newBaseline(sample *state.Sample) baseline {
	// Keeping only the matches lets the rest of an old snapshot be freed.
	root := tree.Extract(sample.Root, sub.pattern)
	if sub.scope.models != nil {
		root = tree.Prune(root, sub.scope.inModels)
	}
	return baseline{root: root, serial: sample.Serial, readBy: sample.Finished}
}

// advance brings a subscriber up to a sample. A nil sample is a removed target.
func (st *stream) advance(sub *subscription, target string, sample *state.Sample, everything bool) error {
	before := sub.baselines[target]
	after, polled := baseline{}, time.Now()
	if sample != nil {
		if sample.Root == nil {
			return nil
		}
		after, polled = sub.newBaseline(sample), sample.Started
	}
	// Collectors' caches reject a timestamp that does not increase, so sending
	// one poll's data again moves it on by a nanosecond.
	after.timestamp = max(polled.UnixNano(), st.clocks[target], before.timestamp+1)
	st.clocks[target] = after.timestamp
	if sub.baselines[target] = after; sample == nil {
		delete(sub.baselines, target)
	}

	elapsed := polled.Sub(before.readBy)
	produce := func(send sender) error {
		b := bundler{subscription: sub, encoder: &st.encoder, send: send, target: target, timestamp: after.timestamp}
		for change := range tree.Diff(before.root, after.root, sub.pattern, tree.DiffOptions{Unchanged: everything, RepairWildcards: true}) {
			if sub.quietClocks && isTick(change, elapsed) {
				continue
			}
			if err := b.add(change); err != nil {
				return err
			}
		}
		return b.flush()
	}
	if sample == nil {
		return produce(st.send)
	}
	key := sub.identity
	key.from, key.to, key.timestamp, key.everything = before.serial, after.serial, after.timestamp, everything
	return st.shared.send(key, produce, st.send)
}

func (st *stream) send(reply *gpb.SubscribeResponse) error {
	st.sent++
	return st.rpc.Send(reply)
}
