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

func takesSources(cmd *cobra.Command, args []string) error {
	return takes(max(1, len(args)))(cmd, args)
}

func diffCommand() *cobra.Command {
	var sources sourceFlags
	var output reportFlags
	var rates rateFlags
	cmd := &cobra.Command{
		Use: "diff BEFORE AFTER", Short: "Tell what a change did to multicast", Args: takes(2),
		Long:    "Compare two sources by meaning. Clocks are ignored, renamed interfaces are paired, and a stream that flowed must still flow.",
		Example: "  pimgate audit diff before/ pimgate.yaml --format html --output ticket.html",
	}
	output.add(cmd)
	mapFile := cmd.Flags().String("interface-map", "", "a `file` of [ROUTER] BEFORE AFTER lines, for interfaces that addresses do not pair")
	rates.addRecheck(cmd, "for rates")
	sources.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		names, err := readRuleFile("--interface-map", *mapFile, diff.ReadInterfaceMap)
		if err = cmp.Or(err, output.prepare()); err != nil {
			return err
		}
		if args[0] == "-" && args[1] == "-" {
			return errors.New("only one of BEFORE and AFTER can be standard input")
		}
		stop, err := sources.prepare(cmd)
		if err != nil {
			return err
		}
		r := &report.Report{Command: report.Diff, Sources: args}
		var sides [2][]audit.Router
		err = rates.compare(cmd, &sources.loader, args, func(before, after []audit.Router) *audit.Result {
			sides, r.Result = [2][]audit.Router{before, after}, diff.Routers(before, after, names)
			return r.Result
		})
		if stop(); err != nil {
			return err
		}
		if names != nil {
			warnOfUnused(cmd, *mapFile, names.Unused())
		}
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

// examine runs look on each reading of the sources.
func (f *fleetFlags) examine(cmd *cobra.Command, args []string, look func(*topology.Network, *check.Watch) *audit.Result) error {
	if err := f.output.prepare(); err != nil {
		return err
	}
	stop, err := f.sources.prepare(cmd)
	if err != nil {
		return err
	}
	defer stop()
	reading, err := f.rates.load(cmd, &f.sources.loader, args)
	if err != nil {
		return err
	}
	f.reading = reading
	watch := check.NewWatch(f.settle)
	return f.rates.lookUntilSure(cmd, reading, func() *audit.Result { return look(topology.New(reading.Routers), watch) })
}

func checkCommand() *cobra.Command {
	var flags fleetFlags
	cmd := &cobra.Command{
		Use: "check SOURCE...", Short: "Find the faults that no single router shows", Args: takesSources,
		Long:    "Hold routers against each other: adjacencies, RPs, DRs, RPF paths, joins, receivers and SSM ranges.",
		Example: "  pimgate audit check pimgate.yaml\n  pimgate audit check gnmi://127.0.0.1:9339 --gnmi-plaintext",
	}
	flags.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r := &report.Report{Command: report.Check, Sources: args}
		if err := flags.examine(cmd, args, func(fleet *topology.Network, watch *check.Watch) *audit.Result {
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
		Use: "coverage SOURCE", Short: "List the nodes of RFC 9128 that a router supplies", Args: takes(1),
		Long: "Say for each node of RFC 9128 which MIB object supplied it, or why none did.",
	}
	output.addOutput(cmd)
	sources.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := output.prepare(); err != nil {
			return err
		}
		reading, err := sources.load(cmd, args)
		if err != nil {
			return err
		}
		r := &report.Report{Command: report.Coverage, Sources: args, Result: &audit.Result{}, Verdict: audit.Clean}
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
