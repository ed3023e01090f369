package scheduler

import (
	"cmp"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/trap"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

// target is what is remembered of one router or VRF, for as long as its name stays
// in the configuration. Polls and the trap receiver call it side by side.
type target struct {
	scheduler *Scheduler
	name      string
	reader    *mibmap.Reader
	// trapped is ready when a trap has come since the worker last looked.
	trapped chan struct{}
	// searches limits how often its traps have all of its router's VRFs polled.
	searches *rate.Limiter
	resumed  sync.Once

	mu       sync.Mutex
	sample   state.Sample
	tracker  events.Tracker
	unstored []events.Event
	journal  journal
	domain   string
	// wanted holds the subjects that traps have asked to have read.
	wanted []mibmap.Subject
	// youngest is the latest poll to have had a step, and settled means that the first has ended.
	begun, youngest uint64
	settled         bool
}

// A router can have hundreds of VRFs, and one that is passed over still has its regular poll.
const (
	searchBurst = 10
	searchEvery = 10 * time.Second
)

func newTarget(s *Scheduler, name string) *target {
	t := &target{scheduler: s, name: name, trapped: make(chan struct{}, 1), journal: journal{log: s.log.With("target", name)}}
	t.searches = rate.NewLimiter(rate.Every(searchEvery), searchBurst)
	// Counters start at zero so that the first increase can be seen.
	t.sample.Totals = state.Totals{Failures: map[string]uint64{}, Events: map[[2]string]uint64{}}
	for notification, types := range events.Types {
		for _, eventType := range types {
			t.sample.Totals.Events[eventKey(notification, eventType)] = 0
		}
	}
	return t
}

func eventKey(notification, eventType string) [2]string {
	return [2]string{notification[strings.IndexByte(notification, ':')+1:], eventType}
}

// configure must not be called while a poll runs. Apply has validated the options.
func (t *target) configure(r *config.Router, vrf string, source poller.Source) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.reader != nil {
		_ = t.reader.Reconfigure(source, r.Mapping)
	} else if t.reader = t.newReader(r, source); r.File == "" {
		failures := map[string]uint64{}
		for _, cause := range smi.Causes {
			failures[string(cause)] = t.sample.Totals.Failures[string(cause)]
		}
		t.sample.Totals.Failures = failures
	}
	t.domain = r.Domain
	t.sample.Target = state.Target{
		Name: t.name, VRF: vrf, Source: cmp.Or(r.File, r.Agent.Address), Labels: r.Labels, Interval: r.Interval, GroupSeries: r.GroupSeries,
	}
	t.publish()
}

// publish shows the sample, and has it stored together with the events since the last.
func (t *target) publish() {
	t.scheduler.History.Record(t.sample, t.unstored)
	t.scheduler.Store.Publish(t.sample)
	t.unstored = nil
}

// resume has the first poll compared with what the gateway knew before it restarted.
func (t *target) resume() {
	t.resumed.Do(func() {
		samples := t.scheduler.History.LastSamples(t.name)
		t.mu.Lock()
		defer t.mu.Unlock()
		for _, s := range samples {
			t.tracker.Resume(s.Tree(), s.Finished)
		}
	})
}

// runningPoll tells apart the steps of polls that overlap.
type runningPoll struct {
	number  uint64
	started time.Time
	// regular is false for a trap's poll, which reads only a few subjects.
	regular bool
}

func (t *target) beginPoll(regular bool) runningPoll {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.begun++
	return runningPoll{t.begun, time.Now(), regular}
}

// record publishes one step of a poll, and raises the events that it shows.
func (t *target) record(p runningPoll, step mibmap.Step) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if panicked, ok := errors.AsType[*panics.Error](step.Err); ok {
		t.scheduler.panics.Report(panics.InPoll, panicked, slog.String("target", t.name))
	}
	if !t.scheduler.cluster.MayWrite() {
		return
	}
	s := &t.sample
	s.Finished, s.Warnings = time.Now(), step.Result.Warnings
	if s.Root = multicast.InDomain((*tree.Node)(step.Result.Snapshot), t.domain); !step.Result.Inherits {
		s.BuiltOn = time.Time{}
	}
	if p.started.UnixNano() > s.Started.UnixNano() {
		s.Started = p.started
	} else {
		s.Started = s.Started.Add(1) // This is a later step, or the wall clock was set back.
	}
	if p.number >= t.youngest {
		t.youngest, s.Duration = p.number, s.Finished.Sub(p.started)
	}
	s.Totals.Requests += uint64(step.Requests)
	if step.Last {
		t.endPoll(p, step)
	}
	s.FirstPollRunning = !t.settled
	// Whatever goes wrong with the events, the tree is good.
	defer t.publish()
	t.announce(t.tracker.Observe(s.Tree(), s.Finished))
}

func (t *target) endPoll(p runningPoll, step mibmap.Step) {
	s, poll := &t.sample, t.sample.Tree().Poll()
	s.Totals.Polls++
	t.settled = t.settled || len(poll.Pending()) == 0
	switch {
	case step.Err != nil:
		// Published samples share their maps, so a change makes a new one.
		s.Totals.Failures = maps.Clone(s.Totals.Failures)
		s.Totals.Failures[string(smi.CauseOf(step.Err))]++
	case p.regular && poll.Health() == multicast.HealthUp && p.started.After(s.LastComplete):
		s.LastComplete = p.started
	}
	t.journal.record(step.Result, step.Err, poll)
}

func (t *target) countMissed(polls int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.sample.Totals.Missed += uint64(polls)
	t.scheduler.Store.Publish(t.sample)
}

// has reports whether polls have shown the neighbor or the MSDP peer that a trap names.
func (t *target) has(notice trap.Notice) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return notice.Loss != nil && t.tracker.HadNeighbor(*notice.Loss, time.Now()) || notice.Peer != nil && t.tracker.HasPeer(notice.Peer.Peer)
}

// want has a trap's subjects read. It keeps no queue, so no trap is ever dropped.
func (t *target) want(subjects []mibmap.Subject) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, subject := range subjects {
		if !slices.Contains(t.wanted, subject) {
			t.wanted = append(t.wanted, subject)
		}
	}
	select {
	case t.trapped <- struct{}{}:
	default:
	}
}

// raise raises a trap's event at once, whatever the polls are doing.
func (t *target) raise(notice trap.Notice) {
	t.mu.Lock()
	defer t.mu.Unlock()
	var happened []events.Event
	switch {
	case !t.scheduler.cluster.MayWrite():
	case notice.Loss != nil:
		happened = t.tracker.NeighborLost(*notice.Loss, time.Now())
	case notice.Peer != nil:
		happened = t.tracker.PeerChanged(*notice.Peer, time.Now())
	case notice.Invalid != nil:
		happened = t.tracker.InvalidMessage(*notice.Invalid, time.Now())
	}
	if t.announce(happened); len(happened) > 0 && t.reader != nil {
		t.publish()
	}
}

func (t *target) takeWanted() []mibmap.Subject {
	t.mu.Lock()
	defer t.mu.Unlock()
	wanted := t.wanted
	t.wanted = nil
	return wanted
}

func (t *target) announce(happened []events.Event) {
	if len(happened) > 0 {
		t.sample.Totals.Events = maps.Clone(t.sample.Totals.Events)
	}
	for _, e := range happened {
		e.Target = t.name
		logged, isNews := t.scheduler.cluster.Tell(e)
		if !isNews {
			continue
		}
		key := eventKey(e.Notification, e.Body.Type)
		t.sample.Totals.Events[key]++
		t.unstored = append(t.unstored, logged)
		t.journal.log.Info(key[0], slog.String("type", key[1]), slog.String("source", e.Source()), slog.String("summary", e.Summary))
	}
}
