package history

import (
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// Record notes a target's sample and the events that came with it. They are committed
// together, so that after a kill no event is lost or raised again. It never waits for the disk.
func (a *Archive) Record(sample state.Sample, happened []events.Event) {
	if a != nil {
		a.inbox.add(&note{target: sample.Name, sample: &sample, events: happened})
	}
}

// RecordEvents notes events that another member has raised.
func (a *Archive) RecordEvents(happened []events.Event) {
	if a != nil && len(happened) > 0 {
		a.inbox.add(&note{events: happened})
	}
}

// Forget notes that a target is no longer polled.
func (a *Archive) Forget(target string) {
	if a != nil {
		a.left.forgotten.Store(target, true)
		a.inbox.add(&note{target: target, removed: true})
	}
}

// RecordCheck notes the outcome of a fleet check.
func (a *Archive) RecordCheck(report *livecheck.Report) {
	if a != nil {
		a.inbox.add(&note{report: report})
	}
}

// note is one thing to write.
type note struct {
	at      time.Time
	target  string
	sample  *state.Sample
	events  []events.Event
	removed bool
	report  *livecheck.Report
}

// inbox holds notes until the recorder takes them, which is at once unless the disk is slow.
type inbox struct {
	// filled is ready when there is something to take.
	filled chan struct{}

	mu    sync.Mutex
	notes []*note
	// withSamples holds each target's notes that still have their sample.
	withSamples map[string][]*note
	dropped     bool
}

// While a disk hangs, a target's older trees give way, and in the end everything does.
const (
	maxWaitingSamples = 4
	maxWaitingNotes   = 200_000
)

func newInbox() *inbox {
	return &inbox{filled: make(chan struct{}, 1), withSamples: map[string][]*note{}}
}

func (in *inbox) add(n *note) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if n.at = time.Now(); len(in.notes) >= maxWaitingNotes && !n.removed {
		in.dropped = true
		return
	}
	if n.sample != nil {
		waiting := append(in.withSamples[n.target], n)
		if len(waiting) > maxWaitingSamples {
			waiting[0].sample, waiting = nil, waiting[1:]
		}
		in.withSamples[n.target] = waiting
	}
	in.notes = append(in.notes, n)
	select {
	case in.filled <- struct{}{}:
	default:
	}
}

// take returns all that has come up to a time, and whether anything had to be dropped.
func (in *inbox) take() (notes []*note, upTo time.Time, dropped bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	notes, dropped = in.notes, in.dropped
	in.notes, in.dropped = nil, false
	clear(in.withSamples)
	return notes, time.Now().Round(0).UTC(), dropped
}
