package main

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/cli/gateway"
	"github.com/pimgate/pimgate/internal/cli/source"
	"github.com/pimgate/pimgate/internal/service/config"
)

// loginFlags says how to trust a server and how to log in to it. Its flags start with a prefix.
type loginFlags struct {
	prefix, username                      string
	password                              secretFlag
	caFile, certFile, keyFile, serverName string
	skipVerify                            bool
	timeout                               time.Duration
}

func (f *loginFlags) add(cmd *cobra.Command, prefix, server, awaited string) {
	flags := cmd.Flags()
	f.prefix = prefix
	flags.StringVar(&f.username, prefix+"-username", "", "the "+server+" user")
	f.password.add(cmd, prefix+"-password", "", "the "+server+" password")
	flags.StringVar(&f.caFile, prefix+"-ca-file", "", "trust the PEM certificates in this `file` instead of the system's")
	flags.StringVar(&f.certFile, prefix+"-cert-file", "", "a `file` with a PEM client certificate")
	flags.StringVar(&f.keyFile, prefix+"-key-file", "", "a `file` with that certificate's key")
	flags.StringVar(&f.serverName, prefix+"-server-name", "", "the `name` in the server's certificate, if it is not the host")
	flags.BoolVar(&f.skipVerify, prefix+"-skip-verify", false, "accept any server certificate")
	flags.DurationVar(&f.timeout, prefix+"-timeout", 30*time.Second, "the wait for each "+awaited)
	cmd.MarkFlagsRequiredTogether(prefix+"-cert-file", prefix+"-key-file")
}

func (f *loginFlags) tls() (*tls.Config, error) {
	cfg := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: f.serverName, InsecureSkipVerify: f.skipVerify}
	if f.certFile != "" {
		certificate, err := config.ReadKeyPair(f.certFile, f.keyFile)
		if err != nil {
			return nil, fmt.Errorf("--%s-cert-file and --%[1]s-key-file: %w", f.prefix, err)
		}
		cfg.Certificates = []tls.Certificate{certificate}
	}
	if f.caFile != "" {
		var err error
		if cfg.RootCAs, err = config.ReadAuthorities(f.caFile); err != nil {
			return nil, fmt.Errorf("--%s-ca-file: %w", f.prefix, err)
		}
	}
	return cfg, nil
}

// gnmiFlags says how to reach a gNMI server.
type gnmiFlags struct {
	loginFlags
	plaintext bool
}

func (f *gnmiFlags) add(cmd *cobra.Command) {
	f.loginFlags.add(cmd, "gnmi", "gNMI", "gNMI message")
	cmd.Flags().BoolVar(&f.plaintext, "gnmi-plaintext", false, "use no TLS")
	for _, name := range []string{"gnmi-ca-file", "gnmi-cert-file", "gnmi-server-name", "gnmi-skip-verify"} {
		cmd.MarkFlagsMutuallyExclusive("gnmi-plaintext", name)
	}
}

func (f *gnmiFlags) settings() (source.GNMI, error) {
	password, err := f.password.get(f.username != "")
	settings := source.GNMI{Username: f.username, Password: password, Timeout: f.timeout}
	switch {
	case err != nil:
	case password != "" && f.username == "":
		err = errors.New("a gNMI password needs --gnmi-username")
	case !f.plaintext:
		settings.TLS, err = f.tls()
	}
	return settings, err
}

// gatewayFlags says how to reach a gateway's HTTP API.
type gatewayFlags struct{ loginFlags }

func (f *gatewayFlags) add(cmd *cobra.Command) {
	f.loginFlags.add(cmd, "gateway", "gateway's", "part of a gateway's reply")
}

// settings falls back on the environment, so that a shell is set up once for its gateway.
func (f *gatewayFlags) settings() (s gateway.Settings, err error) {
	orVariable := func(value, suffix string) string { return cmp.Or(value, os.Getenv(gateway.Variable+suffix)) }
	f.caFile, f.certFile, f.keyFile = orVariable(f.caFile, "_CA_FILE"), orVariable(f.certFile, "_CERT_FILE"), orVariable(f.keyFile, "_KEY_FILE")
	s.Username, s.Patience = orVariable(f.username, "_USERNAME"), f.timeout
	if s.Password, err = f.password.get(true); err != nil { // The user may be in the URL.
		return s, err
	}
	s.TLS, err = f.tls()
	return s, err
}
