package tree

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Kind is the kind of a Value.
type Kind uint8

// The kinds, in the order in which keys sort. Enum precedes Address so that a
// (*,G) route comes before its (S,G) routes.
const (
	None Kind = iota
	Enum
	Identity
	Bool
	Empty
	Number
	Text
	Address
	Prefix
	List
	Decimal
)

// Value is the value of a leaf or leaf-list. The zero Value is absent. Equal
// values are ==.
type Value struct {
	kind   Kind
	number uint64
	// data is text, an address's bytes, or a leaf-list's encoded items.
	data string
}

// NumberValue returns an integer.
func NumberValue(n uint64) Value { return Value{kind: Number, number: n} }

// TextValue returns a string.
func TextValue(text string) Value { return Value{kind: Text, data: text} }

// EnumValue returns an enumeration's label.
func EnumValue(label string) Value { return Value{kind: Enum, data: label} }

// IdentityValue returns an identity, written module:name.
func IdentityValue(qualified string) Value { return Value{kind: Identity, data: qualified} }

// EmptyValue is the one value of the type empty.
func EmptyValue() Value { return Value{kind: Empty} }

// BoolValue returns a boolean.
func BoolValue(b bool) Value {
	if b {
		return Value{kind: Bool, number: 1}
	}
	return Value{kind: Bool}
}

// AddressValue returns an IP address, without its zone.
func AddressValue(addr netip.Addr) Value { return Value{kind: Address, data: string(addr.AsSlice())} }

// RawAddressValue returns the IP address held in 4 or 16 bytes.
func RawAddressValue(octets string) Value { return Value{kind: Address, data: octets} }

// PrefixValue returns an IP prefix in canonical form.
func PrefixValue(prefix netip.Prefix) Value {
	return Value{kind: Prefix, data: string(append(prefix.Masked().Addr().AsSlice(), byte(prefix.Bits())))}
}

// ListValue returns the items of a leaf-list.
func ListValue(items ...Value) Value {
	var encoded []byte
	for _, item := range items {
		encoded = appendLeaf(encoded, 0, item)
	}
	return Value{kind: List, data: string(encoded)}
}

// Kind returns the kind of value.
func (v Value) Kind() Kind { return v.kind }

// Exists reports whether there is a value.
func (v Value) Exists() bool { return v.kind != None }

// Number returns an integer, or 1 for true, or else 0.
func (v Value) Number() uint64 {
	if v.kind == Decimal {
		return 0
	}
	return v.number
}

// True reports whether v is the boolean true.
func (v Value) True() bool { return v.kind == Bool && v.number == 1 }

// Addr returns an IP address, or the zero Addr for any other kind.
func (v Value) Addr() netip.Addr {
	if v.kind != Address {
		return netip.Addr{}
	}
	return addrFrom(v.data)
}

// Prefix returns an IP prefix, or the zero Prefix for any other kind.
func (v Value) Prefix() netip.Prefix {
	if v.kind != Prefix {
		return netip.Prefix{}
	}
	last := len(v.data) - 1
	return netip.PrefixFrom(addrFrom(v.data[:last]), int(v.data[last]))
}

func addrFrom(octets string) netip.Addr {
	var buf [16]byte
	addr, _ := netip.AddrFromSlice(buf[:copy(buf[:], octets)])
	return addr
}

// Items returns the items of a leaf-list.
func (v Value) Items() []Value {
	var items []Value
	for rest := v.data; v.kind == List && rest != ""; {
		var item Value
		_, item, rest = cutLeaf(rest)
		items = append(items, item)
	}
	return items
}

// Contains reports whether a leaf-list has an item.
func (v Value) Contains(wanted Value) bool {
	for rest := v.data; v.kind == List && rest != ""; {
		var item Value
		if _, item, rest = cutLeaf(rest); item == wanted {
			return true
		}
	}
	return false
}

// String returns the canonical text, or "" for an absent value.
func (v Value) String() string {
	switch v.kind {
	case None, Enum, Identity, Text:
		return v.data
	default:
		var buf [48]byte
		return string(v.AppendString(buf[:0]))
	}
}

// Bare is String without an identity's module.
func (v Value) Bare() string {
	if v.kind == Identity {
		return v.data[strings.IndexByte(v.data, ':')+1:]
	}
	return v.String()
}

// AppendString appends what String returns.
func (v Value) AppendString(dst []byte) []byte {
	switch v.kind {
	case Number:
		return strconv.AppendUint(dst, v.number, 10)
	case Decimal:
		return appendDecimal(dst, v.Float())
	case Bool:
		return strconv.AppendBool(dst, v.True())
	case Address:
		return v.Addr().AppendTo(dst)
	case Prefix:
		return v.Prefix().AppendTo(dst)
	case List:
		for i, item := range v.Items() {
			if i > 0 {
				dst = append(dst, ' ')
			}
			dst = append(dst, item.String()...)
		}
		return dst
	default:
		return append(dst, v.data...)
	}
}

// The ways in which a value can fail to fit a leaf.
var (
	ErrRange        = errors.New("out of range")
	ErrFamily       = errors.New("address of the wrong family")
	ErrNotMulticast = errors.New("not a multicast address")
	ErrType         = errors.New("not a value of the leaf's type")
)

// Check reports why a type cannot hold v, or nil if it can.
func Check(t *schema.Type, v Value) error {
	fits := false
	switch v.kind {
	case Number:
		if fits = t.Number; fits && (v.number < t.Min || v.number > t.Max) {
			return ErrRange
		}
	case Decimal:
		if fits = t.Decimal; fits && !(v.Float() >= 0 && v.Float() <= MaxDecimal) {
			return ErrRange
		}
	case Address:
		if fits = t.Address != 0; fits && t.Address&familyOf(len(v.data)) == 0 {
			return ErrFamily
		}
		if t.Multicast && (!v.Addr().IsMulticast() || v.Addr().Is4In6()) {
			return ErrNotMulticast
		}
	case Prefix:
		if fits = t.Prefix != 0; fits && t.Prefix&familyOf(len(v.data)-1) == 0 {
			return ErrFamily
		}
	case Enum:
		fits = t.Enums[v.data]
	case Identity:
		fits = t.Identities[v.data] == v.data
	case Bool:
		fits = t.Bool
	case Empty:
		fits = t.Empty
	case Text:
		fits = t.Text
	case List:
		fits = !slices.ContainsFunc(v.Items(), func(item Value) bool { return Check(t, item) != nil })
	}
	if !fits {
		return ErrType
	}
	return nil
}

func familyOf(addressLength int) schema.Families {
	if addressLength == 4 {
		return schema.IPv4
	}
	return schema.IPv6
}

// ParseValue reads one value of a type from text.
func ParseValue(t *schema.Type, text string) (Value, error) {
	v := guess(t, text)
	if err := Check(t, v); err != nil {
		return Value{}, fmt.Errorf("%.80q is not a valid %s", text, t.Name)
	}
	return v, nil
}

func guess(t *schema.Type, text string) Value {
	switch {
	case t.Enums[text]:
		return EnumValue(text)
	case t.Identities[text] != "":
		return IdentityValue(t.Identities[text])
	case t.Bool && (text == "true" || text == "false"):
		return BoolValue(text == "true")
	case t.Empty && text == "":
		return Value{kind: Empty}
	case t.Number:
		if n, err := strconv.ParseUint(text, 10, 64); err == nil {
			return NumberValue(n)
		}
	case t.Decimal:
		if f, err := strconv.ParseFloat(text, 64); err == nil {
			return DecimalValue(f)
		}
	case t.Address != 0:
		// ParseAddr takes a zone only after an IPv6 address; YANG allows both.
		bare, _, _ := strings.Cut(text, "%")
		if addr, err := netip.ParseAddr(bare); err == nil {
			return AddressValue(addr)
		}
	case t.Prefix != 0:
		if prefix, err := netip.ParsePrefix(text); err == nil {
			return PrefixValue(prefix)
		}
	}
	return TextValue(text)
}
