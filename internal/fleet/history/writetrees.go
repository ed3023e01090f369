package history

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"encoding/json"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/history/treedelta"
	"github.com/pimgate/pimgate/internal/fleet/history/varints"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// description is what is stored of a target beside its tree. It has no credentials.
type description struct {
	VRF      string            `json:"vrf,omitempty"`
	Source   string            `json:"source"`
	Labels   map[string]string `json:"labels,omitempty"`
	Interval time.Duration     `json:"interval"`
	Warnings []string          `json:"warnings,omitempty"`
}

func describe(s *state.Sample) description {
	return description{s.VRF, s.Source, s.Labels, s.Interval, s.Warnings}
}

func (d description) equal(other description) bool {
	return d.VRF == other.VRF && d.Source == other.Source && d.Interval == other.Interval &&
		maps.Equal(d.Labels, other.Labels) && slices.Equal(d.Warnings, other.Warnings)
}

// written is what a segment has of one target.
type written struct {
	number uint64
	// sample is the latest. It is nil for a target that has been removed.
	sample *state.Sample
	// base is the latest record with a body, or zero if the tree is in the segment before.
	base  moment
	hands treedelta.Hands
	// changes counts those since the last whole tree.
	changes int
}

// maxChanges bounds how many a reader has to apply.
const maxChanges = 250

func (w *writer) router(name string) *written {
	r := w.routers[name]
	if r == nil {
		r = &written{number: uint64(len(w.routers))}
		w.routers[name] = r
		w.put(targets, []byte(name), binary.AppendUvarint(nil, r.number))
	}
	return r
}

func (w *writer) hasTreeOf(name string) bool {
	return w.routers[name] != nil && w.routers[name].base != 0
}

func (w *writer) putRecord(r *record) { w.put(trees, r.at.key(), r.encode(w.words)) }

func (w *writer) continueTarget(sample *state.Sample, at time.Time) {
	r := w.router(sample.Name)
	r.sample = sample
	w.putRecord(&record{at: w.next(trees, at), kind: continued, target: r.number})
}

func (w *writer) removeTarget(name string, at time.Time) {
	r := w.router(name)
	r.sample, r.base = nil, 0
	w.putRecord(&record{at: w.next(trees, at), kind: removed, target: r.number})
}

// maxBackdating is how much earlier than its arrival a sample may be filed.
const maxBackdating = time.Second

func (w *writer) writeSample(s *state.Sample, at time.Time) {
	r := w.router(s.Name)
	previous := r.sample
	sameTarget := previous != nil && describe(previous).equal(describe(s))
	if r.sample = s; sameTarget && previous.Root == s.Root {
		return
	}
	if age := at.Sub(s.Finished); sameTarget && age >= 0 && age < maxBackdating {
		at = s.Finished // Its events have this time, so a query for theirs finds the tree that they tell of.
	}
	rec := &record{
		at: w.next(trees, at), kind: changed, target: r.number, base: r.base, times: s.Tree().Poll().Times(),
		firstPollRunning: s.FirstPollRunning, started: s.Started, finished: s.Finished, lastComplete: s.LastComplete, duration: s.Duration,
	}
	if sameTarget && r.base != 0 && r.changes < maxChanges && previous.Root != nil && s.Root != nil {
		rec.body, r.hands = w.encoder.Difference(timeless(previous), timeless(s), r.hands)
		r.changes += min(1, len(rec.body))
	} else {
		rec.kind, rec.body, r.hands, r.changes = whole, w.wholeBody(s), nil, 0
		w.wholeBytes += int64(len(rec.body))
	}
	if rec.hands = r.hands; len(rec.body) > 0 {
		r.base = rec.at
	}
	w.putRecord(rec)
}

// timeless leaves out what a record has fields for.
func timeless(s *state.Sample) *tree.Node { return s.Tree().WithPollTimes(multicast.PollTimes{}) }

var deflaters = sync.Pool{New: func() any {
	deflater, _ := flate.NewWriter(nil, flate.DefaultCompression) // The level is valid.
	return deflater
}}

func (w *writer) wholeBody(s *state.Sample) []byte {
	described, _ := json.Marshal(describe(s)) // It has only texts and numbers.
	body := bytes.NewBuffer(varints.AppendBytes(nil, described))
	if s.Root != nil {
		deflater, _ := deflaters.Get().(*flate.Writer)
		defer deflaters.Put(deflater)
		deflater.Reset(body)
		_, _ = deflater.Write(w.encoder.Whole(timeless(s))) // A Buffer does not fail.
		_ = deflater.Close()
	}
	return body.Bytes()
}
