package history

import (
	"errors"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
)

// byHand returns a recorder that commits only when it is told to, as if it had no goroutine.
func byHand(t *testing.T) *recorder {
	t.Helper()
	a := Open(Options{Path: t.TempDir(), Retention: 24 * time.Hour, MaxBytes: 1 << 30}, slog.New(slog.DiscardHandler))
	a.Close()
	r := newRecorder(a)
	r.resume(nil)
	t.Cleanup(r.release)
	return r
}

func (r *recorder) commitAfter(t *testing.T, d time.Duration) {
	t.Helper()
	time.Sleep(d)
	if err := r.commit(); err != nil {
		t.Fatal(err)
	}
}

func from(source string) state.Sample {
	return state.Sample{Target: state.Target{Name: "r", Source: source}}
}

func (r *recorder) expectSource(t *testing.T, at time.Time, want string) {
	t.Helper()
	if sample, err := r.Sample("r", at); err != nil || sample.Source != want {
		t.Errorf("got %+v (%v), want the source %s", sample, err, want)
	}
}

func TestNothingIsClaimedForATimeThatTheRecorderMissed(t *testing.T) {
	for name, c := range map[string]struct {
		pause time.Duration
		notes int
	}{"the machine slept": {time.Minute, 0}, "the inbox overflowed": {10 * time.Second, maxWaitingNotes + 1}} {
		synctest.Test(t, func(t *testing.T) {
			r := byHand(t)
			r.Record(from("a"), nil)
			r.commitAfter(t, time.Second)
			last := time.Now()
			for range c.notes {
				r.inbox.add(&note{})
			}
			r.commitAfter(t, c.pause)
			if _, err := r.Sample("r", last.Add(time.Second)); !errors.Is(err, ErrNotRecorded) {
				t.Errorf("%s: got %v, want a gap", name, err)
			}
			r.expectSource(t, last, "a")
			r.expectSource(t, time.Now(), "a")
		})
	}
}

func TestTheClockIsSetBackWhileRecording(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, began := byHand(t), time.Now()
		r.Record(from("a"), nil)
		r.commitAfter(t, time.Second)
		// This is what a clock that was an hour ahead leaves: a commit, and a note that is still waiting.
		if err := r.commitUpTo(began.Add(time.Hour)); err != nil {
			t.Fatal(err)
		}
		r.Record(from("b"), nil)
		r.inbox.notes[0].at = began.Add(time.Hour)
		r.commitAfter(t, time.Second)
		r.Record(from("c"), nil)
		r.commitAfter(t, time.Second)

		r.expectSource(t, began.Add(time.Second), "a")
		r.expectSource(t, time.Now(), "c")
		for _, err := range r.Changes("r", began, time.Now()) {
			if err == nil || !strings.Contains(err.Error(), "clock was set back") {
				t.Errorf("the changes have no order, but gave %v", err)
			}
		}
	})
}

func TestAFileWhoseHeadingDoesNotFitIsRefused(t *testing.T) {
	for want, spoil := range map[string]func(*heading){
		"format 2 of a newer pimgate": func(h *heading) { h.Format++ },
		"it has 0 of its 1 entries":   func(h *heading) { h.Entries++ },
	} {
		r := byHand(t)
		spoil(&r.writer.heading)
		r.commitAfter(t, 0)
		r.release()
		if r.resume(nil); !strings.Contains(r.Status().Problem, want) {
			t.Errorf("got %+v, want %q", r.Status(), want)
		}
	}
}

// A gNMI range that follows the present never looks again at a time that has settled.
func TestNothingIsFiledUnderASettledTime(t *testing.T) {
	commit := time.Date(2026, 3, 9, 12, 0, 0, 0, time.UTC)
	w := &writer{last: map[bucket]moment{}}
	w.Span = Span{commit.Add(-time.Minute), commit}
	if filed := w.next(trees, commit.Add(-2*time.Second)).time(); !filed.After(settledBy(commit)) {
		t.Errorf("with the clock set back, a change is filed under %s", filed)
	}
}
