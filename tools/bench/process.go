package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/pimgate/pimgate/internal/testing/reference"
)

const peerModule = "github.com/prometheus/snmp_exporter@v0.29.0"

// build makes both programs as go install would, with no special flags.
func (b *bench) build(withPeer bool) error {
	b.pimgate, b.peer = filepath.Join(b.dir, "pimgate"), filepath.Join(b.dir, "snmp_exporter")
	packages := []string{"./cmd/pimgate"}
	if withPeer {
		packages = append(packages, peerModule)
	}
	for _, name := range packages {
		cmd := b.command("go", "install", name)
		cmd.Dir, cmd.Env = reference.Checkout(), append(os.Environ(), "GOBIN="+b.dir, "CGO_ENABLED=0")
		if err := cmd.Run(); err != nil {
			return fmt.Errorf("go install %s: %w", name, err)
		}
	}
	return nil
}

func (b *bench) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(b.ctx, program, args...)
	cmd.Stderr = os.Stderr
	return cmd
}

func stop(cmd *exec.Cmd) {
	_ = cmd.Process.Kill() // It may have ended already.
	_ = cmd.Wait()         // Being killed is its error.
}

// cost is what a process has used.
type cost struct {
	wall, cpu    time.Duration
	peak, memory int64
	requests     int
}

func costOfEnded(cmd *exec.Cmd) cost {
	c := cost{cpu: cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()}
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		c.peak = usage.Maxrss << 10
	}
	return c
}

func costOfRunning(cmd *exec.Cmd) (c cost, err error) {
	dir := fmt.Sprintf("/proc/%d/", cmd.Process.Pid)
	stat, err := os.ReadFile(dir + "stat")
	if err != nil {
		return c, err
	}
	const userTime, systemTime, tick = 13, 14, 10 * time.Millisecond // proc(5)
	fields := strings.Fields(string(stat))
	for _, field := range []string{fields[userTime], fields[systemTime]} {
		ticks, err := strconv.Atoi(field)
		if err != nil {
			return c, err
		}
		c.cpu += time.Duration(ticks) * tick
	}
	status, err := os.ReadFile(dir + "status")
	for line := range strings.Lines(string(status)) {
		var kibibytes int64
		if _, err := fmt.Sscanf(line, "VmHWM: %d", &kibibytes); err == nil {
			c.peak = kibibytes << 10
		} else if _, err := fmt.Sscanf(line, "VmRSS: %d", &kibibytes); err == nil {
			c.memory = kibibytes << 10
		}
	}
	return c, err
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// fetch passes the body of a 200 reply to read.
func (b *bench) fetch(url string, read func(io.Reader) error) error {
	request, err := http.NewRequestWithContext(b.ctx, http.MethodGet, url, http.NoBody)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", url, response.Status)
	}
	return read(response.Body)
}

func (b *bench) awaitHTTP(url string) (err error) {
	for range 500 {
		if err = b.fetch(url, func(io.Reader) error { return nil }); err == nil {
			break
		}
		time.Sleep(20 * time.Millisecond)
	}
	return err
}
