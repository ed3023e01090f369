package mibmap

import "slices"

// Huawei's copy has no SSM ranges.
var huaweiIPMcastMIB = mib{
	name: "HUAWEI-IPMCAST-MIB", root: "hwIpMcastMib", prefix: "hw",
	// Their range starts at 4, which leaves no way to write (*,G).
	lenient: []string{"hwIpMcastRouteSourcePrefixLength", "hwIpMcastRouteNextHopSourcePrefixLength"},
	tables:  append(ipMcastMIB.tablesNamed("ipMcastRouteTable", "ipMcastRouteNextHopTable"), huaweiInterfaceTable),
}

// Huawei's copy has no table of the router's own memberships.
var huaweiMgmdStdMIB = mib{
	name: "HUAWEI-MGMD-STD-MIB", root: "hwMgmdStdMib", prefix: "hw",
	renamed: map[string]string{"mgmdRouterInterfaceLastMemberQueryInterval": "mgmdRouterInterfaceLastMembQueryIntvl"},
	tables:  append(mgmdStdMIB.tablesNamed("mgmdRouterInterfaceTable", "mgmdRouterCacheTable", "mgmdRouterSrcListTable"), huaweiHostMessages),
}

func (m *mib) tablesNamed(names ...string) []table {
	return slices.DeleteFunc(slices.Clone(m.tables), func(t table) bool { return !slices.Contains(names, t.name) })
}
