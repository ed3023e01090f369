// Package codec converts between gosnmp's loosely typed varbinds and our own.
package codec

import (
	"net/netip"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// Decode copies the value out of a varbind. SNMPv2's exceptions become Absent,
// and a value that gosnmp could not decode becomes Null.
func Decode(pdu *gosnmp.SnmpPDU) smi.Value {
	if pdu.Type == gosnmp.NoSuchObject || pdu.Type == gosnmp.NoSuchInstance || pdu.Type == gosnmp.EndOfMibView {
		return smi.Value{}
	}
	t := smi.Type(pdu.Type)
	if pdu.Type == gosnmp.Uinteger32 {
		t = smi.Gauge32
	}
	switch v := pdu.Value.(type) {
	case int:
		return smi.Value{Type: t, Number: uint64(v)}
	case uint:
		return smi.Value{Type: t, Number: uint64(v)}
	case uint32:
		return smi.Value{Type: t, Number: uint64(v)}
	case uint64:
		return smi.Value{Type: t, Number: v}
	case []byte:
		return smi.Value{Type: t, Bytes: string(v)}
	case string:
		if addr, err := netip.ParseAddr(v); t == smi.IPAddress && err == nil {
			return smi.Value{Type: t, Bytes: string(addr.AsSlice())}
		}
		if oid, err := smi.ParseOID(v); t == smi.ObjectID && err == nil {
			return smi.Value{Type: t, Bytes: string(oid)}
		}
	case nil:
		if t == smi.IPAddress {
			return smi.Value{Type: t} // Some agents send an IpAddress of no bytes.
		}
	}
	return smi.Value{Type: smi.Null}
}

// Name returns an OID as gosnmp writes it.
func Name(oid smi.OID) string {
	var buf [160]byte
	return string(oid.AppendDotted(buf[:0]))
}

// Encode returns a varbind for gosnmp to send.
func Encode(vb smi.Varbind) gosnmp.SnmpPDU {
	v := vb.Value
	pdu := gosnmp.SnmpPDU{Name: Name(vb.OID), Type: gosnmp.Asn1BER(v.Type)}
	switch v.Type {
	case smi.Integer:
		pdu.Value = int(int64(v.Number))
		if int64(v.Number) > 1<<31-1 {
			// BER allows it, but gosnmp refuses to send an INTEGER this large.
			pdu.Type, pdu.Value = gosnmp.Gauge32, uint32(v.Number)
		}
	case smi.Counter32, smi.Gauge32, smi.TimeTicks:
		pdu.Value = uint32(v.Number)
	case smi.Counter64:
		pdu.Value = v.Number
	case smi.ObjectID:
		pdu.Value = Name(smi.OID(v.Bytes))
	case smi.OctetString, smi.IPAddress, smi.Opaque:
		pdu.Value = []byte(v.Bytes)
	default:
		pdu.Type = gosnmp.Null
	}
	return pdu
}
