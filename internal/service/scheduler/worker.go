package scheduler

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

// worker starts the polls of one target, for as long as its settings stay the same.
type worker struct {
	target *target
	router *config.Router
	vrf    string
	source poller.Source

	stop    context.CancelFunc
	running sync.WaitGroup
}

// start takes over from the target's previous worker, which must have stopped.
func (w *worker) start(plan *schedule) {
	w.target.configure(w.router, w.vrf, w.source)
	var ctx context.Context
	ctx, w.stop = context.WithCancel(context.Background())
	w.running.Go(func() { w.run(ctx, plan) })
}

// A burst of traps gets a few quick polls, and a storm one every two seconds.
const (
	trapPollBurst = 5
	trapPollEvery = 2 * time.Second
)

func (w *worker) run(ctx context.Context, plan *schedule) {
	trapPolls := rate.NewLimiter(rate.Every(trapPollEvery), trapPollBurst)
	regular := time.NewTimer(time.Until(plan.next))
	defer regular.Stop()
	var triggered <-chan time.Time
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-regular.C:
			first := w.poll(ctx, nil)
			missed := plan.advance(time.Now(), first.up)
			if first.cutShort {
				missed++
			}
			if missed > 0 && ctx.Err() == nil {
				w.target.countMissed(missed)
			}
		case <-triggered:
			triggered = nil
			if subjects := w.target.takeWanted(); len(subjects) > 0 {
				w.poll(ctx, subjects)
			}
		case <-w.target.trapped:
			plan.revive(time.Now())
			if triggered == nil {
				triggered = time.After(trapPolls.Reserve().Delay())
			}
		}
		regular.Reset(time.Until(plan.next))
	}
}

// firstStep is what the schedule needs to know of a poll.
type firstStep struct {
	up bool
	// cutShort means that a table which should be quick was still being read for an earlier poll.
	cutShort bool
}

// mayOutlastAPoll holds the subjects that can be too large to read at every poll.
var mayOutlastAPoll = []mibmap.Subject{mibmap.Routes, mibmap.Memberships, mibmap.MSDPSACache}

// poll returns once a poll has published its first step. The rest of it goes on
// beside the polls that follow.
func (w *worker) poll(ctx context.Context, only []mibmap.Subject) firstStep {
	stepped := make(chan firstStep, 1)
	p := w.target.beginPoll(only == nil)
	w.running.Go(func() {
		defer close(stepped)
		w.target.guard(panics.InPoll, func() {
			w.target.resume()
			w.target.reader.PollInSteps(ctx, patienceFor(w.router.Interval), func(step mibmap.Step) {
				w.target.guard(panics.InPoll, func() { w.target.record(p, step) })
				first := firstStep{up: step.Result.Up}
				first.cutShort = slices.ContainsFunc(step.Busy, func(s mibmap.Subject) bool { return !slices.Contains(mayOutlastAPoll, s) })
				select {
				case stepped <- first:
				default:
				}
			}, only...)
		})
	})
	return <-stepped
}

// patienceFor returns how long small tables wait for a large one. It is long enough
// for most routers to be published once in each poll.
func patienceFor(interval time.Duration) time.Duration {
	return min(max(interval/4, 200*time.Millisecond), 500*time.Millisecond)
}

func (t *target) guard(place panics.Place, work func()) {
	_ = t.scheduler.panics.Guard(place, work, slog.String("target", t.name)) // It has been reported.
}
