package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/cli/gateway"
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
  gnmi://HOST:PORT[/TARGET]  a router's gNMI server, or one or all of a gateway's targets
  http[s]://HOST:PORT[/TARGET][?at=TIME]
                             a running gateway, now or from its history

With no source, the gateway at $PIMGATE_GATEWAY is asked, or else the one at http://127.0.0.1:9128.
A TIME is an age such as 90m or 2d, or RFC 3339 such as 2026-03-09T03:10:00Z.`

// sourceFlags says how to read the sources of an audit.
type sourceFlags struct {
	loader         source.Loader
	interfaceNames string
	snmp           snmpFlags
	gnmi           gnmiFlags
	gateway        gatewayFlags
	at             string
}

func (f *sourceFlags) add(cmd *cobra.Command) {
	cmd.Long += sourceHelp
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&f.loader.Only, "target", nil, "keep only the router with this `name`; may be repeated")
	flags.StringVar(&f.at, "at", "", "take a gateway's state as it was at this `TIME`")
	flags.Var(&f.loader.Domains, "domain", "put all routers, or with `NAME[=ROUTER,...]` some, in one PIM domain; * is a wildcard; may be repeated")
	flags.IntVar(&f.loader.Parallel, "parallel", 16, "routers to read at once")
	flags.DurationVar(&f.loader.Mapping.Timeout, "poll-timeout", 10*time.Minute, "the limit on reading one router")
	flags.StringVar(&f.interfaceNames, "interface-names", "ifName", "name interfaces by ifName or ifDescr")
	f.gateway.add(cmd)
	f.gnmi.add(cmd)
	f.snmp.add(cmd)
	addWalkLimits(cmd, &f.loader.Walk)
}

// parse gives the sources as of --at. With none it gives the default gateway.
func (f *sourceFlags) parse(cmd *cobra.Command, args []string) ([]source.Spec, error) {
	specs, err := sourcesOrDefault(args)
	if err != nil || !cmd.Flags().Changed("at") {
		return specs, err
	}
	return asOf("--at", f.at, specs)
}

func sourcesOrDefault(args []string) ([]source.Spec, error) {
	if len(args) > 0 {
		return source.Parse(args...)
	}
	spec, err := source.DefaultGateway()
	return []source.Spec{spec}, err
}

// asOf refuses a source that has no past, rather than give its present.
func asOf(flag, text string, specs []source.Spec) ([]source.Spec, error) {
	at, err := gateway.PastTime(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	var past []source.Spec
	for _, spec := range specs {
		switch {
		case spec.Gateway == nil:
			return nil, needsGateway(flag)
		case spec.Gateway.At != "" && spec.Gateway.At != at:
			return nil, fmt.Errorf("give the time by %s or by ?at=, but not both", flag)
		}
		spec.Gateway = new(*spec.Gateway)
		spec.Gateway.At = at
		past = append(past, spec)
	}
	return past, nil
}

func needsGateway(what string) error {
	return errors.New(what + " needs a running gateway, as only that remembers the past; give no source, or a URL such as http://127.0.0.1:9128")
}

// prepare checks the flags, and shows progress until stop is called.
func (f *sourceFlags) prepare(cmd *cobra.Command) (stop func(), err error) {
	l := &f.loader
	var ok bool
	if l.Mapping.PreferIfDescr, ok = config.ParseInterfaceNames(f.interfaceNames); !ok {
		return nil, fmt.Errorf("--interface-names: expected ifName or ifDescr, got %q", f.interfaceNames)
	}
	if l.Parallel < 1 || l.Mapping.Timeout <= 0 || f.gnmi.timeout <= 0 || f.gateway.timeout <= 0 {
		return nil, errors.New("--parallel, --poll-timeout, --gateway-timeout and --gnmi-timeout must be above zero")
	}
	var warnings []string
	l.Agent, l.GNMI, l.Gateway, l.Stdin = f.snmp.agent, f.gnmi.settings, f.gateway.settings, cmd.InOrStdin()
	warned := map[string]bool{}
	l.Warn = func(text string) {
		if !warned[text] { // Each reading of a live source may say the same.
			warned[text], warnings = true, append(warnings, text)
		}
	}
	stopProgress := progress.Show(cmd.ErrOrStderr(), l.Progress)
	return func() {
		stopProgress()
		l.Close()
		for _, warning := range warnings {
			cmd.PrintErrln("warning:", report.Printable(warning))
		}
	}, nil
}

func (f *sourceFlags) load(cmd *cobra.Command, sources []source.Spec) (*source.Reading, error) {
	stop, err := f.prepare(cmd)
	if err != nil {
		return nil, err
	}
	defer stop()
	return f.loader.Load(cmd.Context(), sources...)
}
