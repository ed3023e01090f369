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
			leaf("igmpInterfaceLastMembQueryIntvl", "last-member-query-interval", tenthsUp),
		),
		cacheWithSelf(schema.IPv4, "igmpCache", withoutHosts("igmpCache")),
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
		// Here an expiry time of zero has no meaning of its own.
		cacheWithSelf(schema.IPv4, "igmpCache", allOf(isServedZero("igmpCacheLastReporter"), withoutHosts("igmpCache"))),
	},
}

var mldMIB = mib{name: "IPV6-MLD-MIB", root: "mldMIB", tables: []table{
	querierTable(table{only: schema.IPv6}, "mldInterface",
		leaf("mldInterfaceVersion", "version", number),
		leaf("mldInterfaceQueryMaxResponseDelay", "query-max-response-time", number),
		leaf("mldInterfaceLastListenQueryIntvl", "last-member-query-interval", number),
	),
	cacheWithSelf(schema.IPv6, "mldCache", withoutHosts("mldCache")),
}}

var mgmdStdMIB = mib{name: "MGMD-STD-MIB", root: "mgmdStdMIB", tables: []table{
	querierTable(table{family: "mgmdRouterInterfaceQuerierType"}, "mgmdRouterInterface",
		leaf("mgmdRouterInterfaceVersion", "version", mgmdVersion),
		leaf("mgmdRouterInterfaceQueryMaxResponseTime", "query-max-response-time", tenthsUp),
		leaf("mgmdRouterInterfaceLastMemberQueryInterval", "last-member-query-interval", tenthsUp),
	),
	cacheTable(table{family: "mgmdRouterCacheAddressType"}, "mgmdRouterCache", condition{},
		leaf("mgmdRouterCacheSourceFilterMode", "filter-mode", enumeration(map[string]tree.Value{"include": filterInclude, "exclude": filterExclude})),
	),
	{
		name: "mgmdHostCacheTable", subject: Memberships, family: "mgmdHostCacheAddressType",
		note:     "A row counts only on an interface that has the router's side of the protocol too.",
		hintFrom: "mgmdHostCacheUpTime", // Some column must be read to see the rows.
		entries:  []entry{joinedGroup("mgmdHostCache", entry{needs: igmpInterface})},
	},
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
	t.note = "`groups-count` counts the distinct groups, and `entries-count` the entries of `group` on all interfaces. " +
		"Where no MIB gives a `filter-mode`, it is `include` in an SSM range, and otherwise `exclude`: a filler, unless the interface runs IGMPv1, IGMPv2 or MLDv1."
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

// cacheWithSelf declares a cache that also holds the router's own groups. Hosts can
// be members of those too, so a group is left out only where noHosts rules them out.
func cacheWithSelf(family schema.Families, column string, noHosts condition) table {
	inUse, own := active(column+"Status"), is(column+"Self", "true")
	t := cacheTable(table{only: family}, column, allOf(inUse, unless(allOf(own, noHosts))))
	t.entries = append(t.entries, joinedGroup(column, entry{when: allOf(inUse, own)}))
	return t
}

// withoutHosts does not trust the last reporter while a timer runs. Hosts keep quiet
// when they hear the router's own report, and switches report for them from 0.0.0.0.
func withoutHosts(column string) condition {
	return anyOf(isServedZero(column+"ExpiryTime"), allOf(unserved(column+"ExpiryTime"), isServedZero(column+"LastReporter")))
}

func isServedZero(object string) condition {
	return about(object, "is zero", func(r *row) bool { return r.value(object).Type != smi.Absent && isZero(r.value(object)) })
}

func unless(c condition) condition {
	return condition{"not (" + c.text + ")", c.objects, func(r *row) bool { return !c.holds(r) }}
}

func joinedGroup(column string, e entry) entry {
	e.path, e.keys = igmpInterface, []field{leaf(column+"IfIndex", "interface-name", interfaceName)}
	e.leaves = []field{leaf(column+"Address", "joined-group", address).fromEveryRow()}
	return e
}
