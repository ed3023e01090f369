package main

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func migration(name string) string { return testenv.Path("testdata/migration/" + name) }

// startDemo returns the steady demo's configuration, as text and as a file.
func startDemo(t *testing.T) (network *demo.Network, text, file string) {
	t.Helper()
	network, err := demo.Start(true)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(network.Close)
	text = string(network.Config(time.Minute))
	return network, text, testenv.Write(t, t.TempDir(), "demo.yaml", text)
}

func TestLiveDemoIsCleanByEveryWayIn(t *testing.T) {
	network, text, file := startDemo(t)
	gateway := "gnmi://" + testgateway.Start(t, testgateway.Listeners+text).GNMIAddr
	folder := filepath.Join(t.TempDir(), "before")
	runCommand(t, "", "audit", "save", "-o", folder, file, "--recheck=1100ms").expect(t, 0, "edge2.json", "")
	const examined = "5 routers, 25 interfaces, 20 neighbors"
	for _, source := range []string{file, folder, gateway} {
		runCommand(t, "", "audit", "check", source, "--gnmi-plaintext", "--fail-on=info", "--recheck=0").expect(t, 0, examined, "")
		runCommand(t, "", "audit", "diff", folder, source, "--gnmi-plaintext", "--fail-on=info", "--recheck=0").expect(t, 0, examined, "")
		runCommand(t, "", "trace", "--group=232.1.1.1", source, "--gnmi-plaintext", "--recheck=0").expect(t, 0, "2 of 2 memberships verified", "")
	}
	for name, address := range network.Addresses() {
		runCommand(t, "", "audit", "diff", "snmp://"+address, gateway+"/"+name, "--community", demo.Community, "--gnmi-plaintext", "--fail-on=info", "--recheck=0").
			expect(t, 0, "CLEAN: no differences", "")
	}
	runCommand(t, "", "audit", "check", gateway+"/nobody", "--gnmi-plaintext").expect(t, 2, "COULD NOT TELL", `no target is named "nobody"`)
	runCommand(t, "", "audit", "check", gateway).expect(t, 2, "COULD NOT TELL", "--gnmi-plaintext")
}

// writeCertificate saves net/http's certificate for tests, which is valid for 127.0.0.1.
func writeCertificate(t *testing.T) (certFile, keyFile string) {
	t.Helper()
	server := httptest.NewUnstartedServer(nil)
	server.TLS = &tls.Config{MinVersion: tls.VersionTLS12}
	server.StartTLS()
	server.Close()
	key, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	save := func(kind string, der []byte) string {
		return testenv.Write(t, t.TempDir(), "file.pem", string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	return save("CERTIFICATE", server.Certificate().Raw), save("PRIVATE KEY", key)
}

func TestLiveRouterAgainstItsGNMIViewOverTLS(t *testing.T) {
	const password = "s3cret-password"
	router := testrig.NewRouter(t, testrig.Varbinds(t, testrig.Section5(t)))
	certFile, keyFile := writeCertificate(t)
	hash, _ := bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)
	gateway := testgateway.Start(t, fmt.Sprintf(`
gnmi: {listen: "127.0.0.1:0", tls: {cert_file: %q, key_file: %q}, users: {noc: %q}}
http: {listen: "127.0.0.1:0"}
auths: {a: {community: %s}}
targets: [{name: r1, address: %q, auth: a}]`, certFile, keyFile, hash, testrig.Community, router.Addr()))
	t.Setenv("PIMGATE_COMMUNITY", testrig.Community)
	diff := func(flags ...string) outcome {
		result := runCommand(t, "", append([]string{"audit", "diff", "snmp://" + router.Addr(), "gnmi://" + gateway.GNMIAddr, "--fail-on=info", "--gnmi-username=noc"}, flags...)...)
		if strings.Contains(result.stdout+result.stderr, "s3cret") {
			t.Errorf("a secret is in %+v", result)
		}
		return result
	}
	diff("--gnmi-password", password).expect(t, 2, "COULD NOT TELL", "--gnmi-ca-file")
	diff("--gnmi-password=s3cret-but-wrong", "--gnmi-ca-file", certFile).expect(t, 2, "COULD NOT TELL", "Unauthenticated")
	diff("--gnmi-ca-file", keyFile).expect(t, 2, "", "expected PEM certificates")
	t.Setenv("PIMGATE_GNMI_PASSWORD", password)
	diff("--gnmi-ca-file", certFile).expect(t, 0, "CLEAN: no differences", "")
	diff("--gnmi-skip-verify", "--gnmi-cert-file", certFile, "--gnmi-key-file", keyFile).expect(t, 0, "CLEAN: no differences", "")

	router.Set(testrig.Varbinds(t, testrig.Without(testrig.Section5(t), "1.3.6.1.2.1.157.1.2.")))
	diff("--gnmi-ca-file", certFile).expect(t, 1, "neighbor-added", "")
}

func TestSilentRouterIsNeverTakenForEmpty(t *testing.T) {
	router, folder := testrig.NewRouter(t, nil), t.TempDir()
	live := []string{"edge1=snmp://" + router.Addr(), "--community", testrig.Community, "--timeout=20ms", "--retries=0"}
	audit := func(args ...string) outcome {
		return runCommand(t, "", append(append([]string{"audit"}, args...), live...)...)
	}
	audit("diff", migration("before/edge1.snmprec")).expect(t, 2, "COULD NOT TELL", "edge1: everything (after: it could not be read")
	audit("check", migration("before/core1.snmprec")).expect(t, 2, "COULD NOT TELL", "edge1")
	audit("coverage").expect(t, 2, "could not be read", "edge1")
	audit("save", "-o", folder).expect(t, 2, "edge1.json", "1 of 1 routers could not be read whole")
	runCommand(t, "", "audit", "diff", folder, migration("before/edge1.snmprec")).expect(t, 2, "COULD NOT TELL", "before: it could not be read")

	runCommand(t, "", "audit", "save", "-o", folder, migration("before")).expect(t, 2, "", "is not empty")
	runCommand(t, "", "audit", "save", "-o", folder, migration("before"), "--overwrite").expect(t, 0, "edge1.json", "")
	audit("save", "-o", folder, "--overwrite").expect(t, 2, "", "its earlier file was kept")
	runCommand(t, "", "audit", "diff", folder, migration("before")).expect(t, 0, "CLEAN", "")
}

func TestCheckReadsAgainBeforeItAccuses(t *testing.T) {
	whole := testenv.Read(t, migration("before/core2.snmprec"))
	healthy, deaf := testrig.Varbinds(t, whole), testrig.Varbinds(t, testrig.Without(whole, ".2.1.4.192.0.2.10|"))
	check := func(deafFor int64, flags ...string) (outcome, int64) {
		var requests atomic.Int64
		agent, err := snmpagent.Listen("127.0.0.1:0", func(string) []smi.Varbind {
			if requests.Add(1) <= deafFor {
				return deaf
			}
			return healthy
		})
		if err != nil {
			t.Fatal(err)
		}
		defer agent.Close()
		// The second reading must take in every table, however seldom a gateway would read it.
		config := testenv.Write(t, t.TempDir(), "slow.yaml", fmt.Sprintf(
			"auths: {a: {community: c}}\ntargets: [{name: core2, auth: a, address: %q, intervals: {neighbors: 1h, pim-interfaces: 1h}}]", agent.Addr()))
		result := runCommand(t, "", append([]string{"audit", "check", config, migration("before/edge1.snmprec"), migration("before/core1.snmprec")}, flags...)...)
		return result, requests.Load()
	}
	once, onePoll := check(1000, "--recheck=0")
	once.expect(t, 1, "does not hear it on Hu0/2 (seen in one reading only)", "")
	healed, _ := check(onePoll, "--recheck=1ms")
	healed.expect(t, 0, "CLEAN", "")
	lasting, _ := check(1000, "--recheck=10ms")
	lasting.expect(t, 1, "does not hear it on Hu0/2\n", "")
}

func TestAuditExitStatus(t *testing.T) {
	before, fixed, dir := migration("before"), migration("fixed"), t.TempDir()
	diff := func(flags ...string) outcome {
		return runCommand(t, "", append([]string{"audit", "diff", before, fixed}, flags...)...)
	}
	diff().expect(t, 1, "FINDINGS: 2 minor", "")
	diff("--fail-on=major").expect(t, 0, "CLEAN: nothing major or worse (2 minor)", "")
	diff("--fail-on=major", "--strict").expect(t, 2, "COULD NOT TELL", "core1: packets (before: it has no rates")
	diff("--target=core1").expect(t, 0, "1 router,", "")
	diff("--target=core9").expect(t, 2, "", "no router is named core9")
	diff("--ignore-file", testenv.Write(t, dir, "a", "timer-changed\nroute-lost")).expect(t, 0, "Accepted  2", "line 2 matches nothing")
	diff("--ignore-file", testenv.Write(t, dir, "b", "timers")).expect(t, 2, "", `line 1: unknown kind "timers"`)
	diff("--interface-map", testenv.Write(t, dir, "c", "Vl100 irb.200\nVl200 irb.100\nVl1 x")).expect(t, 1, "receivers-lost", "line 3: no router")
	diff("--fail-on=awful").expect(t, 2, "", "expected critical, major, minor or info")
	diff("--format=xml").expect(t, 2, "", "expected text, json or html")
	diff("-o", filepath.Join(dir, "nowhere", "x")).expect(t, 2, "", "--output")
	runCommand(t, "", "audit", "dif", before, fixed).expect(t, 2, "", "expected audit save, diff")
	runCommand(t, "", "audit", "diff").expect(t, 2, "", "usage: pimgate audit diff BEFORE [AFTER]")
	runCommand(t, "", "audit", "check", "snmp://127.0.0.1:1").expect(t, 2, "", "give --community")

	page := filepath.Join(dir, "ticket.html")
	diff("--format=html", "-o", page).expect(t, 1, "FINDINGS: 2 minor", "")
	if !strings.Contains(testenv.Read(t, page), "changed from 30 s to 10 s</td>") {
		t.Error("the page lacks the finding")
	}
	var decoded struct {
		Verdict  string
		Findings []audit.Finding
		Gaps     []audit.Gap `json:"not_comparable"`
	}
	if err := json.Unmarshal([]byte(diff("--format=json").stdout), &decoded); err != nil || decoded.Verdict != "findings" ||
		len(decoded.Findings) != 2 || decoded.Findings[0].Severity != audit.Minor || len(decoded.Gaps) == 0 {
		t.Errorf("JSON gave %+v and %v", decoded, err)
	}
}

func TestTraceArguments(t *testing.T) {
	for flags, want := range map[string]string{
		"--source=192.0.2.1": "--group: expected a multicast address", "--group=192.0.2.1": "--group: expected", "--group=224.0.0.13": "link-local",
		"--group=239.1.1.1 --source=2001:db8::1": "--source: expected", "--group=239.1.1.1 --source=239.1.1.2": "--source: expected",
	} {
		runCommand(t, "", append([]string{"trace", migration("before")}, strings.Fields(flags)...)...).expect(t, 2, "", want)
	}
	runCommand(t, "", "trace", migration("before"), "--group=239.9.9.9").expect(t, 2, "COULD NOT TELL", "no router shows such a route")
	runCommand(t, "", "trace", migration("before"), "--group=232.1.1.1", "--format=json").expect(t, 0, `"role": "first-hop"`, "")
}

func TestColorNeedsATerminalAndNoObjection(t *testing.T) {
	t.Setenv("TERM", "xterm")
	if t.Setenv("NO_COLOR", ""); !wantsColor(true) || wantsColor(false) {
		t.Error("color does not follow the terminal")
	}
	if t.Setenv("NO_COLOR", "1"); wantsColor(true) {
		t.Error("NO_COLOR is not honored")
	}
}

// Each command in the guide must print the lines that the guide shows, in that order.
func TestMigrationGuide(t *testing.T) {
	guide, dir := testenv.Read(t, testenv.Path("docs/migration.md")), t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(migration(""))); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	examples := regexp.MustCompile("(?s)```console\n\\$ pimgate (.*?)\n(.*?)```").FindAllStringSubmatch(guide, -1)
	if len(examples) != strings.Count(guide, "$ pimgate") || len(examples) == 0 {
		t.Fatalf("found %d examples", len(examples))
	}
	for _, example := range examples {
		result := runCommand(t, "", strings.Fields(example[1])...)
		if strings.HasPrefix(example[2], "FINDINGS") != (result.code == 1) || result.stderr != "" {
			t.Errorf("%s: exit %d: %s", example[1], result.code, result.stderr)
		}
		rest := filepath.ToSlash(result.stdout)
		for line := range strings.Lines(example[2]) {
			if _, after, found := strings.Cut(rest, line); found {
				rest = after
			} else if line != "...\n" {
				t.Errorf("%s does not print %q:\n%s", example[1], line, result.stdout)
			}
		}
	}
}

func TestAuditReferenceHasEveryKind(t *testing.T) {
	page := testenv.Read(t, testenv.Path("docs/audit.md")) + testenv.Read(t, testenv.Path("docs/diagnosis.md"))
	for _, kind := range audit.Kinds() {
		if !regexp.MustCompile(`(?m)^\| [^|]*` + "`" + string(kind) + "`" + `[^|]*\| ` + kind.Severity().String() + ` \|`).MatchString(page) {
			t.Errorf("neither docs/audit.md nor docs/diagnosis.md has %s as %s", kind, kind.Severity())
		}
	}
}
