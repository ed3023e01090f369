package web_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestQueryParametersThatDoNothingGetAWarning(t *testing.T) {
	s := newSite(t)
	ended, cancel := context.WithCancel(t.Context())
	cancel() // So that the stream of events ends.
	for route, want := range map[string]string{
		"targets?health=down":              `299 pimgate "unknown query parameter ignored: health; this route takes at"`,
		"targets/r1?path=/":                "ignored: path;",
		"targets/r1/tree?pth=/":            "ignored: pth; this route takes path",
		"events?router=r1&after=1":         "ignored: router; this route takes target, after",
		"events/stream?Target=r1":          "ignored: Target;",
		"findings?a&b&c&d&e&f&g":           "a, b, c, d, e, and 2 more;",
		"findings?%22%0A%C3%A9=1":          "ignored: %22%0A%C3%A9;",
		"findings?target=a&target=b":       "only the first value",
		"events?target=a;after=1":          "malformed",
		"targets":                          "",
		"targets/r1/tree?path=/":           "",
		"events?target=r1&after=1":         "",
		"events/stream?target=r1&after=1&": "",
		"findings?target=r1":               "",
	} {
		response := httptest.NewRecorder()
		s.ServeHTTP(response, httptest.NewRequestWithContext(ended, http.MethodGet, "/api/v1/"+route, nil))
		if got := response.Result().Header.Get("Warning"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s gave the warning %q, want %q", route, got, want)
		}
	}
}
