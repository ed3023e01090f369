package api

import (
	"net/http"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// MaxPathBytes bounds a path, which is matched against the whole schema for each "...".
const MaxPathBytes = 2048

func (s *server) tree(w http.ResponseWriter, r *http.Request) {
	sample, path := s.named(w, r), r.URL.Query().Get("path")
	if sample == nil {
		return
	}
	if len(path) > MaxPathBytes {
		reply.Error(w, http.StatusBadRequest, "the path is longer than %d bytes", MaxPathBytes)
		return
	}
	pattern, err := tree.ParsePattern(path)
	if err != nil {
		reply.Error(w, http.StatusBadRequest, "%v", err)
		return
	}
	omit := r.URL.Query().Get("omit")
	if omit != "" && omit != "routes" {
		reply.Error(w, http.StatusBadRequest, "omit: expected routes, got %.40q", omit)
		return
	}
	if sample.Unavailable != "" {
		reply.Error(w, http.StatusServiceUnavailable, "%s: %s", sample.Name, sample.Unavailable)
		return
	}
	if sample.Root == nil {
		message := "the first poll of %s has not ended yet"
		if w.Header().Get(timeHeader) != "" {
			message = "%s had not been read at that time, as its first poll had not ended; try a later time"
		}
		reply.Error(w, http.StatusServiceUnavailable, message, sample.Name)
		return
	}
	// The whole tree is served with whatever it lacks, since its /pimgate/poll says what that is.
	selected := tree.Extract(sample.Root, pattern)
	if reason := multicast.NewQuery(pattern, nil).Missing(sample.Tree()).Reason(); reason != "" && selected != sample.Root {
		reply.Error(w, http.StatusServiceUnavailable, "%s: %s", sample.Name, reason)
		return
	}
	if selected == nil {
		reply.Error(w, http.StatusNotFound, "no data at %s", path)
		return
	}
	if omit != "" {
		selected = multicast.WithoutRoutes(selected)
	}
	w.Header().Set("Content-Type", "application/yang-data+json")
	_ = tree.Format{Indent: true}.WriteJSON(w, selected)
}
