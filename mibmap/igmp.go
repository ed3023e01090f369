package mibmap

import (
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var igmpStdMIB = mib{
	name: "IGMP-STD-MIB", root: "igmpStdMIB",
	// IGMPv3 allows longer times than this MIB of IGMPv2 does.
	lenient: []string{"igmpInterfaceQueryMaxResponseTime", "igmpInterfaceLastMembQueryIntvl"},
	tables: []table{
		querierTable(table{only: schema.IPv4}, "igmpInterface",
			leaf("igmpInterfaceVersion", "version", number),
			leaf("igmpInterfaceQueryMaxResponseTime", "query-max-response-time", tenthsUp),
			leaf("igmpInterfaceLastMembQueryIntvl", "last-member-query-interval", tenthsUp).onlyIf(notIGMPv1("igmpInterfaceVersion")),
		),
		cacheTable(table{only: schema.IPv4}, "igmpCache", active("igmpCacheStatus")),
	},
}

// The draft, which Cisco IOS and Junos serve, counts in seconds where the RFC has tenths.
var igmpDraftMIB = mib{
	name: "IGMP-MIB", root: "igmpMIB",
	lenient: []string{"igmpInterfaceVersion"}, // It ends at 2, and Junos sends 3.
	tables: []table{
		querierTable(table{only: schema.IPv4}, "igmpInterface",
			leaf("igmpInterfaceVersion", "version", number),
			leaf("igmpInterfaceQueryMaxResponseTime", "query-max-response-time", number),
		),
		cacheTable(table{only: schema.IPv4}, "igmpCache", active("igmpCacheStatus")),
	},
}

var mldMIB = mib{name: "IPV6-MLD-MIB", root: "mldMIB", tables: []table{
	querierTable(table{only: schema.IPv6}, "mldInterface",
		leaf("mldInterfaceVersion", "version", number),
		leaf("mldInterfaceQueryMaxResponseDelay", "query-max-response-time", number),
		leaf("mldInterfaceLastListenQueryIntvl", "last-member-query-interval", number),
	),
	cacheTable(table{only: schema.IPv6}, "mldCache", active("mldCacheStatus")),
}}

var mgmdStdMIB = mib{name: "MGMD-STD-MIB", root: "mgmdStdMIB", tables: []table{
	querierTable(table{family: "mgmdRouterInterfaceQuerierType"}, "mgmdRouterInterface",
		leaf("mgmdRouterInterfaceVersion", "version", mgmdVersion),
		leaf("mgmdRouterInterfaceQueryMaxResponseTime", "query-max-response-time", tenthsUp),
		leaf("mgmdRouterInterfaceLastMemberQueryInterval", "last-member-query-interval", tenthsUp).
			onlyIf(notIGMPv1("mgmdRouterInterfaceVersion")),
	),
	cacheTable(table{family: "mgmdRouterCacheAddressType"}, "mgmdRouterCache", condition{},
		leaf("mgmdRouterCacheSourceFilterMode", "filter-mode", enumeration(map[string]tree.Value{
			"include": tree.EnumValue("include"), "exclude": tree.EnumValue("exclude"),
		})),
	),
	{
		name: "mgmdRouterSrcListTable", subject: Memberships, family: "mgmdRouterSrcListAddressType",
		note: "An `expire` of 0 marks an excluded source.",
		entries: []entry{{
			path: igmpGroup + "/source", needs: igmpGroup,
			keys: []field{
				leaf("mgmdRouterSrcListIfIndex", "interface-name", interfaceName),
				leaf("mgmdRouterSrcListAddress", "group-address", address),
				leaf("mgmdRouterSrcListHostAddress", "source-address", address),
			},
			leaves: []field{leaf("mgmdRouterSrcListExpire", "expire", secondsUp)},
		}},
	},
}}

var mgmdVersion = single("unchanged for IGMP; one less for MLD", func(r *row, v smi.Value) (tree.Value, error) {
	if r.family == schema.IPv6 {
		v.Number--
	}
	return tree.NumberValue(v.Number), nil
})

// notIGMPv1 guards a leaf that ietf-igmp-mld forbids there.
func notIGMPv1(version string) condition {
	return about(version, "is not 1", func(r *row) bool { return r.value(version).Number != 1 })
}

// querierTable declares the interfaces of the table whose columns start with column.
func querierTable(t table, column string, leaves ...field) table {
	t.name, t.subject = column+"Table", Memberships
	t.entries = []entry{{
		path: igmpInterface, keys: []field{leaf(column+"IfIndex", "interface-name", interfaceName)},
		leaves: append(leaves,
			leaf(column+"Querier", "querier", address),
			leaf(column+"QueryInterval", "query-interval", number),
			leaf(column+"Robustness", "robustness-variable", number),
			leaf(column+"Status "+column+"IfIndex", "oper-status", operStatus),
		),
	}}
	return t
}

func cacheTable(t table, column string, when condition, leaves ...field) table {
	t.name, t.subject = column+"Table", Memberships
	t.entries = []entry{{
		path: igmpGroup, when: when,
		keys: []field{leaf(column+"IfIndex", "interface-name", interfaceName), leaf(column+"Address", "group-address", address)},
		leaves: append(leaves,
			leaf(column+"LastReporter", "last-reporter", address),
			leaf(column+"UpTime", "up-time", secondsDown),
			leaf(column+"ExpiryTime", "expire", secondsUp),
		),
	}}
	return t
}
