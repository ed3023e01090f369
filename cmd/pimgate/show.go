package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/audit/listing"
	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/cli/show"
	"github.com/pimgate/pimgate/internal/cli/source"
)

// showTable is one thing that can be shown.
type showTable struct {
	name, short, example string
	aliases              []string
	// filters names the flags of showFilters that it takes.
	filters []string
	answer  func(*showFlags, *cobra.Command, []source.Spec) (*show.Answer, error)
}

var showTables = []showTable{
	{"neighbors", "PIM neighbors, with the router behind each address", "--target core1", []string{"neighbor", "neighbours", "neighbour"},
		[]string{"interface"}, fromTrees(show.Neighbors, withoutRoutes)},
	{"interfaces", "Interfaces that run PIM, IGMP or MLD, with their DRs and queriers", "--target core1", []string{"interface"},
		[]string{"interface"}, fromTrees(show.Interfaces, withoutRoutes)},
	{"routes", "Multicast routes, with their rates", "--group 239.1.1.1", []string{"route", "mroute", "mroutes"},
		[]string{"group", "source", "interface"}, fromTrees(show.Routes, withRates)},
	{"rp", "Each range of groups with its RP", "--group 239.1.1.1", []string{"rps"},
		[]string{"group"}, fromTrees(show.RPs, withRoutes)},
	{"groups", "IGMP and MLD memberships", "--group 232.0.0.0/8", []string{"group", "receivers"},
		[]string{"group", "source", "interface"}, fromTrees(show.Groups, withoutRoutes)},
	{"msdp", "MSDP peers, with their counts of SA entries", "--target core1", nil,
		[]string{"group", "source"}, fromTrees(show.MSDP, withoutRoutes)},
	{"findings", "What is broken, or with --since what was", "--since 12h", []string{"finding"},
		[]string{"group", "source", "interface", "since", "until"}, (*showFlags).findings},
	{"events", "Neighbors, interfaces, RPs and MSDP peers that came or went", "--since 12h", []string{"event"},
		[]string{"group", "interface", "since", "until"}, (*showFlags).events},
}

func showCommand() *cobra.Command {
	var names []string
	cmd := &cobra.Command{
		Use: "show", Short: "List neighbors, routes, findings and more, now or as they were",
		Example:            "  pimgate show neighbors --target core1\n  pimgate show routes --group 239.1.1.1 --at 2h\n  pimgate show findings --since 12h",
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE: func(*cobra.Command, []string) error {
			return fmt.Errorf("expected show %s, as in pimgate show neighbors; see pimgate show --help", strings.Join(names, "|"))
		},
	}
	for _, t := range showTables {
		names = append(names, t.name)
		cmd.AddCommand(t.command())
	}
	return cmd
}

func (t showTable) command() *cobra.Command {
	flags := &showFlags{table: t}
	cmd := &cobra.Command{
		Use: t.name + " [SOURCE...]", Short: t.short, Aliases: t.aliases, Example: "  pimgate show " + t.name + " " + t.example,
		Long: t.short + ". What could not be read is marked, and listed under the table.",
	}
	flags.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		specs, err := flags.parse(cmd, args)
		if err != nil {
			return err
		}
		stop, err := flags.sources.prepare(cmd)
		if err != nil {
			return err
		}
		answer, err := t.answer(flags, cmd, specs)
		if stop(); err != nil {
			return err
		}
		return flags.write(cmd, answer)
	}
	return cmd
}

// routeNeeds is how much a table needs of the routes, which are most of a tree.
type routeNeeds uint8

const (
	withoutRoutes routeNeeds = iota
	withRoutes
	withRates
)

func fromTrees(list func(show.Asked, *topology.Network, listing.Query) *show.Answer, needs routeNeeds) func(*showFlags, *cobra.Command, []source.Spec) (*show.Answer, error) {
	return func(f *showFlags, cmd *cobra.Command, specs []source.Spec) (*show.Answer, error) {
		loader := &f.sources.loader
		loader.WithOthers, loader.WithoutRoutes = true, needs == withoutRoutes
		reading, err := f.rates.load(cmd, loader, specs)
		if err == nil {
			err = reading.CheckOnly()
		}
		if err == nil && needs == withRates {
			err = f.rates.measure(cmd, reading)
		}
		if err != nil {
			return nil, err
		}
		network := topology.New(slices.Concat(reading.Routers, reading.Others))
		for _, router := range reading.Routers {
			f.query.Routers = append(f.query.Routers, router.Name)
		}
		if err := f.query.CheckInterface(network); err != nil {
			return nil, errors.New("--interface: " + report.Printable(err.Error()))
		}
		return list(f.asked(specs), network, f.query), nil
	}
}
