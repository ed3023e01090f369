package table_test

import (
	"encoding/csv"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/cli/table"
)

func TestTextIsAlignedAndHarmless(t *testing.T) {
	var out strings.Builder
	long := strings.Repeat("x", 60)
	err := table.WriteText(&out, []table.Column{{Heading: "NAME"}, {Heading: "UNUSED", Optional: true}, {Heading: "UP", AlignRight: true}, {Heading: "NOTE"}}, []table.Row{
		{Cells: []string{"東京1", "", "3d04h", ""}},
		{Cells: []string{"e\u0301", "", "5s", "a\x1b[2J\n"}, Below: []string{"b\u009b\u202e"}},
		{Cells: []string{long, "", "", "c"}},
	})
	want := "NAME      UP  NOTE\n東京1  3d04h  -\ne\u0301         5s  a\ufffd[2J\ufffd\n    b\ufffd\ufffd\n" + long + "      -  c\n"
	if err != nil || out.String() != want {
		t.Errorf("got %v and\n%swant\n%s", err, &out, want)
	}
}

func TestNoCellBecomesAFormula(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "  =1": "'  =1", "＝1": "'＝1", `"=1`: `'"=1`, "a;=1;+2": "a;'=1;'+2",
		"\t=1": "\ufffd=1", "\r=1": "\ufffd=1", "a\n=1": "a\ufffd=1", "a,=1": "a,=1", "et-0/0/1": "et-0/0/1", "r1@red": "r1@red",
	} {
		var out strings.Builder
		if err := table.WriteCSV(&out, slices.Values([][]string{{cell, "x"}})); err != nil {
			t.Fatal(err)
		}
		if got, err := csv.NewReader(strings.NewReader(out.String())).Read(); err != nil || !slices.Equal(got, []string{want, "x"}) {
			t.Errorf("%q gave %q and %v, want %q", cell, got, err, want)
		}
	}
}

func TestJSONKeepsItsMeaningButNoControls(t *testing.T) {
	const text, want = "é\x1b\x7f\u009b\u202e\U000e0001.", `"é\u001b\u007f\u009b\u202e\udb40\udc01."` + "\n"
	var out strings.Builder
	var back string
	if err := json.NewEncoder(table.EscapingJSON(&out)).Encode(text); err != nil || out.String() != want {
		t.Errorf("got %q and %v, want %q", &out, err, want)
	}
	if err := json.Unmarshal([]byte(out.String()), &back); err != nil || back != text {
		t.Errorf("it reads back as %q, %v", back, err)
	}
}
