package mibmap

// multicastMIBs is in order of trust: where two give the same leaf, the standard
// and newer one wins.
var multicastMIBs = []*mib{
	&pimStdMIB, &huaweiPimStdMIB, &pimBsrMIB, &huaweiPimBsrMIB, &ipMcastMIB, &huaweiIPMcastMIB,
	&ciscoPimExtMIB, &pimMIB, &ciscoPimMIB, &iosPimMIB,
	&ipMRouteStdMIB, &ciscoIPMRouteMIB, &ipMRouteDraftMIB, &iosMRouteMIB,
	&mgmdStdMIB, &huaweiMgmdStdMIB, &igmpStdMIB, &igmpDraftMIB, &mldMIB,
	&msdpMIB, &ciscoMsdpMIB,
}

var pimStdMIB = mib{name: "PIM-STD-MIB", root: "pimStdMIB", lenient: []string{"pimSGPimMode"}, tables: []table{
	pimCounters, pimInterfaceTable, pimNeighborTable,
	pimGroupMappingTable, pimStaticRPTable, pimAnycastRPSetTable, pimBidirDFElectionTable,
	pimStarGTable, pimStarGITable, pimSGTable, pimSGITable, pimSGRptTable, pimSGRptITable,
}}

// Huawei's copy has the same columns, but no DF, static RP or anycast table.
var huaweiPimStdMIB = mib{name: "HUAWEI-PIM-STD-MIB", root: "hwPimStdMib", prefix: "hw", lenient: []string{"hwPimSGPimMode"}, tables: []table{
	huaweiLinkMessages, huaweiUnicastMessages,
	pimCounters, pimInterfaceTable, pimNeighborTable, pimGroupMappingTable,
	pimStarGTable, pimStarGITable, pimSGTable, pimSGITable, pimSGRptTable, pimSGRptITable,
}}
