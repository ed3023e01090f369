package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func auditFault(name string) string { return testenv.Path("testdata/faults/audit/" + name) }

// editedFault writes a copy of a file with every match of a pattern replaced.
func editedFault(t *testing.T, name, pattern, replacement string) string {
	t.Helper()
	text, expression := testenv.Read(t, auditFault(name)), regexp.MustCompile(pattern)
	if !expression.MatchString(text) {
		t.Fatalf("%s has nothing like %s", name, pattern)
	}
	return testenv.Write(t, t.TempDir(), name, expression.ReplaceAllString(text, replacement))
}

func TestNothingExaminedIsNotClean(t *testing.T) {
	everyGap := testenv.Write(t, t.TempDir(), "all.ignore", "not-comparable\n")
	folder, idle := auditFault("nothing-examined"), auditFault("nothing-examined/switch.snmprec")
	for _, args := range [][]string{
		{"check", folder}, {"check", idle}, {"diff", idle, idle},
		{"check", auditFault("nothing-examined/core.snmprec"), "--ignore-file", everyGap},
		{"diff", idle, auditFault("edge1.snmprec"), "--ignore-file", testenv.Write(t, t.TempDir(), "all.ignore", "not-comparable\n* router=*\n")},
	} {
		runCommand(t, "", append([]string{"audit"}, args...)...).expect(t, 2, "COULD NOT TELL", "nothing was examined")
	}
}

func TestAnAgentWithoutNextHops(t *testing.T) {
	const name, hidden = "no-next-hop-table.snmprec", "IPv4 outgoing interfaces"
	const nextHop = "1.3.6.1.2.1.83.1.1.3.1.6.233.252.0.1.192.0.2.10.255.255.255.255.2.233.252.0.1|2|"
	const firstIGMPRow = `(?m)^(1\.3\.6\.1\.2\.1\.85\.1\.1\.1\.3\.2)`
	forwarding, pruned := editedFault(t, name, firstIGMPRow, nextHop+"2\n$1"), editedFault(t, name, firstIGMPRow, nextHop+"1\n$1")
	otherKind := editedFault(t, name, `^`, "1.3.6.1.2.1.1.2.0|6|1.3.6.1.4.1.30065.1\n")

	if o := runCommand(t, "", "audit", "check", auditFault(name)); o.code == 1 || !strings.Contains(o.stdout, hidden) {
		t.Errorf("with no next hop: %+v", o)
	}
	runCommand(t, "", "audit", "check", pruned).expect(t, 1, "receivers-not-forwarded", "")
	runCommand(t, "", "audit", "diff", forwarding, auditFault(name)).expect(t, 1, "outgoing-lost", "")
	runCommand(t, "", "audit", "diff", forwarding, otherKind).expect(t, 2, hidden, "has a next hop")
}

func TestRangesOfOpenConfigRPs(t *testing.T) {
	diff := func(after string, flags ...string) outcome {
		return runCommand(t, "", append([]string{"audit", "diff", auditFault("edge1.snmprec"), "edge1=" + after}, flags...)...)
	}
	const swapped, unknown = "eos-swapped-rps.json", "some IPv4 RP ranges (after:"
	accept := "--ignore-file=" + auditFault("eos.ignore")
	diff(auditFault(swapped), accept).expect(t, 1, "239.1.0.0/16 had RP 203.0.113.1 and now has RP 203.0.113.2", "")
	diff(auditFault("eos-right-range.json"), accept).expect(t, 0, "CLEAN: no differences", "")
	diff(auditFault("eos-right-range.json")).expect(t, 2, "COULD NOT TELL", "lacks that model, as Arista EOS does. Read it over SNMP")
	for _, after := range []string{
		editedFault(t, "eos-right-range.json", `arista-pim-augments:groups`, "other-augments:scope"),
		editedFault(t, "eos-right-range.json", `(?s)arista-pim-augments:groups": \{\s*"group"(.*?)"prefix"`, `arista-pim-augments:access-lists": {"access-list"$1"name": "RP1", "x"`),
		editedFault(t, swapped, `(?s),\s*"arista-pim-augments:groups".*?\]\s*\}`, ""),
	} {
		diff(after, accept, "--strict").expect(t, 2, unknown, "could not tell")
	}
}

func TestNativeModelsAreRefused(t *testing.T) {
	const refusal = "a vendor's own YANG model, which is not read"
	runCommand(t, "", "audit", "diff", auditFault("edge1.snmprec"), auditFault("srlinux-native.json")).expect(t, 2, "", refusal)
	for _, text := range []string{
		`{"srl_nokia-network-instance:network-instance": [{"name": "default", "protocols": {"srl_nokia-pim:pim": {"admin-state": "enable"}}}]}`,
		`{"network-instance": [{"name": "default", "protocols": {"igmp": {"admin-state": "enable"}}}]}`,
		`{"Cisco-IOS-XR-ipv4-pim-oper:pim": {"active": {}}}`,
		`{"protocols": {"pim": {"interface": [{"name": "ge-0/0/0.0"}]}}}`,
		`{"protocols": {"pim": {"interfaces": {"interface": [{"if-name": "GE0/1"}]}}}}`,
	} {
		runCommand(t, text, "audit", "check", "-").expect(t, 2, "", refusal)
	}
}

func TestReportsSayWhenAndWhatWasWaived(t *testing.T) {
	dir := t.TempDir()
	before := testenv.Write(t, dir, "edge1.snmprec", testenv.Read(t, auditFault("edge1.snmprec")))
	recorded := time.Date(2026, 3, 4, 5, 6, 7, 0, time.UTC)
	if err := os.Chtimes(before, recorded, recorded); err != nil {
		t.Fatal(err)
	}
	ignores := testenv.Write(t, dir, "x.ignore", "route-lost\nrp-changed group=239.0.0.0/8 # <planned>\n* router=edge1\nnot-comparable subject=\"IPv4 receivers\"\n")
	write := func(name string, flags ...string) string {
		args := []string{"audit", "diff", before, auditFault("eos-swapped-rps.json"), "--ignore-file", ignores, "-o", filepath.Join(dir, name)}
		runCommand(t, "", append(args, flags...)...).expect(t, 0, "CLEAN", "line 1 matches nothing")
		return testenv.Read(t, filepath.Join(dir, name))
	}
	page := write("report.HTML")
	for _, want := range []string{
		"<!doctype html>", "Read before</th><td>2026-03-04 05:06:07 UTC", "Read after</th><td>unknown",
		"Line 2: <code>rp-changed group=239.0.0.0/8", "now has RP 203.0.113.2", "Line 4:",
	} {
		if !strings.Contains(page, want) {
			t.Errorf("the HTML lacks %q", want)
		}
	}
	var got struct {
		Read   []report.ReadTime
		Waived []audit.Waiver
	}
	if err := json.Unmarshal([]byte(write("report.json")), &got); err != nil {
		t.Fatal(err)
	}
	if len(got.Read) != 2 || !got.Read[0].From.Equal(recorded) || got.Read[1].Untimed != 1 ||
		len(got.Waived) != 2 || got.Waived[0].Line != 2 || got.Waived[0].Findings[0].Kind != audit.RPChanged || len(got.Waived[1].Gaps) != 1 {
		t.Errorf("got %+v", got)
	}
	for _, text := range []string{write("text.html", "--format=text"), write("report.txt")} {
		if !strings.HasPrefix(text, "CLEAN") {
			t.Errorf("expected text, got %.40q", text)
		}
	}
}
