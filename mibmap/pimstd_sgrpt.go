package mibmap

import (
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var pimSGRptTable = table{
	name: "pimSGRptTable", section: "5.5", subject: Routes, traits: multicast.OnlyPrunes,
	note:   "The rows of pimSGRptITable are prunes, never outgoing interfaces, so that table is not read.",
	family: "pimStarGAddressType",
	// A route MIB has one row for a source and group, whichever kind of state it stands for.
	hint: func(r *row) {
		r.onSharedTree[r.flow("pimStarGGrpAddress", "pimSGRptSrcAddress")] = true
	},
	entries: []entry{{
		path: route,
		keys: []field{
			leaf("pimStarGGrpAddress", "group", address),
			leaf("pimSGRptSrcAddress", "source-address", address),
			fixed("is-rpt", tree.BoolValue(true)),
		},
		leaves: []field{leaf("pimSGRptUpTime", "up-time", hundredths)},
	}},
}
