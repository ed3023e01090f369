package history

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

const (
	// commitEvery bounds what a kill can lose.
	commitEvery = 2 * time.Second
	retryEvery  = 10 * time.Second
	// A segment is small beside the limits, as retention removes whole ones.
	segmentsInLimit = 8
	longestSegment  = time.Hour
	largestSegment  = 64 << 20
)

// recorder is the one goroutine that writes.
type recorder struct {
	*Archive
	lock *flock.Flock
	// writer is nil while history has stopped.
	writer       *writer
	triedAt      time.Time
	warnedOfSize bool
	// samples and report are the latest, also while stopped, for a new segment to begin with.
	samples map[string]*state.Sample
	report  *livecheck.Report
}

func newRecorder(a *Archive) *recorder {
	return &recorder{Archive: a, samples: map[string]*state.Sample{}}
}

func (r *recorder) run() {
	defer close(r.ended)
	ticker := time.NewTicker(commitEvery)
	defer ticker.Stop()
	for {
		select {
		case <-r.inbox.filled:
			r.attempt(func() error { r.takeNotes(); return nil })
		case done := <-r.flushes:
			r.attempt(r.commit)
			close(done)
		case <-ticker.C:
			if r.attempt(r.commit); r.writer != nil {
				r.attempt(r.tidy)
			} else if time.Since(r.triedAt).Abs() >= retryEvery {
				r.resume(nil)
			}
		case <-r.closing:
			r.attempt(r.commit)
			r.release()
			return
		}
	}
}

// attempt stops the history if work fails.
func (r *recorder) attempt(work func() error) {
	var err error
	if caught := panics.Catch(func() { err = work() }); caught != nil {
		err = refusal{fmt.Errorf("%w; it is tried again every %s", caught, retryEvery)}
	}
	if err == nil {
		return
	}
	r.release()
	r.triedAt, err = time.Now(), r.explain(err)
	r.mu.Lock()
	isNew := r.problem == nil || r.problem.Error() != err.Error()
	r.problem = err
	r.mu.Unlock()
	if isNew {
		r.log.Error("history has stopped; polling goes on", "error", err)
	}
}

func (r *recorder) explain(err error) error {
	path := r.options.Path
	if refused, ok := errors.AsType[refusal](err); ok {
		return refused
	}
	// bbolt passes on only the text of some errors.
	is := func(errno syscall.Errno) bool {
		return errors.Is(err, errno) || strings.Contains(err.Error(), errno.Error())
	}
	switch {
	case is(syscall.ENOSPC), is(syscall.EDQUOT), is(syscall.EFBIG):
		return fmt.Errorf("the disk of %s is full; free some space, or lower history.max_size and restart. History goes on by itself when there is room", path)
	case errors.Is(err, fs.ErrPermission), is(syscall.EROFS):
		return fmt.Errorf("cannot write to %s (%w); let the gateway's user write there, or set history.path to a folder where it can", path, err)
	}
	return fmt.Errorf("cannot write to %s (%w); check history.path and its disk. It is tried again every %s", path, err, retryEvery)
}

func (r *recorder) release() {
	if r.writer != nil {
		r.writer.close()
	}
	if r.lock != nil {
		_ = r.lock.Close() // The lock ends with the process in any case.
	}
	r.writer, r.lock = nil, nil
}

// resume opens the folder and starts a segment. It fills left, if that is given.
func (r *recorder) resume(left *leftOff) {
	r.attempt(func() (err error) {
		if err = r.knownDamage(); err != nil {
			return err
		}
		if r.lock, err = claim(r.options.Path); err != nil {
			return err
		}
		segments, highest, err := r.survey()
		r.mu.Lock()
		r.segments = segments
		r.mu.Unlock()
		if left != nil {
			left.find(r.Archive, segments)
		}
		if err != nil {
			return err
		}
		r.prune()
		return r.begin(highest+1, time.Now().Round(0).UTC(), nil)
	})
	if r.writer == nil {
		return
	}
	r.mu.Lock()
	wasStopped := r.problem != nil
	r.problem = nil
	r.mu.Unlock()
	if wasStopped {
		r.log.Info("history is recorded again")
	}
}

// knownDamage returns the error of a damaged file that is still there.
func (a *Archive) knownDamage() error {
	a.mu.Lock()
	known := maps.Clone(a.damaged)
	a.mu.Unlock()
	for _, path := range slices.Sorted(maps.Keys(known)) {
		if _, err := os.Stat(path); err == nil {
			return known[path]
		}
		a.mu.Lock()
		delete(a.damaged, path)
		a.mu.Unlock()
	}
	return nil
}

// begin starts a segment with all that is known. A tree that previous has in
// full is only referred to, until its router's next poll.
func (r *recorder) begin(number int, from time.Time, previous *writer) (err error) {
	if r.writer, err = newWriter(r.options.Path, number, from); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(r.samples)) {
		if previous != nil && previous.hasTreeOf(name) {
			r.writer.continueTarget(r.samples[name], from)
		} else {
			r.writer.writeSample(r.samples[name], from)
		}
	}
	if r.report != nil {
		r.writer.writeReport(r.report, from)
	}
	return r.commitUpTo(from)
}

// takeNotes returns the time up to which all has been taken.
func (r *recorder) takeNotes() time.Time {
	notes, upTo, dropped := r.inbox.take()
	// The machine slept, the disk hung or the clock was set. Nothing is claimed for the time in between.
	if w := r.writer; w != nil && (dropped || upTo.Sub(w.To) > stalledAfter || upTo.Before(w.To.Add(-commitEvery))) {
		r.attempt(func() error {
			if err := r.commitUpTo(w.To); err != nil {
				return err
			}
			w.close()
			return r.begin(w.number+1, upTo, nil)
		})
	}
	for _, n := range notes {
		n.at = earlier(n.at.Round(0), upTo) // Keys only grow, so one in the future would take all later ones there.
		r.remember(n)
		if r.writer != nil {
			r.writer.write(n)
		}
	}
	return upTo
}

func (r *recorder) remember(n *note) {
	switch {
	case n.removed:
		delete(r.samples, n.target)
	case n.sample != nil:
		r.samples[n.target] = n.sample
	case n.report != nil:
		r.report = n.report
	}
}

func (w *writer) write(n *note) {
	switch {
	case n.removed:
		w.removeTarget(n.target, n.at)
	case n.sample != nil:
		w.writeSample(n.sample, n.at)
	case n.report != nil:
		w.writeReport(n.report, n.at)
	}
	for _, e := range n.events {
		w.writeEvent(e, n.at)
	}
}

func (r *recorder) commit() error {
	if upTo := r.takeNotes(); r.writer != nil {
		return r.commitUpTo(upTo)
	}
	return nil
}

// commitUpTo shows readers what it has committed.
func (r *recorder) commitUpTo(at time.Time) error {
	w := r.writer
	if err := w.commit(at); errors.Is(err, errBadPages) {
		return r.noteDamage(w.file, err)
	} else if err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	others := slices.DeleteFunc(slices.Clone(r.segments), func(s segment) bool { return s.file == w.file })
	r.segments = append(others, w.segment)
	return nil
}

// tidy follows a commit. It starts the next segment if this one is full, and removes old ones.
func (r *recorder) tidy() error {
	if err := r.knownDamage(); err != nil {
		return err
	}
	w, limit := r.writer, r.options.MaxBytes
	isOld := w.To.Sub(w.From) >= min(longestSegment, r.options.Retention/segmentsInLimit)
	if isOld || w.bytes-w.wholeBytes > min(largestSegment, limit/segmentsInLimit) || w.bytes > limit/3 {
		w.close()
		if err := r.begin(w.number+1, w.To, w); err != nil {
			return err
		}
	}
	if kept, isCutShort := r.prune(); isCutShort && !r.warnedOfSize {
		r.warnedOfSize = true
		r.log.Warn("the history is shorter than its retention; to keep more, raise history.max_size", "kept", when.Age(kept), "retention", when.Age(r.options.Retention))
	}
	return nil
}
