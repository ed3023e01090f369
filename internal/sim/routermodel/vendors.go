package routermodel

import (
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

func writeCiscoRouteFlags(w *writer, r *Router) {
	for _, route := range r.forwardingRoutes(true) {
		w.row("ciscoIpMRoute", route.ipv4Index()).truth("SparseFlag", route.Mode != Dense).truth("MsdpFlag", false).
			truth("RpFlag", route.RPT).truth("SptFlag", route.flags() == "\x40").
			count("Pkts", route.Packets).count("Octets", route.Octets).count("DifferentInIfPkts", 0)
	}
}

func writeCiscoPimCounters(w *writer, r *Router) {
	for _, name := range []string{"InvalidRegisterMsgsRcvd", "InvalidJoinPruneMsgsRcvd"} {
		w.row("cpim", smi.ScalarIndex).count(name, r.Counters[name])
	}
}

// asHuawei moves what a standard MIB's writer makes to Huawei's copy of that MIB,
// and leaves out the objects that the copy lacks.
func asHuawei(module string, write func(*writer, *Router)) func(*writer, *Router) {
	return func(w *writer, r *Router) {
		standard := &writer{module: module, objects: w.objects}
		write(standard, r)
		for _, v := range standard.varbinds {
			object, instance := mibdb.Containing(v.OID)
			name := "hw" + strings.Replace(object.Name, "LastMemberQueryInterval", "LastMembQueryIntvl", 1)
			if _, err := mibdb.Find(w.module, name); err == nil {
				w.row("", instance).set(name, v.Value)
			}
		}
	}
}
