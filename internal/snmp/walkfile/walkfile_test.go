package walkfile_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/walkfile"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func parse(text string) (*walkfile.Walk, error) {
	return walkfile.Parse(strings.NewReader(text), walkfile.Limits{})
}

func zipped(t *testing.T, text string) string {
	t.Helper()
	var buf bytes.Buffer
	w := gzip.NewWriter(&buf)
	if _, err := w.Write([]byte(text)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return buf.String()
}

// asSaved returns a walk in the ways that people save one. records holds its
// varbinds, each with its line end.
func asSaved(t *testing.T, records []string) map[string]string {
	t.Helper()
	text := strings.Join(records, "")
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy, text string) string {
		encoded, err := unicode.UTF16(order, bom).NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	const prompt, mark = "noc@jump:~$ snmpbulkwalk -v2c -c x -On r1 .1.3 | tee r1.txt\n", "\xef\xbb\xbf"
	shuffled, half, crlf := slices.Clone(records), len(records)/2, strings.ReplaceAll(text, "\n", "\r\n")
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	first, second := strings.Join(records[:half], ""), strings.Join(records[half:], "")
	return map[string]string{
		"CRLF": crlf, "BOM": mark + text, "gzip": zipped(t, text), "blank lines": "\n" + strings.Join(records, "\n") + "\n\n",
		"UTF-16 from PowerShell": utf16(unicode.LittleEndian, unicode.UseBOM, crlf),
		"UTF-16BE":               utf16(unicode.BigEndian, unicode.UseBOM, text),
		"UTF-16 without a BOM":   utf16(unicode.LittleEndian, unicode.IgnoreBOM, text),
		"prompts":                prompt + first + prompt + second + "noc@jump:~$ \n",
		"shuffled":               strings.Join(shuffled, ""),
		"joined with overlap":    mark + second + mark + strings.ReplaceAll(first, "\n", "\r\n") + second,
		"exceptions": first + ".1.3.6.1.2.1.157.9 = No Such Object available on this agent at this OID\n" + second +
			".1.3.6.1.2.1.1.5.0 = No more variables left in this MIB View (It is past the end of the MIB tree)\nEnd of MIB\n",
	}
}

func TestSnmprecAsSaved(t *testing.T) {
	clean := testrig.Section5(t)
	want := testrig.Varbinds(t, clean)
	forms := asSaved(t, slices.Collect(strings.Lines(clean)))
	forms["CR"] = strings.ReplaceAll(clean, "\n", "\r")
	for name, text := range forms {
		t.Run(name, func(t *testing.T) {
			if diff := cmp.Diff(want, testrig.Varbinds(t, text)); diff != "" {
				t.Error(diff)
			}
		})
	}
	if written := testrig.Snmprec(want); !slices.Equal(testrig.Varbinds(t, written), want) {
		t.Error("a written walk does not read back")
	}
}

func TestValueForms(t *testing.T) {
	const bzipped = "BZh91AY&SY\xd5\xaa\xe1\xc5\x00\x00\x05\xd8\x80\x00\x10\x00\x01\x7f\x00\x00\x04\x20\x00\x21\x2a"
	for line, want := range map[string]smi.Value{
		`1.3.6.1.9|4|a|b `:                                                {Type: smi.OctetString, Bytes: "a|b "},
		`1.3.6.1.9|4e|a\x00\n\\\'é`:                                       {Type: smi.OctetString, Bytes: "a\x00\n\\'é"},
		`1.3.6.1.9|64|10.0.0.1`:                                           {Type: smi.IPAddress, Bytes: "\x0a\x00\x00\x01"},
		`1.3.6.1.9|64|ABCD`:                                               {Type: smi.IPAddress, Bytes: "ABCD"},
		`1.3.6.1.9|2|-1`:                                                  {Type: smi.Integer, Number: 1<<64 - 1},
		`1.3.6.1.9|70|18446744073709551615`:                               {Type: smi.Counter64, Number: 1<<64 - 1},
		`iso.3.6.1.9 = Network Address: 0A:00:00:01`:                      {Type: smi.IPAddress, Bytes: "\x0a\x00\x00\x01"},
		`.1.3.6.1.9 = Wrong Type (should be INTEGER): Gauge32: 7`:         {Type: smi.Gauge32, Number: 7},
		`DISMAN-EVENT-MIB::sysUpTimeInstance = Timeticks: (9) 0:00:00.09`: {Type: smi.TimeTicks, Number: 9},
		`SNMPv2-MIB::sysUpTime.0 = Timeticks: 2 days, 0:00:01.02`:         {Type: smi.TimeTicks, Number: 17280102},
		`RFC1213-MIB::ifOperStatus.1 = INTEGER: down(2)`:                  {Type: smi.Integer, Number: 2},
	} {
		if got := testrig.Varbinds(t, line+"\n"); len(got) != 1 || got[0].Value != want {
			t.Errorf("%s gave %v, want %v", line, got, want)
		}
	}
	if _, err := parse(bzipped); err == nil || !strings.Contains(err.Error(), "cut off") {
		t.Errorf("half a bzip2 file gave %v", err)
	}
}

func TestBadLinesAreNamed(t *testing.T) {
	const good = "1.3.6.1.2.1.1.5.0|4|r1\n"
	for bad, want := range map[string]string{
		"1.3.6.1.9|2|x\n":                       `line 2: skipped: "x" is not a valid INTEGER`,
		"1.3.6.1.9|66|4294967296\n":             "line 2: skipped",
		"1.3.6.1.9|4x|abc\n":                    "line 2: skipped",
		"1.3.6.1.9|2:numeric|rate=1\n":          "variation modules",
		"1.3.6.1.99999999999|2|1\n":             "not an OID",
		"1.3.6.1.9|6":                           "line 2: skipped: expected OID|TAG|VALUE; the line may be cut off",
		"1.3.6.1.2.1.157.1.":                    "line 2: skipped: not a whole varbind",
		`.1.3.6.1.9 = STRING: "abc`:             "no closing quote",
		".1.3.6.1.9 = Timeticks: (12":           "cut off",
		".1.3.6.1.9 = Hex-STRING: C0 0":         "not hex",
		".1.3.6.1.2.1.1.3.0 = Timeti":           "line 2: skipped",
		"Timeout: No Response from 192.0.2.1\n": "line 2: snmpwalk failed here",
	} {
		walk, err := parse(good + bad)
		if err != nil {
			t.Fatal(err)
		}
		if warnings := strings.Join(walk.Warnings, "\n"); !strings.Contains(warnings, want) || len(walk.Varbinds) != 1 {
			t.Errorf("%q gave %d varbinds and %q, want %q", bad, len(walk.Varbinds), warnings, want)
		}
	}
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"1.3.6.1.9|67|123":                                      "line 1: the last line has no line end, so the file may be cut off",
		"1.3.6.1.9|2|1\n1.3.6.1.9|2|2\n":                        "1 OIDs appear again with another value",
		"1.3.6.1.9|2|1\n" + strings.Repeat("1.3.6|2|x\n", 1000): "980 more lines were skipped",
	} {
		walk, err := parse(text)
		if err != nil || len(walk.Warnings) == 0 || len(walk.Warnings) > 21 || !strings.Contains(walk.Warnings[len(walk.Warnings)-1], want) {
			t.Errorf("%.40q gave %v, %v", text, walk, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	line := "1.3.6.1.9|4|" + strings.Repeat("x", 100) + "\n"
	for name, c := range map[string]struct {
		text   string
		limits walkfile.Limits
		want   string
	}{
		"empty":          {want: "no varbinds"},
		"not a walk":     {text: `{"a": 1}`, want: "no varbinds"},
		"only a failure": {text: "Timeout: No Response from r1\n", want: "snmpwalk failed"},
		"xz":             {text: "\xfd7zXZ\x00...", want: "xz file"},
		"cut gzip":       {text: zipped(t, testrig.Section5(t))[:900], want: "cut off"},
		"a gzip bomb":    {zipped(t, strings.Repeat(line, 10_000)), walkfile.Limits{Bytes: 50_000}, "larger than 50000 bytes"},
		"a small limit":  {line, walkfile.Limits{Bytes: 50}, "larger than 50 bytes"},
		"a long line":    {line + line, walkfile.Limits{LineBytes: 50}, "line 1 is longer than 50 bytes"},
		"a long value":   {`.1.3.6 = STRING: "` + strings.Repeat("x\n", 50), walkfile.Limits{LineBytes: 50}, "line 1 is longer"},
	} {
		if _, err := walkfile.Parse(strings.NewReader(c.text), c.limits); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"1.3.6.1.2.1.1.3.0|67|1\n1.3.6.1.9|4e|\\x41\n", ".1.3.6.1.9 = Hex-STRING: C0 00 \n02 01 \n", "iso.3.6.1.9 = STRING: \"a\nb\"\n",
		"PIM-STD-MIB::pimSGUpTime.ipv4.\"232.0.0.1\".\"ABCD\" = 1:2:03:04.05\n", "pimNeighborUpTime[7][ipv6z][\"fe:80%3\"] 5\n",
		".iso.org.dod.internet.mgmt.mib-2.system.sysDescr.0 = STRING: a\n", "\xff\xfe1\x00.\x00",
		"u@r> show snmp mib walk 1\nsysName.0\nipMRouteEnable.0 = 1\n---(more)---\r \rigmpInterfaceQuerierUpTime.5 = 2\npimInterfaceDR.5.1 = c0 00 02 01\n",
		"1/2/2026 1:00:00 (5 ms) : 1.3.6.1.2.1.1.1.0 = \"a\nb\" [ASN_OCTET_STR]\n", "OID=.1.3.6.1.9, Type=Counter64, Value=0x1F\nTotal: 1\n",
		"system.sysName.0 \"41 0A   [A\n]\"\n",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		walk, err := walkfile.Parse(strings.NewReader(text), walkfile.Limits{Bytes: 1 << 20})
		if err != nil {
			return
		}
		// What was read must survive being written. .snmprec needs three arcs to be told from prose.
		want := slices.DeleteFunc(walk.Varbinds, func(vb smi.Varbind) bool { return len(vb.OID.Arcs(nil)) < 3 })
		if again, err := parse(testrig.Snmprec(want)); len(want) > 0 && (err != nil || !slices.Equal(again.Varbinds, want)) {
			t.Errorf("%v was written and read back as %v, %v", want, again, err)
		}
	})
}
