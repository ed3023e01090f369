// Package page serves the status page and the data of its views. What is below
// /ui serves only the page, and changes with it.
package page

import (
	"net/http"
	"net/netip"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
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

// Register adds the routes.
func Register(mux *http.ServeMux, store *state.Store, log *events.Log, surveyor *livecheck.Surveyor) {
	s := &server{store: store, events: log, surveyor: surveyor}
	mux.HandleFunc("GET /{$}", serveAsset)
	mux.HandleFunc("GET /assets/", serveAsset)
	mux.Handle("GET /ui/summary", view(s.summary))
	mux.Handle("GET /ui/targets", view(s.targetList))
	mux.Handle("GET /ui/findings", view(s.findingList))
	mux.Handle("GET /ui/topology", view(s.topology))
	mux.Handle("GET /ui/groups", view(s.groupList))
	mux.Handle("GET /ui/group", view(s.group))
	mux.Handle("GET /ui/tree", view(s.browse))
}

// view serves the data of one of the page's views.
func view[T any](answer func(*http.Request, search) (T, error)) http.HandlerFunc {
	return reply.With(func(r *http.Request) (body T, err error) {
		wanted, err := parseSearch(r.URL.Query())
		if err != nil {
			return body, err
		}
		return answer(r, wanted)
	})
}
