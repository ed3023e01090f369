package scheduler

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/trap"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

// worker polls one target. One goroutine does it all, so polls never overlap.
type worker struct {
	gateway *Gateway
	router  *config.Router
	source  poller.Source
	notices chan trap.Notice
	stop    context.CancelFunc
	stopped chan struct{}

	reader  *mibmap.Reader
	tracker *events.Tracker
	sample  state.Sample
	journal journal
}

func newWorker(g *Gateway, r *config.Router, instance config.Instance, source poller.Source) *worker {
	const noticeQueue = 16
	w := &worker{
		gateway: g, router: r, source: source, notices: make(chan trap.Notice, noticeQueue), stopped: make(chan struct{}),
		tracker: &events.Tracker{}, journal: journal{log: g.log.With("target", instance.Name)},
	}
	w.sample.Target = state.Target{
		Name: instance.Name, VRF: instance.VRF, Source: cmp.Or(r.File, r.Agent.Address),
		Labels: r.Labels, Interval: r.Interval, GroupSeries: r.GroupSeries,
	}
	w.sample.Totals = state.Totals{Failures: map[string]uint64{}, Events: map[[2]string]uint64{}}
	if r.File == "" {
		// Counters start at zero so that the first increase can be seen.
		for _, cause := range smi.Causes {
			w.sample.Totals.Failures[string(cause)] = 0
		}
	}
	for notification, types := range events.Types {
		for _, eventType := range types {
			w.sample.Totals.Events[eventKey(notification, eventType)] = 0
		}
	}
	return w
}

func eventKey(notification, eventType string) [2]string {
	return [2]string{notification[strings.IndexByte(notification, ':')+1:], eventType}
}

// inherit takes over from the stopped worker of the same name, if there is one.
func (w *worker) inherit(old *worker) {
	// Apply has validated the options, so neither call can fail.
	if old == nil {
		w.reader, _ = mibmap.NewReader(w.source, w.router.Mapping)
		return
	}
	target := w.sample.Target
	w.sample = old.sample
	w.sample.Target = target
	w.reader, w.tracker = old.reader, old.tracker
	_ = w.reader.Reconfigure(w.source, w.router.Mapping)
}

// A burst of traps gets a few quick polls, and a storm one every two seconds.
const (
	trapPollBurst = 5
	trapPollEvery = 2 * time.Second
)

func (w *worker) run(ctx context.Context, plan *schedule) {
	defer close(w.stopped)
	trapPolls := rate.NewLimiter(rate.Every(trapPollEvery), trapPollBurst)
	regular := time.NewTimer(time.Until(plan.next))
	defer regular.Stop()
	var triggered <-chan time.Time
	wanted := map[mibmap.Subject]bool{}
	for {
		select {
		case <-ctx.Done():
			return
		case <-regular.C:
			up := w.poll(ctx, nil)
			w.sample.Totals.Missed += uint64(plan.advance(time.Now(), up))
		case <-triggered:
			subjects := slices.Sorted(maps.Keys(wanted))
			triggered = nil
			clear(wanted)
			w.poll(ctx, subjects)
		case notice := <-w.notices:
			plan.revive(time.Now())
			w.onNotice(notice)
			for _, subject := range notice.Subjects {
				wanted[subject] = true
			}
			if triggered == nil {
				triggered = time.After(trapPolls.Reserve().Delay())
			}
			regular.Reset(time.Until(plan.next))
			continue // The poll that follows publishes the event counts.
		}
		if ctx.Err() == nil {
			w.gateway.Store.Publish(w.sample)
		}
		regular.Reset(time.Until(plan.next))
	}
}

func (w *worker) poll(ctx context.Context, only []mibmap.Subject) (up bool) {
	started := time.Now()
	result, err := w.reader.Poll(ctx, only...)
	if ctx.Err() != nil {
		return true // Being stopped is not the router's failure.
	}
	s := &w.sample
	if started.UnixNano() <= s.Started.UnixNano() {
		started = s.Started.Add(1) // The wall clock was set back.
	}
	s.Root, s.Started, s.Finished, s.Warnings = (*tree.Node)(result.Snapshot), started, time.Now(), result.Warnings
	s.Duration = s.Finished.Sub(started)
	s.Totals.Polls++
	s.Totals.Requests += s.Poll().Value("requests").Number()
	if err != nil {
		// Published samples share their maps, so a change makes a new one.
		s.Totals.Failures = maps.Clone(s.Totals.Failures)
		s.Totals.Failures[string(smi.CauseOf(err))]++
	} else if only == nil {
		s.LastComplete = started
	}
	w.journal.record(result, err, s.Poll())
	w.announce(w.tracker.Observe(s.Root, started))
	return result.Up
}

func (w *worker) onNotice(notice trap.Notice) {
	switch {
	case notice.Loss != nil:
		w.announce(w.tracker.NeighborLost(*notice.Loss, time.Now()))
	case notice.Invalid != nil:
		w.announce(w.tracker.InvalidMessage(*notice.Invalid, time.Now()))
	}
}

func (w *worker) announce(happened []events.Event) {
	if len(happened) > 0 {
		w.sample.Totals.Events = maps.Clone(w.sample.Totals.Events)
	}
	for _, e := range happened {
		e.Target = w.sample.Name
		key := eventKey(e.Notification, e.Body.Type)
		w.sample.Totals.Events[key]++
		w.gateway.Events.Add(e)
		w.journal.log.Info(key[0], slog.String("type", key[1]), slog.String("source", e.Source()), slog.String("summary", e.Summary))
	}
}
