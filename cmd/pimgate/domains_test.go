package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
)

// twoRPs writes the walks of two neighbors that are each their own RP, and returns their folder and
// a configuration with a place for each one's domain.
func twoRPs(t *testing.T) (folder, config string) {
	t.Helper()
	folder, config = t.TempDir(), "targets:\n"
	for _, r := range [][3]string{{"a", "10.0.0.1", "10.0.0.2"}, {"b", "10.0.0.2", "10.0.0.1"}} {
		d := testaudit.Network{}.Sketch(r[0], testaudit.StandardMIBs, r[1]+" "+r[2])
		d.AddMapping("239.0.0.0/8", r[1], "configRp")
		config += fmt.Sprintf("  - {name: %s, file: %q, domain: %%q}\n", r[0], testenv.Write(t, folder, r[0]+".snmprec", d.Walk()))
	}
	return folder, config
}

func TestDomainsComeByEveryWayIn(t *testing.T) {
	walks, config := twoRPs(t)
	runCommand(t, "", "audit", "check", walks).expect(t, 1, "rp-disagreement", "")
	runCommand(t, "", "audit", "check", walks, "--domain", "x=a*,c", "--domain", "y").expect(t, 0, "CLEAN", "no router is named c")
	runCommand(t, "", "audit", "check", walks, "--domain", "x=").expect(t, 2, "", "NAME=ROUTER")

	config = fmt.Sprintf(config, "x", "y")
	file, saved := testenv.Write(t, t.TempDir(), "two.yaml", config), filepath.Join(t.TempDir(), "saved")
	runCommand(t, "", "audit", "save", "-o", saved, file).expect(t, 0, "b.json", "")
	for _, source := range []string{file, saved, "gnmi://" + testgateway.Start(t, testgateway.Listeners+config).GNMIAddr} {
		runCommand(t, "", "audit", "check", source, "--gnmi-plaintext").expect(t, 0, "CLEAN", "")
		runCommand(t, "", "audit", "check", source, "--gnmi-plaintext", "--domain=one").expect(t, 1, "rp-disagreement", "")
	}
}

func TestTheGatewaysIgnoreFile(t *testing.T) {
	_, config := twoRPs(t)
	dir := t.TempDir()
	setRules := func(text string) string { return testenv.Write(t, dir, "accepted.ignore", text) }
	config = testgateway.Listeners + fmt.Sprintf(config, "x", "x") + fmt.Sprintf("checks: {ignore_file: %q}\n", setRules("rp-disagreement\n"))
	g := testgateway.Start(t, config)
	await := func(ignored int) {
		t.Helper()
		for route, want := range map[string]string{
			"/api/v1/findings":          fmt.Sprintf(`"ignored":%d`, ignored),
			"/ui/findings":              fmt.Sprintf(`"ignored":%d`, ignored),
			"/metrics":                  fmt.Sprintf("pimgate_audit_ignored_findings%d", ignored),
			"/metrics?":                 fmt.Sprintf(`pimgate_audit_findings{kind="rp-disagreement",severity="critical"}%d`, 1-ignored),
			"/api/v1/findings?target=a": map[int]string{0: `"kind":"rp-disagreement"`, 1: `"findings":[]`}[ignored],
		} {
			testenv.Eventually(t, want+" at "+route, func() bool {
				_, body := g.Get(t, route)
				return strings.Contains(strings.ReplaceAll(body, " ", ""), want)
			})
		}
	}
	await(1)

	setRules("rp-disagrement\n")
	runCommand(t, "", "check-config", "-c", testenv.Write(t, dir, "c.yaml", config)).expect(t, 2, "", "accepted.ignore: line 1")
	if err := g.Reconfigure(config); err == nil {
		t.Error("a bad ignore file was taken")
	}
	await(1)

	setRules("# Nothing is accepted.\n")
	if err := g.Reconfigure(config); err != nil {
		t.Fatal(err)
	}
	await(0)
}
