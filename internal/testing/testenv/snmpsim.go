package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Snmpsim runs snmpsimd on loopback. Each recording's name is its community and
// its context. flags may add SNMPv3 users.
func Snmpsim(t testing.TB, recordings map[string]string, flags ...string) (address string) {
	t.Helper()
	program := Program(t, "snmpsimd")
	// Not t.TempDir: as root, snmpsimd becomes a user who could not enter that.
	dir, err := os.MkdirTemp("", "snmpsim") //nolint:usetesting // See above.
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	data := filepath.Join(dir, "data")
	if err := os.Chmod(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.Mkdir(data, 0o755); err != nil {
		t.Fatal(err)
	}
	for name, content := range recordings {
		Write(t, data, name+".snmprec", content)
	}
	address = FreeAddress(t, "udp")
	args := []string{"--cache-dir=" + filepath.Join(dir, "cache"), "--logging-method=stderr", "--v3-engine-id=8000000005010203"}
	if os.Geteuid() == 0 {
		args = append(args, "--process-user=nobody", "--process-group=nogroup")
	}
	args = append(append(args, flags...), "--data-dir="+data, "--agent-udpv4-endpoint="+address)
	output, _ := Background(t, nil, program, args...)
	Eventually(t, "snmpsimd to listen", func() bool { return strings.Contains(output.String(), "Listening at") })
	return address
}
