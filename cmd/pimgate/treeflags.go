package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

// treeFlags is what translate and poll share: how to map, and what to print.
type treeFlags struct {
	options        mibmap.Options
	interfaceNames string
	on, off        []string
	path           string
	allowPartial   bool
}

func (f *treeFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.interfaceNames, "interface-names", "ifName", "name interfaces by ifName or ifDescr")
	flags.StringSliceVar(&f.on, "mib-on", nil, "read this `MIB` without looking for it first")
	flags.StringSliceVar(&f.off, "mib-off", nil, "leave this `MIB` alone")
	flags.StringVar(&f.path, "path", "", "print only what matches this gNMI `path`")
	flags.BoolVar(&f.allowPartial, "allow-partial", false, "print the tree even if a table failed; the exit status is still 2")
}

func (f *treeFlags) reader(source poller.Source) (*mibmap.Reader, error) {
	var ok bool
	if f.options.PreferIfDescr, ok = config.ParseInterfaceNames(f.interfaceNames); !ok {
		return nil, fmt.Errorf("--interface-names: expected ifName or ifDescr, got %q", f.interfaceNames)
	}
	if _, err := tree.ParsePattern(f.path); err != nil {
		return nil, fmt.Errorf("--path: %w", err)
	}
	f.options.MIBs = map[string]bool{}
	for pinned, names := range map[bool][]string{true: f.on, false: f.off} {
		for _, name := range names {
			f.options.MIBs[strings.ToUpper(name)] = pinned
		}
	}
	return mibmap.NewReader(source, f.options)
}

// print writes a poll's tree to stdout and its faults to stderr. By default an
// incomplete tree is withheld, lest a script take it for the router's state.
func (f *treeFlags) print(cmd *cobra.Command, result *mibmap.Result, pollErr error) error {
	for _, warning := range result.Warnings {
		cmd.PrintErrln("warning:", warning)
	}
	for _, d := range result.Diagnostics {
		cmd.PrintErrln("skipped:", d)
	}
	switch {
	case pollErr != nil && !result.Up:
		return pollErr
	case pollErr != nil && !f.allowPartial:
		return fmt.Errorf("%w\n--allow-partial prints the tables that were read", pollErr)
	case pollErr == nil && !result.Multicast:
		cmd.PrintErrln("no multicast state found: PIM, IGMP and MLD are off, or their MIBs are not served or not in view")
	}
	selected, err := result.Snapshot.Select(f.path)
	if err == nil {
		err = selected.WriteJSON(cmd.OutOrStdout())
	}
	if err != nil {
		return err
	}
	return pollErr
}
