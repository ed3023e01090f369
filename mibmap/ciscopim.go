package mibmap

import (
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var ciscoPimMIB = mib{name: "CISCO-IETF-PIM-MIB", root: "ciscoIetfPimMIB", tables: []table{
	{name: "cPimIfTable", subject: PIMInterfaces, family: "cPimIfInetVersion cPimIfAddressType", entries: modalInterface("cPimIf", "cPimIfIndex")},
	{name: "cPimNbrTable", subject: Neighbors, family: "cPimNbrAddressType", entries: plainNeighbor("cPimNbr")},
	{
		name: "cPimRPMapTable", subject: RPs, family: "cPimRPMapAddrType", topic: mappingTopic, partial: true,
		entries: bootstrapSet("cPimRPMap"),
	},
	{name: "cPimCRPTable", subject: RPs, family: "cPimCRPAddrType", entries: candidateAddress("cPimCRP", ciscoCandidateMode)},
	componentTable(table{family: "cPimComponentBSRAddrType", idle: true}, "cPimComponent"),
	routeFlagsTable(table{name: "cPimInetMRouteTable", family: "cIpMRouteAddrType"}, "cPimInetMRouteFlags", "cIpMRoute"),
	cPimInetMRouteNextHopTable,
}}

var ciscoPimExtMIB = mib{
	name: "CISCO-IETF-PIM-EXT-MIB", root: "ciscoIetfPimExtMIB",
	// PIM carries these in 32 bits, and a priority may be 0.
	lenient: []string{"cpimExtIfDRPriority", "cpimExtNbrDRPriority", "cpimExtBidirDFWnrMtrcPref", "cpimExtBidirDFWinnerMetric"},
	tables:  []table{cpimExtIfTable, cpimExtNbrTable, cpimExtRPSetTable, cpimExtCRPTable, cpimExtBidirDFTable, cpimExtMRouteTable, cpimExtMRouteNextHopTable},
}

var cpimExtIfTable = table{
	name: "cpimExtIfTable", subject: PIMInterfaces, family: "cPimIfInetVersion",
	entries: []entry{{
		path: pimInterface, keys: []field{leaf("cPimIfIndex", "name", interfaceName)},
		leaves: []field{
			leaf("cpimExtIfHelloHoldtime", "hello-holdtime", holdtime),
			leaf("cpimExtIfJoinPruneHoldtime", "jp-holdtime", holdtime),
			leaf("cpimExtIfPropagationDelay", "propagation-delay", number),
			leaf("cpimExtIfOverrideInterval", "override-interval", number),
			leaf("cpimExtIfDRPriority", "dr-priority", number),
		},
	}},
}

var (
	ciscoSentLanPruneDelay = nonZero("cpimExtNbrLANPruneDelay")
	// cpimExtNbrTBit is BITS { disabled(0), enabled(1) }.
	enabledBit = single("whether the enabled bit is set", func(_ *row, v smi.Value) (tree.Value, error) {
		return tree.BoolValue(v.Bytes != "" && v.Bytes[0]&0x40 != 0), nil
	})
	isNonZero = numeric("whether it is above 0", func(n uint64) tree.Value { return tree.BoolValue(n > 0) })
)

var cpimExtNbrTable = table{
	name: "cpimExtNbrTable", subject: Neighbors, family: "cPimNbrAddressType",
	entries: []entry{{
		path: pimNeighbor, keys: neighborKeys("cPimNbr"),
		leaves: []field{
			leaf("cpimExtNbrGenId", "gen-id", number).onlyIf(nonZero("cpimExtNbrGenId")),
			leaf("cpimExtNbrDRPriority", "dr-priority", number).onlyIf(optionPresent("cpimExtNbrDRPresent", "cpimExtNbrDRPriority")),
			leaf("cpimExtNbrBidirCapable", "bidir-capable", truth),
			leaf("cpimExtNbrLANPruneDelay", "lan-prune-delay/present", isNonZero),
			leaf("cpimExtNbrLANPruneDelay", "lan-prune-delay/propagation-delay", number).onlyIf(ciscoSentLanPruneDelay),
			leaf("cpimExtNbrOverrideInterval", "lan-prune-delay/override-interval", number).onlyIf(ciscoSentLanPruneDelay),
			leaf("cpimExtNbrTBit", "lan-prune-delay/t-bit", enabledBit).onlyIf(ciscoSentLanPruneDelay),
		},
	}},
}

var cpimExtRPSetTable = table{
	name: "cpimExtRPSetTable", subject: RPs, family: "cpimExtRPSetAddrType", topic: mappingTopic, rank: "cpimExtRPSetRPActive",
	traits: multicast.ListsEveryRange,
	note:   "Its protocol has no value for BIDIR, so an RP is a BIDIR RP when cpimExtBidirDFTable has rows for it.",
	entries: append(rpSet{
		groups: "cpimExtRPSetGroupAddress cpimExtRPSetGroupMask", rp: "cpimExtRPSetAddress",
		when:       isNot("cpimExtRPSetProtocol", "pimDenseMode"),
		origin:     leaf("cpimExtRPSetType", "", origin),
		rpMode:     leaf("cpimExtRPSetAddress", "", byBidirRP(rpBidir, rpSparse)),
		rangeMode:  leaf("cpimExtRPSetAddress", "", byBidirRP(modeBidir, modeASM)),
		expiration: []field{leaf("cpimExtRPSetExpiryTime", "expiration", number).onlyIf(nonZero("cpimExtRPSetExpiryTime"))},
		rank: []field{
			leaf("cpimExtRPSetPriority", "priority", number).onlyIf(is("cpimExtRPSetType", "bsr")),
			leaf("cpimExtRPSetRPActive", "active", truth),
		},
	}.entries(), staticMapping{
		groups: "cpimExtRPSetGroupAddress cpimExtRPSetGroupMask", rp: "cpimExtRPSetAddress",
		when:   allOf(is("cpimExtRPSetType", "static"), isNot("cpimExtRPSetProtocol", "pimDenseMode"), nonZero("cpimExtRPSetAddress")),
		sparse: notBidirRP("cpimExtRPSetAddress"), bidir: isBidirRP("cpimExtRPSetAddress"),
		rangeLeaves: []field{leaf("cpimExtRPSetAddress", "mode", byBidirRP(modeBidir, modeASM))},
	}.entries()...),
}

// The candidate's address is a column of cPimCRPTable, so that table makes the entry.
var cpimExtCRPTable = table{
	name: "cpimExtCRPTable", subject: RPs, family: "cPimCRPAddrType", hintFrom: "cpimExtCRPBidir",
	hint: func(r *row) {
		r.candidateModes[r.index], _ = rpModeOfBidir.convert(r, []string{"cpimExtCRPBidir"})
	},
}

var ciscoCandidateMode = leaf("", "mode", conversion{
	"by cpimExtCRPBidir in the same row of cpimExtCRPTable: " + rpModeOfBidir.rule,
	func(r *row, _ []string) (tree.Value, error) { return r.candidateModes[r.index], nil },
})

func byBidirRP(bidir, sparse tree.Value) conversion {
	return conversion{
		"`" + bidir.Bare() + "` for a BIDIR RP, else `" + sparse.Bare() + "`",
		func(r *row, from []string) (tree.Value, error) {
			if r.bidirRPs[r.addr(from[0])] {
				return bidir, nil
			}
			return sparse, nil
		},
	}
}

var ciscoHasDF = nonZero("cpimExtBidirDFWinnerAddress")

var cpimExtBidirDFTable = table{
	name: "cpimExtBidirDFTable", subject: DFElections, family: "cpimExtBidirDFRPAddressType",
	hint: func(r *row) { r.bidirRPs[r.addr("cpimExtBidirDFRPAddress")] = true },
	entries: []entry{{
		path: dfElection,
		keys: []field{
			leaf("cpimExtBidirDFRPAddress", "rp-address", address),
			leaf("cpimExtBidirDFIfIndex", "interface-name", interfaceName),
		},
		leaves: []field{
			leaf("cpimExtBidirDFWinnerAddress", "df-address", address),
			leaf("cpimExtBidirDFWinnerUptime", "up-time", hundredths).onlyIf(ciscoHasDF),
			leaf("cpimExtBidirDFWnrMtrcPref", "winner-metric-preference", number).onlyIf(ciscoHasDF),
			leaf("cpimExtBidirDFWinnerMetric", "winner-metric", number).onlyIf(ciscoHasDF),
			leaf("cpimExtBidirDFState", "interface-state", dfState),
		},
	}, {
		path: electionRP, keys: []field{leaf("cpimExtBidirDFRPAddress", "rp-address", address)},
	}},
}

var cpimExtMRouteTable = table{
	name: "cpimExtMRouteTable", subject: Routes, family: "cIpMRouteAddrType", late: true,
	traits:   multicast.ListsForwarding,
	note:     "cpimExtMRouteBidirGroup makes the route's mode `pim-bidir`.",
	hintFrom: "cpimExtMRouteBidirGroup",
	hint: func(r *row) {
		if r.label("cpimExtMRouteBidirGroup") == "true" {
			r.bidirGroups[r.addr("cIpMRouteGroup")] = true
		}
	},
	entries: []entry{{
		path: route, needs: route, keys: routeKeys("cIpMRouteGroup", "cIpMRouteSource cIpMRouteSourceMask"),
		leaves: []field{leaf("cpimExtMRouteRPFNeighbor", "rpf-neighbor", address)},
	}},
}
