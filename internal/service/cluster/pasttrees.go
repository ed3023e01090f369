package cluster

import (
	"fmt"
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

func (p past) fleetAt(asked question, want state.Want, at time.Time) (fleetAt, error) {
	a := p.ask(pastRequest{Question: asked, Targets: want.Targets, Paths: wirePaths(want.Paths), From: at})
	f := fleetAt{map[string]bool{}, map[string]*wireSample{}, map[string]error{}}
	for _, reply := range a.replies {
		for _, name := range reply.Orphans {
			f.lacking[name] = history.WithKind(fmt.Errorf("nothing of it is recorded for %s, when it was moving to another member; try a few seconds earlier or later", when.Format(at)), history.ErrNotRecorded)
		}
	}
	if a.absent != nil {
		names := want.Targets
		if names == nil {
			names = p.member.shares.Load().names
		}
		for _, name := range names {
			f.lacking[name] = a.absent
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
	f, err := p.fleetAt(askNames, state.Want{}, at)
	return slices.Sorted(maps.Keys(f.names)), err
}

// Read gives a target that cannot be told a sample that says so.
func (p past) Read(at time.Time, want state.Want) ([]*state.Sample, error) {
	f, err := p.fleetAt(askSamples, want, at)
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
	f, err := p.fleetAt(askSamples, state.Want{Targets: []string{name}}, at)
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
