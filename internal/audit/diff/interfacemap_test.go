package diff

import (
	"slices"
	"strings"
	"testing"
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
		"router,before,after\nedge1,,b": "line 2: expected BEFORE AFTER",
	} {
		if _, err := ReadInterfaceMap(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
