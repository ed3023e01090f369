package mibdb

import (
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// IndexForm says how an index had to be read.
type IndexForm uint8

const (
	// StandardIndex follows RFC 2578 section 7.7.
	StandardIndex IndexForm = iota
	// BareIndex has an InetAddress without its length, as some Junos releases write it.
	BareIndex
	// DoubtfulIndex reads as a bare index, but also as a standard one that was cut short.
	DoubtfulIndex
	// BadIndex cannot be read.
	BadIndex
)

// addressLengths gives the lengths that each InetAddressType allows, the usual
// one first. Agents are careless about zones, and pad unknown(0) with zeros.
var addressLengths = [...][]int{0: {0, 4, 16}, 1: {4, 8}, 2: {16, 20}, 3: {8, 4}, 4: {20, 16}}

// DecodeIndex fills values with the index objects.
func DecodeIndex(index smi.OID, parts []*Object, values []smi.Value) IndexForm {
	return decodeParts(index, parts, values, nil)
}

func decodeParts(index smi.OID, parts []*Object, values []smi.Value, lengths []int) IndexForm {
	if len(parts) == 0 {
		if index != "" {
			return BadIndex
		}
		return StandardIndex
	}
	rest := func(after smi.OID) IndexForm { return decodeParts(after, parts[1:], values[1:], lengths) }
	octets := func(from smi.OID, count int) IndexForm {
		taken, after, ok := cutOctets(from, count)
		if !ok {
			return BadIndex
		}
		values[0] = smi.Value{Type: smi.OctetString, Bytes: taken}
		return rest(after)
	}
	syntax := parts[0].Syntax
	switch {
	case index == "" && (syntax.Base != smi.OctetString || len(lengths) == 0 || lengths[0] != 0):
		return BadIndex
	case index == "":
		return max(BareIndex, octets(index, 0)) // No address, and no length to say so.
	case syntax.Base == smi.IPAddress:
		return octets(index, 4)
	case syntax.Base == smi.OctetString && syntax.Min == syntax.Max:
		// Some agents give even a fixed-size string a length.
		if form := octets(index, int(syntax.Max)); form != BadIndex || index[0] != byte(syntax.Max) {
			return form
		}
		return octets(index[1:], int(syntax.Max))
	case syntax.Name == "DisplayString":
		length, after := index.Cut()
		return octets(after, int(length))
	case syntax.Base == smi.OctetString:
		return decodeAddress(index, lengths, octets)
	}
	arc, after := index.Cut()
	values[0] = smi.Value{Type: smi.Gauge32, Number: uint64(arc)}
	if syntax.Name == "InetAddressType" {
		if arc >= uint32(len(addressLengths)) {
			return BadIndex
		}
		lengths = addressLengths[arc]
	}
	return rest(after)
}

func decodeAddress(index smi.OID, lengths []int, octets func(smi.OID, int) IndexForm) IndexForm {
	first, after := index.Cut()
	for _, length := range lengths {
		if first == uint32(length) {
			if form := octets(after, length); form != BadIndex {
				return form
			}
		}
	}
	for _, length := range lengths {
		// Only unknown(0) has no one length that an address without a prefix must have.
		if length != lengths[0] && lengths[0] != 0 {
			break
		}
		if form := octets(index, length); form != BadIndex {
			if length > 0 && (first == uint32(length) || first == uint32(length-1)) {
				return DoubtfulIndex
			}
			return max(form, BareIndex)
		}
	}
	return BadIndex
}

// cutOctets reads count sub-identifiers as bytes.
func cutOctets(index smi.OID, count int) (octets string, rest smi.OID, ok bool) {
	var buf [20]byte
	taken := buf[:0]
	for rest = index; len(taken) < count; {
		if rest == "" {
			return "", "", false
		}
		var arc uint32
		if arc, rest = rest.Cut(); arc > 255 {
			return "", "", false
		}
		taken = append(taken, byte(arc))
	}
	// Small sub-identifiers are packed as themselves, which saves a copy.
	if strings.HasPrefix(string(index), string(taken)) {
		return string(index[:count]), rest, true
	}
	return string(taken), rest, true
}

// MostlyBare reports whether a table's agent leaves lengths out of its indexes.
// Only then is a doubtful index believed.
func MostlyBare(rows *smi.Rows, parts []*Object) bool {
	var counts [BadIndex + 1]int
	values := make([]smi.Value, len(parts))
	for i := range rows.Len() {
		counts[DecodeIndex(rows.Index(i), parts, values)]++
	}
	return counts[BareIndex] > counts[StandardIndex] || counts[StandardIndex] == 0
}
