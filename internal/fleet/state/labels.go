package state

import (
	"slices"
	"strings"
)

// reservedLabels must not grow: a stored configuration that uses the new name
// would be refused. A new metric takes its labels from this list.
var reservedLabels = []string{
	"address", "address_family", "anycast_address", "bsr", "cause", "df_address", "dr_address", "filter_mode", "group",
	"group_range", "incoming_interface", "interface", "kind", "mib", "mode", "neighbor", "notification", "object", "origin",
	"polled", "querier", "reason", "rp", "rpf_neighbor", "source", "state", "sys_name", "sys_object_id", "table", "target",
	"type", "version", "vrf",
}

// IsReservedLabel reports whether a target's metrics already have a label of
// this name, so that the target's own labels cannot use it.
func IsReservedLabel(name string) bool {
	return slices.Contains(reservedLabels, name) || strings.HasPrefix(name, "__")
}
