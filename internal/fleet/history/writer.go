package history

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/pimgate/pimgate/internal/fleet/history/treedelta"
)

// writer adds to the newest segment. Only the recorder's goroutine uses it.
type writer struct {
	segment
	// opened tells the file from another that has taken its name.
	opened  fs.FileInfo
	pending []entry
	last    map[bucket]moment

	encoder treedelta.Encoder
	words   *numbering
	routers map[string]*written
	// wholeBytes is what whole trees take, which a new segment would only repeat.
	wholeBytes int64
	items      map[itemKey]*writtenItem
	lastItem   uint64
}

type entry struct {
	bucket     bucket
	key, value []byte
}

// newWriter makes a file that has its name only once it is valid, so a kill leaves no broken one.
func newWriter(folder string, number int, from time.Time) (*writer, error) {
	path := filepath.Join(folder, nameSegment(number, from))
	w := &writer{last: map[bucket]moment{}, routers: map[string]*written{}, items: map[itemKey]*writtenItem{}}
	w.segment = segment{file: &file{path: path + unfinished}, number: number, heading: heading{Format: formatVersion, Span: Span{from, from}}}
	w.words = &numbering{w, words, map[string]uint64{}}
	w.encoder = treedelta.Encoder{Names: &numbering{w, names, map[string]uint64{}}, Words: w.words}
	err := w.open()
	if err == nil {
		err = w.commit(from)
	}
	if w.close(); err == nil {
		err = moveIntoPlace(path)
	}
	if err != nil {
		_ = os.Remove(w.path) // The next start removes it otherwise.
		return nil, err
	}
	w.path = path
	return w, w.open()
}

func (w *writer) open() (err error) {
	// NoFreelistSync would save a page in each commit. But after a failed one, bbolt would then read the
	// whole file in a goroutine of its own, where damage ends the process.
	w.db, err = bolt.Open(w.path, 0o600, &bolt.Options{Timeout: time.Second, PageSize: 4096, FreelistType: bolt.FreelistMapType})
	if err == nil {
		w.db.AllocSize = 32 << 10 // The default would round each file up by 16 MiB.
		w.opened, err = os.Stat(w.path)
	}
	return err
}

// put takes over value.
func (w *writer) put(b bucket, key, value []byte) {
	w.pending = append(w.pending, entry{b, key, seal(key, value)})
	w.Entries++
}

// next returns a key for a time, above every earlier one of the bucket. Even if the
// clock has been set back, it is not in a time that readers take for settled.
func (w *writer) next(b bucket, at time.Time) moment {
	w.last[b] = max(momentOf(later(at, w.From)), after(settledBy(w.To)), w.last[b]+1)
	return w.last[b]
}

var errMoved = errors.New("the file that was being written has been moved or removed")

// commit makes all that was put last, and notes that nothing else happened up to a time.
func (w *writer) commit(upTo time.Time) error {
	next := w.heading
	next.To = later(w.To, upTo)
	text, err := json.Marshal(next)
	if err != nil {
		return err
	}
	err = w.update(func(tx *bolt.Tx) error {
		opened := map[bucket]*bolt.Bucket{}
		for _, name := range buckets {
			b, err := tx.CreateBucketIfNotExists([]byte(name))
			if err != nil {
				return err
			}
			b.FillPercent, opened[name] = 1, b // Keys only grow, so no page needs room.
		}
		for _, e := range append(w.pending, entry{about, headingKey, seal(headingKey, text)}) {
			if err := opened[e.bucket].Put(e.key, e.value); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	info, err := os.Stat(w.path)
	if err != nil || !os.SameFile(info, w.opened) {
		return errMoved
	}
	w.heading, w.bytes, w.pending = next, info.Size(), nil
	return nil
}

// numbering writes each text into a bucket the first time that it is used.
type numbering struct {
	writer  *writer
	bucket  bucket
	numbers map[string]uint64
}

func (n *numbering) Number(text string) uint64 {
	number := n.numbers[text]
	if number == 0 {
		number = uint64(len(n.numbers)) + 1
		n.numbers[text] = number
		n.writer.put(n.bucket, numberKey(number), []byte(text))
	}
	return number
}

func numberKey(number uint64) []byte { return binary.BigEndian.AppendUint32(nil, uint32(number)) }

// lookup reads what a numbering wrote.
type lookup struct {
	tables tables
	bucket bucket
	texts  map[uint64]string
}

func (l lookup) Text(number uint64) (string, error) {
	text, known := l.texts[number]
	if !known {
		stored, err := l.tables.get(l.bucket, numberKey(number))
		if err != nil {
			return "", err
		}
		text = string(stored)
		l.texts[number] = text
	}
	return text, nil
}
