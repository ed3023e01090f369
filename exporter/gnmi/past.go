package gnmi

import (
	"context"
	"errors"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// past is what a request's history extension asks for.
type past struct {
	archive history.Reader
	isRange bool
	// start is a snapshot's time too. A range leaves out its end.
	start, end time.Time
	// stateAt is the time of the state that is sent first, and targets are those of that time.
	stateAt time.Time
	targets []string
}

// maxClockLead is how far ahead of the gateway's clock a snapshot or a range may start. It is waited for.
const maxClockLead = 5 * time.Second

// newPast returns nil if there is no history extension.
func newPast(archive history.Reader, request requestHeader, extensions []*gnmi_ext.Extension) (*past, error) {
	var asked *gnmi_ext.History
	for _, e := range extensions {
		if h := e.GetHistory(); h != nil && asked != nil {
			return nil, status.Error(codes.InvalidArgument, "a request takes only one history extension")
		} else if h != nil {
			asked = h
		}
	}
	if asked == nil {
		return nil, nil
	}
	p := &past{archive: archive, start: time.Unix(0, asked.GetSnapshotTime())}
	if period := asked.GetRange(); period != nil {
		p.isRange, p.start, p.end = true, time.Unix(0, period.GetStart()), time.Unix(0, period.GetEnd())
	}
	list, subscribes := request.(*gpb.SubscriptionList)
	switch {
	case asked.GetRequest() == nil:
		return nil, status.Error(codes.InvalidArgument, "the history extension needs a snapshot_time or a range")
	case p.isRange && (!subscribes || list.GetMode() != gpb.SubscriptionList_STREAM):
		return nil, status.Error(codes.InvalidArgument, "a history range needs Subscribe with mode STREAM (gnmic: --mode stream)")
	case !p.isRange && subscribes && list.GetMode() != gpb.SubscriptionList_ONCE:
		return nil, status.Error(codes.InvalidArgument, "a history snapshot needs mode ONCE (gnmic: --mode once)")
	case p.isRange && p.start.After(p.end):
		return nil, status.Errorf(codes.InvalidArgument, "the range starts at %s, after its end at %s; for a range without an end, give the end 9223372036854775807",
			when.Format(p.start), when.Format(p.end))
	case !history.IsOn(archive):
		return nil, historyStatus(history.ErrOff)
	case time.Until(p.start) > maxClockLead:
		return nil, status.Errorf(codes.Unimplemented, "%s is in the future: the gateway's clock says %s", when.Format(p.start), when.Format(time.Now()))
	case p.start.UTC().Year() == 1970:
		return nil, status.Errorf(codes.OutOfRange, "nothing is recorded for %s; times count nanoseconds since 1970, so an hour ago was %d",
			when.Format(p.start), time.Now().Add(-time.Hour).Truncate(time.Second).UnixNano())
	}
	return p, nil
}

func historyStatus(err error) error {
	switch {
	case errors.Is(err, history.ErrOff):
		return status.Error(codes.Unimplemented, err.Error())
	case errors.Is(err, history.ErrNotRecorded):
		return status.Error(codes.OutOfRange, err.Error())
	}
	return status.Error(codes.Unavailable, err.Error())
}

// lookEvery is how often a request that is ahead of the history looks for more.
const lookEvery = 250 * time.Millisecond

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return status.FromContextError(ctx.Err()).Err()
	}
}

// open waits for the start, and finds its targets. named is the request's.
func (p *past) open(ctx context.Context, named string) error {
	// A range's first state must be final, or a change could fall between it and the updates.
	for p.start.After(time.Now()) || p.isRange && p.start.After(p.archive.Settled()) {
		if err := pause(ctx, lookEvery); err != nil {
			return err
		}
	}
	// A change at the very start is part of a range. At the instant that recording began there is no before.
	if p.isRange && p.findTargets(p.start.Add(-time.Nanosecond), named) == nil {
		return nil
	}
	return p.findTargets(p.start, named)
}

func (p *past) findTargets(at time.Time, named string) (err error) {
	p.stateAt = at
	if p.targets, err = p.archive.Targets(at); err == nil {
		return nil
	}
	// It may be only another target that is no longer kept.
	if _, failure := p.archive.Sample(named, at); named == "" || failure != nil {
		return historyStatus(err)
	}
	p.targets = []string{named}
	return nil
}

// eachPastSample visits the first state of the targets in scope, with its timestamp.
// It reads one at a time, so that a slow client does not hold a fleet.
func (sc *scope) eachPastSample(ctx context.Context, visit func(*state.Sample, time.Time) error) error {
	p := sc.past
	for _, target := range p.targets {
		if sc.target != "" && target != sc.target {
			continue
		}
		if err := ctx.Err(); err != nil {
			return status.FromContextError(err).Err()
		}
		sample, err := p.archive.Sample(target, p.stateAt)
		if err != nil {
			return historyStatus(err)
		}
		timestamp := sample.Started
		if timestamp.IsZero() || timestamp.After(p.stateAt) {
			timestamp = p.stateAt
		}
		if err := visit(sample, timestamp); err != nil {
			return err
		}
	}
	return nil
}
