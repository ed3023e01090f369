package mibmap

import (
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var starGKeys = []field{
	leaf("pimStarGGrpAddress", "group", address),
	fixed("source-address", anySource),
	fixed("is-rpt", tree.BoolValue(false)),
}

var upstreamJoinState = enumeration(map[string]tree.Value{"joined": tree.EnumValue("joined"), "notJoined": tree.EnumValue("not-joined")})

var pimStarGTable = table{
	name: "pimStarGTable", section: "5.3", subject: Routes,
	traits: multicast.ListsPIMRoutes | multicast.OnlyStarG,
	note:   "Appendix A of RFC 9128 shows a (*,G) route with `is-rpt` true. Section 5.3 says false, and is followed.",
	family: "pimStarGAddressType",
	entries: []entry{{
		path: route, keys: starGKeys,
		leaves: []field{
			leaf("pimStarGUpTime", "up-time", hundredths),
			leaf("pimStarGPimMode", "mode", routeMode),
			leaf("pimStarGRPAddress", "rp-address", address),
			leaf("pimStarGUpstreamNeighbor", "rpf-neighbor", address),
			leaf("pimStarGRPFIfIndex", "incoming-interface", interfaceName),
			leaf("pimStarGRPFIfIndex", "no-rpf-interface", trueIfZero),
			leaf("pimStarGRPFNextHop", "rpf-next-hop", address),
			leaf("pimStarGUpstreamJoinState", "upstream-state", upstreamJoinState),
			leaf("pimStarGRPIsLocal", "rp-is-local", truth),
		},
	}, {
		path: rpList,
		when: allOf(nonZero("pimStarGRPAddress"), is("pimStarGPimMode", "asm", "bidir")),
		keys: []field{
			leaf("pimStarGRPAddress", "rp-address", address),
			leaf("pimStarGPimMode", "mode", rpMode),
		},
		leaves: []field{leaf("pimStarGPimModeOrigin", "info-source-type", origin)},
	}},
}
