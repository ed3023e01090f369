// Package smi holds SNMP's data types: OIDs, values and table rows.
package smi

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"
)

// OID is an object identifier, or a part of one such as a row's index.
//
// It is packed so that < and strings.HasPrefix agree with SNMP's order and
// subtrees: a sub-identifier up to maxShortArc is one byte, and a larger one
// is a length byte followed by big-endian bytes.
type OID string

const maxShortArc = 251

var errNotOID = errors.New("want numbers up to 4294967295 separated by dots")

// ParseOID parses dotted decimal text, with or without a leading dot.
func ParseOID(text string) (OID, error) {
	var buf [64]byte
	packed := buf[:0]
	rest := strings.TrimPrefix(text, ".")
	var arc uint64
	digits := 0
	for i := 0; i <= len(rest); i++ {
		switch {
		case i < len(rest) && rest[i] >= '0' && rest[i] <= '9' && arc <= math.MaxUint32:
			arc = arc*10 + uint64(rest[i]-'0')
			digits++
		case (i == len(rest) || rest[i] == '.') && digits > 0 && arc <= math.MaxUint32:
			packed = appendArc(packed, uint32(arc))
			arc, digits = 0, 0
		default:
			return "", fmt.Errorf("%.80q is not an OID: %w", text, errNotOID)
		}
	}
	return OID(packed), nil
}

// MustOID is ParseOID for text that is fixed in the program.
func MustOID(text string) OID {
	oid, err := ParseOID(text)
	if err != nil {
		panic(err)
	}
	return oid
}

func appendArc(packed []byte, arc uint32) []byte {
	if arc <= maxShortArc {
		return append(packed, byte(arc))
	}
	size := (bits.Len32(arc) + 7) / 8
	packed = append(packed, byte(maxShortArc+size))
	for shift := (size - 1) * 8; shift >= 0; shift -= 8 {
		packed = append(packed, byte(arc>>shift))
	}
	return packed
}

// Append returns o followed by arcs.
func (o OID) Append(arcs ...uint32) OID {
	var buf [64]byte
	packed := append(buf[:0], o...)
	for _, arc := range arcs {
		packed = appendArc(packed, arc)
	}
	return OID(packed)
}

// AppendBytes returns o followed by one sub-identifier for each byte.
func (o OID) AppendBytes(octets []byte) OID {
	var buf [64]byte
	packed := append(buf[:0], o...)
	for _, octet := range octets {
		packed = appendArc(packed, uint32(octet))
	}
	return OID(packed)
}

// Cut splits off the first sub-identifier. o must not be empty.
func (o OID) Cut() (arc uint32, rest OID) {
	if o[0] <= maxShortArc {
		return uint32(o[0]), o[1:]
	}
	end := 1 + int(o[0]-maxShortArc)
	for i := 1; i < end; i++ {
		arc = arc<<8 | uint32(o[i])
	}
	return arc, o[end:]
}

// Arcs appends the sub-identifiers to dst.
func (o OID) Arcs(dst []uint32) []uint32 {
	for o != "" {
		var arc uint32
		arc, o = o.Cut()
		dst = append(dst, arc)
	}
	return dst
}

// Under returns what follows prefix, and whether o starts with it.
func (o OID) Under(prefix OID) (OID, bool) {
	rest, ok := strings.CutPrefix(string(o), string(prefix))
	return OID(rest), ok
}

// AppendDotted appends each sub-identifier to dst, after a dot.
func (o OID) AppendDotted(dst []byte) []byte {
	for o != "" {
		var arc uint32
		arc, o = o.Cut()
		dst = strconv.AppendUint(append(dst, '.'), uint64(arc), 10)
	}
	return dst
}

// String returns dotted decimal text with no leading dot.
func (o OID) String() string {
	if o == "" {
		return ""
	}
	var buf [128]byte
	return string(o.AppendDotted(buf[:0])[1:])
}
