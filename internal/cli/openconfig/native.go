package openconfig

import (
	"errors"
	"slices"
)

// ErrOtherModel means that the data has PIM or IGMP in a vendor's own model.
var ErrOtherModel = errors.New("the data is in a vendor's own YANG model, which is not read; " +
	"only ietf-pim, ietf-igmp-mld, openconfig-pim and openconfig-igmp are. Read this router over SNMP instead")

// isNative tells a vendor's pim or igmp container from OpenConfig's, where the names have no
// modules. Both OpenConfig models have just these two children, which vendors may add to.
func isNative(protocol *Data) bool {
	if protocol.at("interface") != nil || protocol.at("global") == nil && protocol.at("interfaces") == nil {
		return protocol.hasOtherThan()
	}
	interfaces := protocol.list("interfaces/interface")
	if len(interfaces) > 0 {
		return !slices.ContainsFunc(interfaces, func(i *Data) bool {
			return i.leaf("interface-id") != "" || i.at("config") != nil || i.at("state") != nil
		})
	}
	global := protocol.at("global")
	return protocol.at("interfaces").hasOtherThan("interface") ||
		global.hasOtherThan() && !slices.ContainsFunc([]string{"config", "state", "ssm", "rendezvous-points", "sources-joined"}, func(name string) bool { return global.at(name) != nil })
}
