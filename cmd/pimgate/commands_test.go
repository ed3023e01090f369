package main

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/gosnmp/gosnmp"
	"golang.org/x/crypto/bcrypt"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

type outcome struct {
	code           int
	stdout, stderr string
}

func runCommand(t *testing.T, stdin string, args ...string) outcome {
	t.Helper()
	var stdout, stderr testenv.Buffer
	code := run(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{code, stdout.String(), stderr.String()}
}

// startCommand runs a server until the test ends, and returns what ready's groups match in its output.
func startCommand(t *testing.T, ready string, args ...string) []string {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	output, code := &testenv.Buffer{}, make(chan int, 1)
	go func() { code <- run(ctx, args, strings.NewReader(""), output, output) }()
	t.Cleanup(func() {
		if cancel(); <-code != 0 {
			t.Errorf("%s failed: %s", args[0], output)
		}
	})
	pattern := regexp.MustCompile(ready)
	testenv.Eventually(t, args[0]+" to start", func() bool { return pattern.MatchString(output.String()) || len(code) > 0 })
	found := pattern.FindStringSubmatch(output.String())
	if found == nil {
		t.FailNow()
	}
	return found[1:]
}

func (o outcome) expect(t *testing.T, code int, stdout, stderr string) {
	t.Helper()
	holds := func(text, want string) bool { return strings.Contains(text, want) && (want != "" || text == "") }
	if o.code != code || !holds(o.stdout, stdout) || !holds(o.stderr, stderr) || strings.Contains(o.stderr, testrig.Community) {
		t.Errorf("got exit %d, stdout %.100q and stderr %q\nwant %d, %q and %q", o.code, o.stdout, o.stderr, code, stdout, stderr)
	}
}

var pollMetadata = regexp.MustCompile(`(?s)\n    "poll": \{.*?\n    \}|"(discontinuity|boot)-time": "[^"]*"`)

func expectSameRouter(t *testing.T, a, b outcome) {
	t.Helper()
	if a.code+b.code != 0 || pollMetadata.ReplaceAllString(a.stdout, "") != pollMetadata.ReplaceAllString(b.stdout, "") {
		t.Errorf("the trees differ: exit %d with %d bytes (%s), and exit %d with %d bytes (%s)", a.code, len(a.stdout), a.stderr, b.code, len(b.stdout), b.stderr)
	}
}

var section5File = testenv.Path("testdata/section5.snmprec")

func TestTranslate(t *testing.T) {
	const recorded, system = "--recorded=2026-03-01T12:00:00Z", "1.3.6.1.2.1.1.5.0|4|r1\n"
	fromFile := runCommand(t, "", "translate", section5File, recorded)
	fromFile.expect(t, 0, `"boot-time": "2026-02-19T12:00:00Z"`, "")
	if runCommand(t, testrig.Section5(t), "translate", "-", recorded) != fromFile {
		t.Error("standard input gives other bytes than the file")
	}
	runCommand(t, "", "translate", section5File, "--path", "/pimgate/system/name").expect(t, 0, "{\n      \"name\": \"synthetic\"\n    }", "")
	runCommand(t, system+"1.3.6.1.2.1.157.1.2.1.6.7.1|67|1\n", "translate", "-").expect(t, 0, `"r1"`, "skipped: PIM-STD-MIB::pimNeighborTable: the index")
	runCommand(t, "hello\n", "translate", "-").expect(t, 2, "", "no varbinds")
	runCommand(t, "", "translate", "nowhere").expect(t, 2, "", "nowhere: no such file")
	runCommand(t, "", "translate", t.TempDir()).expect(t, 2, "", "is a directory")
	runCommand(t, "", "translate", section5File, "--max-walk-bytes=100").expect(t, 2, "", "larger than 100 bytes")
	runCommand(t, "", "translate", section5File, "--mib-off=X").expect(t, 2, "", "unknown MIB")
	runCommand(t, "", "translate").expect(t, 2, "", "usage: pimgate translate FILE|-")
	empty := runCommand(t, system, "translate", "-")
	empty.expect(t, 0, `"r1"`, "no multicast state found")
	testenv.ValidateTree(t, empty.stdout)
}

func TestSimulatePollAndRecord(t *testing.T) {
	address := startCommand(t, `on (\S+)\n`, "simulate", section5File, "--listen=127.0.0.1:0", "--community", testrig.Community)[0]
	want, recording := runCommand(t, "", "translate", section5File), filepath.Join(t.TempDir(), "r.snmprec")
	expectSameRouter(t, want, runCommand(t, "", "poll", address, "--community", testrig.Community, "--max-in-flight=4", "--record", recording))
	expectSameRouter(t, want, runCommand(t, "", "translate", recording))
	expectSameRouter(t, want, runCommand(t, "", "poll", address, "-v1", "--community-file", testenv.Write(t, t.TempDir(), "c", testrig.Community+"\n")))
	t.Setenv("PIMGATE_COMMUNITY", testrig.Community)
	expectSameRouter(t, want, runCommand(t, "", "poll", address))
	if strings.Contains(testenv.Read(t, recording), testrig.Community) {
		t.Error("the recording holds the community")
	}
}

func TestPollFailures(t *testing.T) {
	router := testrig.NewRouter(t, nil)
	recording := testenv.Write(t, t.TempDir(), "r.snmprec", "yesterday's")
	poll := func(flags ...string) outcome {
		return runCommand(t, "", append([]string{"poll", router.Addr(), "--community", testrig.Community, "--record", recording}, flags...)...)
	}
	poll("--timeout=10ms", "--retries=0").expect(t, 2, "", "no answer from "+router.Addr()+" in 1 × 10ms")
	router.Set(testrig.Varbinds(t, testrig.Section5(t)))
	router.SetFaults(snmpagent.Faults{Status: gosnmp.GenErr, StatusUnder: smi.MustOID("1.3.6.1.2.1.157.1.6.1.9")})
	poll().expect(t, 2, "", "pimSGTable")
	poll("--allow-partial").expect(t, 2, `"complete": false`, "pimSGTable")
	if files, _ := os.ReadDir(filepath.Dir(recording)); len(files) != 1 || testenv.Read(t, recording) != "yesterday's" {
		t.Error("a failed poll touched the recording")
	}
	poll("--record=/nowhere/r").expect(t, 2, "", "--record: cannot write /nowhere/r")
	poll("--version=3").expect(t, 2, "", "username")
	runCommand(t, "", "poll", router.Addr()).expect(t, 2, "", "give --community")
	runCommand(t, "", "poll", router.Addr(), testrig.Community).expect(t, 2, "", "usage")
}

func TestCheckConfig(t *testing.T) {
	t.Setenv("SNMP_COMMUNITY", "example")
	runCommand(t, "", "check-config", "--config", testenv.Path("configs/pimgate.yaml")).expect(t, 0, "is valid", "")
	bad := testenv.Write(t, t.TempDir(), "bad.yaml", "defaults: {interval: soon}\n")
	for _, command := range []string{"check-config", "serve"} {
		runCommand(t, "", command, "--config", bad).expect(t, 2, "", "bad.yaml:1: defaults.interval: expected a duration")
	}
}

func TestCommandsReadOverrides(t *testing.T) {
	file := testenv.Write(t, t.TempDir(), "pimgate.yaml", "target_files: [none.json]\n")
	t.Setenv("PIMGATE_GNMI_MAXPATHS", "5")
	runCommand(t, "", "check-config", "--config", file).expect(t, 0, "is valid", "warning: PIMGATE_GNMI_MAXPATHS: no setting")
	startCommand(t, `(?s)WARN.*PIMGATE_GNMI_MAXPATHS.*serving`, "serve", "--config", file, "--gnmi-listen=127.0.0.1:0", "--http-listen=127.0.0.1:0")
	t.Setenv("PIMGATE_GNMI_MAX_PATHS", "many")
	runCommand(t, "", "check-config", "--config", file).expect(t, 2, "", "PIMGATE_GNMI_MAX_PATHS: expected a whole number")
}

func TestSmallCommands(t *testing.T) {
	runCommand(t, "", "version").expect(t, 0, "pimgate ", "")
	runCommand(t, "", "nonsense").expect(t, 2, "", "unknown command")
	runCommand(t, "\n", "hash-password").expect(t, 2, "", "empty")
	if hash := runCommand(t, "pass word\r\n", "hash-password").stdout; bcrypt.CompareHashAndPassword([]byte(strings.TrimSpace(hash)), []byte("pass word")) != nil {
		t.Errorf("%q is not the password's hash", hash)
	}
}
