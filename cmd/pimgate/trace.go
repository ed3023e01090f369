package main

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/audit/trace"
	"github.com/pimgate/pimgate/internal/multicast"
)

func traceCommand() *cobra.Command {
	var flags fleetFlags
	cmd := &cobra.Command{
		Use: "trace [--group] GROUP [--source S] [SOURCE...]", Short: "Draw a group's distribution tree and mark where it breaks",
		Long:    "Draw the shared tree and each source's tree across routers, from their state. No probe is sent.",
		Example: "  pimgate trace 239.1.1.1\n  pimgate trace 239.1.1.1 --at 2h\n  pimgate trace 239.1.1.1 pimgate.yaml",
	}
	groupText := cmd.Flags().String("group", "", "the multicast group's `address`, in place of the first argument")
	sourceText := cmd.Flags().String("source", "", "leave out the trees of senders other than this `address`")
	flags.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if !cmd.Flags().Changed("group") {
			// The group may stand anywhere, as a source is hardly ever a bare address.
			at := slices.IndexFunc(args, func(arg string) bool { _, err := netip.ParseAddr(arg); return err == nil })
			if at < 0 {
				return errors.New("--group: expected a multicast address, with this flag or as the first argument, as in pimgate trace 239.1.1.1; usage: " + cmd.UseLine())
			}
			*groupText, args = args[at], slices.Concat(args[:at], args[at+1:])
		}
		group, source, err := parseStream(*groupText, *sourceText)
		if err != nil {
			return err
		}
		r := &report.Report{Command: report.Trace}
		if err := flags.examine(cmd, args, r, func(fleet *topology.Network, watch *check.Watch) *audit.Result {
			r.Trace = trace.Group(fleet, group, source, watch)
			r.Result = r.Trace.Result
			return r.Result
		}); err != nil {
			return err
		}
		if flags.output.judge(cmd, r, flags.reading.Routers); len(r.Trace.Trees) == 0 {
			r.Verdict = audit.Undecided
		}
		return flags.output.write(cmd, r)
	}
	return cmd
}

func parseStream(groupText, sourceText string) (group, source netip.Addr, err error) {
	if group, err = netip.ParseAddr(groupText); err != nil || !group.IsMulticast() || group.Is4In6() || group.Zone() != "" {
		return group, source, fmt.Errorf("--group: expected a multicast address, got %.60q", groupText)
	}
	if multicast.IsControlGroup(group) {
		return group, source, fmt.Errorf("--group: %s is link-local or Auto-RP's, and has no tree to trace", group)
	}
	if sourceText == "" || sourceText == "*" {
		return group, source, nil
	}
	if source, err = netip.ParseAddr(sourceText); err != nil || source.IsMulticast() || source.IsUnspecified() || source.Is4() != group.Is4() {
		return group, source, fmt.Errorf("--source: expected a unicast address of the group's family, got %.60q", sourceText)
	}
	return group, source, nil
}
