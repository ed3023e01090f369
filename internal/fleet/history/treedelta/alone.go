package treedelta

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"sync"

	"github.com/pimgate/pimgate/internal/fleet/history/varints"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// vocabulary numbers the texts of one tree.
type vocabulary struct {
	texts   []string
	numbers map[string]uint64
}

func (v *vocabulary) Number(text string) uint64 {
	if v.numbers[text] == 0 {
		v.texts = append(v.texts, text)
		v.numbers[text] = uint64(len(v.texts))
	}
	return v.numbers[text]
}

func (v *vocabulary) Text(number uint64) (string, error) {
	if number == 0 || number > uint64(len(v.texts)) {
		return "", fmt.Errorf("no text has the number %d", number)
	}
	return v.texts[number-1], nil
}

var (
	deflaters = sync.Pool{New: func() any {
		deflater, _ := flate.NewWriter(nil, flate.BestSpeed) // The level is valid.
		return deflater
	}}
	inflaters = sync.Pool{New: func() any { return flate.NewReader(nil) }}
)

// Marshal writes a tree exactly, together with the texts that it refers to, and compresses it. A nil tree has no bytes.
func Marshal(root *tree.Node) []byte {
	if root == nil {
		return nil
	}
	v := &vocabulary{numbers: map[string]uint64{}}
	body := (&Encoder{Names: v, Words: v}).Whole(root)
	head := binary.AppendUvarint(nil, uint64(len(v.texts)))
	for _, text := range v.texts {
		head = varints.AppendBytes(head, []byte(text))
	}
	var out bytes.Buffer
	deflater, _ := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(deflater)
	deflater.Reset(&out)
	// A Buffer does not fail.
	_, _ = deflater.Write(head)
	_, _ = deflater.Write(body)
	_ = deflater.Close()
	// Deflate has no checksum, and most damage would only give another tree.
	return bytes.Clone(binary.BigEndian.AppendUint32(out.Bytes(), crc32.ChecksumIEEE(out.Bytes())))
}

// maxInflated is far above a router with a million routes.
const maxInflated = 1 << 30

// Unmarshal reads what Marshal wrote, in this release or another.
func Unmarshal(data []byte) (*tree.Node, error) {
	if len(data) == 0 {
		return nil, nil
	}
	end := len(data) - crc32.Size
	if end < 0 || crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) {
		return nil, errors.New("the tree is damaged: its checksum is wrong")
	}
	inflater, _ := inflaters.Get().(interface {
		io.Reader
		flate.Resetter
	})
	defer inflaters.Put(inflater)
	_ = inflater.Reset(bytes.NewReader(data[:end]), nil) // It only sets fields.
	inflated, err := io.ReadAll(io.LimitReader(inflater, maxInflated))
	if err != nil {
		return nil, err
	}
	r, v := varints.NewReader(inflated), &vocabulary{}
	for count := r.Uvarint(); count > 0 && r.Err() == nil; count-- {
		v.texts = append(v.texts, string(r.Bytes()))
	}
	if r.Err() != nil {
		return nil, r.Err()
	}
	return Decoder{Names: v, Words: v}.Whole(r.Rest())
}
