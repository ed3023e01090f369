package history

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"time"

	bolt "go.etcd.io/bbolt"
)

// bucket names one of a segment's tables. The names are stored.
type bucket string

const (
	// about has one entry, the heading.
	about bucket = "about"
	// names and words hold the texts that trees refer to by number.
	names bucket = "names"
	words bucket = "words"
	// targets gives each target's number by its name.
	targets bucket = "targets"
	// These are by time.
	trees        bucket = "trees"
	eventsByTime bucket = "events"
	findings     bucket = "findings"
	checks       bucket = "checks"
)

var (
	buckets    = []bucket{about, names, words, targets, trees, eventsByTime, findings, checks}
	headingKey = []byte("heading")
)

// heading is written with every commit.
type heading struct {
	Format int `json:"format"`
	// To is the time up to which all is written.
	Span
	// Entries counts those of the other buckets, since a lost page leaves no other trace.
	Entries int `json:"entries"`
}

// segment is one file, as it was at some commit.
type segment struct {
	*file
	heading
	number int
	bytes  int64
}

// follows reports whether the gateway went straight on from one segment to this.
func (s segment) follows(previous segment) bool {
	return s.number == previous.number+1 && s.From.Equal(previous.To)
}

// inspect reads a file's heading, and if thorough checks every entry.
func (a *Archive) inspect(path string, thorough bool) (segment, error) {
	s := segment{file: &file{path: path}}
	if info, err := os.Stat(path); err == nil {
		s.bytes = info.Size()
	}
	err := a.view(s.file, func(t tables) error {
		text, err := t.get(about, headingKey)
		if err == nil {
			err = json.Unmarshal(text, &s.heading)
		}
		if err == nil {
			err = checkVersion(path, s.Format)
		}
		if err != nil || !thorough {
			return err
		}
		entries := 0
		for _, b := range buckets[1:] {
			if err := t.each(b, nil, nil, func(_, _ []byte) error { entries++; return nil }); err != nil {
				return err
			}
		}
		if entries != s.Entries {
			return fmt.Errorf("it has %d of its %d entries", entries, s.Entries)
		}
		return nil
	})
	return s, err
}

// bbolt checks only its first two pages, so each value ends with a checksum of itself and its key.
var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(key, value []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value)
}

func seal(key, value []byte) []byte {
	return binary.BigEndian.AppendUint32(value, checksum(key, value))
}

func unseal(key, sealed []byte) ([]byte, error) {
	end := len(sealed) - crc32.Size
	if end < 0 || binary.BigEndian.Uint32(sealed[end:]) != checksum(key, sealed[:end]) {
		return nil, errors.New("an entry is missing or fails its checksum")
	}
	return sealed[:end], nil
}

// tables reads a segment. The bytes that it gives are good only during the view.
type tables struct{ tx *bolt.Tx }

func (t tables) get(b bucket, key []byte) ([]byte, error) {
	return unseal(key, t.tx.Bucket([]byte(b)).Get(key))
}

// errEnough ends a walk early.
var errEnough = errors.New("enough")

// each visits the keys from first up to but not including end. Either may be nil.
func (t tables) each(b bucket, first, end []byte, visit func(key, value []byte) error) error {
	c := t.tx.Bucket([]byte(b)).Cursor()
	key, sealed := c.Seek(first)
	return walk(key, sealed, c.Next, func(key, value []byte) error {
		if end != nil && string(key) >= string(end) {
			return errEnough
		}
		return visit(key, value)
	})
}

// eachBefore visits the keys below end, the highest first.
func (t tables) eachBefore(b bucket, end []byte, visit func(key, value []byte) error) error {
	c := t.tx.Bucket([]byte(b)).Cursor()
	start := c.Prev
	if key, _ := c.Seek(end); key == nil {
		start = c.Last
	}
	key, sealed := start()
	return walk(key, sealed, c.Prev, visit)
}

func walk(key, sealed []byte, step func() ([]byte, []byte), visit func(key, value []byte) error) error {
	for ; key != nil; key, sealed = step() {
		value, err := unseal(key, sealed)
		if err == nil {
			err = visit(key, value)
		}
		if errors.Is(err, errEnough) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

// moment is a key in the buckets that are by time: milliseconds since 1970, times
// 65536, plus a count that keeps the keys of one millisecond apart.
type moment uint64

const countBits = 16

func momentOf(t time.Time) moment { return moment(max(0, t.UnixMilli())) << countBits }

// after is the first moment that is later than t.
func after(t time.Time) moment { return momentOf(t) + 1<<countBits }

func momentIn(key []byte) moment { return moment(binary.BigEndian.Uint64(key)) }

func (m moment) key() []byte { return binary.BigEndian.AppendUint64(nil, uint64(m)) }

func (m moment) time() time.Time { return time.UnixMilli(int64(m >> countBits)).UTC() }
