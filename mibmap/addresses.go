package mibmap

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"net/netip"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var (
	errAddressLength = errors.New("not an address of 4, 8, 16 or 20 bytes")
	errMask          = errors.New("not a valid mask or prefix length")
	errNotHost       = errors.New("the route is for a prefix, which RFC 9128 cannot express")
)

const zoneBytes = 4

// withoutZone drops the zone of an ipv4z or ipv6z address: the interface carries the scope.
func withoutZone(octets string) string {
	if n := len(octets); n == 4+zoneBytes || n == 16+zoneBytes {
		return octets[:n-zoneBytes]
	}
	return octets
}

func toAddress(v smi.Value) (tree.Value, error) {
	octets := withoutZone(v.Bytes)
	switch {
	case isZero(v):
		return tree.Value{}, nil
	case len(octets) != 4 && len(octets) != 16:
		return tree.Value{}, errAddressLength
	}
	return tree.RawAddressValue(octets), nil
}

func familyOf(addr netip.Addr) schema.Families {
	if addr.Is4() {
		return schema.IPv4
	}
	return schema.IPv6
}

var address = single("without its zone; empty or zero is left out", func(_ *row, v smi.Value) (tree.Value, error) {
	return toAddress(v)
})

var addressOrNone = single("without its zone; empty or zero is `none`", func(_ *row, v smi.Value) (tree.Value, error) {
	if isZero(v) {
		return noRP, nil
	}
	return toAddress(v)
})

// prefixLength reads a length, or an IPv4 mask. Some agents reverse a mask's bytes.
func prefixLength(v smi.Value) (int, error) {
	if v.Type.IsNumber() {
		return int(min(v.Number, 255)), nil
	}
	if len(v.Bytes) == 4 {
		mask := binary.BigEndian.Uint32([]byte(v.Bytes))
		for _, candidate := range []uint32{mask, bits.ReverseBytes32(mask)} {
			if ones := bits.LeadingZeros32(^candidate); ones == bits.OnesCount32(candidate) {
				return ones, nil
			}
		}
	}
	return 0, errMask
}

// prefixOf reads an address and, if a second object is named, its length or
// mask. It returns the zero Prefix for a zero address.
func prefixOf(r *row, from []string) (netip.Prefix, error) {
	v, err := toAddress(r.value(from[0]))
	if !v.Exists() {
		return netip.Prefix{}, err
	}
	length := v.Addr().BitLen()
	if len(from) > 1 {
		if length, err = prefixLength(r.value(from[1])); err != nil {
			return netip.Prefix{}, err
		}
	}
	if length == 0 || length > v.Addr().BitLen() {
		return netip.Prefix{}, errMask
	}
	return netip.PrefixFrom(v.Addr(), length), nil
}

var groupPrefix = conversion{"a prefix, with its host bits cleared", func(r *row, from []string) (tree.Value, error) {
	if len(from) > 1 && r.value(from[1]).Type == smi.Absent {
		return tree.Value{}, nil
	}
	prefix, err := prefixOf(r, from)
	switch {
	case !prefix.IsValid():
		return tree.Value{}, err
	case !prefix.Masked().Addr().IsMulticast():
		return tree.Value{}, tree.ErrNotMulticast
	}
	return tree.PrefixValue(prefix), nil
}}

var anySource = tree.EnumValue("*")

// Cisco IOS writes (*,G) as source 0.0.0.0 with an all-ones mask, so the mask
// of a zero address is not looked at.
var (
	hostAddress = conversion{"an address; a shorter prefix is skipped", func(r *row, from []string) (tree.Value, error) {
		prefix, err := prefixOf(r, from)
		if prefix.IsValid() && !prefix.IsSingleIP() {
			err = errNotHost
		}
		if err != nil {
			return tree.Value{}, err
		}
		return toAddress(r.value(from[0]))
	}}
	sourceOrAny = conversion{"zero is `*`, whatever its mask; a shorter prefix is skipped", func(r *row, from []string) (tree.Value, error) {
		if isZero(r.value(from[0])) {
			return anySource, nil
		}
		return hostAddress.convert(r, from)
	}}
)
