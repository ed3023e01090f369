package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/poller"
)

func addWalkLimits(cmd *cobra.Command, options *poller.WalkOptions) {
	cmd.Flags().Var(sizeFlag(&options.MaxBytes, 1<<30), "max-walk-bytes", "refuse a walk that is larger once decompressed")
	cmd.Flags().Var(sizeFlag(&options.MaxLineBytes, 1<<20), "max-walk-line-bytes", "refuse a walk with a longer line")
}

func translateCommand() *cobra.Command {
	var flags treeFlags
	var options poller.WalkOptions
	cmd := &cobra.Command{
		Use: "translate FILE|-", Short: "Turn a walk file into RFC 7951 JSON", Args: takes(1),
		Long:    "Turn a .snmprec file or the output of snmpwalk into RFC 7951 JSON. The form is told by content.",
		Example: "  snmpbulkwalk -v2c -c COMMUNITY -On HOST .1.3.6.1 > router.walk\n  pimgate translate router.walk",
	}
	flags.add(cmd)
	addWalkLimits(cmd, &options)
	cmd.Flags().TimeVar(&options.Recorded, "recorded", time.Time{}, []string{time.RFC3339},
		"when the walk was made, in RFC 3339 (default: the file's modification time)")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		walk := poller.WalkFile(args[0], options)
		if args[0] == "-" {
			if walk, err = poller.ReadWalk(cmd.InOrStdin(), options); err != nil {
				return err
			}
		}
		reader, err := flags.reader(walk)
		if err != nil {
			return err
		}
		result, err := reader.Poll(cmd.Context())
		return flags.print(cmd, result, err)
	}
	return cmd
}
