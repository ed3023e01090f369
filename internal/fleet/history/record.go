package history

import (
	"encoding/binary"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/history/treedelta"
	"github.com/pimgate/pimgate/internal/fleet/history/varints"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
)

// recordKind says what a record of the trees bucket holds. The numbers are stored.
type recordKind uint64

const (
	// A record of these two kinds has nothing after its target's number.
	removed recordKind = 0
	// continued means that the target is as the segment before left it.
	continued recordKind = 1
	// whole has a description of the target and its tree, if it has one yet.
	whole recordKind = 2
	// changed has a difference, which is empty if only time has passed.
	changed recordKind = 3
)

// record is a target after one poll. Its times and hands stand by themselves, and
// its tree is that of base with body applied.
type record struct {
	at     moment
	kind   recordKind
	target uint64
	// base is the target's latest earlier record that has a body.
	base moment

	firstPollRunning                bool
	started, finished, lastComplete time.Time
	duration                        time.Duration
	times                           multicast.PollTimes
	hands                           treedelta.Hands
	body                            []byte
}

// fields writes times as distances from the record's own, which are short.
type fields struct {
	out []byte
	at  time.Time
}

func (f *fields) number(n uint64) { f.out = binary.AppendUvarint(f.out, n) }

func (f *fields) optional(n multicast.Optional[uint64]) {
	if n.Known {
		f.number(n.Value + 1)
	} else {
		f.number(0)
	}
}

func (f *fields) time(t time.Time, unit time.Duration) {
	distance := int64(f.at.Truncate(unit).Sub(t.Truncate(unit)) / unit)
	f.optional(multicast.Optional[uint64]{Value: uint64(distance<<1 ^ distance>>63), Known: !t.IsZero()})
}

func (r *record) encode(words treedelta.Numbering) []byte {
	f := fields{at: r.at.time()}
	f.number(uint64(r.kind))
	if f.number(r.target); r.kind < whole {
		return f.out
	}
	if r.kind == changed {
		f.number(uint64(r.at - r.base))
	}
	f.optional(multicast.Optional[uint64]{Known: r.firstPollRunning})
	f.time(r.started, time.Nanosecond) // It is gNMI's timestamp.
	f.time(r.finished, time.Millisecond)
	f.time(r.lastComplete, time.Millisecond)
	f.number(uint64(r.duration.Milliseconds()))
	f.time(r.times.Began, time.Second)
	f.time(r.times.LastComplete, time.Second)
	f.optional(r.times.Milliseconds)
	f.optional(r.times.Requests)
	f.number(uint64(len(r.times.Reads)))
	for _, read := range r.times.Reads {
		f.number(words.Number(string(read.Subject)))
		f.time(read.Began, time.Millisecond)
		f.optional(read.Milliseconds)
	}
	f.number(uint64(len(r.hands)))
	for _, leaf := range slices.SortedFunc(maps.Keys(r.hands), func(a, b *schema.Node) int { return strings.Compare(a.Path(), b.Path()) }) {
		f.number(words.Number(leaf.Path()))
		f.number(r.hands[leaf])
	}
	return append(f.out, r.body...)
}

type fieldReader struct {
	*varints.Reader
	at    time.Time
	words treedelta.Lookup
}

func (f fieldReader) optional() multicast.Optional[uint64] {
	n := f.Uvarint()
	return multicast.Optional[uint64]{Value: max(n, 1) - 1, Known: n > 0}
}

func (f fieldReader) time(unit time.Duration) time.Time {
	n := f.optional()
	if !n.Known {
		return time.Time{}
	}
	distance := int64(n.Value>>1) ^ -int64(n.Value&1)
	return f.at.Truncate(unit).Add(-time.Duration(distance) * unit)
}

func (f fieldReader) word() string {
	word, err := f.words.Text(f.Uvarint())
	f.Fail(err)
	return word
}

// targetOf reads no more of a record than that.
func targetOf(value []byte) uint64 {
	r := varints.NewReader(value)
	r.Uvarint()
	return r.Uvarint()
}

// decodeRecord does not copy the body.
func decodeRecord(at moment, value []byte, words treedelta.Lookup) (*record, error) {
	f := fieldReader{varints.NewReader(value), at.time(), words}
	r := &record{at: at, kind: recordKind(f.Uvarint()), target: f.Uvarint(), hands: treedelta.Hands{}}
	if r.kind < whole {
		return r, f.Err()
	}
	if r.kind == changed {
		r.base = at - moment(f.Uvarint())
	}
	r.firstPollRunning = f.optional().Known
	r.started, r.finished, r.lastComplete = f.time(time.Nanosecond), f.time(time.Millisecond), f.time(time.Millisecond)
	r.duration = time.Duration(f.Uvarint()) * time.Millisecond
	r.times = multicast.PollTimes{Began: f.time(time.Second), LastComplete: f.time(time.Second), Milliseconds: f.optional(), Requests: f.optional()}
	for left := f.Uvarint(); left > 0 && f.Err() == nil; left-- {
		r.times.Reads = append(r.times.Reads, multicast.SubjectRead{Subject: multicast.Subject(f.word()), Began: f.time(time.Millisecond), Milliseconds: f.optional()})
	}
	for left := f.Uvarint(); left > 0 && f.Err() == nil; left-- {
		leaf, _ := schema.Root().Find(f.word()) // A clock that this release lacks needs no hand.
		r.hands[leaf] = f.Uvarint()
	}
	r.body = f.Rest()
	return r, f.Err()
}
