package main

import (
	"errors"
	"fmt"
	"strings"
	"sync"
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

func (s *secretFlag) add(cmd *cobra.Command, name, shorthand, what string) {
	s.name = name
	cmd.Flags().StringVarP(&s.value, name, shorthand, "", what+" (or "+s.variable()+", which other users cannot see)")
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
		return poller.Secret(config.Getenv(s.variable())), nil
	}
	return poller.Secret(s.value), nil
}

// snmpFlags says how to reach an agent.
type snmpFlags struct {
	config poller.Config
	level  string
	// warn is told once of a password that the level leaves unused.
	warn                                  func(string)
	retries                               int
	community, authPassword, privPassword secretFlag
}

func (f *snmpFlags) add(cmd *cobra.Command) {
	flags, c := cmd.Flags(), &f.config.Credentials
	var once sync.Once
	f.warn = func(text string) { once.Do(func() { cmd.PrintErrln("warning:", text) }) }
	flags.StringVarP(&c.Version, "version", "v", "", "SNMP version 1, 2c or 3 (default 2c, or 3 with --username)")
	f.community.add(cmd, "community", "c", "the community")
	flags.StringVarP(&c.Username, "username", "u", "", "the SNMPv3 user")
	flags.StringVarP(&f.level, "security-level", "l", "", "noAuthNoPriv, authNoPriv or authPriv (default: as the protocols say)")
	flags.StringVarP(&c.AuthProtocol, "auth-protocol", "a", "", "MD5, SHA, SHA-224, SHA-256, SHA-384 or SHA-512")
	f.authPassword.add(cmd, "auth-password", "A", "the authentication password")
	flags.StringVarP(&c.PrivProtocol, "priv-protocol", "x", "", "DES, AES, AES-192, AES-256, AES-192C or AES-256C")
	f.privPassword.add(cmd, "priv-password", "X", "the privacy password")
	flags.StringVarP(&c.Context, "context", "n", "", "the SNMPv3 context `name`")
	f.config.Timeout = 2 * time.Second
	flags.VarP((*secondsFlag)(&f.config.Timeout), "timeout", "t", "the wait for each reply; a bare number is in seconds")
	flags.IntVarP(&f.retries, "retries", "r", 2, "how often to repeat a request that got no reply")
	flags.IntVar(&f.config.MaxInFlight, "max-in-flight", 2, "requests that may await a reply at once")
	flags.IntVar(&f.config.MaxVarbinds, "max-varbinds", 50, "values to ask for in one request")
	flags.Float64Var(&f.config.MaxRate, "max-requests-per-second", 0, "limit the rate of requests (default no limit)")
	flags.Var(countFlag(&f.config.MaxRows, 2_000_000), "max-rows", "fail a table with more rows")
	flags.BoolVar(&f.config.AllowUnordered, "allow-unordered", false, "accept OIDs that do not increase")
	flags.StringVar(&f.config.SourceAddress, "source-address", "", "send from this `IP` address of this machine")
	flags.BoolVar(&f.config.AllowOtherSource, "allow-other-source", false, "accept replies from another address")
}

func (f *snmpFlags) agent(address string) (*poller.Agent, error) {
	cfg := f.config
	if f.retries < 0 || cfg.Timeout <= 0 || min(cfg.MaxInFlight, cfg.MaxVarbinds, cfg.MaxRows) < 1 {
		return nil, errors.New("--timeout and the --max flags must be above zero, and --retries not below it")
	}
	cfg.Attempts = f.retries + 1
	var err error
	if cfg.Address, err = config.PlainAddress(address); err != nil {
		return nil, err
	}
	if cfg.Credentials, err = f.credentials(); err != nil {
		return nil, err
	}
	return poller.NewAgent(cfg)
}

func (f *snmpFlags) credentials() (c poller.Credentials, err error) {
	c = f.config.Credentials
	wantsAuth, wantsPriv := c.AuthProtocol != "", c.PrivProtocol != ""
	var level config.SecurityLevel
	if f.level != "" {
		if level, err = config.ParseSecurityLevel(f.level); err != nil {
			return c, fmt.Errorf("-l, --security-level: %w", err)
		}
		wantsAuth, wantsPriv = level >= config.AuthNoPriv, level == config.AuthPriv
	}
	var errs [3]error
	c.Community, errs[0] = f.community.get(c.Username == "")
	c.AuthPassword, errs[1] = f.authPassword.get(wantsAuth)
	c.PrivPassword, errs[2] = f.privPassword.get(wantsPriv)
	if err := errors.Join(errs[:]...); err != nil {
		return c, err
	}
	if c.Community == "" && c.Username == "" {
		return c, errors.New("give --community (-c, or PIMGATE_COMMUNITY), or --username (-u) for SNMPv3")
	}
	warning, err := level.Apply(&c)
	if err != nil {
		return c, fmt.Errorf("-l, --security-level: %w", err)
	}
	if warning != "" {
		f.warn(warning)
	}
	return c, nil
}
