package history

import (
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// leftOff is where the gateway's earlier runs left off. What cannot be read is
// missing from it, and its damage has been noted.
type leftOff struct {
	segments []segment
	// forgotten holds the names that this run has removed. Should one return, the earlier runs are no baseline for it.
	forgotten sync.Map

	mu sync.Mutex
	// places holds the last record of each target, for the segments that have been looked at.
	places map[*file]map[string]place
}

// Each run that ended before it had read anything takes a segment.
const segmentsSearched = 32

// changesSearched bounds the way back to rows that were withdrawn. A router that is down seldom changes.
const changesSearched = 64

func (l *leftOff) find(a *Archive, segments []segment) {
	l.segments = slices.DeleteFunc(slices.Clone(segments), func(s segment) bool { return s.To.Before(a.horizon()) })
	l.places = map[*file]map[string]place{}
}

func (l *leftOff) recent() []segment { return l.segments[max(0, len(l.segments)-segmentsSearched):] }

func (l *leftOff) placeOf(a *Archive, s segment, name string) (p place, found bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if _, looked := l.places[s.file]; !looked {
		l.places[s.file], _ = a.latestIn(s, "", endOfTime)
	}
	p, found = l.places[s.file][name]
	return p, found
}

// LastSamples returns what earlier runs last knew of a target, oldest first. There
// is more than one if a run ended before it had read every table, or after it had withdrawn some.
func (a *Archive) LastSamples(name string) (samples []*state.Sample) {
	if a == nil {
		return nil
	}
	if _, forgotten := a.left.forgotten.Load(name); forgotten {
		return nil
	}
	stepsLeft := changesSearched
	for _, s := range slices.Backward(a.left.recent()) {
		p, found := a.left.placeOf(a, s, name)
		if found && p.kind == removed {
			break
		}
		if !found || p.kind == continued {
			continue
		}
		last, err := a.load(name, location{s.file, p.at})
		if err != nil {
			break
		}
		for samples = append(samples, last.sample()); stepsLeft > 0 && hasWithdrawn(last.root); stepsLeft-- {
			if last = a.stepBack(s, last); last == nil {
				break
			}
			samples = append(samples, last.sample())
		}
		if samples[len(samples)-1].Tree().Poll().Complete().Value {
			break
		}
	}
	slices.Reverse(samples)
	return samples
}

func hasWithdrawn(root *tree.Node) bool {
	for table := range multicast.Of(root).Poll().Tables() {
		if table.Status() == multicast.TableWithdrawn {
			return true
		}
	}
	return false
}

// stepBack returns a target before its latest change, or nil if the segment does not have that.
func (a *Archive) stepBack(s segment, p *replay) *replay {
	at := p.last.base
	if p.last.kind == whole {
		places, _ := a.latestIn(s, p.name, p.last.at)
		if places[p.name].kind < whole {
			return nil
		}
		at = places[p.name].at
	}
	before, err := a.load(p.name, location{s.file, at})
	if err != nil {
		return nil
	}
	return before
}

// LastEvents returns the latest events of earlier runs, oldest first.
func (a *Archive) LastEvents(limit int) []events.Event {
	if a == nil {
		return nil
	}
	found, _ := a.eventsIn(a.left.segments, "", a.horizon(), time.Now().AddDate(100, 0, 0), limit)
	return found
}

// OpenEpisodes returns the findings that stood when an earlier run made its last check.
func (a *Archive) OpenEpisodes() []livecheck.Episode {
	if a == nil {
		return nil
	}
	for _, s := range slices.Backward(a.left.recent()) {
		if report, _ := a.reportIn(s, endOfTime); report != nil {
			return append(report.Episodes, report.Awaited...)
		}
	}
	return nil
}
