package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/yangtree"
)

func yangCommand() *cobra.Command {
	return &cobra.Command{
		Use: "yang", Short: "Print pimgate's own YANG module, pimgate-state", Args: takes(0),
		Long: "Print pimgate's own YANG module, pimgate-state, for clients that read the schema.\n" +
			"The other modules are the IETF's, and are at https://github.com/YangModels/yang.",
		Example: "  pimgate yang > pimgate-state.yang",
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), yangtree.StateModule())
			return err
		},
	}
}
