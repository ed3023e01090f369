package smi

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestPackedOIDsKeepSNMPOrderAndSubtrees(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	edges := []uint32{0, 1, 127, 128, 251, 252, 255, 256, 65535, 65536, 1 << 24, 1 << 31, 1<<32 - 1}
	pick := func() []uint32 {
		arcs := make([]uint32, 1+random.IntN(3))
		for i := range arcs {
			arcs[i] = edges[random.IntN(len(edges))]
		}
		return arcs
	}
	for range 5000 {
		a, b := pick(), pick()
		x, y := OID("").Append(a...), OID("").Append(b...)
		if cmp.Compare(x, y) != slices.Compare(a, b) {
			t.Fatalf("%v and %v sort wrongly", a, b)
		}
		if _, under := x.Under(y); under != (len(b) <= len(a) && slices.Equal(a[:len(b)], b)) {
			t.Fatalf("%v under %v: %v", a, b, under)
		}
		if parsed, err := ParseOID(x.String()); err != nil || !slices.Equal(parsed.Arcs(nil), a) {
			t.Fatalf("%v came back as %v, %v", a, parsed.Arcs(nil), err)
		}
	}
}

func TestParseOIDRefuses(t *testing.T) {
	for _, text := range []string{"", ".", "1..3", "1.3.", "1.x", "1.-3", "1.4294967296", "1.99999999999999999999999"} {
		if _, err := ParseOID(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestRowsAcrossBlocks(t *testing.T) {
	cells := func(i int) []Value {
		// The numbers lie on both sides of each power of two.
		return []Value{{Type: Counter64, Number: 1<<(i/2%65) - uint64(i%2)}, {Type: OctetString, Bytes: strings.Repeat("x", i%300)}, {}}
	}
	var builder RowsBuilder
	for i := range 2*blockRows + 1 {
		builder.Add(OID("").Append(uint32(i)), cells(i))
	}
	rows := builder.Rows()
	if rows.Len() != 2*blockRows+1 {
		t.Fatalf("%d rows", rows.Len())
	}
	for i := range rows.Len() {
		got := []Value{rows.Value(i, 0), rows.Value(i, 1), rows.Value(i, 2)}
		if rows.Index(i) != OID("").Append(uint32(i)) || !slices.Equal(got, cells(i)) {
			t.Fatalf("row %d is %s %v", i, rows.Index(i), got)
		}
	}
}
