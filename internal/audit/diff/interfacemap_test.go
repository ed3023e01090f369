package diff

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func TestInterfaceMapForms(t *testing.T) {
	for _, text := range []string{
		"Gi0/1 et-0/0/1", "Gi0/1 -> et-0/0/1 # uplink", "edge1\tGi0/1\tet-0/0/1\r\n", "\ufeffsep=;\nBefore;After\n\"Gi0/1\";\"et-0/0/1\"\n;;\n",
		"After,Remark,,Before\net-0/0/1,\"up, left\",,Gi0/1", "\tbefore\tnote\tafter\n\tGi0/1\t\tet-0/0/1", ",Gi0/1,et-0/0/1,",
		"router,old,new\r\nedge1, Gi0/1, et-0/0/1", "Gi0/1\u00a0et-0/0/1\nGi0/1 et-0/0/1", "# Zürich, or Z\xfcrich\nGi0/1 et-0/0/1\nedge2 Gi0/1 other",
	} {
		names, err := ReadInterfaceMap(strings.NewReader(text))
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		if lines := names.linesFor("edge1"); len(lines) == 0 || slices.ContainsFunc(lines, func(l *mapLine) bool { return l.before != "Gi0/1" || l.after != "et-0/0/1" }) {
			t.Errorf("%q gave %d lines, or a wrong one", text, len(lines))
		}
	}
	for text, want := range map[string]string{
		"Gi0/1": "line 1: expected BEFORE AFTER", "a b\na c": "line 2: line 1 already pairs", "a c\nb c": "already pairs",
		"before,after\n\"a1,b1\na2\",b2": "line 2: expected BEFORE AFTER", "a b\n\"c d\ne f": "line 2: a quote is not closed", "PK\x03\x04": "save the sheet as CSV",
		"a " + strings.Repeat("b", 70_000): "limit of 64 KiB", strings.Repeat("a b\n", 500_001): "limit of 500000 rules",
		"router,before,after\nedge1,,b": "line 2: expected BEFORE AFTER",
	} {
		if _, err := ReadInterfaceMap(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: got %v, want %q", text, err, want)
		}
	}
}

func pairsOf(m *InterfaceMap) string {
	var pairs []string
	for _, line := range m.lines {
		pairs = append(pairs, fmt.Sprintf("%s %s %s", line.router, line.before, line.after))
	}
	return strings.Join(pairs, "; ")
}

func TestMapsAsSpreadsheetsSaveThem(t *testing.T) {
	const plan, one = "edge1 Gi0/1 et-0/0/1.0; edge1 Gi0/2 et-0/0/2.0; edge1 Vl100 irb.100; edge1 Vl200 irb.200", " Gi0/1 et1"
	for text, want := range map[string]string{
		testenv.Read(t, "testdata/map-title-row.csv"):                                 plan,
		testenv.Read(t, "testdata/map-excel-cp1252.csv"):                              plan,
		"Cutover plan\nCutover 2026-03-01\nAuthor:,Ops\nbefore,after\nGi0/1,et1":      one,
		"Old and new interfaces\nOld interface;New Interface\nGi0/1;et1":              one,
		"note,before,after\n\"ticket #5, \"\"urgent\"\"\r\n# see\r\nmail\",Gi0/1,et1": one,
		"note;before;after\nup, left;Gi0/1;et1\n\"\";\"\";\"\"":                       one,
		"before,after\nGi0/1,et1\nafter,before\net2,Gi0/2":                            one + ";  Gi0/2 et2",
		"Gi0/1 et1\nbefore,after\nGi0/2,et2":                                          one + ";  Gi0/2 et2",
		"before,after,was,is\nGi0/1,et1,old,new":                                      one,
		"```csv\nGi0/1,et1\n```":                                                      one,
		"z\xfcrich Gi0/1 et1":                                                         "zürich" + one,
	} {
		if m, err := ReadInterfaceMap(strings.NewReader(text)); err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := pairsOf(m); got != want {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func TestAMapWithoutPairsGivesAWarning(t *testing.T) {
	if m, err := ReadInterfaceMap(strings.NewReader("before,after\n")); err != nil || len(m.Unused()) != 1 {
		t.Errorf("got %+v and %v", m, err)
	}
}

func FuzzInterfaceMap(f *testing.F) {
	f.Add(testenv.Read(f, "testdata/map-title-row.csv"))
	f.Add(testenv.Read(f, "testdata/map-excel-cp1252.csv"))
	f.Add("a -> b # c\nold;new\n\"d\";e;\"f\ng\"")
	f.Fuzz(func(t *testing.T, text string) {
		m, err := ReadInterfaceMap(strings.NewReader(text))
		if err == nil && slices.ContainsFunc(m.lines, func(l *mapLine) bool {
			return l.before == "" || l.after == "" || strings.Contains(l.before+l.after, "\n")
		}) {
			t.Errorf("got the pairs %q", pairsOf(m))
		}
	})
}
