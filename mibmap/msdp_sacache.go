package mibmap

import (
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var saKeys = []field{leaf("msdpSACacheGroupAddr", "group", address), leaf("msdpSACacheSourceAddr", "source-addr", address)}

// firstOrigin keeps the attributes of two RPs' rows from being mixed.
var firstOrigin = condition{text: "no earlier row has the same group and source", test: func(r *row) bool { return r.entry.IsEmpty() }}

var msdpSACacheTable = table{
	name: "msdpSACacheTable", subject: MSDPSACache, only: schema.IPv4,
	note: "The MIB has a row for each originating RP, and RFC 8916 one set of `state-attributes` for them all. They are those of the lowest RP address.",
	entries: []entry{
		{path: msdpSA + "/state-attributes", keys: saKeys, leaves: []field{
			leaf("msdpSACachePeerLearnedFrom", "peer-learned-from", address).onlyIf(firstOrigin),
			leaf("msdpSACacheRPFPeer", "rpf-peer", address).onlyIf(firstOrigin),
			leaf("msdpSACacheUpTime", "up-time", secondsDown).onlyIf(firstOrigin),
			leaf("msdpSACacheExpiryTime", "expire", secondsUp).onlyIf(firstOrigin),
		}},
		{
			path: msdpSA + "/origin-rp", keys: []field{saKeys[0], saKeys[1], leaf("msdpSACacheOriginRP", "rp-address", address)},
			leaves: []field{leaf("msdpSACachePeerLearnedFrom", "is-local-rp", fromNoPeer)},
		},
	},
}

var fromNoPeer = single("true if it is zero", func(_ *row, v smi.Value) (tree.Value, error) { return tree.BoolValue(isZero(v)), nil })
