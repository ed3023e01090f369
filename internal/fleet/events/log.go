package events

import (
	"sync"
	"time"
)

// Log keeps the latest events. It is safe for concurrent use. Readers hold only
// an ID, so a slow one costs nothing and at worst misses the oldest events.
type Log struct {
	mu   sync.Mutex
	ring []Event
	// origin is one less than the first ID.
	origin, lastID uint64
	added          chan struct{}
}

// NewLog returns a log that keeps size events. Its IDs count on from the time in
// microseconds, so they lie above those of any earlier run, and JavaScript's
// numbers still hold them exactly.
func NewLog(size int) *Log {
	origin := uint64(max(0, time.Now().UnixMicro()))
	return &Log{ring: make([]Event, size), origin: origin, lastID: origin, added: make(chan struct{})}
}

// Add gives an event its ID and keeps it.
func (l *Log) Add(e Event) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lastID++
	e.ID = l.lastID
	l.ring[e.ID%uint64(len(l.ring))] = e
	close(l.added)
	l.added = make(chan struct{})
}

// LastID returns the ID of the latest event, or before the first one the ID that it will follow.
func (l *Log) LastID() uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.lastID
}

// After returns the events after an ID, oldest first, and a channel that is
// closed when there are more. An ID from before a restart gives every event, even
// if the clock was set back in between.
func (l *Log) After(id uint64) ([]Event, <-chan struct{}) {
	l.mu.Lock()
	defer l.mu.Unlock()
	size := uint64(len(l.ring))
	if id > l.lastID {
		id = 0
	}
	var found []Event
	for id = max(id, l.origin, l.lastID-min(l.lastID, size)) + 1; id <= l.lastID; id++ {
		found = append(found, l.ring[id%size])
	}
	return found, l.added
}
