// Package livecheck keeps the fleet check of a running gateway current, at a bounded
// share of one core, for the status page and the metrics to read.
package livecheck

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Report is the outcome of one check. It never changes. After a check that
// failed, it is that of the last good one, with a blocking gap for every target.
type Report struct {
	// Time is when the check began. It is zero if none has succeeded yet.
	Time     time.Time
	Duration time.Duration
	// Findings holds only what has been confirmed, the most harmful first.
	Findings []audit.Finding
	// Episodes has each of Findings with its start, and Ended those that this check no longer showed.
	Episodes, Ended []Episode
	// Awaited holds those that stood before a restart, and may yet be confirmed again.
	Awaited  []Episode
	Gaps     []audit.Gap
	Examined audit.Tally
	// Waived holds the confirmed findings and the gaps that the ignore file took out.
	Waived []audit.Waiver
	// Counts gives the number of findings by target and class.
	Counts map[string]map[Class]int
	// Memberships counts those of the whole fleet. One may be broken by a fault that is not yet confirmed, or is ignored.
	Memberships audit.Outcomes
	// Unconfirmed holds the findings that wait for another poll.
	Unconfirmed []audit.Finding
}

// Class is a kind of finding at one severity, which its symptoms may have raised above the kind's.
type Class struct {
	Kind     audit.Kind
	Severity audit.Severity
}

// Surveyor checks the targets of a store against each other. It is safe for concurrent use.
type Surveyor struct {
	store   *state.Store
	latest  atomic.Pointer[Report]
	panics  *panics.Reporter
	ignores atomic.Pointer[audit.Ignores]
	// newIgnores is ready when they have been set since the last check.
	newIgnores chan struct{}
	episodes   episodes
	record     func(*Report)
}

// New returns a surveyor that has no report until it runs.
func New(store *state.Store, reporter *panics.Reporter) *Surveyor {
	s := &Surveyor{store: store, panics: reporter, newIgnores: make(chan struct{}, 1)}
	s.Chronicle(slog.New(slog.DiscardHandler), nil, func(*Report) {})
	return s
}

// Chronicle has the start and end of each finding logged, and each report recorded. The
// findings that stood before a restart keep their starts. It must be called before Run.
func (s *Surveyor) Chronicle(log *slog.Logger, stood []Episode, record func(*Report)) {
	s.episodes, s.record = newEpisodes(log, stood), record
}

func (s *Surveyor) publish(report *Report) {
	s.record(report)
	s.latest.Store(report)
}

// SetIgnores hands over the accepted findings, which may be nil, and has the fleet checked again.
func (s *Surveyor) SetIgnores(ignores *audit.Ignores) {
	if s.ignores.Swap(ignores) == ignores {
		return
	}
	select {
	case s.newIgnores <- struct{}{}:
	default:
	}
}

// Latest returns the latest report, or nil before the first poll has been checked.
func (s *Surveyor) Latest() *Report { return s.latest.Load() }

// Fleet indexes the latest trees. It keeps them in memory, so it is not for holding on to.
func Fleet(samples []*state.Sample) *topology.Network { return topology.New(routersOf(samples)) }

func routersOf(samples []*state.Sample) []audit.Router {
	routers := make([]audit.Router, len(samples))
	for i, sample := range samples {
		routers[i] = audit.Router{Name: sample.Name, VRF: sample.VRF, Root: sample.Root}
		if sample.Unavailable != "" { // With no tree it would pass for one that has not been polled yet.
			routers[i].Root = multicast.Unreadable(sample.Unavailable)
		}
	}
	return routers
}

// Rest keeps checking to a twentieth of one core, whatever the size of the fleet.
func Rest(worked time.Duration) time.Duration { return max(time.Second, 19*worked) }

// Run checks after each change to the store, with a rest in between, until ctx ends.
func (s *Surveyor) Run(ctx context.Context) {
	changes := s.store.Watch("")
	defer changes.Close()
	watch := check.NewWatch(check.DefaultSettle)
	for {
		changes.Take()
		samples := s.store.All()
		// With nothing read yet, no findings would pass for a clean fleet.
		if s.Latest() != nil || slices.ContainsFunc(samples, func(sample *state.Sample) bool { return sample.Root != nil }) {
			started := time.Now()
			s.publish(s.checkOrFail(watch, &s.episodes, s.store, samples, s.Latest()))
			select {
			case <-time.After(Rest(time.Since(started))):
			case <-ctx.Done():
				return
			}
		}
		select {
		case <-changes.Changed:
		case <-s.newIgnores:
		case <-ctx.Done():
			return
		}
	}
}

// afterFailure keeps the last findings, so that no alert resolves, and their time, so that they are seen to age.
func afterFailure(last *Report, samples []*state.Sample, why error) *Report {
	report := *cmp.Or(last, &Report{})
	report.Gaps, report.Ended = nil, nil
	for _, sample := range samples {
		report.Gaps = append(report.Gaps, audit.Gap{Router: sample.Name, Subject: audit.Everything, Reason: "the latest check failed: " + why.Error(), Blocking: true})
	}
	return &report
}

func (s *Surveyor) checkOrFail(watch *check.Watch, seen *episodes, store *state.Store, samples []*state.Sample, last *Report) (report *Report) {
	if err := s.panics.Guard(panics.InCheck, func() { report = s.check(watch, seen, store, samples) }); err != nil {
		return afterFailure(last, samples, err)
	}
	return report
}

func (s *Surveyor) check(watch *check.Watch, seen *episodes, store *state.Store, samples []*state.Sample) *Report {
	report, routers := &Report{Time: time.Now()}, routersOf(samples)
	result := watch.Network(topology.New(routers))
	report.Memberships = result.Memberships
	report.Unconfirmed = slices.DeleteFunc(slices.Clone(result.Findings), func(f audit.Finding) bool { return !f.Provisional })
	result.Findings = slices.DeleteFunc(result.Findings, func(f audit.Finding) bool { return f.Provisional })
	if ignores := s.ignores.Load(); ignores != nil {
		report.Waived = ignores.Waive(result)
	}
	result.RequireState(routers)
	report.Gaps, report.Examined = result.Gaps, result.Examined
	seen.note(report, result.Findings, store)
	report.Duration = time.Since(report.Time)
	return report
}

// WaivedFindings returns the findings of Waived in one list.
func (r *Report) WaivedFindings() (all []audit.Finding) {
	for _, w := range r.Waived {
		all = append(all, w.Findings...)
	}
	return all
}
