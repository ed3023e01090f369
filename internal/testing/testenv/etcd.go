package testenv

import (
	"crypto/tls"
	"net/http"
	"testing"
	"time"
)

// Etcd is a real server on loopback.
type Etcd struct {
	// Address is its HOST:PORT for clients.
	Address string
	// Stop ends it and keeps its data.
	Stop func()

	program, url string
	args         []string
}

// StartEtcd runs one until the test ends. scheme is http or https, which flags must then provide for.
func StartEtcd(t testing.TB, scheme string, flags ...string) *Etcd {
	t.Helper()
	e := &Etcd{program: Program(t, "etcd"), Address: FreeAddress(t, "tcp")}
	clients, peers := scheme+"://"+e.Address, "http://"+FreeAddress(t, "tcp")
	e.url = clients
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
	// Its port opens before it has formed its cluster, and a stop in between leaves it without a leader for good.
	client := &http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}}
	Eventually(t, "etcd to be healthy", func() bool {
		response, err := client.Get(e.url + "/health")
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
}
