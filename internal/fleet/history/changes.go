package history

import (
	"iter"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
)

// Change is a target from some time on.
type Change struct {
	Time   time.Time
	Target string
	// Sample is nil for a target that was removed. Its clocks are right only in the
	// nodes that changed, so that it shares the rest with the change before it.
	Sample *state.Sample
}

// Changes yields what was stored of one target, or with an empty name of all, after
// from and up to to, in order. Polls that changed nothing are left out. It passes
// over what was not recorded, so ask Unrecorded. An error ends it.
func (a *Archive) Changes(target string, from, to time.Time) iter.Seq2[Change, error] {
	return func(yield func(Change, error) bool) {
		segments, err := a.during(from, to)
		for _, s := range segments {
			c := changeReader{only: target, next: after(later(from, a.horizon())), end: after(to), replays: map[uint64]*replay{}}
			for c.next < c.end && err == nil {
				var batch []Change
				err = a.view(s.file, func(t tables) (err error) {
					batch, err = c.read(newTreeReader(t))
					return err
				})
				for _, change := range batch {
					if !yield(change, nil) {
						return
					}
				}
			}
		}
		if err != nil {
			yield(Change{}, err)
		}
	}
}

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

// changeReader goes through one segment in batches, so that a slow client holds no view open.
type changeReader struct {
	only      string
	next, end moment
	replays   map[uint64]*replay
}

const changesInBatch = 32

func (c *changeReader) read(r treeReader) (batch []Change, err error) {
	sought, err := r.numbers(c.only)
	if err != nil {
		return nil, err
	}
	first := c.next
	c.next = c.end
	err = r.each(trees, first.key(), c.end.key(), func(key, value []byte) error {
		name, wanted := sought[targetOf(value)]
		if len(batch) == changesInBatch {
			c.next = momentIn(key)
			return errEnough
		}
		if !wanted {
			return nil
		}
		rec, err := decodeRecord(momentIn(key), value, r.words)
		if err != nil || rec.kind == continued || rec.kind == changed && len(rec.body) == 0 {
			return err
		}
		change := Change{Time: rec.at.time(), Target: name}
		if rec.kind != removed {
			if change.Sample, err = c.advance(r, name, rec); err != nil {
				return err
			}
		}
		batch = append(batch, change)
		return nil
	})
	return batch, err
}

func (c *changeReader) advance(r treeReader, name string, rec *record) (sample *state.Sample, err error) {
	p := c.replays[rec.target]
	if p == nil {
		p, err = r.replayUpTo(name, rec.at)
		c.replays[rec.target] = p
	} else {
		err = r.apply(p, rec, rec.hands)
	}
	if err != nil {
		return nil, err
	}
	return p.sample(), nil
}
