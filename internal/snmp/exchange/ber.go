package exchange

import (
	"encoding/binary"
	"slices"
)

const (
	tagInteger  = 0x02
	tagOctets   = 0x04
	tagNull     = 0x05
	tagOID      = 0x06
	tagSequence = 0x30
)

// elements steps through BER elements without reading their values. After one
// that is malformed, broken is set and all that follows is empty.
type elements struct {
	rest   []byte
	broken bool
}

func (e *elements) next() (tag byte, body []byte) {
	if len(e.rest) < 2 || e.rest[1] == 0x80 { // RFC 3417 section 8 forbids the indefinite length.
		*e = elements{broken: true}
		return 0, nil
	}
	tag, length, rest := e.rest[0], int64(e.rest[1]), e.rest[2:]
	if length > 0x80 {
		digits := min(int(length-0x80), len(rest))
		if digits < int(length-0x80) {
			*e = elements{broken: true}
			return 0, nil
		}
		length = 0
		for _, digit := range rest[:digits] {
			length = min(length<<8|int64(digit), 1<<32)
		}
		rest = rest[digits:]
	}
	if length > int64(len(rest)) {
		*e = elements{broken: true}
		return 0, nil
	}
	e.rest = rest[length:]
	return tag, rest[:length]
}

func (e *elements) take(want byte) []byte {
	tag, body := e.next()
	if tag != want {
		*e = elements{broken: true}
		return nil
	}
	return body
}

// enter steps into an element, and gives up what follows it.
func (e *elements) enter(want byte) { e.rest = e.take(want) }

func (e *elements) number() (n uint32) {
	for _, digit := range e.take(tagInteger) {
		n = n<<8 | uint32(digit)
	}
	return n
}

func wrap(tag byte, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return append(binary.BigEndian.AppendUint32([]byte{tag, 0x84}, uint32(len(body))), body...)
}
