package web

import (
	"slices"
	"strings"
	"sync"

	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

var mappingsByPath = sync.OnceValue(func() map[string][]mibmap.Mapping {
	index := map[string][]mibmap.Mapping{}
	for _, m := range mibmap.Mappings() {
		for _, path := range m.Paths {
			index[path] = append(index[path], m)
		}
	}
	return index
})

// undeclared gives the origins of the nodes that mibmap makes without a declaration.
var undeclared = map[string][]string{
	"/interfaces/interface":                               {"IF-MIB::ifTable"},
	"/interfaces/interface/name":                          {"IF-MIB::ifName", "IF-MIB::ifDescr"},
	"/interfaces/interface/if-index":                      {"IF-MIB::ifIndex"},
	"/interfaces/interface/type":                          {"IF-MIB::ifType"},
	"/interfaces/interface/admin-status":                  {"IF-MIB::ifAdminStatus"},
	"/interfaces/interface/oper-status":                   {"IF-MIB::ifOperStatus"},
	"/interfaces/interface/statistics/discontinuity-time": {"IF-MIB::ifCounterDiscontinuityTime", "SNMPv2-MIB::sysUpTime"},
	"/pimgate/system/boot-time":                           {"SNMPv2-MIB::sysUpTime"},
}

// tableSet holds the tables that gave a router's tree rows, by MIB and name, and the families that each fed.
type tableSet map[[2]string]string

func tablesInUse(poll *tree.Node) tableSet {
	tables := tableSet{}
	for _, table := range poll.List("table") {
		if table.Value("rows").Number() > 0 {
			tables[[2]string{table.Value("mib").String(), table.Value("name").String()}] = table.Value("feeds").String()
		}
	}
	return tables
}

// origins returns the MIB objects that can have made a node, most trusted first.
// A tree does not record which did; it is the first that had a value.
func (tables tableSet) origins(path tree.Path) []string {
	definition := path.Last().Schema()
	if path.Leaf != nil {
		definition = path.Leaf
	}
	if found := undeclared[definition.Path()]; found != nil {
		return found
	}
	family, route := contextOf(path)
	var found []string
	for _, m := range mappingsByPath()[definition.Path()] {
		feeds, inUse := tables[[2]string{m.MIB, m.Table}]
		if !inUse || !strings.Contains(feeds, family) || route != nil && !holdsRoute(m.Table, route) {
			continue
		}
		objects := m.Table
		if len(m.Objects) > 0 {
			objects = strings.Join(m.Objects, ", ")
		}
		if origin := m.MIB + "::" + objects; !slices.Contains(found, origin) {
			found = append(found, origin)
		}
	}
	if definition.IsKey() {
		return found[:min(1, len(found))] // Every table that adds to the entry repeats it.
	}
	return found
}

// contextOf returns the address family and the route that a path lies in, if any.
func contextOf(path tree.Path) (family string, route *tree.Node) {
	for _, n := range path.Nodes {
		switch n.Schema().Name {
		case "address-family":
			family = n.Value("address-family").Bare()
		case "igmp":
			family = "ipv4"
		case "mld":
			family = "ipv6"
		case "ipv4-route", "ipv6-route":
			route = n
		}
	}
	return family, route
}

// holdsRoute tells PIM-STD-MIB's three kinds of route table apart. The forwarding MIBs have one, without prunes.
func holdsRoute(table string, route *tree.Node) bool {
	shared := route.Value("source-address").Kind() == tree.Enum
	prune := !shared && route.Value("is-rpt").True()
	switch {
	case strings.Contains(table, "StarG"):
		return shared
	case strings.Contains(table, "SGRpt"):
		return prune
	case strings.Contains(table, "SG"):
		return !shared && !prune
	}
	return !prune
}
