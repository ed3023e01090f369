// Package page serves the status page and the data of its views. What is below
// /ui serves only the page, and changes with it.
package page

import (
	"net/http"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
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

	// A single gateway uses index, and a member of a cluster fetched.
	index   cached[struct{}, index]
	fetched *fetcher
	// past and recent go by the time on view, in nanoseconds.
	past      cached[int64, recalled]
	recent    cached[int64, chronicle]
	timelines cached[timelineKey, chronicle]
}

// Register adds the routes.
func Register(mux *http.ServeMux, store *state.Store, log *events.Log, surveyor *livecheck.Surveyor, archive history.Reader) {
	s := &server{store: store, events: log, surveyor: surveyor, archive: archive, fetched: &fetcher{roster: store}}
	mux.HandleFunc("GET /{$}", serveAsset)
	mux.HandleFunc("GET /assets/", serveAsset)
	mux.Handle("GET /ui/summary", reply.With(s.summary))
	mux.Handle("GET /ui/time", reply.With(s.pinTime))
	mux.Handle("GET /ui/timeline", reply.With(s.timeline))
	mux.Handle("GET /ui/overview", view(s, s.overview))
	mux.Handle("GET /ui/search", view(s, (*moment).search))
	mux.Handle("GET /ui/targets", view(s, s.targetList))
	mux.Handle("GET /ui/router", view(s, (*moment).router))
	mux.Handle("GET /ui/findings", view(s, (*moment).findingList))
	mux.Handle("GET /ui/topology", view(s, (*moment).topology))
	mux.Handle("GET /ui/streams", view(s, (*moment).streamList))
	mux.Handle("GET /ui/groups", view(s, (*moment).groupList))
	mux.Handle("GET /ui/group", view(s, (*moment).group))
	mux.Handle("GET /ui/tree", view(s, (*moment).browse))
}

// view serves the data of one of the page's views, as of the time that the request names.
func view[T any](s *server, answer func(*moment, *http.Request, search) (T, error)) http.HandlerFunc {
	return reply.With(func(r *http.Request) (body T, err error) {
		wanted, err := parseSearch(r.URL.Query())
		if err != nil {
			return body, err
		}
		at, err := api.TimeIn(r, "at")
		if err != nil {
			return body, err
		}
		m, err := s.momentAt(r.Context(), at)
		if err != nil {
			return body, err
		}
		return answer(m, r, wanted)
	})
}
