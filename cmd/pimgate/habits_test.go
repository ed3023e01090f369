package main

import (
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func typed(t *testing.T, line string) outcome {
	t.Helper()
	return runCommand(t, "", strings.Fields(strings.ReplaceAll(line, "SECRET", testrig.Community))...)
}

func TestNetSNMPFlagsInEveryCommandThatPolls(t *testing.T) {
	address := testrig.NewRouter(t, testrig.Varbinds(t, testrig.Section5(t))).Addr()
	const flags = " -v2c -c SECRET -t 10.5 -r 1 --max-rows 2,000,000 udp:"
	typed(t, "poll"+flags+address).expect(t, 0, `"synthetic"`, "")
	for _, command := range []string{
		"audit coverage", "audit save --recheck 0 -o " + t.TempDir(), "audit check --recheck 0", "audit diff --recheck 0 r=" + section5File, "trace 239.0.0.1 --recheck 0",
	} {
		if got := typed(t, command+flags+address); strings.Contains(got.stderr, "pimgate:") || got.stdout+got.stderr == "" || strings.Contains(got.stdout, "no answer") {
			t.Errorf("%s gave %+v", command, got)
		}
	}
	t.Setenv("PIMGATE_COMMUNITY", "")
	t.Setenv("SNMP_COMMUNITY", testrig.Community)
	typed(t, "poll "+address).expect(t, 0, `"synthetic"`, "")
}

// expect also checks that no error holds the secret.
func TestMistypedFlags(t *testing.T) {
	for flags, want := range map[string]string{
		"-CSECRET": "unknown flag: -C;", "-t SECRET": "--timeout: expected seconds", "-r SECRET": "--retries: expected", "---community=SECRET": "too many dashes",
		"-vcSECRET -u u": "expected SNMP version", "-u u -l SECRET": "expected the security level", "-u u -a SECRET -A 12345678": "authentication protocol",
		"-community=SECRET": "-community needs two dashes", "-c -timeout -r -1": "--retries not below",
		"-v2c -c SECRET -l authPriv": "authPriv needs version 3", "-u u -l authPriv -a SHA -A SECRET": "authPriv needs a privacy password",
		"-u u -l authNoPriv": "needs an authentication password", "-v2c -c SECRET -n blue": "need version 3",
	} {
		typed(t, "poll 127.0.0.1:1 "+flags).expect(t, 2, "", want)
	}
	typed(t, "poll -c SECRET tcp:127.0.0.1:1").expect(t, 2, "", "only over UDP")
	typed(t, "audit check -c SECRET tcp:127.0.0.1:1").expect(t, 2, "", "only over UDP")
}

func TestSecurityLevelsAgainstSnmpd(t *testing.T) {
	address, dir := testenv.FreeAddress(t, "udp"), t.TempDir()
	conf := testenv.Write(t, dir, "agent.conf", "sysName real-agent\ncreateUser new SHA-256 auth-secret AES priv-secret\nrouser new priv\n"+
		"createUser old MD5 auth-secret DES priv-secret\nrouser old auth\n")
	log, _ := testenv.Background(t, []string{"SNMP_PERSISTENT_DIR=" + dir, "MIBS="}, testenv.Program(t, "snmpd"), "-f", "-Lo", "-C", "-I", "-smux", "-c", conf, "udp:"+address)
	testenv.Eventually(t, "snmpd to start", func() bool { return strings.Contains(log.String(), "NET-SNMP version") })
	poll := "poll -v 3 -A auth-secret -X priv-secret udp:" + address
	typed(t, poll+" -l authPriv -u new -a SHA-256 -x AES").expect(t, 0, "real-agent", "no multicast")
	typed(t, poll+" -l authpriv -u old").expect(t, 0, "real-agent", "no multicast")
	typed(t, poll+" -l authNoPriv -u old -x AES").expect(t, 0, "real-agent", "not encrypted")
	// This user must encrypt, so the refusal shows that the level was honoured.
	typed(t, poll+" -l authNoPriv -u new -a SHA-256 -x AES").expect(t, 2, "", "not encrypted")
}

func TestTheConfigurationIsFound(t *testing.T) {
	t.Chdir(t.TempDir())
	typed(t, "serve").expect(t, 2, "", "there is no pimgate.yaml in this folder")
	testenv.Write(t, ".", "pimgate.yaml", "target_files: [routres.yml]\ndefaults: {group_series: {limit: 5}}\n")
	testenv.Write(t, ".", "other.yaml", "targets: []\n")
	typed(t, "check-config").expect(t, 0, "pimgate.yaml is valid", "warning: target_files: no file matches routres.yml")
	typed(t, "check-config other.yaml").expect(t, 0, "other.yaml is valid", "warning: other.yaml:1: targets: the list is empty")
	typed(t, "check-config other.yaml -c pimgate.yaml").expect(t, 2, "", "not both")
	typed(t, "check-config other.yaml pimgate.yaml").expect(t, 2, "", "usage")
	typed(t, "check-config --config=").expect(t, 2, "", "name is empty")
	typed(t, "audit check pimgate.yaml").expect(t, 2, "", "no file matches routres.yml")
	startCommand(t, `(?s)routres.yml.*needs enabled.*serving`, "serve", "--gnmi-listen=127.0.0.1:0", "--http-listen=127.0.0.1:0")
	startCommand(t, `(?s)other.yaml.*serving`, "serve", "other.yaml", "--gnmi-listen=127.0.0.1:0", "--http-listen=127.0.0.1:0")
}

func TestShortSpellings(t *testing.T) {
	typed(t, "--version").expect(t, 0, typed(t, "version").stdout, "")
	want := typed(t, "trace --group 239.0.0.1 "+section5File)
	for _, args := range []string{"239.0.0.1 " + section5File, section5File + " 239.0.0.1"} {
		if got := typed(t, "trace "+args); got != want || !strings.Contains(got.stdout, "239.0.0.1") {
			t.Errorf("trace %s gave %+v", args, got)
		}
	}
	typed(t, "trace 10.0.0.1 "+section5File).expect(t, 2, "", "expected a multicast address")
	typed(t, "trace "+section5File).expect(t, 2, "", "or as the first argument")
	typed(t, "translate --path neighbors "+section5File).expect(t, 2, "", "did you mean /routing/")
	typed(t, "translate --max-walk-bytes 0.1kB "+section5File).expect(t, 2, "", "larger than 100 bytes")
}
