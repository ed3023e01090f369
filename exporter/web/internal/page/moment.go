package page

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// moment is the fleet at one time. Every view reads from one, and so works alike for now and for the past.
type moment struct {
	time time.Time
	past bool
	// samples is in order of name. Of a tree it may have only polledPaths.
	samples []*state.Sample
	// report is empty before the first check.
	report *livecheck.Report
	trees  trees
}

func (s *server) latestReport() *livecheck.Report {
	return cmp.Or(s.surveyor.Latest(), &livecheck.Report{})
}

func (s *server) present(ctx context.Context) *moment {
	m := &moment{report: s.latestReport()}
	if s.store.Own() != s.store {
		m.samples = s.fetched.polls(ctx)
		m.trees = fetchedTrees{s.fetched, m}
	} else {
		m.samples = s.store.All()
		m.trees = heldTrees{func() *index { return s.index.get(struct{}{}, func() *index { return newIndex(m.samples, m.report) }) }}
	}
	m.time = time.Now()
	return m
}

// momentAt takes the zero time for the present.
func (s *server) momentAt(ctx context.Context, at time.Time) (*moment, error) {
	if at.IsZero() {
		return s.present(ctx), nil
	}
	read := s.past.get(at.UnixNano(), func() *recalled { return s.recall(at) })
	return read.moment, read.err
}

type recalled struct {
	moment *moment
	err    error
}

func (s *server) recall(at time.Time) *recalled {
	var want state.Want
	inCluster := s.store.Own() != s.store
	if inCluster {
		want.Paths = polledPaths
	}
	samples, err := s.archive.Read(at, want)
	if err != nil {
		return &recalled{err: err}
	}
	report, err := s.archive.Report(at)
	if errors.Is(err, history.ErrNotRecorded) { // The gateway had only just started.
		report, err = &livecheck.Report{}, nil
	}
	m := &moment{time: at, past: true, samples: samples, report: report}
	if inCluster {
		m.trees = fetchedTrees{&fetcher{roster: state.NewRoster(s.store.Own(), pastCluster{s.archive, at})}, m}
	} else {
		m.trees = heldTrees{sync.OnceValue(func() *index { return newIndex(samples, report) })}
	}
	return &recalled{m, err}
}

// pastCluster has the views fetch the trees of a past time as they do those of the present.
type pastCluster struct {
	archive history.Reader
	at      time.Time
}

func (pastCluster) Status() state.ClusterStatus { return state.ClusterStatus{} }

func (p pastCluster) Open(_ context.Context, want state.Want) *state.Store {
	store := state.NewStore()
	samples, err := p.archive.Read(p.at, want)
	if err != nil {
		for _, name := range want.Targets {
			store.Publish(state.Sample{Target: state.Target{Name: name}, Unavailable: "it is unavailable: " + err.Error()})
		}
	}
	for _, sample := range samples {
		store.Publish(*sample)
	}
	return store
}

// key is the same for every moment of the present.
func (m *moment) key() int64 {
	if m.past {
		return m.time.UnixNano()
	}
	return 0
}

func (m *moment) tense(present, past string) string {
	if m.past {
		return past
	}
	return present
}

func findSample(samples []*state.Sample, name string) *state.Sample {
	if at, found := slices.BinarySearchFunc(samples, name, func(s *state.Sample, name string) int { return strings.Compare(s.Name, name) }); found {
		return samples[at]
	}
	return nil
}

// target returns a target's sample, or an error that shows a name that exists.
func (m *moment) target(name string) (*state.Sample, error) {
	if sample := findSample(m.samples, name); sample != nil {
		return sample, nil
	}
	verb := m.tense("is", "was then")
	if len(m.samples) == 0 {
		return nil, reply.Refuse(http.StatusNotFound, "no target %s named %.80q; the configuration has none", verb, name)
	}
	likeliest := slices.MaxFunc(m.samples, func(a, b *state.Sample) int { return likeness(a.Name, name) - likeness(b.Name, name) })
	return nil, reply.Refuse(http.StatusNotFound, "no target %s named %.80q; try one such as %s", verb, name, likeliest.Name)
}

// likeness is the length of the start that two names share, whatever their case.
func likeness(a, b string) (length int) {
	for length < min(len(a), len(b)) && strings.EqualFold(a[length:length+1], b[length:length+1]) {
		length++
	}
	return length
}
