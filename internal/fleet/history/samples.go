package history

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// Sample returns a target as the gateway knew it at a time. Its Root is nil if the
// first poll had not ended. It has no Totals and no Serial.
func (a *Archive) Sample(name string, at time.Time) (*state.Sample, error) {
	samples, err := a.Read(at, state.Want{Targets: []string{name}})
	if err != nil {
		return nil, err
	}
	if len(samples) == 0 || name == "" {
		return nil, a.noSuchTarget(name, at)
	}
	return samples[0], nil
}

// Samples returns every target of a time, by name.
func (a *Archive) Samples(at time.Time) ([]*state.Sample, error) { return a.Read(at, state.Want{}) }

// Targets returns only their names.
func (a *Archive) Targets(at time.Time) ([]string, error) {
	located, err := a.locate("", at)
	return slices.Sorted(maps.Keys(located)), err
}

func (a *Archive) noSuchTarget(name string, at time.Time) error {
	known, _ := a.Targets(at) // They are only a hint.
	return NoSuchTarget(name, at, known)
}

// NoSuchTarget returns the error for a name that was not among those known at a time.
func NoSuchTarget(name string, at time.Time, known []string) error {
	hint := "the gateway had none"
	if len(known) > 0 {
		hint = "the targets then included " + strings.Join(known[:min(len(known), 5)], ", ")
	}
	return notRecorded("no target was named %.80q at %s; %s", name, when.Format(at), hint)
}

// location is a record with a tree, or with the word that there is none yet.
type location struct {
	file *file
	at   moment
}

const endOfTime = moment(math.MaxUint64)

func (a *Archive) latestIn(s segment, only string, before moment) (places map[string]place, err error) {
	err = a.view(s.file, func(t tables) (err error) {
		places, err = t.latest(only, before)
		return err
	})
	return places, err
}

// locate finds one target, or with an empty name all of them.
func (a *Archive) locate(only string, at time.Time) (map[string]location, error) {
	segments, err := a.covering(at)
	if err != nil {
		return nil, err
	}
	s := segments[len(segments)-1]
	places, err := a.latestIn(s, only, after(at))
	if err != nil {
		return nil, err
	}
	located := map[string]location{}
	var before map[string]place
	for name, p := range places {
		if p.kind >= whole {
			located[name] = location{s.file, p.at}
		}
		if p.kind != continued {
			continue
		}
		if len(segments) < 2 || !s.follows(segments[len(segments)-2]) {
			return nil, notRecorded("what %s was at %s is no longer kept; try a poll later", name, when.Format(at))
		}
		previous := segments[len(segments)-2]
		if before == nil {
			if before, err = a.latestIn(previous, only, endOfTime); err != nil {
				return nil, err
			}
		}
		located[name] = location{previous.file, before[name].at}
	}
	return located, nil
}

// Read returns the wanted trees of a time, by name. A target that was not there is left out.
func (a *Archive) Read(at time.Time, want state.Want) ([]*state.Sample, error) {
	only, trim := "", want.Trimmer()
	if len(want.Targets) == 1 {
		only = want.Targets[0]
	}
	located, err := a.locate(only, at)
	if err != nil {
		return nil, err
	}
	names := slices.Sorted(maps.Keys(located))
	if want.Targets != nil {
		names = slices.DeleteFunc(slices.Sorted(slices.Values(want.Targets)), func(name string) bool { return located[name].file == nil })
	}
	samples := make([]*state.Sample, 0, len(names))
	for _, name := range names {
		p, err := a.load(name, located[name])
		if err != nil {
			return nil, err
		}
		sample := p.sample()
		sample.Root, samples = trim(sample.Root), append(samples, sample)
	}
	return samples, nil
}

// load has a view of its own, as a long one would hold up the writer.
func (a *Archive) load(name string, l location) (p *replay, err error) {
	err = a.view(l.file, func(t tables) (err error) {
		p, err = newTreeReader(t).replayUpTo(name, l.at)
		return err
	})
	return p, err
}
