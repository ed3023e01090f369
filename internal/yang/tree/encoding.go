package tree

import (
	"encoding/binary"
	"math/bits"
)

// A node's leaves are one string: for each, in slot order, its slot, kind,
// length and payload. Numbers are big-endian without leading zeros. Comparing
// two such strings therefore orders numbers and addresses by value, and names
// by length first, which puts Gi0/2 before Gi0/10.

func (k Kind) isNumeric() bool { return k == Number || k == Bool || k == Decimal }

func appendLeaf(dst []byte, slot int, v Value) []byte {
	dst = append(dst, byte(slot), byte(v.kind))
	if !v.kind.isNumeric() {
		return append(binary.AppendUvarint(dst, uint64(len(v.data))), v.data...)
	}
	size := (bits.Len64(v.number) + 7) / 8
	dst = append(dst, byte(size))
	for shift := (size - 1) * 8; shift >= 0; shift -= 8 {
		dst = append(dst, byte(v.number>>shift))
	}
	return dst
}

// payloadAt returns the bounds of the first leaf's payload.
func payloadAt(encoded string) (start, end int) {
	size, at := 0, 2
	for shift := 0; ; shift += 7 {
		octet := encoded[at]
		at++
		size |= int(octet&0x7f) << shift
		if octet < 0x80 {
			return at, at + size
		}
	}
}

// cutEncoded splits off the first leaf without decoding it. Its first byte is its slot.
func cutEncoded(encoded string) (leaf, rest string) {
	_, end := payloadAt(encoded)
	return encoded[:end], encoded[end:]
}

func cutLeaf(encoded string) (slot int, v Value, rest string) {
	start, end := payloadAt(encoded)
	v.kind = Kind(encoded[1])
	if v.kind.isNumeric() {
		for i := start; i < end; i++ {
			v.number = v.number<<8 | uint64(encoded[i])
		}
	} else {
		v.data = encoded[start:end]
	}
	return int(encoded[0]), v, encoded[end:]
}

func appendKeys(dst []byte, keys []Value) []byte {
	for slot, key := range keys {
		dst = appendLeaf(dst, slot, key)
	}
	return dst
}
