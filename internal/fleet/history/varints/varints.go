// Package varints reads stored records field by field, with one check for errors at the end.
package varints

import (
	"encoding/binary"
	"errors"
)

var errShort = errors.New("a record ends too soon")

// Reader gives zeros from its first error on.
type Reader struct {
	rest []byte
	err  error
}

// NewReader does not copy data.
func NewReader(data []byte) *Reader { return &Reader{rest: data} }

// Err returns the first error.
func (r *Reader) Err() error { return r.err }

// Fail ends the reading, unless err is nil.
func (r *Reader) Fail(err error) {
	if err != nil && r.err == nil {
		r.rest, r.err = nil, err
	}
}

// Uvarint reads what binary.AppendUvarint wrote.
func (r *Reader) Uvarint() uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.Fail(errShort)
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// Varint reads what binary.AppendVarint wrote.
func (r *Reader) Varint() int64 {
	n := r.Uvarint()
	return int64(n>>1) ^ -int64(n&1)
}

// Bytes reads what AppendBytes wrote.
func (r *Reader) Bytes() []byte {
	length := r.Uvarint()
	if length > uint64(len(r.rest)) {
		r.Fail(errShort)
		return nil
	}
	data := r.rest[:length]
	r.rest = r.rest[length:]
	return data
}

// Rest returns what has not been read.
func (r *Reader) Rest() []byte { return r.rest }

// AppendBytes writes a length and then the data.
func AppendBytes(dst, data []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(data))), data...)
}
