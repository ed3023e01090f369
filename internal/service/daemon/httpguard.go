package daemon

import (
	"errors"
	"log/slog"
	"net/http"

	"github.com/pimgate/pimgate/internal/base/panics"
)

// guardRequests makes a panic cost only its own request.
func guardRequests(bugs *panics.Reporter, routes http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply := &watchedReply{ResponseWriter: w}
		caught := panics.Catch(func() { routes.ServeHTTP(reply, r.WithContext(panics.NewContext(r.Context(), bugs))) })
		if caught == nil {
			return
		}
		aborted := errors.Is(caught, http.ErrAbortHandler)
		if !aborted {
			bugs.Report(panics.InHTTP, caught, slog.String("path", r.URL.Path))
		}
		if aborted || reply.begun {
			panic(http.ErrAbortHandler) // Only a broken connection keeps half a reply from passing for a whole one.
		}
		clear(w.Header())
		http.Error(w, "internal error, which is a bug in pimgate; its log has the details", http.StatusInternalServerError)
	})
}

// watchedReply notes when it is too late to change the status.
type watchedReply struct {
	http.ResponseWriter
	begun bool
}

func (w *watchedReply) WriteHeader(code int) {
	w.begun = true
	w.ResponseWriter.WriteHeader(code)
}

func (w *watchedReply) Write(body []byte) (int, error) {
	w.begun = true
	return w.ResponseWriter.Write(body)
}

// FlushError and Unwrap serve http.ResponseController.
func (w *watchedReply) FlushError() error {
	w.begun = true
	return http.NewResponseController(w.ResponseWriter).Flush()
}

func (w *watchedReply) Unwrap() http.ResponseWriter { return w.ResponseWriter }
