package testenv

import (
	"maps"
	"net/url"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

// ietf-ip comes before ietf-igmp-mld, or libyang skips the musts that join them.
var modules = []string{"ietf-interfaces", "ietf-ip", "ietf-routing", "iana-if-type", "ietf-pim-*", "ietf-igmp-mld", "ietf-msdp"}

// Yanglint runs yanglint with all the modules on a JSON document, and returns
// its complaint, or "" if there is none.
func Yanglint(t testing.TB, document string, flags ...string) string {
	t.Helper()
	return yanglint(t, flags, Write(t, t.TempDir(), "data.json", document))
}

func yanglint(t testing.TB, flags []string, documents ...string) string {
	t.Helper()
	program, dir := Program(t, "yanglint"), YANGDir(t)
	args := append([]string{"-p", dir}, flags...)
	patterns := make([]string, 0, len(modules)+2)
	for _, module := range modules {
		patterns = append(patterns, filepath.Join(dir, module+"[@.]*yang"))
	}
	for _, pattern := range append(patterns, Path("testdata/no-routing-state.yang"), Path("yangtree/modules/*.yang")) {
		files, err := filepath.Glob(pattern)
		if err != nil || len(files) == 0 {
			t.Fatalf("no module matches %s", pattern)
		}
		args = append(args, files...)
	}
	out, err := exec.CommandContext(t.Context(), program, append(args, documents...)...).CombinedOutput()
	if err != nil {
		return err.Error() + ": " + string(out)
	}
	return string(out)
}

// ValidateTree checks a whole tree: types, leafrefs, when, must and mandatory nodes.
func ValidateTree(t testing.TB, document string) {
	t.Helper()
	if complaint := Yanglint(t, document, "-t", "data"); complaint != "" {
		t.Errorf("yanglint: %s", complaint)
	}
}

// ValidateTrees is ValidateTree for many documents, by name. It loads the modules
// once, which takes longer than checking a tree. The complaint names the first bad one.
func ValidateTrees(t testing.TB, documents map[string]string) {
	t.Helper()
	if complaint := TreeFaults(t, documents); complaint != "" {
		t.Errorf("yanglint: %s", complaint)
	}
}

// TreeFaults returns what ValidateTrees would complain of.
func TreeFaults(t testing.TB, documents map[string]string) string {
	t.Helper()
	if len(documents) == 0 {
		t.Fatal("there is no tree to validate")
	}
	dir := t.TempDir()
	var files []string
	for _, name := range slices.Sorted(maps.Keys(documents)) {
		files = append(files, Write(t, dir, url.PathEscape(name)+".json", documents[name]))
	}
	return yanglint(t, []string{"-t", "data"}, files...)
}
