package mibmap

import "github.com/pimgate/pimgate/internal/multicast"

const mappedGroups = "pimGroupMappingGrpAddress pimGroupMappingGrpPrefixLength"

var (
	mappedRP          = leaf("pimGroupMappingRPAddress", "rp-address", address)
	mappingHasRP      = nonZero("pimGroupMappingRPAddress")
	mappedRangeLeaves = []field{leaf("pimGroupMappingPimMode", "mode", rangeMode), leaf("pimGroupMappingPrecedence", "precedence", number)}
)

var pimGroupMappingTable = table{
	name: "pimGroupMappingTable", section: "5.9", subject: RPs, topic: mappingTopic,
	traits: multicast.ListsEveryRange | multicast.TellsRangeModes,
	note:   "RFC 9128 calls the key `group`; the module calls it `group-range`.",
	family: "pimGroupMappingAddressType", rank: "pimGroupMappingPrecedence",
	entries: append([]entry{
		{
			path: rpMapping, when: allOf(mappingHasRP, isNot("pimGroupMappingPimMode", "ssm", "dm", "none")),
			keys: []field{leaf(mappedGroups, "group-range", groupPrefix), mappedRP},
		},
		{
			path: rpList, when: allOf(mappingHasRP, is("pimGroupMappingPimMode", "asm", "bidir")),
			keys:   []field{mappedRP, leaf("pimGroupMappingPimMode", "mode", rpMode)},
			leaves: []field{leaf("pimGroupMappingOrigin", "info-source-type", origin)},
		},
		{path: ssm, when: is("pimGroupMappingPimMode", "ssm")},
		{
			path: groupRange,
			keys: []field{
				leaf(mappedGroups, "range", groupPrefix),
				leaf("pimGroupMappingOrigin", "origin", origin),
				leaf("pimGroupMappingRPAddress", "rp-address", addressOrNone),
			},
			leaves: mappedRangeLeaves,
		},
	}, staticMapping{
		groups: mappedGroups, rp: "pimGroupMappingRPAddress", when: is("pimGroupMappingOrigin", "configRp"),
		sparse: is("pimGroupMappingPimMode", "asm"), bidir: is("pimGroupMappingPimMode", "bidir"),
		rangeLeaves: mappedRangeLeaves,
	}.entries()...),
}
