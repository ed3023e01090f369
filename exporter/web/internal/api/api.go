// Package api serves the HTTP routes that other programs rely on. Their paths and
// JSON fields are promises.
package api

import (
	"io"
	"net/http"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

type server struct {
	store    *state.Store
	events   *events.Log
	surveyor *livecheck.Surveyor
	archive  history.Reader
}

// Register adds the routes.
func Register(mux *http.ServeMux, store *state.Store, log *events.Log, surveyor *livecheck.Surveyor, archive history.Reader) {
	s := &server{store, log, surveyor, archive}
	mux.HandleFunc("GET /sd", s.discovery)
	mux.HandleFunc("GET /-/healthy", func(w http.ResponseWriter, _ *http.Request) { writeText(w, "healthy\n") })
	mux.HandleFunc("GET /-/ready", s.ready)
	v1 := func(path string, handler http.HandlerFunc, parameters ...string) {
		mux.Handle("GET /api/v1"+path, taking(parameters, handler))
	}
	v1("/targets", s.targets, "at")
	v1("/targets/{name}", s.target, "at")
	v1("/targets/{name}/tree", s.tree, "path", "at", "omit")
	v1("/events", s.eventHistory, "target", "after", "since", "until")
	v1("/events/stream", s.eventStream, "target", "after")
	v1("/findings", s.findings, "target", "at", "since", "until")
	v1("/cluster", reply.With(s.cluster))
	v1("/history", reply.With(func(*http.Request) (history.Status, error) { return archive.Status(), nil }))
	v1("/history/unread", reply.With(s.unread), "target", "since", "until")
}

func (s *server) cluster(*http.Request) (state.ClusterStatus, error) {
	status := s.store.Cluster()
	if status.Member == "" {
		return status, reply.Refuse(http.StatusNotFound, "this gateway is no member of a cluster; the setting cluster makes it one")
	}
	return status, nil
}

func (s *server) ready(w http.ResponseWriter, _ *http.Request) {
	if !s.store.Own().Ready() {
		http.Error(w, "some target's first poll has not ended", http.StatusServiceUnavailable)
		return
	}
	writeText(w, "ready\n")
}

func writeText(w http.ResponseWriter, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, text) // It fails only when the client has gone.
}
