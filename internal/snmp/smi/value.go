package smi

import (
	"fmt"
	"strconv"
)

// Type is a value's BER tag, which is also its tag in a .snmprec file.
type Type uint8

// The types of RFC 2578. Absent marks a cell that the agent did not serve.
const (
	Absent      Type = 0
	Integer     Type = 2
	OctetString Type = 4
	Null        Type = 5
	ObjectID    Type = 6
	IPAddress   Type = 64
	Counter32   Type = 65
	Gauge32     Type = 66
	TimeTicks   Type = 67
	Opaque      Type = 68
	Counter64   Type = 70
)

var typeNames = map[Type]string{
	Absent: "nothing", Integer: "INTEGER", OctetString: "OCTET STRING", Null: "NULL",
	ObjectID: "OBJECT IDENTIFIER", IPAddress: "IpAddress", Counter32: "Counter32", Gauge32: "Gauge32",
	TimeTicks: "TimeTicks", Opaque: "Opaque", Counter64: "Counter64",
}

func (t Type) String() string {
	if name, ok := typeNames[t]; ok {
		return name
	}
	return fmt.Sprintf("type %d", uint8(t))
}

// IsNumber reports whether t is one of the integer types.
func (t Type) IsNumber() bool {
	return t == Integer || t == Counter32 || t == Gauge32 || t == TimeTicks || t == Counter64
}

// IsOctets reports whether t is a string of bytes, as addresses are.
func (t Type) IsOctets() bool { return t == OctetString || t == IPAddress }

// Value is an SNMP value.
type Value struct {
	Type Type
	// Number holds the integer types; an Integer is in two's complement.
	Number uint64
	// Bytes holds the other types; an ObjectID is a packed OID.
	Bytes string
}

// Negative reports whether v is an INTEGER below zero.
func (v Value) Negative() bool { return v.Type == Integer && int64(v.Number) < 0 }

// String describes v in a message. The result is printable ASCII.
func (v Value) String() string {
	switch {
	case v.Negative():
		return fmt.Sprintf("%s %d", v.Type, int64(v.Number))
	case v.Type.IsNumber():
		return v.Type.String() + " " + strconv.FormatUint(v.Number, 10)
	case v.Type == ObjectID:
		return v.Type.String() + " " + OID(v.Bytes).String()
	case v.Type == Absent || v.Type == Null:
		return v.Type.String()
	case IsPrintable(v.Bytes):
		return fmt.Sprintf("%s %.40q", v.Type, v.Bytes)
	default:
		return fmt.Sprintf("%s 0x%.20x", v.Type, v.Bytes)
	}
}

// IsPrintable reports whether every byte is printable ASCII.
func IsPrintable(octets string) bool {
	for i := range len(octets) {
		if octets[i] < ' ' || octets[i] > '~' {
			return false
		}
	}
	return true
}

// Varbind is an object instance and its value.
type Varbind struct {
	OID   OID
	Value Value
}
