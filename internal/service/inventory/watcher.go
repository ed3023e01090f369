// Package inventory keeps the routers of target_urls up to date.
package inventory

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/service/config"
)

// Watcher fetches each endpoint in the background, and holds its last good list.
// Configure, Routers and Close must not run at the same time as each other.
type Watcher struct {
	log *slog.Logger
	// startWait is how long a slow endpoint may hold up the other targets at the start.
	startWait time.Duration
	// firstRetry applies until an endpoint has answered once, as nothing of it is polled till then.
	firstRetry time.Duration
	changed    chan struct{}
	config     *config.Config
	stop       context.CancelFunc
	running    sync.WaitGroup

	mu        sync.Mutex
	endpoints []*endpoint
}

// endpoint's status is guarded by Watcher.mu.
type endpoint struct {
	*config.TargetURL
	status
	wake chan struct{}
}

type status struct {
	answer  config.Answer
	listing config.Listing
	// fetched is when the listing was last confirmed. It is zero if there has never been one.
	fetched time.Time
	// failure is empty if the last fetch was good, or none has ended.
	failure  string
	shadowed int
}

// NewWatcher returns a watcher with no endpoints.
func NewWatcher(log *slog.Logger) *Watcher {
	return &Watcher{log: log, startWait: 5 * time.Second, firstRetry: 10 * time.Second, changed: make(chan struct{}, 1), stop: func() {}}
}

// Changed gets a value when Routers would give another result.
func (w *Watcher) Changed() <-chan struct{} { return w.changed }

// Configure switches to the endpoints of cfg, and fetches them until ctx ends. The first call cannot fail,
// so the gateway starts while an inventory is down. A later one changes nothing if a new URL
// cannot be read, as that may replace one whose routers would be dropped.
func (w *Watcher) Configure(ctx context.Context, cfg *config.Config) error {
	if cfg == w.config {
		return nil
	}
	starting := w.config == nil
	next, errs := make([]*endpoint, len(cfg.TargetURLs)), make([]error, len(cfg.TargetURLs))
	var preparing sync.WaitGroup
	for i := range next {
		next[i] = &endpoint{TargetURL: &cfg.TargetURLs[i], wake: make(chan struct{}, 1)}
		if !starting {
			preparing.Go(func() { errs[i] = w.prepare(ctx, cfg, next[i]) })
		}
	}
	preparing.Wait()
	if err := errors.Join(errs...); err != nil {
		return err
	}

	w.Close()
	w.mu.Lock()
	w.config, w.endpoints = cfg, next
	w.mu.Unlock()
	ctx, w.stop = context.WithCancel(ctx)
	tried := make(chan struct{}, len(next))
	for _, e := range next {
		w.warn(e.listing.Warnings)
		w.running.Go(func() { w.watch(ctx, cfg, e, tried) })
	}
	if starting {
		w.await(tried, len(next))
	}
	return nil
}

func (w *Watcher) await(tried <-chan struct{}, count int) {
	deadline := time.After(w.startWait)
	for range count {
		select {
		case <-tried:
		case <-deadline:
			return
		}
	}
}

// prepare gives e its routers under a new configuration: from the last answer of the same URL, or else from a fetch.
func (w *Watcher) prepare(ctx context.Context, cfg *config.Config, e *endpoint) (err error) {
	w.mu.Lock()
	at := slices.IndexFunc(w.endpoints, func(old *endpoint) bool { return old.URL == e.URL })
	if at >= 0 {
		e.status = w.endpoints[at].status
	}
	w.mu.Unlock()
	if at >= 0 {
		if e.fetched.IsZero() {
			return nil
		}
		if e.listing, err = cfg.ReadAnswer(e.TargetURL, e.answer); err == nil {
			return nil
		}
	}
	if e.answer, err = e.Fetch(ctx); err == nil {
		e.listing, err = cfg.ReadAnswer(e.TargetURL, e.answer)
	}
	if err != nil {
		return fmt.Errorf("target_urls: %s: %w", e.Name, err)
	}
	e.fetched, e.failure = time.Now(), ""
	return nil
}

func (w *Watcher) watch(ctx context.Context, cfg *config.Config, e *endpoint, tried chan<- struct{}) {
	w.refresh(ctx, cfg, e)
	tried <- struct{}{}
	for {
		pause := e.Interval
		if e.fetched.IsZero() {
			pause = min(pause, w.firstRetry)
		}
		select {
		case <-ctx.Done():
			return
		case <-e.wake:
		case <-time.After(pause):
		}
		w.refresh(ctx, cfg, e)
	}
}

// refresh is the only writer of the fields that it reads, so it locks only to write.
func (w *Watcher) refresh(ctx context.Context, cfg *config.Config, e *endpoint) {
	listing, first := e.listing, e.fetched.IsZero()
	answer, err := e.Fetch(ctx)
	if err == nil && (first || answer != e.answer) {
		listing, err = cfg.ReadAnswer(e.TargetURL, answer)
	}
	if ctx.Err() != nil {
		return
	}
	if err != nil {
		w.fail(e, err)
		return
	}
	differs := answer != e.answer && !reflect.DeepEqual(listing.Routers, e.listing.Routers)
	switch {
	case len(listing.Routers) == 0 && (first || differs):
		w.log.Warn("target URL lists no routers; check its filters and the token's permissions", "source", e.Name)
	case first || differs || e.failure != "":
		w.log.Info("target URL fetched", "source", e.Name, "targets", len(listing.Routers), "skipped", listing.Skipped)
	}
	if !slices.Equal(listing.Warnings, e.listing.Warnings) {
		w.warn(listing.Warnings)
	}
	w.mu.Lock()
	e.answer, e.listing, e.fetched, e.failure = answer, listing, time.Now(), ""
	w.mu.Unlock()
	if differs {
		signal(w.changed)
	}
}

// fail logs a failure once, however long it lasts.
func (w *Watcher) fail(e *endpoint, err error) {
	switch {
	case e.failure == err.Error():
	case e.fetched.IsZero():
		w.log.Error("target URL not fetched; its routers are not polled until it is", "source", e.Name, "error", err)
	default:
		w.log.Error("target URL not fetched; the old targets keep running", "source", e.Name, "targets", len(e.listing.Routers), "error", err)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	e.failure = err.Error()
}

func (w *Watcher) warn(warnings []string) {
	for _, warning := range warnings {
		w.log.Warn("check the inventory", "warning", warning)
	}
}

func signal(to chan<- struct{}) {
	select {
	case to <- struct{}{}:
	default:
	}
}

// FetchSoon has each endpoint fetched without waiting for its interval.
func (w *Watcher) FetchSoon() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, e := range w.endpoints {
		signal(e.wake)
	}
}

// Routers adds the listed routers to the local ones.
func (w *Watcher) Routers(local []config.Router) []config.Router {
	w.mu.Lock()
	defer w.mu.Unlock()
	select {
	case <-w.changed:
	default:
	}
	var listings []config.Listing
	for _, e := range w.endpoints {
		listings = append(listings, e.listing)
	}
	all, shadowed := w.config.Merge(local, listings, func(warning string) { w.warn([]string{warning}) })
	for i, e := range w.endpoints {
		e.shadowed = shadowed[i]
	}
	return all
}

// Close ends the fetching.
func (w *Watcher) Close() {
	w.stop()
	w.running.Wait()
}
