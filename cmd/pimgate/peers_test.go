package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

const listening = `gnmi=(\S+) http=(\S+)`

func fetchPage(t *testing.T, address, route string) string {
	t.Helper()
	_, body := testenv.Fetch(t, "http://"+address+route)
	return body
}

func gnmiCLI(t *testing.T, address string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"tool", "gnmi_cli", "-logtostderr", "-insecure", "-a", address}, args...)...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("gnmi_cli %s: %v: %s", args, err, out)
	}
	return string(out)
}

func expectIn(t *testing.T, text string, fragments ...string) {
	t.Helper()
	for _, fragment := range fragments {
		if !strings.Contains(text, fragment) {
			t.Errorf("there is no %s in:\n%.1500s", fragment, text)
		}
	}
}

func TestTheDemoWithGnmiCLI(t *testing.T) {
	found := startCommand(t, `(?s)`+listening+`.*poll (\S+) --community demo`, "demo", "--steady", "--gnmi-listen=127.0.0.1:0", "--http-listen=127.0.0.1:0")
	gnmi, web, edge2 := found[0], found[1], found[2]
	expectIn(t, gnmiCLI(t, gnmi, "-capabilities"), "ietf-pim-base", "JSON_IETF")
	expectIn(t, gnmiCLI(t, gnmi, "-t", "edge1", "-qt", "once", "-dt", "s", "-q", "routing/.../neighbors"), "ipv4-neighbor/192.0.2.13/up-time", "ipv6-neighbor/fe80::4:1/address")
	expectIn(t, gnmiCLI(t, gnmi, "-t", "core1", "-qt", "once", "-q", "*"), "ssm", "239.200.0.1")
	expectIn(t, gnmiCLI(t, gnmi, "-get", "-proto", `prefix: {target: "dc1"} path: {elem: {name: "pimgate"} elem: {name: "system"}} encoding: JSON_IETF`), "simulated data centre")
	runCommand(t, "", "poll", edge2, "--community=demo").expect(t, 0, `"239.1.1.2"`, "")

	metrics := fetchPage(t, web, "/metrics")
	for _, router := range []string{"dc1", "core1", "core2", "edge1", "edge2"} {
		expectIn(t, metrics, fmt.Sprintf("target=%q} 1\n", router))
		if tree := fetchPage(t, web, "/api/v1/targets/"+router+"/tree"); strings.Contains(tree, `"diagnostic"`) || !strings.Contains(tree, `"complete": true`) {
			t.Errorf("%s was not read cleanly", router)
		}
	}
	expectIn(t, metrics, `mode="bidir"`, `address_family="ipv6",kind="sg",mode="ssm"`, `kind="sg_rpt"`)
	promtool := exec.CommandContext(t.Context(), testenv.Program(t, "promtool"), "check", "metrics")
	promtool.Stdin = strings.NewReader(metrics)
	if out, err := promtool.CombinedOutput(); err != nil || len(out) > 0 {
		t.Errorf("promtool: %v: %s", err, out)
	}
}

func TestRealRecordingsThroughSnmpsim(t *testing.T) {
	recordings := map[string]string{}
	for _, name := range testenv.Walks {
		recordings[name] = testenv.Read(t, testenv.Walk(t, name))
	}
	address := testenv.Snmpsim(t, recordings,
		"--v3-user=monitor", "--v3-auth-key=auth-secret", "--v3-auth-proto=SHA256", "--v3-priv-key=priv-secret", "--v3-priv-proto=AES")
	const h3c = "h3c-comware-7.1.075"

	t.Run("serve by v2c and v3", func(t *testing.T) {
		found := startCommand(t, listening, "serve", "--config", testenv.Write(t, t.TempDir(), "pimgate.yaml", testgateway.Listeners+fmt.Sprintf(`
auths:
  v2c: {version: 2c, community: %[1]s}
  v3: {username: monitor, auth_protocol: SHA-256, auth_password: auth-secret, priv_protocol: AES, priv_password: priv-secret, context: %[1]s}
defaults: {timeout: 20s}
targets: [{name: v2c, auth: v2c, address: %[2]q}, {name: v3, auth: v3, address: %[2]q}]`, h3c, address)))
		testenv.Eventually(t, "the first polls", func() bool { return fetchPage(t, found[1], "/-/ready") == "ready\n" })
		for _, target := range []string{"v2c", "v3"} {
			expectIn(t, fetchPage(t, found[1], "/metrics"),
				`pim_interface_up{address_family="ipv4",interface="Vlan-interface55",target="`+target+`"} 1`,
				`pim_static_rp_info{address_family="ipv4",group_range="224.0.0.0/4",mode="asm",rp="10.10.3.129",target="`+target+`"} 1`)
			expectIn(t, gnmiCLI(t, found[0], "-t", target, "-qt", "once", "-dt", "s", "-q", "routing"),
				"pim/interfaces/interface/Vlan-interface55/address-family/ipv4/oper-status, {Deprecated TypedValue_JsonVal up}",
				"static-rp/ipv4-rp/10.10.3.129/rp-address", "rp-mappings/ipv4-rp/224.0.0.0/4/10.10.3.129/")
		}
	})
	t.Run("poll by v3", func(t *testing.T) {
		t.Setenv("PIMGATE_PRIV_PASSWORD", "priv-secret")
		expectSameRouter(t, runCommand(t, "", "translate", testenv.Walk(t, h3c)), runCommand(t, "", "poll", address, "--timeout=20s",
			"--username=monitor", "--auth-protocol=sha256", "--auth-password=auth-secret", "--priv-protocol=aes", "--context", h3c))
	})
	for _, name := range testenv.Walks {
		t.Run(name, func(t *testing.T) {
			expectSameRouter(t, runCommand(t, "", "translate", testenv.Walk(t, name)), runCommand(t, "", "poll", address, "--timeout=20s", "--community", name))
		})
	}
}

// The test binary stands in for pimgate, so that signals reach a process of its own.
func TestProcessForSignals(t *testing.T) {
	if path := os.Getenv("PIMGATE_TEST_SERVE"); path != "" {
		os.Args = []string{"pimgate", "serve", "--config", path}
		main()
	}
	router, silent, dir := testrig.NewRouter(t, testrig.Varbinds(t, testrig.Section5(t))), testrig.NewRouter(t, nil), t.TempDir()
	configure := func(address string) string {
		return testenv.Write(t, dir, "pimgate.yaml", testgateway.Listeners+fmt.Sprintf(
			"auths: {a: {community: %s}}\ntargets: [{name: r, address: %q, auth: a, timeout: 1h}]", testrig.Community, address))
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	cmd, log := exec.CommandContext(ctx, os.Args[0], "-test.run=^TestProcessForSignals$"), &testenv.Buffer{}
	cmd.Env, cmd.Stderr = append(os.Environ(), "PIMGATE_TEST_SERVE="+configure(router.Addr())), log
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	signalAndAwait := func(signal syscall.Signal, message string) {
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		testenv.Eventually(t, message, func() bool { return strings.Contains(log.String(), message) })
	}
	signalAndAwait(0, "msg=serving")
	configure("not an address")
	signalAndAwait(syscall.SIGHUP, "configuration not reloaded")
	configure(silent.Addr())
	signalAndAwait(syscall.SIGHUP, "configuration reloaded")
	testenv.Eventually(t, "a poll that would last an hour", func() bool { return silent.Requests() > 0 })
	signalAndAwait(syscall.SIGTERM, "stopping")
	if err := cmd.Wait(); err != nil {
		t.Errorf("%v: %s", err, log)
	}
}
