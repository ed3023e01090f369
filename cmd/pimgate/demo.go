package main

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/daemon"
	"github.com/pimgate/pimgate/internal/sim/demo"
)

const demoGuide = `
Five simulated routers are being polled over SNMP on loopback. Ctrl-C stops them.
The history goes with them, unless you name a folder with --history.

              ┌── core1 ── edge1 ── receivers
  sources ── dc1    │        ┊ flaps
              └── core2 ── edge2 ── receivers

See the network, and search it for the group 239.1.1.1:  http://%[1]s/

Or try these in another terminal, in the pimgate folder:

  # What is there now, and what was there
  export PIMGATE_GATEWAY=http://%[1]s
  go run ./cmd/pimgate show neighbors --target edge1
  go run ./cmd/pimgate show routes 239.1.1.1
  go run ./cmd/pimgate trace 239.1.1.1
  go run ./cmd/pimgate show events
  go run ./cmd/pimgate show findings --since 10m    # after you have broken and mended the network

  # Prometheus metrics
  curl -s 'http://%[1]s/metrics' | grep -E '^pim_(neighbors|routes)'

  # The RFC 9128 tree: core1's routes for one group
  curl -sg 'http://%[1]s/api/v1/targets/core1/tree?path=/.../ipv4-route[group=239.1.1.1]'

  # Live events: a neighbor of edge1 flaps every 40 seconds
  curl -sN 'http://%[1]s/api/v1/events/stream'

  # gNMI: follow edge1's neighbors (gnmi_cli takes a moment to build)
  go tool gnmi_cli -a %[2]s -insecure -dt s -proto 'subscribe:{prefix:{target:"edge1"} encoding:PROTO subscription:{path:{elem:{name:"..."} elem:{name:"neighbors"}}}}'

  # One poll of one router, as you would try a real one
  go run ./cmd/pimgate poll %[3]s --community %[4]s

`

func demoCommand() *cobra.Command {
	var flags serverFlags
	cmd := &cobra.Command{Use: "demo", Short: "Run a simulated network and a gateway on loopback", Args: takes(0)}
	flags.add(cmd)
	interval := cmd.Flags().Duration("interval", 2*time.Second, "time between polls")
	steady := cmd.Flags().Bool("steady", false, "let the clocks run, but no neighbor or receiver come or go")
	faultName := cmd.Flags().String("fault", "", "start with the fault of this `name` on: pim-off, register-lost or packets-lost")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		fault, err := demo.ParseFault(*faultName)
		if *faultName != "" && err != nil {
			return fmt.Errorf("--fault: %w", err)
		}
		network, err := demo.Start(*steady)
		if err != nil {
			return err
		}
		defer network.Close()
		network.Switch(fault)
		scratch, err := os.MkdirTemp("", "pimgate-demo-")
		if err != nil {
			return fmt.Errorf("making a folder for the history: %w", err)
		}
		defer func() { _ = os.RemoveAll(scratch) }() // The system clears its temporary folder too.
		// The file need not exist. It makes the history's path relative to the scratch folder.
		text, path := append(network.Config(*interval), "history: {path: history, max_size: 256MiB}\n"...), filepath.Join(scratch, "demo.yaml")
		load := func() (*config.Config, error) { return config.Parse(text, path, cmd.Flags()) }
		return flags.serve(cmd, load, func(d *daemon.Daemon) {
			d.Store.AwaitFirstPoll(cmd.Context(), "")
			fmt.Fprintf(cmd.OutOrStdout(), demoGuide, d.HTTPAddr, d.GNMIAddr, network.Addresses()["edge2"], demo.Community)
			faults := faultSwitch{network: network, out: cmd.OutOrStdout(), httpAddr: d.HTTPAddr}
			faults.introduce(fault)
			go faults.follow(cmd.Context(), cmd.InOrStdin())
		})
	}
	return cmd
}
