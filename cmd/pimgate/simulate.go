package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/walkfile"
	"github.com/pimgate/pimgate/poller"
)

func simulateCommand() *cobra.Command {
	var faults snmpagent.Faults
	var limits poller.WalkOptions
	cmd := &cobra.Command{Use: "simulate FILE", Short: "Replay a walk as an SNMP v1 and v2c agent", Args: takes(1)}
	flags := cmd.Flags()
	listen := flags.String("listen", "127.0.0.1:1161", "the UDP `address` to answer on")
	community := flags.String("community", "", "answer only this community (default any)")
	flags.DurationVar(&faults.Delay, "delay", 0, "hold back every reply")
	flags.Float64Var(&faults.Loss, "loss", 0, "the share of replies to drop, from 0 to 1")
	flags.IntVar(&faults.TooBigAbove, "too-big-above", 0, "answer tooBig instead of sending more `values` than this")
	flags.IntVar(&faults.DropAbove, "drop-above", 0, "drop replies of more `values` than this")
	addWalkLimits(cmd, &limits)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, err := os.Open(args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		walk, err := walkfile.Parse(file, walkfile.Limits{Bytes: limits.MaxBytes, LineBytes: limits.MaxLineBytes})
		if err == nil {
			err = walk.Lossy()
		}
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		for _, warning := range walk.Warnings {
			cmd.PrintErrln("warning:", warning)
		}
		agent, err := snmpagent.Listen(*listen, snmpagent.Fixed(*community, walk.Varbinds))
		if err != nil {
			return fmt.Errorf("--listen: %w", err)
		}
		defer agent.Close()
		agent.SetFaults(faults)
		cmd.PrintErrf("serving %d values on %s\n", len(walk.Varbinds), agent.Addr())
		<-cmd.Context().Done()
		return nil
	}
	return cmd
}
