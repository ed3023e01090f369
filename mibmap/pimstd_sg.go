package mibmap

import (
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var sgKeys = []field{
	leaf("pimSGGrpAddress", "group", address),
	leaf("pimSGSrcAddress", "source-address", address),
	fixed("is-rpt", tree.BoolValue(false)),
}

var registerState = enumeration(map[string]tree.Value{
	"noInfo": tree.EnumValue("no-info"), "join": tree.EnumValue("join"), "joinPending": tree.EnumValue("join-pending"), "prune": tree.EnumValue("prune"),
})

var pimSGTable = table{
	name: "pimSGTable", section: "5.4", subject: Routes,
	traits: multicast.ListsPIMRoutes | multicast.OnlySG,
	note: "RFC 9128 takes `rpf-neighbor` and `incoming-interface` from the pimStarG objects. " +
		"Those point at the RP and do not exist for SSM, so the pimSG objects are used.",
	family: "pimSGAddressType",
	// Where there is (S,G) state, that is what a route MIB's row stands for.
	hint: func(r *row) {
		if len(r.onSharedTree) > 0 {
			delete(r.onSharedTree, r.flow("pimSGGrpAddress", "pimSGSrcAddress"))
		}
	},
	entries: []entry{{
		path: route, keys: sgKeys,
		leaves: []field{
			leaf("pimSGUpTime", "up-time", hundredths),
			leaf("pimSGPimMode", "mode", sgMode),
			leaf("pimSGUpstreamNeighbor", "rpf-neighbor", address),
			leaf("pimSGRPFIfIndex", "incoming-interface", interfaceName),
			leaf("pimSGRPFIfIndex", "no-rpf-interface", trueIfZero),
			leaf("pimSGRPFNextHop", "rpf-next-hop", address),
			leaf("pimSGUpstreamJoinState", "upstream-state", upstreamJoinState),
			leaf("pimSGDRRegisterState", "register-state", registerState).onlyIf(isNot("pimSGPimMode", "ssm")),
			leaf("pimSGRPRegisterPMBRAddress", "register-pmbr-address", address),
			leaf("pimSGSPTBit", "is-spt", truth),
			leaf("pimSGKeepaliveTimer", "expiration", countdown(notSet)),
		},
	}},
}
