package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/cli/progress"
	"github.com/pimgate/pimgate/internal/cli/source"
	"github.com/pimgate/pimgate/internal/service/config"
)

const sourceHelp = `

A source is one of these. NAME=SOURCE gives its router another name.
  FILE                       a walk, or a JSON tree in the IETF modules or OpenConfig; - is standard input
  FOLDER                     one such file for each router, named ROUTER or ROUTER@VRF
  FILE.yaml                  every target of a pimgate configuration, polled now
  snmp://HOST[:PORT]         a router, polled now; udp:HOST[:PORT] is the same
  gnmi://HOST:PORT[/TARGET]  a router's gNMI server, or one or all of a gateway's targets`

// sourceFlags says how to read the sources of an audit.
type sourceFlags struct {
	loader         source.Loader
	interfaceNames string
	snmp           snmpFlags
	gnmi           gnmiFlags
}

func (f *sourceFlags) add(cmd *cobra.Command) {
	cmd.Long += sourceHelp
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&f.loader.Only, "target", nil, "keep only the router with this `name`; may be repeated")
	flags.Var(&f.loader.Domains, "domain", "put all routers, or with `NAME[=ROUTER,...]` some, in one PIM domain; * is a wildcard; may be repeated")
	flags.IntVar(&f.loader.Parallel, "parallel", 16, "routers to read at once")
	flags.DurationVar(&f.loader.Mapping.Timeout, "poll-timeout", 10*time.Minute, "the limit on reading one router")
	flags.StringVar(&f.interfaceNames, "interface-names", "ifName", "name interfaces by ifName or ifDescr")
	f.gnmi.add(cmd)
	f.snmp.add(cmd)
	addWalkLimits(cmd, &f.loader.Walk)
}

// prepare checks the flags, and shows progress until stop is called.
func (f *sourceFlags) prepare(cmd *cobra.Command) (stop func(), err error) {
	l := &f.loader
	var ok bool
	if l.Mapping.PreferIfDescr, ok = config.ParseInterfaceNames(f.interfaceNames); !ok {
		return nil, fmt.Errorf("--interface-names: expected ifName or ifDescr, got %q", f.interfaceNames)
	}
	if l.Parallel < 1 || l.Mapping.Timeout <= 0 || f.gnmi.timeout <= 0 {
		return nil, errors.New("--parallel, --poll-timeout and --gnmi-timeout must be above zero")
	}
	var warnings []string
	l.Agent, l.GNMI, l.Stdin = f.snmp.agent, f.gnmi.settings, cmd.InOrStdin()
	warned := map[string]bool{}
	l.Warn = func(text string) {
		if !warned[text] { // Each reading of a live source may say the same.
			warned[text], warnings = true, append(warnings, text)
		}
	}
	stopProgress := progress.Show(cmd.ErrOrStderr(), l.Progress)
	return func() {
		stopProgress()
		for _, warning := range warnings {
			cmd.PrintErrln("warning:", report.Printable(warning))
		}
	}, nil
}

func (f *sourceFlags) load(cmd *cobra.Command, sources []string) (*source.Reading, error) {
	stop, err := f.prepare(cmd)
	if err != nil {
		return nil, err
	}
	defer stop()
	return f.loader.Load(cmd.Context(), sources...)
}

// gnmiFlags says how to reach a gNMI server.
type gnmiFlags struct {
	username                              string
	password                              secretFlag
	caFile, certFile, keyFile, serverName string
	plaintext, skipVerify                 bool
	timeout                               time.Duration
}

func (f *gnmiFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.username, "gnmi-username", "", "the gNMI user")
	f.password.add(cmd, "gnmi-password", "", "the gNMI password")
	flags.StringVar(&f.caFile, "gnmi-ca-file", "", "trust the PEM certificates in this `file` instead of the system's")
	flags.StringVar(&f.certFile, "gnmi-cert-file", "", "a `file` with a PEM client certificate")
	flags.StringVar(&f.keyFile, "gnmi-key-file", "", "a `file` with that certificate's key")
	flags.StringVar(&f.serverName, "gnmi-server-name", "", "the `name` in the server's certificate, if it is not the host")
	flags.BoolVar(&f.skipVerify, "gnmi-skip-verify", false, "accept any server certificate")
	flags.BoolVar(&f.plaintext, "gnmi-plaintext", false, "use no TLS")
	flags.DurationVar(&f.timeout, "gnmi-timeout", 30*time.Second, "the wait for each gNMI message")
	cmd.MarkFlagsRequiredTogether("gnmi-cert-file", "gnmi-key-file")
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

func (f *gnmiFlags) tls() (*tls.Config, error) {
	cfg := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: f.serverName, InsecureSkipVerify: f.skipVerify}
	if f.certFile != "" {
		certificate, err := config.ReadKeyPair(f.certFile, f.keyFile)
		if err != nil {
			return nil, fmt.Errorf("--gnmi-cert-file and --gnmi-key-file: %w", err)
		}
		cfg.Certificates = []tls.Certificate{certificate}
	}
	if f.caFile != "" {
		var err error
		if cfg.RootCAs, err = config.ReadAuthorities(f.caFile); err != nil {
			return nil, fmt.Errorf("--gnmi-ca-file: %w", err)
		}
	}
	return cfg, nil
}
