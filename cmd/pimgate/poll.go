package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/cli/atomicfile"
	"github.com/pimgate/pimgate/internal/cli/progress"
	"github.com/pimgate/pimgate/internal/snmp/walkfile"
	"github.com/pimgate/pimgate/poller"
)

func pollCommand() *cobra.Command {
	var flags treeFlags
	var snmp snmpFlags
	cmd := &cobra.Command{
		Use: "poll HOST[:PORT]", Short: "Poll one router once and print its tree as RFC 7951 JSON", Args: takes(1),
		Example: "  pimgate poll ROUTER --community COMMUNITY --record router.snmprec\n" +
			"  pimgate poll -v2c -c COMMUNITY -t 5 udp:ROUTER:161\n" +
			"  PIMGATE_AUTH_PASSWORD=... PIMGATE_PRIV_PASSWORD=... \\\n" +
			"    pimgate poll ROUTER --username monitor --auth-protocol SHA-256 --priv-protocol AES",
	}
	cmd.Flags().SortFlags = false
	snmp.add(cmd)
	flags.add(cmd)
	cmd.Flags().DurationVar(&flags.options.Timeout, "poll-timeout", 10*time.Minute, "the limit on the whole poll")
	record := cmd.Flags().String("record", "", "also save the values as a .snmprec `file`, if the poll is complete")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		agent, err := snmp.agent(args[0])
		if err != nil {
			return err
		}
		var source poller.Source = agent
		recorder := &walkfile.Recorder{Source: agent}
		if *record != "" {
			if err := atomicfile.Check(*record); err != nil {
				return fmt.Errorf("--record: %w", err)
			}
			source = recorder
		}
		meter := &progress.Meter{Source: source}
		reader, err := flags.reader(meter)
		if err != nil {
			return err
		}
		stop := progress.Show(cmd.ErrOrStderr(), func() string { return fmt.Sprintf("polling %s: %d requests", args[0], meter.Requests()) })
		result, err := reader.Poll(cmd.Context())
		stop()
		if err != nil {
			err = fmt.Errorf("polling %s: %w", args[0], err)
		}
		// A recording of half a poll would replay as a router with empty tables.
		if err := flags.print(cmd, result, err); err != nil || *record == "" {
			return err
		}
		return atomicfile.Write(*record, recorder.Save)
	}
	return cmd
}
