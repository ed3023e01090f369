package gnmi

import (
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// subscription is one path of a stream.
type subscription struct {
	*query
	// identity is what all the steps of this subscription have in common.
	identity step
	// sampleEvery is zero unless the mode is SAMPLE.
	sampleEvery, heartbeatEvery time.Duration
	nextSample, nextHeartbeat   time.Time
	suppressRedundant           bool
	quietClocks                 bool

	// followsPolls is true for ON_CHANGE and TARGET_DEFINED.
	followsPolls bool

	baselines baselines
	// tallies is used only if followsPolls.
	tallies tallies
	// awaited holds what is pending of each target, while that keeps a stream from its sync.
	awaited map[string]string
	// relative holds the encoded paths from a list entry to a node, and then to each of its leaves.
	relative map[*schema.Node][][]byte
}

// A sample interval of 0 asks for the fastest that makes sense. Values change
// only with a poll, so there is nothing to gain below this.
const defaultSampleInterval = time.Second

func newSubscription(sc *scope, requested *gpb.Subscription, streaming bool) (*subscription, error) {
	q, err := sc.newQuery(requested.GetPath())
	if err != nil {
		return nil, err
	}
	sub := &subscription{query: q, awaited: map[string]string{}, relative: map[*schema.Node][][]byte{}}
	if !streaming {
		return sub, nil
	}
	if sub.heartbeatEvery, err = sc.interval("heartbeat_interval", requested.GetHeartbeatInterval()); err != nil {
		return nil, err
	}
	switch requested.GetMode() {
	case gpb.SubscriptionMode_ON_CHANGE:
		sub.followsPolls = true
	case gpb.SubscriptionMode_TARGET_DEFINED:
		sub.followsPolls, sub.quietClocks = true, true
	case gpb.SubscriptionMode_SAMPLE:
		if sub.sampleEvery, err = sc.interval("sample_interval", requested.GetSampleInterval()); sub.sampleEvery == 0 {
			sub.sampleEvery = max(defaultSampleInterval, sc.limits.MinSampleInterval)
		}
		if sub.suppressRedundant = requested.GetSuppressRedundant(); !sub.suppressRedundant && sub.heartbeatEvery >= sub.sampleEvery {
			sub.heartbeatEvery = 0 // The samples send everything at least as often.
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

// pass says how the targets of a subscription are to be sent.
type pass struct {
	// everything includes the leaves that have not changed.
	everything bool
	// missedSamples counts those that the subscriber was too slow for since the last.
	missedSamples uint32
}

// tick reports whether a timer has run out, and what is due then.
func (sub *subscription) tick(now time.Time) (p pass, due bool) {
	if sub.sampleEvery > 0 && now.After(sub.nextSample) {
		p.missedSamples = uint32(now.Sub(sub.nextSample) / sub.sampleEvery)
	}
	expired := func(next *time.Time, every time.Duration) bool {
		if next.IsZero() || next.After(now) {
			return false
		}
		// A subscriber that fell behind skips the ticks that it missed.
		*next = now.Add(every - now.Sub(*next)%every)
		return true
	}
	sample, heartbeat := expired(&sub.nextSample, sub.sampleEvery), expired(&sub.nextHeartbeat, sub.heartbeatEvery)
	p.everything = heartbeat || !sub.suppressRedundant
	return p, sample || heartbeat
}
