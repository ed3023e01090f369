package cluster

import (
	"cmp"
	"errors"
	"iter"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// Changes asks the members only when their targets changed, and then reads the trees on either side
// of each time. That is slow, but a move needs no care: it is a change with the same tree on both sides.
func (p past) Changes(target string, from, to time.Time) iter.Seq2[history.Change, error] {
	return func(yield func(history.Change, error) bool) {
		if err := p.eachChange(target, from, to, yield); err != nil {
			yield(history.Change{}, err)
		}
	}
}

func (p past) eachChange(target string, from, to time.Time, yield func(history.Change, error) bool) error {
	for from.Before(to) {
		times, upTo, err := p.changeTimes(target, from, to)
		if err != nil {
			return err
		}
		for _, at := range times {
			change, err := p.change(at)
			if err != nil || (change.Before != nil || change.Sample != nil) && !yield(change, nil) {
				return err
			}
		}
		from = upTo
	}
	return nil
}

func (p past) change(at changeTime) (change history.Change, err error) {
	change = history.Change{Time: at.Time, Target: at.Target}
	if change.Sample, err = p.sampleIfAny(at.Target, at.Time); err != nil {
		return change, err
	}
	if change.Sample != nil {
		change.Exact = func() (*state.Sample, error) { return change.Sample, nil }
	}
	if change.Before, err = p.sampleIfAny(at.Target, at.Time.Add(-time.Millisecond)); errors.Is(err, history.ErrNotRecorded) {
		return p.afterGap(change), nil
	}
	return change, err
}

// afterGap starts from the last that the former owner recorded, since a takeover is like a late poll.
// After a longer gap, which Unrecorded has, there is no before.
func (p past) afterGap(change history.Change) history.Change {
	var ends []time.Time
	for _, reply := range p.ask(pastRequest{Question: askSpans, From: change.Time, To: change.Time}).replies {
		for _, span := range reply.Spans {
			if gap := change.Time.Sub(span.To); gap > 0 && gap < takeoverTime {
				ends = append(ends, span.To)
			}
		}
	}
	slices.SortFunc(ends, time.Time.Compare)
	for _, end := range slices.Backward(ends) {
		if change.Before, _ = p.sampleIfAny(change.Target, end); change.Before != nil {
			break
		}
	}
	return change
}

// changesInReply bounds the memory that a long period takes.
const changesInReply = 1000

// changeTimes returns every member's changes after from, as far as upTo.
func (p past) changeTimes(target string, from, to time.Time) (times []changeTime, upTo time.Time, err error) {
	a := p.ask(pastRequest{Question: askChanges, Target: target, From: from, To: to, Limit: changesInReply})
	if err = a.absent; err != nil && target != "" {
		// The absent member may never have had this one.
		_, first := p.sampleIfAny(target, from)
		_, last := p.sampleIfAny(target, to)
		err = cmp.Or(first, last)
	}
	upTo = to
	for _, reply := range a.replies {
		if err, times = cmp.Or(err, reply.err()), append(times, reply.Changes...); reply.More && times[len(times)-1].Time.Before(upTo) {
			upTo = times[len(times)-1].Time
		}
	}
	times = slices.DeleteFunc(times, func(c changeTime) bool { return c.Time.After(upTo) })
	slices.SortFunc(times, func(a, b changeTime) int { return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.Target, b.Target)) })
	return slices.CompactFunc(times, func(a, b changeTime) bool { return a.Time.Equal(b.Time) && a.Target == b.Target }), upTo, err
}
