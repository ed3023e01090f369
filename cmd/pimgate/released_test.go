package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Each TestReleased test looks at the program as a user would, and writes what
// it sees as lines of text. The lists in testdata/released hold the lines that
// the release gave. None may go missing; new ones are free.

var record = flag.Bool("record", false, "write the lists in testdata/released; see the README there")

const stored = "testdata/released/stored"

type facts map[string]bool

func (f facts) add(format string, args ...any) { f[fmt.Sprintf(format, args...)] = true }

// missing returns the lines of a list that have not been seen.
func (f facts) missing(t *testing.T, list string) []string {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(testenv.Read(t, filepath.Join("testdata/released", list))), "\n")
	return slices.DeleteFunc(lines, func(line string) bool { return f[line] })
}

func (f facts) expect(t *testing.T, list string) {
	t.Helper()
	if *record {
		testenv.Write(t, "testdata/released", list, strings.Join(slices.Sorted(maps.Keys(f)), "\n")+"\n")
	}
	for _, line := range f.missing(t, list) {
		t.Errorf("the release had this, and it has gone: %s", line)
	}
}

func decodeJSON[T any](t *testing.T, text string) (decoded T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &decoded); err != nil {
		t.Fatalf("%v in %.300q", err, text)
	}
	return decoded
}

// addFields adds the path and type of each JSON field. The depth of a trace's tree is not part of its format.
func (f facts) addFields(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for name, member := range value {
			f.addFields(strings.ReplaceAll(path+"."+name, "children[].children", "children"), member)
		}
	case []any:
		f.add("%s list", path)
		for _, item := range value {
			f.addFields(path+"[]", item)
		}
	case float64:
		f.add("%s number", path)
	default:
		f.add("%s %T", path, value)
	}
}

var (
	helpCommands = regexp.MustCompile(`(?s)Available Commands:\n(.*?)\n\n`)
	helpFlag     = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)( \S)?`)
)

func TestReleasedCommandsAndFlags(t *testing.T) {
	seen := facts{}
	var visit func(command string)
	visit = func(command string) {
		help := runCommand(t, "", append(strings.Fields(command)[1:], "--help")...).stdout
		seen.add("%s", command)
		_, flags, _ := strings.Cut(help, "\nFlags:\n")
		for _, match := range helpFlag.FindAllStringSubmatch(flags, -1) {
			short, long := match[1], match[2]
			if match[3] != "" {
				long += " VALUE"
			}
			if seen.add("%s %s", command, long); short != "" {
				seen.add("%s %s is %s", command, short, long)
			}
		}
		if match := helpCommands.FindStringSubmatch(help); match != nil {
			for line := range strings.Lines(match[1]) {
				visit(command + " " + strings.Fields(line)[0])
			}
		}
	}
	visit("pimgate")
	seen.expect(t, "commands.txt")
}

// The error for an unknown key lists the known ones.
func TestReleasedConfigurationKeys(t *testing.T) {
	seen, choices := facts{}, regexp.MustCompile(`(?i)unknown.*expected (?:one of )?(.*)`)
	for section, file := range map[string]string{
		"": "?", "gnmi.": "gnmi: {?}", "gnmi.tls.": "gnmi: {tls: {?}}", "http.": "http: {?}", "traps.": "traps: {?}", "auths.NAME.": "auths: {a: {?}}",
		"defaults.": "defaults: {?}", "defaults.group_series.": "defaults: {group_series: {?}}",
		"defaults.intervals.": "defaults: {intervals: {?}}", "defaults.mibs.": "defaults: {mibs: {?}}",
		"targets[].": "targets: [{?}]", "targets[].vrfs[].": "auths: {a: {community: x}}\ntargets: [{name: r, address: r.invalid, auth: a, vrfs: [{?}]}]",
	} {
		path := testenv.Write(t, t.TempDir(), "pimgate.yaml", strings.Replace(file, "?", "nonsense: 1s", 1))
		complaint := runCommand(t, "", "check-config", "--config", path).stderr
		match := choices.FindStringSubmatch(complaint)
		if match == nil {
			t.Fatalf("%s gave no list of keys: %s", file, complaint)
		}
		for key := range strings.SplitSeq(match[1], ", ") {
			seen.add("%s%s", section, key)
		}
	}
	seen.expect(t, "keys.txt")
}

func TestReleasedYANGNodes(t *testing.T) {
	seen := facts{}
	var visit func(path string, parent *schema.Node)
	visit = func(path string, parent *schema.Node) {
		for _, n := range slices.Concat(parent.Leaves, parent.Branches) {
			own := path + "/" + n.QualifiedName()
			traits := []string{[]string{"container", "list", "leaf", "leaf-list"}[n.Kind]}
			for _, key := range n.Keys {
				traits = append(traits, "key="+key.Name)
			}
			if n.Presence {
				traits = append(traits, "presence")
			}
			if n.IsLeaf() {
				traits = append(traits, n.Type.Name)
				if n.Type.Number {
					traits = append(traits, fmt.Sprintf("%d..%d", n.Type.Min, n.Type.Max))
				}
				for _, name := range slices.Concat(slices.Collect(maps.Keys(n.Type.Enums)), slices.Collect(maps.Values(n.Type.Identities))) {
					seen.add("%s = %s", own, name)
				}
			}
			seen.add("%s %s", own, strings.Join(traits, " "))
			visit(own, n)
		}
	}
	visit("", schema.Root())
	seen.expect(t, "yang.txt")
}

// storedCopy returns a folder with the stored files, which the test may change.
func storedCopy(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(stored)); err != nil {
		t.Fatal(err)
	}
	return dir
}
