package panics

import (
	"context"
	"log/slog"
	"sync"
)

// Place is a kind of work in which a panic is caught.
type Place string

// The places.
const (
	InPoll    Place = "poll"
	InTrap    Place = "trap"
	InCheck   Place = "check"
	InGNMI    Place = "gnmi"
	InHTTP    Place = "http"
	InCluster Place = "cluster"
)

// Places lists every Place.
var Places = []Place{InPoll, InTrap, InCheck, InGNMI, InHTTP, InCluster}

// Reporter logs and counts panics. It is safe for concurrent use.
type Reporter struct {
	log    *slog.Logger
	mu     sync.Mutex
	counts map[Place]uint64
}

// NewReporter returns a reporter that has counted nothing.
func NewReporter(log *slog.Logger) *Reporter { return &Reporter{log: log, counts: map[Place]uint64{}} }

// Guard runs work. If that panics, Guard reports the panic and returns it as an error.
func (r *Reporter) Guard(place Place, work func(), about ...slog.Attr) error {
	if caught := Catch(work); caught != nil {
		r.Report(place, caught, about...)
		return caught
	}
	return nil
}

// Report logs and counts a panic that was caught elsewhere.
func (r *Reporter) Report(place Place, caught *Error, about ...slog.Attr) {
	r.mu.Lock()
	r.counts[place]++
	r.mu.Unlock()
	attrs := append([]slog.Attr{slog.String("in", string(place))}, about...)
	attrs = append(attrs, slog.String("panic", caught.value), slog.String("stack", caught.Stack))
	r.log.LogAttrs(context.Background(), slog.LevelError, "recovered from a panic; please report this bug", attrs...)
}

// Count returns how many panics there have been in a place.
func (r *Reporter) Count(place Place) uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.counts[place]
}
