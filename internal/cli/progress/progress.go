// Package progress shows that long work is moving, on a terminal only.
package progress

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/poller"
)

// IsTerminal reports whether a person is reading w.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

const clearLine = "\r\x1b[K"

// Say writes a line that stays, in place of the one that Show keeps rewriting.
func Say(w io.Writer, line string) {
	if IsTerminal(w) {
		line = clearLine + line
	}
	fmt.Fprintln(w, line)
}

// Show rewrites one line until stop is called, and then clears it. Quick work shows nothing.
func Show(w io.Writer, line func() string) (stop func()) {
	if !IsTerminal(w) {
		return func() {}
	}
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		defer fmt.Fprint(w, clearLine)
		for {
			select {
			case <-time.After(500 * time.Millisecond):
				fmt.Fprint(w, clearLine+line())
			case <-stopping:
				return
			}
		}
	}()
	return func() {
		close(stopping)
		<-stopped
	}
}

// Meter is a source whose requests can be counted while a poll runs.
type Meter struct {
	Source  poller.Source
	session atomic.Pointer[smi.Session]
}

// Open implements poller.Source.
func (m *Meter) Open(ctx context.Context) (smi.Session, error) {
	session, err := m.Source.Open(ctx)
	if err == nil {
		m.session.Store(&session)
	}
	return session, err
}

// Requests returns how many requests the latest poll has sent.
func (m *Meter) Requests() int {
	if session := m.session.Load(); session != nil {
		return (*session).Info().Requests
	}
	return 0
}
