// Package history keeps what the gateway knew: each router's tree as it changed,
// events, and findings. It answers for a past time, or says that it cannot.
//
// The store is a folder of bbolt files. Each covers up to an hour, and only the
// newest is ever written. Retention removes whole files, and damage stays in one.
// docs/history.md describes the format.
package history

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/base/when"
)

// Options says where and how much to keep.
type Options struct {
	Path      string
	Retention time.Duration
	MaxBytes  int64
}

// Archive is a gateway's history. It is safe for concurrent use. A nil *Archive is
// history that is off: it records nothing, and answers ErrOff.
type Archive struct {
	options Options
	log     *slog.Logger
	inbox   *inbox
	// flushes asks the recorder to commit, and to close the channel that it is sent.
	flushes        chan chan struct{}
	closing, ended chan struct{}
	closeOnce      sync.Once
	left           *leftOff

	mu sync.Mutex
	// segments is in the order of writing. Its entries are replaced, never changed.
	segments []segment
	// problem is why nothing is being recorded.
	problem error
	// damaged holds the error of each file that has been found so.
	damaged map[string]error
}

// The kinds of error. Each error that a query returns is one of these, and says more.
var (
	ErrOff = errors.New("history is off; turn it on with `history: {path: /var/lib/pimgate}` in the gateway's configuration")
	// ErrNotRecorded is for a time or a target that the history does not cover.
	ErrNotRecorded = errors.New("not recorded")
	// ErrUnavailable is for a store that cannot be read.
	ErrUnavailable = errors.New("history is unavailable")
)

type kindedError struct {
	error
	kind error
}

func (e kindedError) Unwrap() []error { return []error{e.error, e.kind} }

func notRecorded(format string, args ...any) error {
	return kindedError{fmt.Errorf(format, args...), ErrNotRecorded}
}

// Open starts to record. It does not fail: a store that cannot be used is logged,
// shown by Status, and tried again, while the gateway goes on without it.
func Open(options Options, log *slog.Logger) *Archive {
	a := &Archive{
		options: options, log: log, inbox: newInbox(), damaged: map[string]error{}, left: &leftOff{},
		flushes: make(chan chan struct{}), closing: make(chan struct{}), ended: make(chan struct{}),
	}
	r := newRecorder(a)
	r.resume(a.left)
	go r.run()
	return a
}

// Close writes what is waiting, and stops.
func (a *Archive) Close() {
	if a != nil {
		a.closeOnce.Do(func() { close(a.closing) })
		<-a.ended
	}
}

// Span is a stretch of time.
type Span struct {
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
}

// Status is how the history is doing.
type Status struct {
	Enabled   bool   `json:"enabled"`
	Recording bool   `json:"recording"`
	Problem   string `json:"problem,omitempty"`
	Bytes     int64  `json:"size_bytes"`
	// Spans lists what is covered, oldest first.
	Spans []Span `json:"recorded"`
}

// stalledAfter is how long the recorder may go without a commit before its time counts as unrecorded.
const stalledAfter = 30 * time.Second

// Status never waits for the disk.
func (a *Archive) Status() Status {
	status := Status{Spans: []Span{}}
	if a == nil {
		return status
	}
	segments, problem := a.state()
	if problem == nil && len(segments) > 0 && time.Since(segments[len(segments)-1].To) > stalledAfter {
		problem = fmt.Errorf("no write to %s has ended for %s; check its disk", a.options.Path, stalledAfter)
	}
	if status.Enabled, status.Recording = true, problem == nil; problem != nil {
		status.Problem = problem.Error()
	}
	for _, s := range segments {
		status.Bytes += s.bytes
	}
	status.Spans = append(status.Spans, a.spansOf(segments)...)
	return status
}

func (a *Archive) state() ([]segment, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.segments, a.problem
}

// drop takes a file that is gone out of the segments.
func (a *Archive) drop(f *file) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.segments = slices.DeleteFunc(slices.Clone(a.segments), func(s segment) bool { return s.file == f })
}

func (a *Archive) horizon() time.Time { return time.Now().Add(-a.options.Retention) }

func (a *Archive) spansOf(segments []segment) (spans []Span) {
	horizon := a.horizon()
	for _, s := range slices.SortedFunc(slices.Values(segments), func(x, y segment) int { return x.From.Compare(y.From) }) {
		switch last := len(spans) - 1; {
		case s.To.Before(horizon):
		case last >= 0 && !s.From.After(spans[last].To):
			spans[last].To = later(spans[last].To, s.To)
		default:
			spans = append(spans, Span{later(s.From, horizon).UTC(), s.To})
		}
	}
	return spans
}

// Unrecorded returns the parts of a period that the history does not cover. Call it
// after the query that it is to describe.
func (a *Archive) Unrecorded(since, until time.Time) []Span {
	until, gaps := earlier(until, a.knownUpTo()), []Span{}
	for _, s := range append(a.Status().Spans, Span{until, until}) {
		if to := earlier(s.From, until); since.Before(to) {
			gaps = append(gaps, Span{since.UTC(), to.UTC()})
		}
		since = later(since, s.To)
	}
	return gaps
}

// knownUpTo returns the time up to which all is either recorded or lost. What is later awaits its commit.
func (a *Archive) knownUpTo() time.Time {
	if a.Status().Recording {
		if segments, _ := a.state(); len(segments) > 0 {
			return earlier(time.Now(), segments[len(segments)-1].To)
		}
	}
	return time.Now()
}

// upTo returns the segments once all that happened up to a time has been committed.
func (a *Archive) upTo(at time.Time) ([]segment, error) {
	if a == nil {
		return nil, ErrOff
	}
	segments, problem := a.state()
	if problem == nil && len(segments) > 0 && at.After(settledBy(segments[len(segments)-1].To)) {
		done, patience := make(chan struct{}), time.After(10*time.Second)
		select {
		case a.flushes <- done:
			select {
			case <-done:
			case <-patience:
			}
		case <-patience:
		case <-a.ended:
		}
		segments, problem = a.state()
	}
	if len(segments) == 0 {
		return nil, kindedError{cmp.Or(problem, errors.New("nothing has been recorded yet")), ErrUnavailable}
	}
	return segments, nil
}

// covering returns the segments up to the one that covers a time.
func (a *Archive) covering(at time.Time) ([]segment, error) {
	if a != nil && at.After(time.Now()) {
		return nil, notRecorded("%s is in the future: the gateway's clock says %s; an age such as 90m counts back from that", when.Format(at), when.Format(time.Now()))
	}
	segments, err := a.upTo(at)
	if err != nil {
		return nil, err
	}
	// The newest wins, should the clock have been set back.
	for i, s := range slices.Backward(segments) {
		if !at.Before(s.From) && !at.After(s.To) && !at.Before(a.horizon()) {
			return segments[:i+1], nil
		}
	}
	return nil, a.whyNotCovered(at, a.spansOf(segments))
}

func (a *Archive) whyNotCovered(at time.Time, spans []Span) error {
	next := slices.IndexFunc(spans, func(s Span) bool { return s.From.After(at) })
	status := a.Status()
	switch {
	case next < 0 && !status.Recording:
		stretch := "for " + when.Format(at)
		if len(spans) > 0 {
			stretch += ", or at any time after " + when.Format(spans[len(spans)-1].To)
		}
		return kindedError{fmt.Errorf("nothing is recorded %s, as history has stopped: %s", stretch, status.Problem), ErrUnavailable}
	case next < 0:
		return kindedError{fmt.Errorf("%s has not been written yet; try again", when.Format(at)), ErrUnavailable}
	}
	// Rounded up, so that it can be pasted.
	resumed := when.Format(spans[next].From.Add(time.Second))
	var damage error
	a.mu.Lock()
	for _, err := range a.damaged {
		damage = err
	}
	a.mu.Unlock()
	switch {
	case damage != nil:
		return kindedError{fmt.Errorf("nothing can be read for %s: %w", when.Format(at), damage), ErrUnavailable}
	case next == 0:
		return notRecorded("nothing is recorded for %s: the history begins at %s", when.Format(at), resumed)
	}
	return notRecorded("nothing is recorded for %s: the gateway was down, or its history stopped, from %s to %s", when.Format(at), when.Format(spans[next-1].To), resumed)
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
