// Package web serves the gateway's HTTP routes. It is wired up by the pimgate
// command, and of no use to other programs.
package web

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/netip"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

type server struct {
	store    *state.Store
	events   *events.Log
	surveyor *livecheck.Surveyor
	network  cached[network]
	groups   cached[[]netip.Addr]
}

// NewHandler serves every route. metrics answers /metrics, and ownMetrics
// /metrics/gateway.
func NewHandler(store *state.Store, log *events.Log, surveyor *livecheck.Surveyor, metrics, ownMetrics http.Handler) http.Handler {
	s := &server{store: store, events: log, surveyor: surveyor}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", metrics)
	mux.Handle("GET /metrics/gateway", ownMetrics)
	mux.HandleFunc("GET /sd", s.discovery)
	mux.HandleFunc("GET /-/healthy", func(w http.ResponseWriter, _ *http.Request) { writeText(w, "healthy\n") })
	mux.HandleFunc("GET /-/ready", s.ready)
	mux.HandleFunc("GET /api/v1/targets", s.targets)
	mux.HandleFunc("GET /api/v1/targets/{name}", s.target)
	mux.HandleFunc("GET /api/v1/targets/{name}/tree", s.tree)
	mux.HandleFunc("GET /api/v1/events", s.eventHistory)
	mux.HandleFunc("GET /api/v1/events/stream", s.eventStream)
	mux.Handle("GET /api/v1/findings", view(s.findings))
	mux.HandleFunc("GET /{$}", serveAsset)
	mux.HandleFunc("GET /assets/", serveAsset)
	// What is below /ui serves only the page, and changes with it.
	mux.Handle("GET /ui/summary", view(s.summary))
	mux.Handle("GET /ui/targets", view(s.targetList))
	mux.Handle("GET /ui/findings", view(s.findingList))
	mux.Handle("GET /ui/topology", view(s.topology))
	mux.Handle("GET /ui/groups", view(s.groupList))
	mux.Handle("GET /ui/group", view(s.group))
	mux.Handle("GET /ui/tree", view(s.browse))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff") // Routers' strings must never be taken for HTML.
		mux.ServeHTTP(w, r)
	})
}

func (s *server) ready(w http.ResponseWriter, _ *http.Request) {
	if !s.store.Ready() {
		http.Error(w, "some target's first poll has not ended", http.StatusServiceUnavailable)
		return
	}
	writeText(w, "ready\n")
}

// A write fails only when the client has gone, so the helpers ignore that.

func writeText(w http.ResponseWriter, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, text)
}

func writeJSON[T any](w http.ResponseWriter, code int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(body)
}

func writeError(w http.ResponseWriter, code int, format string, args ...any) {
	writeJSON(w, code, map[string]string{"error": fmt.Sprintf(format, args...)})
}
