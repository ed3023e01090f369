package mibdb

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func indexOf(t testing.TB, module, entry string) []*Object {
	t.Helper()
	object, err := Find(module, entry)
	if err != nil {
		t.Fatal(err)
	}
	return object.Index
}

func TestDecodeIndex(t *testing.T) {
	const fe80 = "254.128.0.0.0.0.0.0.0.0.0.0.0.0.0.1"
	for _, c := range []struct {
		name, module, entry, index string
		form                       IndexForm
		last                       string
	}{
		{"IPv4", "PIM-STD-MIB", "pimNeighborEntry", "7.1.4.192.0.2.255", StandardIndex, "c00002ff"},
		{"a zone", "PIM-STD-MIB", "pimNeighborEntry", "7.4.20." + fe80 + ".0.0.0.7", StandardIndex, "fe80000000000000000000000000000100000007"},
		{"no length", "PIM-STD-MIB", "pimNeighborEntry", "7.1.10.0.0.1", BareIndex, "0a000001"},
		{"no length, IPv6", "PIM-STD-MIB", "pimNeighborEntry", "7.2." + fe80, BareIndex, "fe800000000000000000000000000001"},
		{"no lengths, two addresses", "PIM-STD-MIB", "pimSGEntry", "1.232.0.0.1.10.0.0.1", BareIndex, "0a000001"},
		{"cut short", "PIM-STD-MIB", "pimNeighborEntry", "7.1.4.192.0.2", DoubtfulIndex, "04c00002"},
		{"three bytes", "PIM-STD-MIB", "pimNeighborEntry", "7.1.3.192.0.2", DoubtfulIndex, "03c00002"},
		{"too long", "PIM-STD-MIB", "pimNeighborEntry", "7.1.4.192.0.2.1.9", BadIndex, ""},
		{"not a byte", "PIM-STD-MIB", "pimNeighborEntry", "7.1.4.192.0.2.256", BadIndex, ""},
		{"IPv6 typed as IPv4", "PIM-STD-MIB", "pimNeighborEntry", "7.1.16." + fe80, BadIndex, ""},
		{"a DNS name", "PIM-STD-MIB", "pimNeighborEntry", "7.16.1.97", BadIndex, ""},
		{"no RP", "PIM-STD-MIB", "pimGroupMappingEntry", "3.1.4.232.0.0.0.8.0.0", StandardIndex, ""},
		{"no RP, four zeros", "PIM-STD-MIB", "pimGroupMappingEntry", "3.1.4.232.0.0.0.8.0.4.0.0.0.0", StandardIndex, "00000000"},
		{"no RP, no lengths", "PIM-STD-MIB", "pimGroupMappingEntry", "3.1.232.0.0.0.8.0", BareIndex, ""},
		{"IpAddress", "PIM-MIB", "pimNeighborEntry", "192.0.2.1", StandardIndex, "c0000201"},
	} {
		t.Run(c.name, func(t *testing.T) {
			parts := indexOf(t, c.module, c.entry)
			values := make([]smi.Value, len(parts))
			form := DecodeIndex(smi.MustOID(c.index), parts, values)
			if last := fmt.Sprintf("%x", values[len(values)-1].Bytes); form != c.form || form != BadIndex && last != c.last {
				t.Errorf("got form %d and %s, want %d and %s", form, last, c.form, c.last)
			}
		})
	}
}

func FuzzDecodeIndex(f *testing.F) {
	f.Add("7.1.4.192.0.2.1", uint8(0))
	f.Add("2.1.4.239.0.0.0.16.1.4.198.18.0.1", uint8(1))
	f.Add("1.4.239.1.1.1.32.0.0.0.5.1.4.239.1.1.1", uint8(2))
	shapes := [][]*Object{
		indexOf(f, "PIM-STD-MIB", "pimNeighborEntry"), indexOf(f, "PIM-STD-MIB", "pimGroupMappingEntry"),
		indexOf(f, "IPMCAST-MIB", "ipMcastRouteNextHopEntry"), indexOf(f, "IPV6-MLD-MIB", "mldCacheEntry"),
	}
	f.Fuzz(func(t *testing.T, text string, shape uint8) {
		index, err := smi.ParseOID(text)
		if err != nil {
			return
		}
		parts := shapes[int(shape)%len(shapes)]
		values := make([]smi.Value, len(parts))
		if DecodeIndex(index, parts, values) != StandardIndex || parts[0].Module == "IPV6-MLD-MIB" {
			return
		}
		var again smi.OID
		for _, v := range values {
			if v.Type.IsNumber() {
				again = again.Append(uint32(v.Number))
			} else {
				again = again.Append(uint32(len(v.Bytes))).AppendBytes([]byte(v.Bytes))
			}
		}
		if again != index {
			t.Errorf("%s decoded to what encodes as %s", index, again)
		}
	})
}

// net-snmp parses the MIBs apart from our generator.
func TestOIDsAgreeWithNetSNMP(t *testing.T) {
	args := []string{"-M", testenv.MIBDir(t), "-m", "", "-On"}
	var want []string
	for _, r := range records {
		// net-snmp would need HUAWEI-MIB, which the reference files lack.
		if r.syntax != 0 && !strings.HasPrefix(r.module, "HUAWEI") {
			args, want = append(args, r.module+"::"+r.name), append(want, "."+r.oid)
		}
	}
	out, err := exec.CommandContext(t.Context(), testenv.Program(t, "snmptranslate"), args...).Output()
	got := strings.Fields(string(out))
	if err != nil || len(got) != len(want) {
		t.Fatalf("snmptranslate gave %d of %d OIDs: %v", len(got), len(want), err)
	}
	for i := range want {
		if got[i] != want[i] {
			t.Errorf("%s is %s, not %s", args[5+i], got[i], want[i])
		}
	}
}
