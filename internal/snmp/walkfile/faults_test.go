package walkfile_test

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/snmp/walkfile"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
)

func TestMuchDamageIsRefused(t *testing.T) {
	lines := slices.Collect(strings.Lines(testrig.Section5(t)))
	every := func(n int, damage func(string) string) string {
		var text strings.Builder
		for i, line := range lines {
			if i%n == n-1 {
				line = damage(line)
			}
			text.WriteString(line)
		}
		return text.String()
	}
	for name, damage := range map[string]func(string) string{
		"cut":          func(line string) string { return line[:16] + "\n" },
		"junk":         func(string) string { return "~~ junk ~~\n" },
		"another form": func(line string) string { return "Name/OID: ." + strings.ReplaceAll(line, "|", "; ") },
		"bad values":   func(line string) string { name, _, _ := strings.Cut(line, "|"); return name + "|2|x\n" },
	} {
		if _, err := parse(every(4, damage)); !strings.Contains(fmt.Sprint(err), "lines are not understood") {
			t.Errorf("%s in a quarter of the lines gave %v", name, err)
		}
		if _, err := parse(every(50, damage)); err != nil {
			t.Errorf("%s in a few lines gave %v", name, err)
		}
	}
	whole := strings.Join(lines, "")
	if _, err := parse(whole + strings.Repeat("junk\n", len(lines))); !strings.Contains(fmt.Sprint(err), "lines are not understood") {
		t.Errorf("a second half of junk gave %v", err)
	}
	if _, err := parse(strings.Repeat("Authorised use only.\n", 60) + lines[0]); err != nil {
		t.Errorf("a banner gave %v", err)
	}
	const ifName = "1.3.6.1.2.1.31.1.1.1.1."
	if err := translateError(t, whole+ifName+"1|4x|z\n"+ifName+"2|4x|z\n"); !strings.Contains(fmt.Sprint(err), "lines of ifName") {
		t.Errorf("a damaged column gave %v", err)
	}
}

func TestOnlyObjectsInUseGetWarnings(t *testing.T) {
	const start = ".1.3.6.1.2.1.1.3.0 = Timeticks: (100) 0:00:01.00\n"
	long := ".1.3.6.1.2.1.83.1.1.2.1.8.233.252.100.101.198.51.100.101.255.255.255.255 = Counter32: 4\n"
	for rest, want := range map[string]string{
		"1.3.6.1.6.3.12.1.5.0|65|0\n1.3.6.1.6.3.12.1.5.0|4|\n":                              "",
		"1.3.6.1.2.1.1.5.0|4|r1\n1.3.6.1.2.1.1.5.0|4|\n":                                    "",
		".1.3.6.1.2.1.1.9.1.3.1 = STRING: \n   A module for x = y\n       interfaces.\n":    "",
		".1.3.6.1.2.1.2.2.1.6.1 = Hex-STRING: z\n.1.3.6.1.2.1.2.2.1.6.2 = Hex-STRING: z\n":  "",
		"1.3.6.1.2.1.2.2.1.10.1|65|1\n1.3.6.1.2.1.2.2.1.10.1|65|2\n1.3.6.1.4.1.9.9.1|2|x\n": "",
		"1.3.6.1.2.1.1.5.0|4|a\n1.3.6.1.2.1.1.5.0|4|b\n":                                    "1 OIDs appear again",
		"1.3.6.1.2.1.1.5.0|4x|z\n":                                                          "line 2: skipped",
		long + "2\n":                                                                        "line 2: skipped: the line was wrapped",
		"OID=.1.3.6.1.2.1.1.5.0, Type=OctetString, Value=r1\nTotal: 9\n":                    "printed 9 values, but the file has only 1",
		"%Failed to get value of SNMP variable. Timedout.\n":                                "tables after this point are missing",
	} {
		got := strings.Join(testrig.Translate(t, start+rest, mibmap.Options{}).Warnings, "\n")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q gave %q, want %q", rest, got, want)
		}
	}
}

// endless repeats a text, and counts what is taken.
type endless struct {
	text string
	read int
}

func (e *endless) Read(buf []byte) (int, error) {
	for i := range buf {
		buf[i] = e.text[(e.read+i)%len(e.text)]
	}
	e.read += len(buf)
	return len(buf), nil
}

func TestEndlessInputIsRefusedEarly(t *testing.T) {
	for text, want := range map[string]string{"\x00": "longer than", "y\n": "not understood", "\n": "more than 1048576 lines"} {
		input := &endless{text: text}
		if _, err := walkfile.Parse(input, walkfile.Limits{Bytes: 1 << 24}); !strings.Contains(fmt.Sprint(err), want) || input.read > 1<<21 {
			t.Errorf("%q gave %v after %d bytes", text, err, input.read)
		}
	}
	if _, err := walkfile.Parse(&endless{text: "1.3.6|2|1\n"}, walkfile.Limits{}); !strings.Contains(fmt.Sprint(err), "repeats the same") {
		t.Errorf("one line over and over gave %v", err)
	}
	// The size is found before the first line is looked at.
	bomb := zipped(t, strings.Repeat("x", 100)+"\n"+strings.Repeat("\n", 1<<20))
	if _, err := walkfile.Parse(io.MultiReader(strings.NewReader(bomb)), walkfile.Limits{Bytes: 1 << 19, LineBytes: 50}); !strings.Contains(fmt.Sprint(err), "larger than") {
		t.Errorf("a gzip bomb gave %v", err)
	}
}
