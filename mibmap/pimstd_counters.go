package mibmap

var pimCounters = table{
	name: "pim", subject: Counters, derives: assertsOfOnlyFamily,
	entries: []entry{{path: "pimgate/pim-counters", leaves: []field{
		leaf("pimOutAsserts", "asserts-sent", number),
		leaf("pimInAsserts", "asserts-received", number),
		leaf("pimNeighborLossCount", "neighbor-losses", number),
		leaf("pimInvalidRegisterMsgsRcvd", "invalid-registers", number),
		leaf("pimInvalidJoinPruneMsgsRcvd", "invalid-join-prunes", number),
		leaf("pimRPMappingChangeCount", "rp-mapping-changes", number),
		leaf("pimInterfaceElectionWinCount", "election-wins", number),
	}}},
}
