package httpsd

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

const token = "hunter2-0123456789"

func request(url string) Request {
	return Request{URL: url + "/hunter2?key=hunter2", TokenType: "Token", Token: token, Timeout: time.Minute, MaxBytes: 1000, Interval: 90 * time.Second}
}

func serve(t *testing.T, handler http.HandlerFunc) *httptest.Server {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server
}

func expectFailure(t *testing.T, r Request, want string) {
	t.Helper()
	body, err := Fetch(t.Context(), r)
	if got := fmt.Sprint(err); body != nil || !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
		t.Errorf("got %q and %q, want an error with %q and no secret", body, got, want)
	}
}

func TestHeadersFollowARedirectWithinTheServer(t *testing.T) {
	server := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/devices/" {
			http.Redirect(w, r, "/devices/", http.StatusMovedPermanently)
			return
		}
		fmt.Fprint(w, r.Header["Authorization"], r.Header["Accept"], r.Header["X-Prometheus-Refresh-Interval-Seconds"])
	})
	r := request(server.URL)
	if body, err := Fetch(t.Context(), r); string(body) != "[Token "+token+"] [application/json] [90]" {
		t.Errorf("got %s and %v", body, err)
	}
	r.Token = ""
	if body, err := Fetch(t.Context(), r); string(body) != "[] [application/json] [90]" {
		t.Errorf("without a token, got %s and %v", body, err)
	}
}

func TestARedirectElsewhereIsNotFollowed(t *testing.T) {
	var reached atomic.Bool
	other := serve(t, func(http.ResponseWriter, *http.Request) { reached.Store(true) })
	for _, to := range []func(own string) string{
		func(string) string { return other.URL },
		func(own string) string { return "https://" + own },
		func(own string) string { return "http://" + strings.Replace(own, "127.0.0.1", "localhost", 1) },
	} {
		server := serve(t, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/next" {
				reached.Store(true)
				return
			}
			http.Redirect(w, r, to(r.Host)+"/next?key="+token, http.StatusTemporaryRedirect)
		})
		expectFailure(t, request(server.URL), "which is not followed")
	}
	if reached.Load() {
		t.Error("a redirect was followed")
	}
}

func TestFailures(t *testing.T) {
	for want, handler := range map[string]http.HandlerFunc{
		"403 Forbidden; check the token": func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "bad "+token, http.StatusForbidden) },
		"answered 204 No Content":        func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) },
		"more than 5 times":              func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/again", http.StatusFound) },
		"larger than max_size":           func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, strings.Repeat(" ", 1001)) },
		"max_size, 1000 bytes": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Encoding", "gzip")
			packed := gzip.NewWriter(w)
			defer packed.Close()
			fmt.Fprint(packed, strings.Repeat(" ", 100_000))
		},
		"cut off": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "100")
			fmt.Fprint(w, "[]")
		},
		"malformed HTTP": func(w http.ResponseWriter, r *http.Request) {
			if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
				_ = r.Write(conn) // An echo service.
				_ = conn.Close()
			}
		},
	} {
		expectFailure(t, request(serve(t, handler).URL), want)
	}
}

func TestAnAnswerOfExactlyTheLimitIsRead(t *testing.T) {
	server := serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, strings.Repeat(" ", 1000)) })
	if body, err := Fetch(t.Context(), request(server.URL)); len(body) != 1000 {
		t.Errorf("got %d bytes and %v", len(body), err)
	}
}

func TestTheTimeoutCoversTheBody(t *testing.T) {
	r := request(serve(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, "[")
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	}).URL)
	r.Timeout = 50 * time.Millisecond
	expectFailure(t, r, "within the timeout of 50ms")
}
