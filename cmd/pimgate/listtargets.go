package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/pimgate/pimgate/internal/service/config"
)

// listTargets shows what an inventory was taken to mean. VRFs share their router's row.
func listTargets(to io.Writer, routers []config.Router) error {
	table := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tADDRESS\tAUTH\tDOMAIN\tLABELS")
	for _, r := range routers {
		var labels []string
		for _, name := range slices.Sorted(maps.Keys(r.Labels)) {
			labels = append(labels, fmt.Sprintf("%s=%q", name, r.Labels[name]))
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", r.Instances[0].Name, cmp.Or(r.Agent.Address, r.File),
			cmp.Or(r.Auth(), "-"), cmp.Or(r.Domain, "-"), cmp.Or(strings.Join(labels, " "), "-"))
	}
	return table.Flush()
}
