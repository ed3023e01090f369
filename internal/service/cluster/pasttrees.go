package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// fleetAt is the targets of a past time.
type fleetAt struct {
	names map[string]bool
	// samples has the newest of each, as a router that has just moved is in two histories.
	samples map[string]*wireSample
	// lacking says why some targets that may have been there cannot be told.
	lacking map[string]error
}

func (p past) fleetAt(asked question, only string, at time.Time) (fleetAt, error) {
	a := p.ask(pastRequest{Question: asked, Target: only, From: at})
	f := fleetAt{map[string]bool{}, map[string]*wireSample{}, map[string]error{}}
	for _, reply := range a.replies {
		for _, name := range reply.Orphans {
			f.lacking[name] = history.WithKind(fmt.Errorf("nothing of it is recorded for %s, when it was moving to another member; try a few seconds earlier or later", when.Format(at)), history.ErrNotRecorded)
		}
	}
	if a.absent != nil {
		for _, name := range p.member.shares.Load().names {
			if only == "" {
				f.lacking[name] = a.absent
			}
		}
		if only != "" {
			f.lacking[only] = a.absent
		}
	}
	for _, reply := range a.replies {
		for _, name := range reply.Names {
			f.names[name] = true
			delete(f.lacking, name)
		}
		for _, w := range reply.Samples {
			if held := f.samples[w.Target.Name]; held == nil || w.Started.After(held.Started) {
				f.samples[w.Target.Name] = w
			}
		}
	}
	for name := range f.lacking {
		f.names[name] = true
	}
	return f, a.err()
}

func (p past) Targets(at time.Time) ([]string, error) {
	f, err := p.fleetAt(askNames, "", at)
	return slices.Sorted(maps.Keys(f.names)), err
}

// Samples gives a target that cannot be told a sample that says so.
func (p past) Samples(at time.Time) ([]*state.Sample, error) {
	f, err := p.fleetAt(askSamples, "", at)
	if err != nil {
		return nil, err
	}
	var samples []*state.Sample
	for _, name := range slices.Sorted(maps.Keys(f.names)) {
		sample := &state.Sample{Target: p.member.shares.Load().targets[name].Target}
		if w := f.samples[name]; w == nil {
			sample.Name, sample.Member, sample.Unavailable = name, "", fmt.Sprint("it is unavailable: ", f.lacking[name])
		} else if sample, err = w.sample(); err != nil {
			return nil, unavailable("%s: %v", name, err)
		}
		samples = append(samples, sample)
	}
	return samples, nil
}

// sampleIfAny returns nil for a target that was not there.
func (p past) sampleIfAny(name string, at time.Time) (*state.Sample, error) {
	f, err := p.fleetAt(askSamples, name, at)
	switch {
	case err != nil:
		return nil, err
	case f.lacking[name] != nil:
		return nil, fmt.Errorf("%.80s: %w", name, f.lacking[name])
	case f.samples[name] == nil:
		return nil, nil
	}
	return f.samples[name].sample()
}

func (p past) Sample(name string, at time.Time) (*state.Sample, error) {
	if name != "" {
		if sample, err := p.sampleIfAny(name, at); sample != nil || err != nil {
			return sample, err
		}
	}
	known, _ := p.Targets(at) // They are only a hint.
	return nil, history.NoSuchTarget(name, at, known)
}

// Changes asks the members only when their targets changed, and then reads the trees on either side
// of each time. That is slow, but a move needs no care: it is a change with the same tree on both sides.
func (p past) Changes(target string, from, to time.Time) iter.Seq2[history.Change, error] {
	return func(yield func(history.Change, error) bool) {
		times, err := p.changeTimes(target, from, to)
		for _, at := range times {
			change := history.Change{Time: at.Time, Target: at.Target}
			var before error
			change.Before, before = p.sampleIfAny(at.Target, at.Time.Add(-time.Millisecond))
			change.Sample, err = p.sampleIfAny(at.Target, at.Time)
			if errors.Is(before, history.ErrNotRecorded) && change.Sample != nil {
				change.Before, before = p.beforeGap(at, before)
			}
			if err = cmp.Or(before, err); err != nil {
				break
			}
			if change.Sample != nil {
				change.Exact = func() (*state.Sample, error) { return change.Sample, nil }
			}
			if (change.Before != nil || change.Sample != nil) && !yield(change, nil) {
				return
			}
		}
		if err != nil {
			yield(history.Change{}, err)
		}
	}
}

// beforeGap returns the last that the former owner recorded of a target. A short gap is like a late poll.
func (p past) beforeGap(at changeTime, why error) (*state.Sample, error) {
	var ends []time.Time
	for _, reply := range p.ask(pastRequest{Question: askSpans, From: at.Time, To: at.Time}).replies {
		for _, span := range reply.Spans {
			if gap := at.Time.Sub(span.To); gap > 0 && gap < takeoverTime {
				ends = append(ends, span.To)
			}
		}
	}
	slices.SortFunc(ends, time.Time.Compare)
	for _, end := range slices.Backward(ends) {
		if sample, _ := p.sampleIfAny(at.Target, end); sample != nil {
			return sample, nil
		}
	}
	return nil, why
}

func (p past) changeTimes(target string, from, to time.Time) (times []changeTime, err error) {
	a := p.ask(pastRequest{Question: askChanges, Target: target, From: from, To: to})
	if err = a.absent; err != nil && target != "" {
		// The absent member may never have had this one.
		_, first := p.sampleIfAny(target, from)
		_, last := p.sampleIfAny(target, to)
		err = cmp.Or(first, last)
	}
	for _, reply := range a.replies {
		err = cmp.Or(err, reply.err())
		for _, change := range reply.Changes {
			times = append(times, changeTime{change.Time.Truncate(time.Millisecond).UTC(), change.Target})
		}
	}
	if err != nil {
		return nil, err
	}
	slices.SortFunc(times, func(a, b changeTime) int { return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.Target, b.Target)) })
	return slices.Compact(times), nil
}
