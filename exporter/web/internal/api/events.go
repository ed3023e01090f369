package api

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/fleet/events"
)

func forTarget(all []events.Event, r *http.Request) []events.Event {
	target := r.URL.Query().Get("target")
	return slices.DeleteFunc(all, func(e events.Event) bool { return target != "" && e.Target != target })
}

// afterID reads where the client wants to start, or answers 400.
func afterID(w http.ResponseWriter, r *http.Request, fallback uint64) (uint64, bool) {
	text := cmp.Or(r.Header.Get("Last-Event-ID"), r.URL.Query().Get("after"), strconv.FormatUint(fallback, 10))
	id, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		reply.Error(w, http.StatusBadRequest, "after: expected an event's id, got %.40q", text)
	}
	return id, err == nil
}

func (s *server) eventHistory(w http.ResponseWriter, r *http.Request) {
	if strings.Contains(r.Header.Get("Accept"), "text/event-stream") {
		s.eventStream(w, r)
		return
	}
	switch id, ok := afterID(w, r, 0); {
	case !ok:
	case asksForPeriod(r):
		reply.With(func(r *http.Request) (Events, error) { return s.pastEvents(r, id) })(w, r)
	default:
		recent, _ := s.events.After(id)
		reply.JSON(w, http.StatusOK, map[string][]events.Event{"events": append([]events.Event{}, forTarget(recent, r)...)})
	}
}

// Proxies close a stream that is quiet for long, and a write finds a client that has gone.
const keepAlive = 20 * time.Second

func (s *server) eventStream(w http.ResponseWriter, r *http.Request) {
	id, ok := afterID(w, r, s.events.LastID())
	if !ok {
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-cache")
	controller := http.NewResponseController(w)
	for {
		recent, more := s.events.After(id)
		if len(recent) > 0 {
			id = recent[len(recent)-1].ID
		}
		_ = controller.SetWriteDeadline(time.Now().Add(3 * keepAlive)) // Not every writer has deadlines.
		for _, e := range forTarget(recent, r) {
			data, _ := json.Marshal(e) // An event always marshals.
			fmt.Fprintf(w, "id: %d\ndata: %s\n\n", e.ID, data)
		}
		if controller.Flush() != nil {
			return
		}
		select {
		case <-more:
		case <-time.After(keepAlive):
			fmt.Fprint(w, ":\n\n")
		case <-r.Context().Done():
			return
		}
	}
}
