package events

import "sync"

// Log keeps the latest events. It is safe for concurrent use. Readers hold only
// an ID, so a slow one costs nothing and at worst misses the oldest events.
type Log struct {
	mu     sync.Mutex
	ring   []Event
	lastID uint64
	added  chan struct{}
}

// NewLog returns a log that keeps size events.
func NewLog(size int) *Log { return &Log{ring: make([]Event, size), added: make(chan struct{})} }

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

// LastID returns the ID of the latest event, or 0.
func (l *Log) LastID() uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.lastID
}

// After returns the events after an ID, oldest first, and a channel that is
// closed when there are more. An ID from before a restart counts as 0.
func (l *Log) After(id uint64) ([]Event, <-chan struct{}) {
	l.mu.Lock()
	defer l.mu.Unlock()
	size := uint64(len(l.ring))
	if id > l.lastID {
		id = 0
	}
	var found []Event
	for id = max(id, l.lastID-min(l.lastID, size)) + 1; id <= l.lastID; id++ {
		found = append(found, l.ring[id%size])
	}
	return found, l.added
}
