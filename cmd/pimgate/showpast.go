package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/cli/gateway"
	"github.com/pimgate/pimgate/internal/cli/show"
	"github.com/pimgate/pimgate/internal/cli/source"
)

func (f *showFlags) checkPeriod(cmd *cobra.Command) error {
	now := time.Now()
	times := map[string]time.Time{"until": now}
	for _, name := range []string{"since", "until"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed {
			var err error
			if times[name], err = when.Parse(flag.Value.String(), now); err != nil {
				return fmt.Errorf("--%s: %w", name, err)
			}
		}
	}
	if times["since"].After(times["until"]) {
		return errors.New("--since must be in the past, and before --until, as in --since 3h --until 90m")
	}
	return nil
}

// ownRecord reports whether the sources are one gateway, which has findings and events of its own.
func ownRecord(specs []source.Spec) bool {
	return len(specs) == 1 && specs[0].Gateway != nil && !specs[0].IsRenamed()
}

func needsOneGateway(what string, specs []source.Spec) error {
	if slices.ContainsFunc(specs, func(s source.Spec) bool { return s.Gateway == nil }) {
		return needsGateway(what)
	}
	return errors.New(what + " takes one gateway's URL, with no NAME=; pick its routers with --target edge1,edge2")
}

// openGateway also puts the targets that were asked for in the query.
func (f *showFlags) openGateway(cmd *cobra.Command, address gateway.Address) (source.Gateway, error) {
	f.query.Routers = slices.Compact(slices.Sorted(slices.Values(f.sources.loader.Only)))
	if address.Target != "" {
		if !f.query.HasRouter(address.Target) {
			return source.Gateway{}, source.NoSuchRouter(f.query.Routers, []string{address.Target})
		}
		f.query.Routers = []string{address.Target}
	}
	return f.sources.loader.OpenGateway(cmd.Context(), address)
}

// checkTargets refuses names that the gateway does not have. One that it had in a period is let through by wasSeen.
func (f *showFlags) checkTargets(g source.Gateway, wasSeen func(name string) bool) error {
	known := g.Names()
	if missing := slices.DeleteFunc(slices.Clone(f.query.Routers), func(name string) bool { return slices.Contains(known, name) || wasSeen(name) }); len(missing) > 0 {
		return source.NoSuchRouter(missing, known)
	}
	return nil
}

func (f *showFlags) findings(cmd *cobra.Command, specs []source.Spec) (*show.Answer, error) {
	isPeriod := f.period != gateway.Period{}
	switch {
	case isPeriod && !ownRecord(specs):
		return nil, needsOneGateway("--since or --until", specs)
	case isPeriod && specs[0].Gateway.At != "":
		return nil, errors.New("give --at for one moment, or a period such as --since 3h --until 90m, but not both")
	case !ownRecord(specs):
		return f.checkTrees(cmd, specs)
	}
	g, err := f.openGateway(cmd, *specs[0].Gateway)
	if err != nil {
		return nil, err
	}
	only := ""
	if len(f.query.Routers) == 1 && slices.Contains(g.Names(), f.query.Routers[0]) {
		only = f.query.Routers[0]
	}
	found, err := g.Client.Findings(cmd.Context(), only, g.Fleet.At, f.period)
	if err == nil && isPeriod {
		found.Gaps, err = f.findUnread(cmd, g, &found.Coverage)
	} else if g.Fleet.At.IsZero() {
		found.Gaps = g.Fleet.WithUnavailable(found.Gaps)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", g.Address, err)
	}
	return show.Findings(f.asked(specs), found, f.query), f.checkTargets(g, func(name string) bool {
		return slices.ContainsFunc(found.Findings, func(e gateway.Episode) bool { return e.Router == name })
	})
}

// findUnread falls back on the routers that are unread now, where the history cannot tell of a period.
func (f *showFlags) findUnread(cmd *cobra.Command, g source.Gateway, coverage *gateway.Coverage) (now []audit.Gap, err error) {
	if f.period != (gateway.Period{}) {
		err = g.Client.FindUnread(cmd.Context(), f.query.Routers, coverage)
	}
	if coverage.Unread == nil || coverage.UnreadTruncated || coverage.UnreadProblem != "" {
		now = slices.DeleteFunc(g.Fleet.Gaps(), func(gap audit.Gap) bool { return !f.query.HasRouter(gap.Router) })
	}
	return now, err
}

// checkTrees runs the check that a gateway would. Routers outside --target are part of it, as a fault shows only between routers.
func (f *showFlags) checkTrees(cmd *cobra.Command, specs []source.Spec) (*show.Answer, error) {
	loader := &f.sources.loader
	f.query.Routers, loader.Only = loader.Only, nil
	reading, err := f.rates.load(cmd, loader, specs)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, router := range reading.Routers {
		names = append(names, router.Name)
	}
	if missing := slices.DeleteFunc(slices.Clone(f.query.Routers), func(name string) bool { return slices.Contains(names, name) }); len(missing) > 0 {
		return nil, source.NoSuchRouter(missing, names)
	}
	if err := f.query.CheckInterface(topology.New(reading.Routers)); err != nil {
		return nil, errors.New("--interface: " + report.Printable(err.Error()))
	}
	var result *audit.Result
	watch := check.NewWatch(check.DefaultSettle)
	if err := f.rates.lookUntilSure(cmd, reading, func() *audit.Result {
		result = watch.Network(topology.New(reading.Routers))
		return result
	}); err != nil {
		return nil, err
	}
	found := gateway.Findings{Examined: result.Examined, Gaps: result.Gaps}
	for _, finding := range result.Findings {
		found.Findings = append(found.Findings, gateway.Episode{Finding: finding})
	}
	return show.Findings(f.asked(specs), found, f.query), nil
}

func (f *showFlags) events(cmd *cobra.Command, specs []source.Spec) (*show.Answer, error) {
	if !ownRecord(specs) {
		return nil, needsOneGateway("show events", specs)
	}
	address := *specs[0].Gateway
	if address.At != "" && f.period.Until != "" {
		return nil, errors.New("for events, --at is the same as --until; give one, as in --since 3h --until 90m")
	}
	f.period.Until, address.At = cmp.Or(f.period.Until, address.At), ""
	g, err := f.openGateway(cmd, address)
	if err != nil {
		return nil, err
	}
	found, err := g.Client.EventsOf(cmd.Context(), f.query.Routers, f.period)
	var unread []audit.Gap
	if err == nil {
		unread, err = f.findUnread(cmd, g, &found.Coverage)
	}
	if err != nil {
		return nil, cmp.Or(f.checkTargets(g, func(string) bool { return false }), fmt.Errorf("%s: %w", g.Address, err))
	}
	return show.Events(f.asked(specs), found, unread, f.query), f.checkTargets(g, func(name string) bool {
		return slices.ContainsFunc(found.Events, func(e gateway.Event) bool { return e.Target == name })
	})
}
