package testenv

import (
	"net"
	"testing"
)

// Etcd is a real server on loopback.
type Etcd struct {
	// Address is its HOST:PORT for clients.
	Address string
	// Stop ends it and keeps its data.
	Stop func()

	program string
	args    []string
}

// StartEtcd runs one until the test ends. scheme is http or https, which flags must then provide for.
func StartEtcd(t testing.TB, scheme string, flags ...string) *Etcd {
	t.Helper()
	e := &Etcd{program: Program(t, "etcd"), Address: FreeAddress(t, "tcp")}
	clients, peers := scheme+"://"+e.Address, "http://"+FreeAddress(t, "tcp")
	e.args = append([]string{
		"--name", "only", "--logger", "zap", "--log-level", "error", "--data-dir", t.TempDir(), "--listen-client-urls", clients, "--advertise-client-urls", clients,
		"--listen-peer-urls", peers, "--initial-advertise-peer-urls", peers, "--initial-cluster", "only=" + peers,
	}, flags...)
	e.Start(t)
	return e
}

// Start runs it again after Stop.
func (e *Etcd) Start(t testing.TB) {
	t.Helper()
	_, e.Stop = Background(t, nil, e.program, e.args...)
	Eventually(t, "etcd", func() bool {
		conn, err := net.Dial("tcp", e.Address)
		return err == nil && conn.Close() == nil
	})
}
