package page

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/netip"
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
	// samples is in order of name.
	samples []*state.Sample
	// report is empty before the first check.
	report *livecheck.Report
	// index is costly. That of the present is shared between requests, and so may be a little older than samples.
	index func() *index
}

// index holds what is worked out from every router's tree. Each part is made when it is first needed.
type index struct {
	*network
	groups  func() []netip.Addr
	streams func() []stream
}

func newIndex(samples []*state.Sample, report *livecheck.Report) *index {
	n := newNetwork(samples, report)
	return &index{n, sync.OnceValue(n.fleet.Groups), sync.OnceValue(func() []stream { return streamsOf(n.fleet, report.Findings) })}
}

func (s *server) present() *moment {
	m := &moment{time: time.Now(), samples: s.store.Read(context.Background()), report: cmp.Or(s.surveyor.Latest(), &livecheck.Report{})}
	m.index = func() *index { return s.index.get(struct{}{}, func() *index { return newIndex(m.samples, m.report) }) }
	return m
}

// momentAt takes the zero time for the present.
func (s *server) momentAt(at time.Time) (*moment, error) {
	if at.IsZero() {
		return s.present(), nil
	}
	read := s.past.get(at.UnixNano(), func() *recalled { return s.recall(at) })
	return read.moment, read.err
}

type recalled struct {
	moment *moment
	err    error
}

func (s *server) recall(at time.Time) *recalled {
	samples, err := s.archive.Samples(at)
	if err != nil {
		return &recalled{err: err}
	}
	report, err := s.archive.Report(at)
	if errors.Is(err, history.ErrNotRecorded) { // The gateway had only just started.
		report, err = &livecheck.Report{}, nil
	}
	return &recalled{&moment{at, true, samples, report, sync.OnceValue(func() *index { return newIndex(samples, report) })}, err}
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
