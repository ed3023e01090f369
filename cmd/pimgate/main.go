// Command pimgate serves the multicast state of SNMP-only routers as YANG
// trees, over gNMI and Prometheus.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/base/version"
)

const (
	exitFindings = 1
	exitError    = 2
)

// errFindings ends a command whose report has already said what is wrong.
var errFindings = errors.New("there are findings")

func main() {
	os.Exit(runUntilSignal(func(ctx context.Context, stdout io.Writer) int {
		return run(ctx, os.Args[1:], os.Stdin, stdout, os.Stderr)
	}))
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:   "pimgate",
		Short: "Serve the multicast state of SNMP-only routers over gNMI and Prometheus",
		Long: "pimgate polls routers' multicast MIBs, maps them to the YANG trees of RFC 9128 (PIM),\n" +
			"RFC 8652 (IGMP/MLD) and RFC 8916 (MSDP), and serves those over gNMI and Prometheus.\nStart with: pimgate demo",
		SilenceUsage: true, SilenceErrors: true,
	}
	root.SetFlagErrorFunc(flagError)
	root.AddCommand(
		demoCommand(), serveCommand(), checkConfigCommand(), translateCommand(), pollCommand(),
		showCommand(), discoverCommand(), auditCommand(), traceCommand(), simulateCommand(), yangCommand(), hashPasswordCommand(), versionCommand(),
	)
	root.SetArgs(withVersionCommand(args))
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := checkDashes(root, args)
	if err == nil {
		err = root.ExecuteContext(ctx)
	}
	if errors.Is(err, errFindings) {
		return exitFindings
	} else if err != nil {
		if ctx.Err() != nil { // Whatever failed, that is why.
			err = errInterrupted
		}
		fmt.Fprintln(stderr, "pimgate:", err)
		return exitError
	}
	return 0
}

// takes checks the number of arguments. It does not repeat them, as a stray one
// is often a community.
func takes(count int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != count {
			return errors.New("usage: " + cmd.UseLine())
		}
		return nil
	}
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version, as pimgate --version does", Args: takes(0),
		Run: func(cmd *cobra.Command, _ []string) { cmd.Println("pimgate", version.String()) },
	}
}
