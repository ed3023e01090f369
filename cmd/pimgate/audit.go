package main

import (
	"cmp"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/coverage"
	"github.com/pimgate/pimgate/internal/audit/diff"
	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/cli/source"
)

func auditCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "audit", Short: "Compare multicast state across a change, or check it across routers",
		Long: "Exit status 0 means clean, 1 findings, and 2 that the audit could not tell.",
		// Printing help and succeeding would make a mistyped audit pass in a script.
		RunE: func(*cobra.Command, []string) error {
			return errors.New("expected audit save, diff, check or coverage; see pimgate audit --help")
		},
	}
	cmd.AddCommand(saveCommand(), diffCommand(), checkCommand(), coverageCommand())
	return cmd
}

func takesAtMost(count int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error { return takes(min(count, len(args)))(cmd, args) }
}

// sidesOf gives BEFORE and AFTER. --at is the time of AFTER, and --since makes BEFORE of the same gateway.
func sidesOf(cmd *cobra.Command, sources *sourceFlags, since string, args []string) ([]source.Spec, error) {
	switch againstItself := cmd.Flags().Changed("since"); {
	case againstItself && len(args) > 1:
		return nil, errors.New("--since compares one gateway with its own past, as in pimgate audit diff --since 2h http://127.0.0.1:9128")
	case againstItself:
		after, err := sources.parse(cmd, args)
		if err != nil {
			return nil, err
		}
		before := after[0]
		if before.Gateway != nil {
			before.Gateway = new(*before.Gateway)
			before.Gateway.At = ""
		}
		sides, err := asOf("--since", since, []source.Spec{before})
		return append(sides, after...), err
	case len(args) == 0:
		return nil, errors.New("usage: " + cmd.UseLine() + ", or pimgate audit diff --since 2h")
	}
	before, err := source.Parse(args[0])
	if err != nil {
		return nil, err
	}
	after, err := sources.parse(cmd, args[1:])
	if err == nil && before[0].IsStdin() && after[0].IsStdin() {
		err = errors.New("only one of BEFORE and AFTER can be standard input")
	}
	return append(before, after...), err
}

func diffCommand() *cobra.Command {
	var sources sourceFlags
	var output reportFlags
	var rates rateFlags
	cmd := &cobra.Command{
		Use: "diff BEFORE [AFTER]", Short: "Tell what a change did to multicast", Args: takesAtMost(2),
		Long: "Compare two sources by meaning. Clocks are ignored, renamed interfaces are paired, and a stream that flowed must still flow.",
		Example: "  pimgate audit diff before/ pimgate.yaml --format html --output ticket.html\n" +
			"  pimgate audit diff --since 2h\n  pimgate audit diff 'https://gw.example?at=2h' https://gw.example",
	}
	output.add(cmd)
	mapFile := cmd.Flags().String("interface-map", "", "a `file` of [ROUTER] BEFORE AFTER lines, for interfaces that addresses do not pair")
	since := cmd.Flags().String("since", "", "compare a gateway with itself at this `TIME`, in place of BEFORE")
	rates.addRecheck(cmd, "for rates")
	sources.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		names, err := readRuleFile("--interface-map", *mapFile, diff.ReadInterfaceMap)
		if err = cmp.Or(err, output.prepare()); err != nil {
			return err
		}
		specs, err := sidesOf(cmd, &sources, *since, args)
		if err != nil {
			return err
		}
		stop, err := sources.prepare(cmd)
		if err != nil {
			return err
		}
		r := &report.Report{Command: report.Diff}
		var sides [2][]audit.Router
		err = rates.compare(cmd, &sources.loader, specs, func(before, after []audit.Router) *audit.Result {
			sides, r.Result = [2][]audit.Router{before, after}, diff.Routers(before, after, names)
			return r.Result
		})
		if stop(); err != nil {
			return err
		}
		if names != nil {
			warnOfUnused(cmd, *mapFile, names.Unused())
		}
		r.Sources = sources.loader.Describe(specs)
		output.judge(cmd, r, sides[0], sides[1])
		return output.write(cmd, r)
	}
	return cmd
}

// fleetFlags is what check and trace share.
type fleetFlags struct {
	sources sourceFlags
	output  reportFlags
	rates   rateFlags
	settle  time.Duration
	// reading is what examine has read.
	reading *source.Reading
}

func (f *fleetFlags) add(cmd *cobra.Command) {
	f.output.add(cmd)
	cmd.Flags().DurationVar(&f.settle, "settle", check.DefaultSettle, "hold nothing against state that is younger than this")
	f.rates.add(cmd, "for rates and to confirm findings")
	f.sources.add(cmd)
}

// examine runs look on each reading of the sources, and names those in the report.
func (f *fleetFlags) examine(cmd *cobra.Command, args []string, r *report.Report, look func(*topology.Network, *check.Watch) *audit.Result) error {
	specs, err := f.sources.parse(cmd, args)
	if err = cmp.Or(err, f.output.prepare()); err != nil {
		return err
	}
	stop, err := f.sources.prepare(cmd)
	if err != nil {
		return err
	}
	defer stop()
	reading, err := f.rates.load(cmd, &f.sources.loader, specs)
	if err != nil {
		return err
	}
	f.reading, r.Sources = reading, f.sources.loader.Describe(specs)
	watch := check.NewWatch(f.settle)
	return f.rates.lookUntilSure(cmd, reading, func() *audit.Result { return look(topology.New(reading.Routers), watch) })
}

func checkCommand() *cobra.Command {
	var flags fleetFlags
	cmd := &cobra.Command{
		Use: "check [SOURCE...]", Short: "Find the faults that no single router shows",
		Long:    "Hold routers against each other: adjacencies, RPs, DRs, RPF paths, joins, receivers and SSM ranges.",
		Example: "  pimgate audit check --at 9h\n  pimgate audit check pimgate.yaml\n  pimgate audit check gnmi://127.0.0.1:9339 --gnmi-plaintext",
	}
	flags.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r := &report.Report{Command: report.Check}
		if err := flags.examine(cmd, args, r, func(fleet *topology.Network, watch *check.Watch) *audit.Result {
			r.Result = watch.Network(fleet)
			return r.Result
		}); err != nil {
			return err
		}
		flags.output.judge(cmd, r, flags.reading.Routers)
		return flags.output.write(cmd, r)
	}
	return cmd
}

func coverageCommand() *cobra.Command {
	var sources sourceFlags
	var output reportFlags
	cmd := &cobra.Command{
		Use: "coverage [SOURCE]", Short: "List the nodes of RFC 9128 that a router supplies", Args: takesAtMost(1),
		Long: "Say for each node of RFC 9128 which MIB object supplied it, or why none did.",
	}
	output.addOutput(cmd)
	sources.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		specs, err := sources.parse(cmd, args)
		if err = cmp.Or(err, output.prepare()); err != nil {
			return err
		}
		reading, err := sources.load(cmd, specs)
		if err != nil {
			return err
		}
		r := &report.Report{Command: report.Coverage, Sources: sources.loader.Describe(specs), Result: &audit.Result{}, Verdict: audit.Clean}
		r.Read = []report.ReadTime{report.ReadTimeOf("", reading.Routers)}
		for _, router := range reading.Routers {
			covered := coverage.Of(router)
			if r.Coverage = append(r.Coverage, covered); !covered.Decided() {
				r.Verdict = audit.Undecided
			}
		}
		return output.write(cmd, r)
	}
	return cmd
}
