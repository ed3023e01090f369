package mibmap

// Huawei's copy of PIM-BSR-MIB has only the elected BSR's RP set, and spells its names otherwise.
var huaweiPimBsrMIB = mib{name: "HUAWEI-PIM-BSR-MIB", root: "hwPimBsrMib", servedWith: []*mib{&huaweiPimStdMIB, &pimStdMIB}, tables: []table{
	electedRPSetTable("hwPimBsrElectedBsrRpSet", "hwPimBsrElectedBsrGrpMapping"),
}}
