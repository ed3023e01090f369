package history

import (
	"bytes"
	"compress/flate"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"github.com/pimgate/pimgate/internal/fleet/history/treedelta"
	"github.com/pimgate/pimgate/internal/fleet/history/varints"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// treeReader reads the trees of one segment, during one view.
type treeReader struct {
	tables
	names, words lookup
}

func newTreeReader(t tables) treeReader {
	return treeReader{t, lookup{t, names, map[uint64]string{}}, lookup{t, words, map[uint64]string{}}}
}

// numbers returns the names of the segment's targets by their numbers: one, or with an empty name all.
func (t tables) numbers(only string) (map[uint64]string, error) {
	found, end := map[uint64]string{}, []byte(nil)
	if only != "" {
		end = []byte(only + "\x00")
	}
	return found, t.each(targets, []byte(only), end, func(name, number []byte) error {
		found[varints.NewReader(number).Uvarint()] = string(name)
		return nil
	})
}

// place is where a target's record is.
type place struct {
	at   moment
	kind recordKind
}

// latest finds the last record before a moment of one target, or with an empty name of each.
func (t tables) latest(only string, before moment) (map[string]place, error) {
	sought, err := t.numbers(only)
	found := map[string]place{}
	if err != nil || len(sought) == 0 {
		return found, err
	}
	return found, t.eachBefore(trees, before.key(), func(key, value []byte) error {
		if name, wanted := sought[targetOf(value)]; wanted {
			found[name] = place{momentIn(key), recordKind(varints.NewReader(value).Uvarint())}
			delete(sought, targetOf(value))
		}
		if len(sought) == 0 {
			return errEnough
		}
		return nil
	})
}

func (r treeReader) record(at moment) (*record, error) {
	value, err := r.get(trees, at.key())
	if err != nil {
		return nil, err
	}
	return decodeRecord(at, value, r.words)
}

var errBrokenChain = errors.New("a change has nothing to build on")

// replay is a target as its records are applied in turn.
type replay struct {
	name string
	description
	// root is without the poll's times.
	root *tree.Node
	last *record
	// bytes is what has been applied, as a measure of the tree's size.
	bytes int
}

// replayUpTo applies a record and those that it rests on, with every clock as at that record.
func (r treeReader) replayUpTo(name string, at moment) (*replay, error) {
	var chain []*record
	for {
		rec, err := r.record(at)
		if err != nil {
			return nil, err
		}
		if chain = append(chain, rec); rec.kind == whole {
			break
		}
		if rec.kind != changed || rec.base >= at {
			return nil, errBrokenChain
		}
		at = rec.base
	}
	p := &replay{name: name}
	for _, rec := range slices.Backward(chain) {
		if err := r.apply(p, rec, chain[0].hands); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (r treeReader) apply(p *replay, rec *record, hands treedelta.Hands) (err error) {
	decoder := treedelta.Decoder{Names: r.names, Words: r.words, Hands: hands}
	switch p.last = rec; {
	case rec.kind == whole:
		err = p.readWhole(decoder, rec.body)
	case p.root == nil:
		err = errBrokenChain
	case len(rec.body) > 0:
		p.bytes += len(rec.body)
		p.root, err = decoder.Apply(p.root, rec.body)
	}
	return err
}

func (p *replay) readWhole(decoder treedelta.Decoder, body []byte) error {
	r := varints.NewReader(body)
	p.description, p.root, p.bytes = description{}, nil, len(body)
	if err := json.Unmarshal(r.Bytes(), &p.description); err != nil || len(r.Rest()) == 0 {
		return err
	}
	inflated, err := io.ReadAll(flate.NewReader(bytes.NewReader(r.Rest())))
	if err == nil {
		p.bytes = len(inflated)
		p.root, err = decoder.Whole(inflated)
	}
	return err
}

func (p *replay) sample() *state.Sample {
	d, rec := p.description, p.last
	return &state.Sample{
		Target: state.Target{Name: p.name, VRF: d.VRF, Source: d.Source, Labels: d.Labels, Interval: d.Interval},
		Root:   multicast.Of(p.root).WithPollTimes(rec.times), Warnings: d.Warnings, FirstPollRunning: rec.firstPollRunning,
		Started: rec.started, Finished: rec.finished, LastComplete: rec.lastComplete, Duration: rec.duration,
	}
}
