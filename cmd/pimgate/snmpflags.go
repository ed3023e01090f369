package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/poller"
)

// secretFlag is a secret from --NAME, --NAME-file or PIMGATE_NAME.
type secretFlag struct{ name, value, file string }

func (s *secretFlag) variable() string {
	return "PIMGATE_" + strings.ToUpper(strings.ReplaceAll(s.name, "-", "_"))
}

func (s *secretFlag) add(cmd *cobra.Command, name, what string) {
	s.name = name
	cmd.Flags().StringVar(&s.value, name, "", what+" (or "+s.variable()+", which other users cannot see)")
	cmd.Flags().StringVar(&s.file, name+"-file", "", "a `file` that holds "+what)
	cmd.MarkFlagsMutuallyExclusive(name, name+"-file")
}

// get looks in the environment only if the secret is wanted, as one shell may
// hold both a community and passwords.
func (s *secretFlag) get(wanted bool) (poller.Secret, error) {
	switch {
	case s.file != "":
		secret, err := config.ReadSecret(s.file)
		if err != nil {
			return "", fmt.Errorf("--%s-file: %w", s.name, err)
		}
		return secret, nil
	case s.value == "" && wanted:
		return poller.Secret(os.Getenv(s.variable())), nil
	}
	return poller.Secret(s.value), nil
}

// snmpFlags says how to reach an agent.
type snmpFlags struct {
	config                                poller.Config
	retries                               int
	community, authPassword, privPassword secretFlag
}

func (f *snmpFlags) add(cmd *cobra.Command) {
	flags, c := cmd.Flags(), &f.config.Credentials
	flags.StringVarP(&c.Version, "version", "v", "", "SNMP version 1, 2c or 3 (default 2c, or 3 with --username)")
	f.community.add(cmd, "community", "the community")
	flags.StringVarP(&c.Username, "username", "u", "", "the SNMPv3 user")
	flags.StringVar(&c.AuthProtocol, "auth-protocol", "", "MD5, SHA, SHA-224, SHA-256, SHA-384 or SHA-512")
	f.authPassword.add(cmd, "auth-password", "the authentication password")
	flags.StringVar(&c.PrivProtocol, "priv-protocol", "", "DES, AES, AES-192, AES-256, AES-192C or AES-256C")
	f.privPassword.add(cmd, "priv-password", "the privacy password")
	flags.StringVar(&c.Context, "context", "", "the SNMPv3 context `name`")
	flags.DurationVar(&f.config.Timeout, "timeout", 2*time.Second, "the wait for each reply")
	flags.IntVar(&f.retries, "retries", 2, "how often to repeat a request that got no reply")
	flags.IntVar(&f.config.MaxInFlight, "max-in-flight", 2, "requests that may await a reply at once")
	flags.IntVar(&f.config.MaxVarbinds, "max-varbinds", 50, "values to ask for in one request")
	flags.Float64Var(&f.config.MaxRate, "max-requests-per-second", 0, "limit the rate of requests (default no limit)")
	flags.IntVar(&f.config.MaxRows, "max-rows", 2_000_000, "fail a table with more rows")
	flags.BoolVar(&f.config.AllowUnordered, "allow-unordered", false, "accept OIDs that do not increase")
	flags.BoolVar(&f.config.AllowOtherSource, "allow-other-source", false, "accept replies from another address")
}

func (f *snmpFlags) agent(address string) (*poller.Agent, error) {
	cfg := f.config
	if f.retries < 0 || cfg.Timeout <= 0 || min(cfg.MaxInFlight, cfg.MaxVarbinds, cfg.MaxRows) < 1 {
		return nil, errors.New("--timeout and the --max flags must be above zero, and --retries not below it")
	}
	cfg.Address, cfg.Attempts = address, f.retries+1
	c := &cfg.Credentials
	var errs [3]error
	c.Community, errs[0] = f.community.get(c.Username == "")
	c.AuthPassword, errs[1] = f.authPassword.get(c.AuthProtocol != "")
	c.PrivPassword, errs[2] = f.privPassword.get(c.PrivProtocol != "")
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	if c.Community == "" && c.Username == "" {
		return nil, errors.New("give --community, or --username for SNMPv3")
	}
	return poller.NewAgent(cfg)
}
