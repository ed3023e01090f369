// Package reply writes the HTTP replies that the API and the page have in common.
// A write fails only when the client has gone, so it ignores that.
package reply

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/pimgate/pimgate/internal/fleet/history"
)

// JSON sends a body.
func JSON[T any](w http.ResponseWriter, code int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(body)
}

// Error sends a message as JSON.
func Error(w http.ResponseWriter, code int, format string, args ...any) {
	JSON(w, code, map[string]string{"error": fmt.Sprintf(format, args...)})
}

// refusal is an error that knows its HTTP status.
type refusal struct {
	error
	code int
}

// Refuse returns an error that With sends with this status.
func Refuse(code int, format string, args ...any) error {
	return refusal{fmt.Errorf(format, args...), code}
}

// Fail sends an error with the status that suits it.
func Fail(w http.ResponseWriter, err error) {
	refused := refusal{code: http.StatusServiceUnavailable}
	if errors.Is(err, history.ErrOff) || errors.Is(err, history.ErrNotRecorded) {
		refused.code = http.StatusNotFound
	}
	errors.As(err, &refused)
	Error(w, refused.code, "%v", err)
}

// With serves what answer returns, as JSON that must not be cached.
func With[T any](answer func(*http.Request) (T, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		body, err := answer(r)
		if err != nil {
			Fail(w, err)
			return
		}
		w.Header().Set("Cache-Control", "no-store")
		JSON(w, http.StatusOK, body)
	}
}
