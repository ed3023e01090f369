package gnmi

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// targetsInError is how many an error names.
const targetsInError = 10

// shortfall gives, by target, why an answer is not whole.
type shortfall map[string]string

func (s shortfall) note(target string, missing multicast.Missing) {
	if reason := missing.Reason(); reason != "" && s[target] == "" {
		s[target] = reason
	}
}

// err is nil if nothing is missing. It is kept short, since it travels in a header.
func (s shortfall) err(advice string) error {
	if len(s) == 0 {
		return nil
	}
	var reasons []string
	for _, target := range slices.Sorted(maps.Keys(s))[:min(targetsInError, len(s))] {
		reasons = append(reasons, fmt.Sprintf("%s: %.300s", target, s[target]))
	}
	if len(s) > targetsInError {
		reasons = append(reasons, fmt.Sprintf("and %d more targets, whose /pimgate/poll says why", len(s)-targetsInError))
	}
	return status.Error(codes.Unavailable, strings.Join(reasons, "; ")+advice)
}

// maxPendingWait is how long a Get, a ONCE or a poll request waits for tables that are pending.
const maxPendingWait = 10 * time.Second

// pendingWait follows the polls for that long.
type pendingWait struct {
	ctx     context.Context
	watcher *state.Watcher
	timer   *time.Timer
	over    bool
}

func startPendingWait(ctx context.Context, store *state.Store, target string) *pendingWait {
	return &pendingWait{ctx: ctx, watcher: store.Watch(target), timer: time.NewTimer(maxPendingWait)}
}

// next waits until some targets have changed, and returns them, or until the wait is over.
func (w *pendingWait) next() ([]string, error) {
	select {
	case <-w.watcher.Changed:
		return w.watcher.Take(), nil
	case <-w.timer.C:
		w.over = true
		return nil, nil
	case <-w.ctx.Done():
		return nil, status.FromContextError(w.ctx.Err()).Err()
	}
}

func (w *pendingWait) close() {
	w.watcher.Close()
	w.timer.Stop()
}
