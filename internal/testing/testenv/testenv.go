// Package testenv gives tests the outside programs and reference files that
// some of them need. Without one a test is skipped, or fails if CI=true.
package testenv

import (
	"bytes"
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/testing/reference"
)

// Missing skips the test, or fails it in CI.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("CI needs %s", what)
	}
	t.Skipf("needs %s; see docs/development.md", what)
}

// Program returns the path of an outside program.
func Program(t testing.TB, name string) string {
	t.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(t, "the program "+name)
	return ""
}

func existing(t testing.TB, path, variable string) string {
	t.Helper()
	if _, err := os.Stat(path); err != nil {
		Missing(t, "the reference files in "+variable)
	}
	return path
}

// YANGDir returns the folder of published YANG modules.
func YANGDir(t testing.TB) string {
	t.Helper()
	return existing(t, reference.YANGDir(), "PIMGATE_YANG_DIR")
}

// MIBDir returns the folder of published MIBs.
func MIBDir(t testing.TB) string {
	t.Helper()
	return existing(t, reference.MIBDir(), "PIMGATE_MIB_DIR")
}

// WalkDir returns the folder of recordings of real routers.
func WalkDir(t testing.TB) string {
	t.Helper()
	return existing(t, reference.WalkDir(), "PIMGATE_WALK_DIR")
}

// AgentDir returns the source folder of the independent SNMP agent.
func AgentDir(t testing.TB) string {
	t.Helper()
	return existing(t, reference.AgentDir(), "PIMGATE_AGENT_DIR")
}

// Walk returns the path of a real router's recording.
func Walk(t testing.TB, name string) string {
	t.Helper()
	return existing(t, filepath.Join(reference.WalkDir(), name+".snmprec"), "PIMGATE_WALK_DIR")
}

// Walks names the recordings of real routers.
var Walks = []string{
	"arista-dcs-7150s", "cisco-c3560", "cisco-cat6500", "h3c-comware-7.1.075", "huawei-s12704", "juniper-mx960-16.1", "zte-zxr10-9908",
}

// Path returns the path of a file in the repository.
func Path(name string) string { return filepath.Join(reference.Checkout(), name) }

// Read returns a file's content.
func Read(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// Write puts a file in a folder, replacing any old one at a stroke, and returns its path.
func Write(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path+".new", []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	if err := os.Rename(path+".new", path); err != nil {
		t.Fatal(err)
	}
	return path
}

// Eventually waits for a condition. The limit only keeps a broken test from hanging.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(90 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// FreeAddress returns a loopback address, "udp" or "tcp", that nothing listens on.
func FreeAddress(t testing.TB, network string) string {
	t.Helper()
	if network == "udp" {
		conn, err := net.ListenPacket(network, "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		return conn.LocalAddr().String()
	}
	listener, err := net.Listen(network, "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

// Buffer is a bytes.Buffer that is safe for concurrent use.
type Buffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *Buffer) Write(data []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(data)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.String()
}

// Background runs a program until stop is called or the test ends. Its output
// is shown if the test fails.
func Background(t testing.TB, env []string, program string, args ...string) (output *Buffer, stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	cmd := exec.CommandContext(ctx, program, args...)
	output = &Buffer{}
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), env...), output, output
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(syscall.SIGTERM) }, 5*time.Second
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stop = sync.OnceFunc(func() {
		cancel()
		_ = cmd.Wait() // It was told to stop.
	})
	t.Cleanup(func() {
		if stop(); t.Failed() {
			text := output.String()
			t.Logf("%s said:\n%s", program, text[max(0, len(text)-3000):])
		}
	})
	return output, stop
}
