package config

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"

	"github.com/pimgate/pimgate/poller"
)

// DefaultClusterListen is where a member listens for the others.
const DefaultClusterListen = "127.0.0.1:9340"

// Cluster makes the gateway one of several that share the targets. It is off without Member.
type Cluster struct {
	// Name keeps apart clusters that use one etcd.
	Name, Member string
	Listen       string
	// Advertise is where the other members reach this one, and AdvertiseHTTP where Prometheus does. Either may be empty.
	Advertise, AdvertiseHTTP string
	Insecure                 bool
	TLS                      Certificates
	Etcd                     Etcd
}

// Etcd says how to reach the servers that hold the list of members.
type Etcd struct {
	Endpoints []string
	Username  string
	Password  poller.Secret
	TLS       Certificates
}

// Certificates names PEM files: one's own certificate and key, and the authorities that one trusts.
type Certificates struct{ CertFile, KeyFile, CAFile string }

// Read returns the files as they are now, for a client or for a server that demands a certificate.
func (c Certificates) Read() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12, NextProtos: []string{"h2"}, ClientAuth: tls.RequireAndVerifyClientCert}
	if c.CertFile != "" {
		certificate, err := ReadKeyPair(c.CertFile, c.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("expected a PEM certificate and its key: %w", err)
		}
		config.Certificates = []tls.Certificate{certificate}
	}
	if c.CAFile == "" {
		return config, nil
	}
	authorities, err := ReadAuthorities(c.CAFile)
	config.RootCAs, config.ClientCAs = authorities, authorities
	return config, err
}

func (c *Certificates) decode(v value) {
	mistakes := len(v.errs)
	v.decode(keys{"cert_file": existingInto(&c.CertFile), "key_file": existingInto(&c.KeyFile), "ca_file": existingInto(&c.CAFile)})
	if (c.CertFile == "") != (c.KeyFile == "") {
		v.fail(errors.New("expected both cert_file and key_file"))
	} else if len(v.errs) == mistakes {
		_, err := c.Read()
		v.fail(err)
	}
}

var memberName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,252}$`)

func checkMemberName(name string) error {
	if !memberName.MatchString(name) {
		return fmt.Errorf("expected letters, digits, dots and dashes, such as gw1, got %.60q", name)
	}
	return nil
}

// IsWildcard reports whether a listener takes every address of its machine, so that it names none.
func IsWildcard(listen string) bool {
	host, _, _ := net.SplitHostPort(listen)
	addr, err := netip.ParseAddr(host)
	return host == "" || err == nil && addr.IsUnspecified()
}

func checkAdvertised(address string) error {
	if _, port, _ := net.SplitHostPort(address); checkListen(address) != nil || IsWildcard(address) || port == "0" {
		return fmt.Errorf("expected the HOST:PORT at which others reach this member, such as gw1.example.net:9340, got %.80q", address)
	}
	return nil
}

func (c *Cluster) decode(v value) {
	mistakes := len(v.errs)
	given := v.decode(keys{
		"name": checkedInto(&c.Name, checkMemberName), "member": checkedInto(&c.Member, checkMemberName),
		"listen": checkedInto(&c.Listen, checkListen), "advertise": checkedInto(&c.Advertise, checkAdvertised),
		"advertise_http": checkedInto(&c.AdvertiseHTTP, checkAdvertised),
		"insecure":       boolInto(&c.Insecure), "tls": c.TLS.decode, "etcd": c.Etcd.decode,
	})
	c.Name, c.Listen = cmp.Or(c.Name, "default"), cmp.Or(c.Listen, DefaultClusterListen)
	usesTLS := given["tls"].node != nil || c.TLS != Certificates{}
	switch {
	case len(v.errs) > mistakes:
	case c.Member == "":
		v.member("member").fail(errors.New("expected this gateway's own name in the cluster, such as gw1, here or in PIMGATE_CLUSTER_MEMBER"))
	case len(c.Etcd.Endpoints) == 0:
		v.member("etcd").fail(errors.New(`expected etcd's servers, such as {endpoints: ["http://127.0.0.1:2379"]}`))
	case usesTLS && (c.TLS.CertFile == "" || c.TLS.CAFile == ""):
		v.member("tls").fail(errors.New("expected cert_file, key_file and ca_file, as members check each other's certificates"))
	case !usesTLS && !c.Insecure && (!IsLoopback(c.Listen) || !IsLoopback(cmp.Or(c.Advertise, c.Listen))):
		v.member("listen").overridden().fail(errors.New("members would talk in plain text off loopback; set cluster.tls, or cluster.insecure: true if that is meant"))
	case IsWildcard(c.Listen) && c.Advertise == "":
		v.member("advertise").fail(errors.New("cluster.listen names no host, so give the address at which other members reach this one, such as gw1.example.net:9340"))
	case usesTLS && c.Insecure:
		v.member("insecure").overridden().warn("it has no effect: with cluster.tls, members must use TLS")
	}
}

func checkEndpoint(endpoint string) error {
	u, err := url.Parse(endpoint)
	switch {
	case err == nil && u.User != nil:
		return errors.New("expected no password in the URL; use username and password_file")
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Port() == "" || u.Hostname() == "" || u.Path != "" && u.Path != "/":
		return errors.New("expected a URL with a port, such as https://etcd1.example.net:2379")
	}
	return nil
}

func (e *Etcd) decode(v value) {
	v.decode(keys{
		"endpoints": func(v value) {
			v.items(func(item value) {
				var endpoint string
				checkedInto(&endpoint, checkEndpoint)(item)
				e.Endpoints = append(e.Endpoints, endpoint)
			})
		},
		"username": textInto(&e.Username), "tls": e.TLS.decode,
	}.secret("password", &e.Password))
	plain := slices.ContainsFunc(e.Endpoints, func(endpoint string) bool { return !usesHTTPS(endpoint) })
	switch {
	case len(v.errs) > 0:
	case (e.Username == "") != (e.Password == ""):
		v.fail(errors.New("expected both username and password"))
	case plain && (e.UsesTLS() || e.TLS != Certificates{}):
		v.member("endpoints").fail(errors.New("with TLS, every endpoint must start with https://"))
	}
}

func usesHTTPS(endpoint string) bool {
	u, err := url.Parse(endpoint)
	return err == nil && u.Scheme == "https"
}

// UsesTLS reports whether the endpoints are https ones.
func (e *Etcd) UsesTLS() bool { return slices.ContainsFunc(e.Endpoints, usesHTTPS) }
