// Package web serves the gateway's HTTP routes. It is wired up by the pimgate
// command, and of no use to other programs.
package web

import (
	"net/http"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/exporter/web/internal/page"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// NewHandler serves every route. metrics answers /metrics, and ownMetrics /metrics/gateway.
func NewHandler(store *state.Store, log *events.Log, surveyor *livecheck.Surveyor, metrics, ownMetrics http.Handler) http.Handler {
	return NewHandlerWithHistory(store, log, surveyor, nil, metrics, ownMetrics)
}

// NewHandlerWithHistory is NewHandler with an archive for questions about the past. With nil, history is off.
func NewHandlerWithHistory(store *state.Store, log *events.Log, surveyor *livecheck.Surveyor, archive history.Reader, metrics, ownMetrics http.Handler) http.Handler {
	archive = history.OrOff(archive)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", metrics)
	mux.Handle("GET /metrics/gateway", ownMetrics)
	api.Register(mux, store, log, surveyor, archive)
	page.Register(mux, store, log, surveyor, archive)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff") // Routers' strings must never be taken for HTML.
		mux.ServeHTTP(w, r)
	})
}
