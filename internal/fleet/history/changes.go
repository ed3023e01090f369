package history

import (
	"iter"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// Change is a target from some time on.
type Change struct {
	Time   time.Time
	Target string
	// Sample is nil for a target that was removed. Its clocks are right only in the
	// nodes that changed, so that it shares the rest with Before.
	Sample *state.Sample
	// Before is what Sample replaces. It is nil for a new target, and after an unrecorded time.
	Before *state.Sample
	// Exact reads Sample again, with every clock right. It is nil if Sample is.
	Exact func() (*state.Sample, error)
}

// Changes yields what was stored of one target, or with an empty name of all, after
// from and up to to, in order. Polls that changed nothing are left out, but each file
// restates every tree once. It passes over what was not recorded, so ask Unrecorded.
// An error ends it. Its memory does not grow with the period or the fleet.
func (a *Archive) Changes(target string, from, to time.Time) iter.Seq2[Change, error] {
	return a.changes(target, from, to, (*changeReader).read)
}

// ChangeTimes is Changes with only each one's Time and Target, for which no tree is read.
func (a *Archive) ChangeTimes(target string, from, to time.Time) iter.Seq2[Change, error] {
	return a.changes(target, from, to, func(_ *changeReader, entry stored) (Change, error) {
		return Change{Time: entry.at.time(), Target: entry.name}, nil
	})
}

type readChange func(*changeReader, stored) (Change, error)

func (a *Archive) changes(target string, from, to time.Time, read readChange) iter.Seq2[Change, error] {
	return func(yield func(Change, error) bool) {
		if err := a.eachChange(target, from, to, read, yield); err != nil {
			yield(Change{}, err)
		}
	}
}

func (a *Archive) eachChange(target string, from, to time.Time, read readChange, yield func(Change, error) bool) error {
	segments, err := a.during(from, to)
	if err != nil {
		return err
	}
	for i := 1; i < len(segments); i++ {
		if earlier, s := segments[i-1], segments[i]; s.From.Before(earlier.To) {
			return notRecorded("the gateway's clock was set back from %s to %s, so the changes in between have no order", when.Format(earlier.To), when.Format(s.From))
		}
	}
	c, first := changeReader{Archive: a, kept: map[string]*replay{}}, after(later(from, a.horizon()))
	for _, s := range segments {
		if !s.follows(c.segment) {
			c.kept, c.keptBytes = map[string]*replay{}, 0
		}
		c.segment = s
		for next := first; next < after(to); {
			var batch []stored
			if batch, next, err = c.list(target, next, after(to)); err != nil {
				return err
			}
			for _, entry := range batch {
				if change, err := read(&c, entry); err != nil || !yield(change, nil) {
					return err
				}
			}
		}
	}
	return nil
}

// Settled returns the time up to which Changes has all that it will ever have. It is a few seconds ago.
func (a *Archive) Settled() time.Time { return settledBy(a.knownUpTo()) }

// settledBy returns the latest time that nothing can be filed under after a commit.
func settledBy(commit time.Time) time.Time { return commit.Add(-maxBackdating - time.Millisecond) }

// during returns the segments that cover some of a period.
func (a *Archive) during(since, until time.Time) (overlapping []segment, err error) {
	segments, err := a.upTo(earlier(until, time.Now()))
	for _, s := range segments {
		if !s.To.Before(later(since, a.horizon())) && !s.From.After(until) {
			overlapping = append(overlapping, s)
		}
	}
	return overlapping, err
}

// changeReader takes a view for each step, so that a slow client holds none open.
type changeReader struct {
	*Archive
	segment segment
	// kept holds the latest tree, and others as far as they fit. The rest are read again when they change.
	kept      map[string]*replay
	keptBytes int
}

const (
	changesInBatch = 256
	// maxKeptBytes counts trees as they are encoded, before compression.
	maxKeptBytes = 256 << 10
)

// stored is a record that has yet to be read.
type stored struct {
	name string
	at   moment
}

// list returns some of the segment's changes, and where to go on.
func (c *changeReader) list(only string, first, end moment) (batch []stored, next moment, err error) {
	next = end
	err = c.view(c.segment.file, func(t tables) error {
		r := newTreeReader(t)
		sought, err := r.numbers(only)
		if err != nil {
			return err
		}
		return r.each(trees, first.key(), end.key(), func(key, value []byte) error {
			if len(batch) == changesInBatch {
				next = momentIn(key)
				return errEnough
			}
			name, wanted := sought[targetOf(value)]
			if !wanted {
				return nil
			}
			rec, err := decodeRecord(momentIn(key), value, r.words)
			if err == nil && rec.kind != continued && (rec.kind != changed || len(rec.body) > 0) {
				batch = append(batch, stored{name, rec.at})
			}
			return err
		})
	})
	return batch, next, err
}

func (c *changeReader) read(entry stored) (change Change, err error) {
	change = Change{Time: entry.at.time(), Target: entry.name}
	p := c.take(entry.name)
	if p == nil {
		if p, err = c.before(entry); err != nil {
			return change, err
		}
	}
	if p != nil {
		change.Before = p.sample()
	} else {
		p = &replay{name: entry.name}
	}
	here := location{c.segment.file, entry.at}
	err = c.view(here.file, func(t tables) error {
		r := newTreeReader(t)
		rec, err := r.record(entry.at)
		if err != nil || rec.kind == removed {
			p = nil
			return err
		}
		return r.apply(p, rec, rec.hands)
	})
	if err != nil || p == nil {
		return change, err
	}
	c.keep(p)
	change.Sample = p.sample()
	change.Exact = func() (*state.Sample, error) {
		exact, err := c.load(entry.name, here)
		if err != nil {
			return nil, err
		}
		return exact.sample(), nil
	}
	return change, nil
}

// before returns a target as it was before a record, or nil if it was not there.
func (c *changeReader) before(entry stored) (*replay, error) {
	all, _ := c.state()
	for s, end := c.segment, entry.at; ; end = endOfTime {
		places, err := c.latestIn(s, entry.name, end)
		p, found := places[entry.name]
		switch {
		case err != nil, found && p.kind == removed, !found && end == endOfTime:
			return nil, err
		case found && p.kind >= whole:
			return c.load(entry.name, location{s.file, p.at})
		}
		switch previous := slices.IndexFunc(all, s.follows); {
		case previous >= 0:
			s = all[previous]
		case found:
			return nil, notRecorded("what %s was before %s is no longer kept; try a poll later", entry.name, when.Format(entry.at.time()))
		default:
			return nil, nil
		}
	}
}

func (c *changeReader) take(name string) *replay {
	p := c.kept[name]
	if p != nil {
		delete(c.kept, name)
		c.keptBytes -= p.bytes
	}
	return p
}

func (c *changeReader) keep(p *replay) {
	// Routers are polled in turn, so giving up the oldest would give up the next one needed.
	for name := range c.kept {
		if c.keptBytes+p.bytes <= maxKeptBytes {
			break
		}
		c.take(name)
	}
	c.kept[p.name] = p
	c.keptBytes += p.bytes
}
