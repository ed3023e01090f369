package multicast

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"testing"
)

// tableOf reads ranges such as "239.0.0.0/8 10.0.0.1 bootstrap asm priority=1", and "mask=30".
func tableOf(lines string) *RPTable {
	table := &RPTable{ranges: map[netip.Prefix][]Range{}}
	for line := range strings.SplitSeq(lines, ";") {
		words, settings := strings.Fields(line), map[string]Optional[uint64]{}
		for _, word := range words {
			if name, text, found := strings.Cut(word, "="); found {
				n, _ := strconv.ParseUint(text, 10, 64)
				settings[name] = Optional[uint64]{n, true}
			}
		}
		if len(words) < 4 {
			table.hashMask = settings["mask"]
			continue
		}
		truth := func(name string) Optional[bool] {
			return Optional[bool]{settings[name].Value == 1, settings[name].Known}
		}
		rp, _ := netip.ParseAddr(words[1])
		table.add(Range{
			Groups: netip.MustParsePrefix(words[0]), RP: rp, Origin: Origin(strings.TrimSuffix(words[2], "?")), Mode: Mode("pim-" + words[3]),
			Precedence: settings["precedence"], Priority: settings["priority"], Override: truth("override"), Active: truth("active"), ofGroup: truth("named").Value,
		})
	}
	return table
}

func TestLookupTakesEachStep(t *testing.T) {
	const (
		one, two = "239.0.0.0/8 10.0.0.1 ", "; 239.0.0.0/8 10.0.0.2 "
		tied     = one + "bootstrap asm priority=5" + two + "bootstrap asm priority=5"
		both     = "[10.0.0.1 10.0.0.2]"
		embedded = "ff7e:340:2001:db8:beef:feed::1234"
	)
	for _, c := range []struct{ name, ranges, group, want string }{
		{"embedded", "ff00::/8 2001:db8::9 static asm", embedded, "pim-asm 2001:db8:beef:feed::3"},
		{"embedded, with a short prefix", "", "ff7e:220:2001:db8:dead::1", "pim-asm 2001:db8::2"},
		{"embedded, with its row", "ff00::/8 2001:db8::9 static asm precedence=1 override=1; ff70::/12 - embedded-rp asm precedence=2", embedded, "pim-asm 2001:db8:beef:feed::3"},
		{"embedded RP is off", "ff00::/8 2001:db8::9 static asm precedence=1", embedded, "pim-asm 2001:db8::9"},
		{"embedded, with too long a prefix", "", "ff7e:141:2001:db8::1", "[]"},
		{"embedded, but link-local", "", "ff7e:140:fe80::1", "[]"},
		{"SSM before a longer override", "232.0.0.0/8 - x ssm; 232.1.0.0/16 10.0.0.1 static asm override=1", "232.1.1.1", "pim-ssm []"},
		{"SSM in every scope", "ff30::/32 - x ssm; ff3e::/16 2001:db8::9 static asm", "ff3e::8000:1", "pim-ssm []"},
		{"SSM in one scope", "ff35::/32 - x ssm; ff00::/8 2001:db8::9 static asm", "ff3e::8000:1", "pim-asm 2001:db8::9"},
		{"scope 0 does not widen the prefix", "ff30::/32 - x ssm", "ff3e:30:2001:db8::1", "[]"},
		{"dense", "239.0.0.0/8 - other dm; 239.1.0.0/16 10.0.0.1 static asm", "239.1.1.1", "pim-dm []"},
		{"the group's own row", one + "static asm override=1; 239.1.1.1/32 10.0.0.2 ? asm named=1", "239.1.1.1", "pim-asm 10.0.0.2"},
		{"two rows of the group", "239.1.1.1/32 10.0.0.1 static asm named=1; 239.1.1.1/32 10.0.0.2 auto-rp asm named=1", "239.1.1.1", "pim-asm " + both},
		{"the active RP", one + "static asm active=1" + two + "bootstrap asm priority=0 active=0", "239.1.1.1", "pim-asm 10.0.0.1"},
		{"a longer range that is not active", one + "static asm active=1; 239.1.0.0/16 10.0.0.2 auto-rp asm active=0", "239.1.1.1", "pim-asm 10.0.0.1"},
		{"override", one + "static asm override=1; 239.1.0.0/16 10.0.0.2 bootstrap bidir", "239.1.1.1", "pim-asm 10.0.0.1"},
		{"longest", one + "bootstrap asm precedence=1; 239.1.0.0/16 10.0.0.2 static asm precedence=9", "239.1.1.1", "pim-asm 10.0.0.2"},
		{"precedence", one + "static asm precedence=1" + two + "bootstrap bidir precedence=2", "239.1.1.1", "pim-asm 10.0.0.1"},
		{"BIDIR", one + "static bidir precedence=1" + two + "bootstrap asm precedence=1", "239.1.1.1", "pim-bidir 10.0.0.1"},
		{"dynamic", one + "auto-rp asm" + two + "static asm override=0", "239.1.1.1", "pim-asm 10.0.0.1"},
		{"a static RP that may override", one + "auto-rp bidir" + two + "static asm", "239.1.1.1", both},
		{"BSR", one + "bootstrap asm" + two + "auto-rp asm", "239.1.1.1", "pim-asm 10.0.0.1"},
		{"priority", one + "bootstrap asm priority=1" + two + "bootstrap asm priority=2; mask=30", "239.1.1.5", "pim-asm 10.0.0.1"},
		{"hash", tied + "; mask=30", "239.1.1.1", "pim-asm 10.0.0.1"},
		{"hash, in the next block", tied + "; mask=30", "239.1.1.5", "pim-asm 10.0.0.2"},
		{"hash, with one block", tied + "; mask=0", "239.1.1.5", "pim-asm 10.0.0.1"},
		{"no mask", tied, "239.1.1.1", "pim-asm " + both},
		{"a mask that is too long", tied + "; mask=126", "239.1.1.1", "pim-asm " + both},
		{"no priorities", one + "bootstrap asm" + two + "bootstrap asm; mask=30", "239.1.1.1", "pim-asm " + both},
		{"no hash in BIDIR", strings.ReplaceAll(tied, "asm", "bidir") + "; mask=30", "239.1.1.1", "pim-bidir 10.0.0.2"},
		{"highest address", one + "auto-rp asm" + two + "auto-rp asm; mask=30", "239.1.1.1", "pim-asm 10.0.0.2"},
		{"no origin", one + "? asm" + two + "auto-rp asm", "239.1.1.1", "pim-asm " + both},
	} {
		choice := tableOf(c.ranges).Lookup(netip.MustParseAddr(c.group))
		got := fmt.Sprint(choice.Mode, " ", choice.RPs)
		if choice.RP.IsValid() {
			got = fmt.Sprint(choice.Mode, " ", choice.RP)
		}
		if got = strings.TrimSpace(got); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

// The values were worked out from the RFC's formula with unbounded integers.
func TestHashValues(t *testing.T) {
	for _, c := range []struct {
		group, rp string
		mask      int
		want      uint32
	}{
		{"239.1.1.1", "10.0.0.1", 30, 1679372561},
		{"239.1.1.1", "10.0.0.1", 32, 239626324},
		{"239.1.1.1", "192.0.2.9", 0, 1350577833},
		{"ff0e::1234:5679", "2001:db8::1", 126, 1135062785},
		{"ff05:1:2:3:4:5:6:7", "2001:db8:a:b:c:d:e:f", 64, 1506119987},
	} {
		if got := rpHash(netip.MustParseAddr(c.group), c.mask, netip.MustParseAddr(c.rp)); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

// Addresses that differ only in their top bit hash alike.
func TestEqualHashesGoToTheHighestAddress(t *testing.T) {
	table := tableOf("239.0.0.0/8 10.0.0.1 bootstrap asm priority=1; 239.0.0.0/8 138.0.0.1 bootstrap asm priority=1; mask=30")
	if got := table.Lookup(netip.MustParseAddr("239.1.1.1")).RP.String(); got != "138.0.0.1" {
		t.Errorf("got %s", got)
	}
}
