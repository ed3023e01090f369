package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/audit/listing"
	"github.com/pimgate/pimgate/internal/cli/gateway"
	"github.com/pimgate/pimgate/internal/cli/show"
	"github.com/pimgate/pimgate/internal/cli/source"
)

// showFlags says what to show, and how.
type showFlags struct {
	table                 showTable
	sources               sourceFlags
	rates                 rateFlags
	format, group, source string
	strict                bool
	period                gateway.Period
	query                 listing.Query
}

// showFilters are known to every table, so that one which does not apply gets a better error than "unknown flag".
var showFilters = []string{"group", "source", "interface", "since", "until"}

func (f *showFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.group, "group", "", "keep only this group's `address` or prefix")
	flags.StringVar(&f.source, "source", "", "keep only this sender's `address` or prefix")
	flags.StringVar(&f.query.Interface, "interface", "", "keep only the interface with this `name`")
	flags.StringVar(&f.period.Since, "since", "", "list those of the period from this `TIME` on")
	flags.StringVar(&f.period.Until, "until", "", "end the period at this `TIME`")
	for _, name := range showFilters {
		flags.Lookup(name).Hidden = !slices.Contains(f.table.filters, name)
	}
	flags.StringVar(&f.format, "format", "text", "text, json or csv")
	flags.BoolVar(&f.strict, "strict", false, "give exit status 2 if anything is stale, pending, unread or not recorded")
	f.rates.add(cmd, "for routes' rates and to confirm findings")
	f.sources.add(cmd)
}

// parse checks the flags before anything is read, and gives the sources.
func (f *showFlags) parse(cmd *cobra.Command, args []string) (specs []source.Spec, err error) {
	if !slices.Contains([]string{"text", "json", "csv"}, f.format) {
		return nil, fmt.Errorf("--format: expected text, json or csv, got %.40q", f.format)
	}
	// As on a router, the group needs no flag.
	if at := slices.IndexFunc(args, isGroup); at >= 0 && f.group == "" {
		f.group, args = args[at], slices.Concat(args[:at], args[at+1:])
	}
	for _, name := range showFilters {
		if (cmd.Flags().Changed(name) || name == "group" && f.group != "") && !slices.Contains(f.table.filters, name) {
			return nil, f.table.refuse(name)
		}
	}
	if f.query.Group, err = listing.ParseGroup(f.group); err != nil {
		return nil, fmt.Errorf("--group: %w", err)
	}
	if f.query.Source, err = listing.ParseSource(f.source); err != nil {
		return nil, fmt.Errorf("--source: %w", err)
	}
	if g, s := f.query.Group, f.query.Source; g.IsValid() && s.IsValid() && g.Addr().Is4() != s.Addr().Is4() {
		return nil, errors.New("--group and --source must be of one address family, as in --group 232.1.1.1 --source 192.0.2.10")
	}
	if err := f.checkPeriod(cmd); err != nil {
		return nil, err
	}
	return f.sources.parse(cmd, args)
}

func isGroup(arg string) bool {
	prefix, err := listing.ParseGroup(arg)
	return err == nil && prefix.IsValid()
}

func (t showTable) refuse(filter string) error {
	if filter == "since" || filter == "until" {
		return fmt.Errorf("--%s is for findings and events; pimgate show %s --at 2h gives the past, and pimgate audit diff --since 2h what changed", filter, t.name)
	}
	usable := slices.DeleteFunc(slices.Clone(t.filters), func(name string) bool { return name == "since" || name == "until" })
	return fmt.Errorf("show %s has no --%s; narrow it by --target or --%s", t.name, filter, strings.Join(usable, " or --"))
}

func (f *showFlags) asked(specs []source.Spec) show.Asked {
	return show.Asked{Table: f.table.name, Sources: f.sources.loader.Describe(specs), At: f.sources.loader.TimeOf(specs)}
}

// write sends the notes to standard error where the format has no room for them.
func (f *showFlags) write(cmd *cobra.Command, answer *show.Answer) (err error) {
	switch out := cmd.OutOrStdout(); f.format {
	case "json":
		err = answer.WriteJSON(out)
	case "csv":
		err = answer.WriteCSV(out)
		for _, note := range answer.Notes() {
			cmd.PrintErrln(note)
		}
	default:
		err = answer.WriteText(out)
	}
	if err == nil && (answer.Blind || f.strict && answer.Doubt != "") {
		err = errors.New("could not tell: " + answer.Doubt)
	}
	return err
}
