package mibmap

import (
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var sgRptKeys = []field{
	leaf("pimStarGGrpAddress", "group", address),
	leaf("pimSGRptSrcAddress", "source-address", address),
	fixed("is-rpt", tree.BoolValue(true)),
}

var pimSGRptTable = table{
	name: "pimSGRptTable", section: "5.5", subject: Routes, traits: multicast.OnlyPrunes,
	family: "pimStarGAddressType",
	// A route MIB has one row for a source and group, whichever kind of state it stands for.
	hint: func(r *row) {
		r.onSharedTree[r.flow("pimStarGGrpAddress", "pimSGRptSrcAddress")] = true
	},
	entries: []entry{{
		path: route, keys: sgRptKeys,
		leaves: []field{
			leaf("pimSGRptUpTime", "up-time", hundredths),
			leaf("pimSGRptUpstreamPruneState", "upstream-state", enumeration(map[string]tree.Value{
				"rptNotJoined": tree.EnumValue("rpt-not-joined"), "pruned": tree.EnumValue("pruned"), "notPruned": tree.EnumValue("not-pruned"),
			})),
		},
	}},
}

var pimSGRptITable = table{
	name: "pimSGRptITable", subject: Routes, traits: multicast.OnlyPrunes, family: "pimStarGAddressType",
	note: "Its rows are prunes and exclusions, never outgoing interfaces.",
	entries: []entry{{
		path: nonForwarding, needs: route,
		when: anyOf(is("pimSGRptIJoinPruneState", "prune", "prunePending"), is("pimSGRptILocalMembership", "true")),
		keys: append(slices.Clip(sgRptKeys), leaf("pimSGRptIIfIndex", "name", interfaceName)),
		leaves: []field{
			leaf("pimSGRptIJoinPruneState pimSGRptILocalMembership", "reason", rptReason),
			leaf("pimSGRptIUpTime", "up-time", hundredths),
			leaf("pimSGRptIPruneExpiryTimer", "expiration", countdown(notSet)),
		},
	}},
}

var rptReason = conversion{
	"`pruned` in the state prune, else `excluded` with local membership, else `prune-pending`",
	func(r *row, from []string) (tree.Value, error) {
		// Both can hold, and the leaf has room for one.
		if r.label(from[1]) == "true" {
			r.exclusions[r.entry] = true
		}
		switch {
		case strings.EqualFold(r.label(from[0]), "prune"):
			return pruned.value(), nil
		case r.exclusions[r.entry]:
			return excluded.value(), nil
		}
		return prunePending.value(), nil
	},
}
