package events

import (
	"cmp"
	"slices"
	"sync"
	"time"
)

// Log keeps the latest events. It is safe for concurrent use. Readers hold only
// an ID, so a slow one costs nothing and at worst misses the oldest events.
type Log struct {
	mu   sync.Mutex
	size int
	// kept is in the order of the IDs.
	kept      []Event
	lastID    uint64
	wholeFrom time.Time
	// lastDropped holds, for each target, the events of the latest time that are no longer kept. Only Merge needs it.
	lastDropped map[string][]Event
	added       chan struct{}
}

// ByID orders events as they were raised.
func ByID(a, b Event) int { return cmp.Compare(a.ID, b.ID) }

// NewLog returns a log that keeps size events, and begins with those of earlier runs.
// Its IDs count on from the time in microseconds, so they lie above any that an earlier
// run gave out and did not store, and JavaScript's numbers still hold them exactly.
func NewLog(size int, earlier ...Event) *Log {
	now := time.Now()
	l := &Log{size: size, lastID: uint64(max(0, now.UnixMicro())), wholeFrom: now, added: make(chan struct{})}
	for _, e := range earlier {
		l.keep(e)
	}
	return l
}

func (l *Log) keep(e Event) {
	if l.kept, l.lastID = append(l.kept, e), max(l.lastID, e.ID); len(l.kept) > l.size {
		if dropped := l.kept[0].Time; dropped.After(l.wholeFrom) {
			l.wholeFrom = dropped
		}
		l.remember(l.kept[0])
		l.kept = l.kept[1:]
	}
}

// Add gives an event its ID, keeps it, and returns it.
func (l *Log) Add(e Event) Event {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.add(e, 0)
}

func (l *Log) add(e Event, leastID uint64) Event {
	e.ID = max(l.lastID+1, leastID)
	l.keep(e)
	close(l.added)
	l.added = make(chan struct{})
	return e
}

// LastID returns an ID that is not below any event's so far, and is below the next one's.
func (l *Log) LastID() uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.lastID
}

// WholeFrom returns the time after which the log has every event.
func (l *Log) WholeFrom() time.Time {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.wholeFrom
}

// After returns the events after an ID, oldest first, and a channel that is
// closed when there are more. An ID from before a restart gives every later event,
// even if the clock was set back in between.
func (l *Log) After(id uint64) ([]Event, <-chan struct{}) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if id > l.lastID {
		id = 0
	}
	first, _ := slices.BinarySearchFunc(l.kept, Event{ID: id + 1}, ByID)
	return slices.Clone(l.kept[first:]), l.added
}
