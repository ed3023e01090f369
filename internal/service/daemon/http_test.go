package daemon

import (
	"bufio"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/service/config"
)

// pipeListener hands a server in-memory connections, whose deadlines follow synctest's clock.
type pipeListener chan net.Conn

func (l pipeListener) Accept() (net.Conn, error) {
	if conn, open := <-l; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (l pipeListener) Close() error { close(l); return nil }
func (pipeListener) Addr() net.Addr { return &net.TCPAddr{} }

func TestAProfileMayOutlastTheWriteTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := newHTTPServer(config.HTTP{Pprof: true}, slog.New(slog.DiscardHandler), http.NotFoundHandler())
		listener := make(pipeListener)
		go func() { _ = server.Serve(listener) }()
		defer func() { _ = server.Close() }()
		client, served := net.Pipe()
		listener <- served
		duration, started := 2*server.WriteTimeout, time.Now()
		fmt.Fprintf(client, "GET /debug/pprof/allocs?seconds=%.0f HTTP/1.0\r\n\r\n", duration.Seconds())
		response, err := http.ReadResponse(bufio.NewReader(client), nil)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		profile, err := io.ReadAll(response.Body)
		if err != nil || response.StatusCode != http.StatusOK || len(profile) == 0 || time.Since(started) < duration {
			t.Errorf("got %s and %d bytes after %s: %v", response.Status, len(profile), time.Since(started), err)
		}
	})
}
