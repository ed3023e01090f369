package main

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// lacks returns the path of a value of old that current does not have, or "".
// List entries may come in any order, and current may have more.
func lacks(old, current any) string {
	switch old := old.(type) {
	case map[string]any:
		members, ok := current.(map[string]any)
		if !ok {
			return " is gone"
		}
		for _, name := range slices.Sorted(maps.Keys(old)) {
			if path := lacks(old[name], members[name]); path != "" {
				return "/" + name + path
			}
		}
	case []any:
		items, _ := current.([]any)
		for _, item := range old {
			if !slices.ContainsFunc(items, func(other any) bool { return lacks(item, other) == "" }) {
				if len(items) == 1 {
					return lacks(item, items[0])
				}
				return fmt.Sprintf(" lacks %.400s", fmt.Sprint(item))
			}
		}
	default:
		if old != current {
			return fmt.Sprintf(" was %v and is %v", old, current)
		}
	}
	return ""
}

func TestReleasedSavedTreesOpenWhole(t *testing.T) {
	again := t.TempDir()
	runCommand(t, "", "audit", "save", "--output", again, stored+"/saved").expect(t, 0, "edge1.json", "")
	for _, name := range []string{"edge1.json", "section5.json"} {
		old, current := testenv.Read(t, filepath.Join(stored, "saved", name)), testenv.Read(t, filepath.Join(again, name))
		if path := lacks(decodeJSON[any](t, old), decodeJSON[any](t, current)); path != "" {
			t.Errorf("%s: %s", name, path)
		}
	}
	// A tree without what later versions add must not pass for one that was not read.
	runCommand(t, "", "audit", "diff", stored+"/saved/edge1.json", stored+"/edge1.snmprec").expect(t, 0, "CLEAN", "")
}

func TestReleasedRecordingOpensWhole(t *testing.T) {
	old := decodeJSON[map[string]map[string]any](t, testenv.Read(t, stored+"/saved/edge1.json"))
	delete(old["pimgate-state:pimgate"], "poll") // It describes the reading, not the router.
	// A checkout does not keep the file's time, from which the saved boot time was worked out.
	translated := runCommand(t, "", "translate", stored+"/edge1.snmprec", "--recorded=2026-12-21T15:55:11.258Z")
	translated.expect(t, 0, "ietf-pim-base:pim", "")
	current := decodeJSON[map[string]any](t, translated.stdout)
	for module, want := range old {
		if path := lacks(want, current[module]); path != "" {
			t.Error(module + path)
		}
	}
}

var before, cutover = testenv.Path("testdata/migration/before"), testenv.Path("testdata/migration/cutover")

func TestReleasedRuleFilesOpenWhole(t *testing.T) {
	seen := facts{}
	for _, flag := range []string{"--ignore-file=accepted.ignore", "--interface-map=interfaces.map", "--interface-map=interfaces.csv"} {
		// A line that has no effect would give a warning.
		result := runCommand(t, "", "audit", "diff", before, cutover, "--format=json", strings.Replace(flag, "=", "="+stored+"/", 1))
		result.expect(t, 1, "{", "")
		report := decodeJSON[struct {
			Ignored int
			Renames []struct{ Router, Before, After, By string }
		}](t, result.stdout)
		seen.add("%s ignores %d", flag, report.Ignored)
		for _, rename := range report.Renames {
			seen.add("%s pairs %v", flag, rename)
		}
	}
	seen.expect(t, "rules.txt")
}

// An ignore file that names an unknown kind is refused.
func TestReleasedFindingKinds(t *testing.T) {
	if result := runCommand(t, "", "audit", "diff", before, before, "--ignore-file", stored+"/kinds.ignore"); result.code != 0 {
		t.Error(result.stderr)
	}
}

func TestReleasedReportFields(t *testing.T) {
	seen := facts{}
	unread := []string{"snmp://" + testrig.NewRouter(t, nil).Addr(), "--community=wrong", "--timeout=10ms", "--retries=0"}
	live := func(file string) string {
		return "snmp://" + testrig.NewRouter(t, testrig.Varbinds(t, testenv.Read(t, file))).Addr()
	}
	readOnce := []string{live(before + "/edge1.snmprec"), live(cutover + "/core1.snmprec"), "--community", testrig.Community, "--recheck=0"}
	oneStreamBroken := testenv.Path("testdata/networks/ladder/anycast-without-msdp/a/2")
	inVRF := []string{"core1@blue=" + before + "/core1.snmprec", "edge1@blue=" + before + "/edge1.snmprec"}
	for command, runs := range map[string][][]string{
		"audit diff":     {{before, cutover}},
		"audit check":    {{cutover}, readOnce, {oneStreamBroken}},
		"audit coverage": {{before}, {stored + "/edge1.snmprec"}, unread},
		"trace --group 239.1.1.1": {
			{before}, {cutover}, {testenv.Path("testdata/migration/fixed")}, inVRF, {oneStreamBroken}, {before + "/edge1.snmprec", cutover + "/core1.snmprec"},
		},
	} {
		for _, sources := range runs {
			report := runCommand(t, "", slices.Concat(strings.Fields(command), sources, []string{"--format=json"})...)
			seen.addFields(command+": ", decodeJSON[any](t, report.stdout))
		}
	}
	seen.expect(t, "reports.txt")
}
