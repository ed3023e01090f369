package gnmi

import (
	"fmt"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// playback is a range in the sending. It keeps no baselines, as each change comes with what it replaces.
type playback struct {
	*stream
	refused <-chan error
	unread  unreadTimes
	// pending holds what the sync waits for, by target. As in a live stream, targets that come later do not count.
	pending map[string]string
	synced  bool
	// sentUpTo is the time up to which all has been sent.
	sentUpTo time.Time
}

// replayRange serves a STREAM subscription to a period. It ends with OK only if all of that was read and recorded.
func (st *stream) replayRange() error {
	for _, sub := range st.subscriptions {
		sub.quietClocks = true // Whatever its mode, as ticks are not stored.
	}
	p := &playback{stream: st, refused: st.refuseRequests(), unread: newUnreadTimes(st.queries()), pending: map[string]string{}, sentUpTo: st.past.stateAt}
	if err := p.sendFirstState(); err != nil {
		return err
	}
	// Between steps it sees whether the client is still there.
	const longestStep = time.Hour
	for last := st.past.end.Add(-time.Nanosecond); p.sentUpTo.Before(last); {
		err := p.interruption()
		if err != nil {
			return err
		}
		switch step := min(longestStep, last.Sub(p.sentUpTo), st.past.archive.Settled().Sub(p.sentUpTo)); {
		case step >= lookEvery || step == last.Sub(p.sentUpTo):
			err = p.sendChanges(p.sentUpTo.Add(step))
		case len(p.unread.byTarget) > 0 && time.Until(last) > maxClockLead:
			// The end may never come, and a status is the only way to tell.
			err = p.unread.err(p.sentUpTo, "; the range ends here, at "+when.Format(p.sentUpTo))
		default:
			err = pause(st.rpc.Context(), lookEvery)
		}
		if err != nil {
			return err
		}
	}
	for target, pending := range p.pending {
		if p.unread.byTarget[target] == nil {
			p.unread.byTarget[target] = &unreadTime{from: st.past.start, reason: pending}
		}
	}
	return p.unread.err(st.past.end, "")
}

func (p *playback) interruption() error {
	select {
	case err := <-p.refused:
		return err
	default:
		return status.FromContextError(p.rpc.Context().Err()).Err()
	}
}

func (p *playback) sendFirstState() error {
	err := p.eachPastSample(p.rpc.Context(), func(sample *state.Sample, timestamp time.Time) error {
		p.unread.note(sample.Name, sample, p.past.start, false)
		p.notePending(sample)
		if p.updatesOnly {
			return nil
		}
		return p.sendWhole(sample, timestamp)
	})
	if err != nil {
		return err
	}
	return p.syncUnlessPending()
}

func (p *playback) notePending(sample *state.Sample) {
	if pending := missingOf(sample, p.unread.queries).Pending; pending != "" {
		p.pending[sample.Name] = pending
	}
}

func (p *playback) syncUnlessPending() error {
	if p.synced || len(p.pending) > 0 {
		return nil
	}
	p.synced = true
	return p.sync()
}

// sendChanges stops at a gap, since what follows one is no change from what went before.
func (p *playback) sendChanges(upTo time.Time) error {
	archive := p.past.archive
	// Asked once the reading has begun, so that it knows of any file that retention has just removed.
	gaps := sync.OnceValue(func() []history.Span { return archive.Unrecorded(p.sentUpTo, upTo) })
	for change, err := range archive.Changes(p.target, p.sentUpTo, upTo) {
		if err != nil {
			return historyStatus(err)
		}
		if len(gaps()) > 0 && change.Time.After(gaps()[0].From) {
			break
		}
		if err := p.sendChange(change); err != nil {
			return err
		}
	}
	if len(gaps()) > 0 {
		return p.gapStatus(gaps()[0])
	}
	p.sentUpTo = upTo
	return nil
}

func (p *playback) gapStatus(gap history.Span) error {
	// The gap may go on beyond the range.
	if whole := p.past.archive.Unrecorded(gap.From, time.Now()); len(whole) > 0 {
		gap = whole[0]
	}
	code, from := codes.OutOfRange, when.Format(gap.From)
	text := fmt.Sprintf("nothing is recorded from %s to %s, so the range ends there; for the rest, ask again from %[2]s", from, formatEnd(gap.To))
	if now := p.past.archive.Status(); !now.Recording && (len(now.Spans) == 0 || now.Spans[len(now.Spans)-1].From.Before(gap.To)) {
		code, text = codes.Unavailable, fmt.Sprintf("nothing is recorded from %s on, so the range ends there; history has stopped: %s", from, now.Problem)
	}
	return p.endEarly(code, text, gap.From)
}

// endEarly also tells of the routers that were not read until then.
func (p *playback) endEarly(code codes.Code, text string, at time.Time) error {
	if err := p.unread.err(at, ""); err != nil {
		text += "; " + status.Convert(err).Message()
	}
	return status.Error(code, text)
}

func (p *playback) sendChange(change history.Change) error {
	if err := p.interruption(); err != nil {
		return err
	}
	target, sample := change.Target, change.Sample
	if sample == nil && p.target != "" {
		return p.endEarly(codes.NotFound, fmt.Sprintf("target %s was removed from the configuration at %s", target, when.Format(change.Time)), change.Time)
	}
	p.unread.note(target, sample, change.Time, false)
	_, awaited := p.pending[target]
	if sample == nil || sample.Root != nil {
		p.clocks[target] = max(change.Time.UnixNano(), p.clocks[target]+1)
		for _, sub := range p.subscriptions {
			if err := p.sendDifference(sub, change, p.updatesOnly && awaited); err != nil {
				return err
			}
		}
	}
	if delete(p.pending, target); awaited && sample != nil {
		p.notePending(sample)
	}
	return p.syncUnlessPending()
}

func (p *playback) sendDifference(sub *subscription, change history.Change, hideFirstRows bool) error {
	var before, after baseline
	isFirst := change.Before == nil || change.Before.Root == nil
	if !isFirst {
		before = sub.baselineOf(change.Before)
	}
	if change.Sample != nil {
		after = sub.baselineOf(change.Sample)
	}
	switch {
	case isFirst && hideFirstRows:
		return nil
	case isFirst || change.Sample == nil:
		return p.sendPast(sub, change.Target, before.root, after.root, nil)
	case resendsUnchanged(before.root, after.root, sub.pattern):
		exact, err := change.Exact()
		if err != nil {
			return historyStatus(err)
		}
		after = sub.baselineOf(exact)
	}
	var arrived multicast.Subjects
	if hideFirstRows {
		arrived = after.poll.Since(before.poll).Arrived
	}
	elapsed := elapsedSince(before, change.Sample)
	return p.sendPast(sub, change.Target, before.root, after.root, func(c tree.Change) bool {
		return arrived != 0 && isFirstRow(c, arrived) || isDrift(c, elapsed)
	})
}

// resendsUnchanged reports whether a delete below a (*,G) route has other routes sent again, clocks and all.
func resendsUnchanged(before, after *tree.Node, pattern *tree.Pattern) bool {
	for c := range tree.Diff(before, after, pattern, tree.DiffOptions{RepairWildcards: true}) {
		if c.Again {
			return true
		}
	}
	return false
}
