package routermodel

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

func writePimStd(w *writer, r *Router) {
	standard := w.module == "PIM-STD-MIB"
	pim := choose(standard, "pim", "hwPim")
	for name, n := range r.Counters {
		w.row(pim, smi.ScalarIndex).count(name, n)
	}
	r.eachLink(false, func(i Interface, link Link) {
		w.row(pim+"Interface", index(i.Index)+index(version(link.Address))).
			number("AddressType", version(link.Address)).address("Address", link.Address, link.Address).address("DR", link.DR, link.Address).
			number("GenerationIDValue", 1000+i.Index).number("DRPriority", 1).number("HelloInterval", 30).number("HelloHoldtime", 105).
			number("JoinPruneInterval", 60).number("JoinPruneHoldtime", 210).number("PropagationDelay", 500).
			number("OverrideInterval", 2500).label("Status", "active")
		for _, n := range link.Neighbors {
			w.row(pim+"Neighbor", index(i.Index)+typed(n.Address)).ticks("UpTime", n.UpTime).ticks("ExpiryTime", n.Expiry).
				truth("GenerationIDPresent", true).count("GenerationIDValue", uint64(n.GenID)).
				truth("DRPriorityPresent", true).number("DRPriority", 1).truth("LanPruneDelayPresent", false).truth("BidirCapable", true)
		}
	})
	for _, m := range r.Mappings {
		groups := typed(m.Groups.Addr()) + index(m.Groups.Bits())
		origin, _ := w.row(pim+"GroupMapping", "").object("Origin").Syntax.Number(m.Origin)
		w.row(pim+"GroupMapping", index(int(origin))+groups+typed(m.RP)).label("PimMode", string(m.Mode)).number("Precedence", 10*int(origin))
		if m.Origin == "configRp" && standard {
			w.row("pimStaticRP", groups).address("RPAddress", m.RP, m.RP).label("PimMode", string(m.Mode)).
				truth("OverrideDynamic", false).label("RowStatus", "active")
		}
	}
	for i := range r.Routes {
		writePimStdRoute(w, r, pim, &r.Routes[i], r.Terse)
	}
	if !standard {
		return
	}
	for anycast, members := range r.AnycastSets {
		for _, member := range members {
			w.row("pimAnycastRPSet", typed(anycast)+counted(member)).label("RowStatus", "active")
		}
	}
	for _, e := range r.Elections {
		w.row("pimBidirDFElection", typed(e.RP)+index(e.IfIndex)).address("WinnerAddress", e.Winner, e.RP).ticks("WinnerUpTime", e.UpTime).
			number("WinnerMetricPref", 110).number("WinnerMetric", e.Metric).label("State", choose(e.Won, "dfWinner", "dfLose"))
	}
}

func writePimStdRoute(w *writer, r *Router, pim string, route *Route, terse bool) {
	table, key := pim+"StarG", typed(route.Group)
	if route.Source.IsValid() {
		table, key = pim+"SG", key+counted(route.Source)
	}
	if route.RPT {
		w.row(table+"Rpt", key).ticks("UpTime", route.UpTime)
		for _, ifIndex := range route.Pruned {
			w.row(table+"RptI", key+index(ifIndex)).ticks("UpTime", route.UpTime).truth("LocalMembership", false).
				label("JoinPruneState", "prune").ticks("PruneExpiryTimer", pruneHoldtime)
		}
		return
	}
	entry := w.row(table, key).ticks("UpTime", route.UpTime).address("UpstreamNeighbor", route.Upstream, route.Group).number("RPFIfIndex", route.Incoming)
	if route.Mode != Dense { // The column has no value for it.
		entry.label("PimMode", string(route.Mode))
	}
	if route.Source.IsValid() {
		entry.truth("SPTBit", true).ticks("KeepaliveTimer", route.Expiry)
	} else {
		entry.address("RPAddress", route.RP, route.Group)
	}
	if !terse {
		writeUpstreamState(entry, r, route)
	}
	downstream := func(out Outgoing) {
		entry := w.row(table+"I", key+index(out.IfIndex)).ticks("UpTime", out.UpTime).truth("LocalMembership", out.Local).
			label("JoinPruneState", choose(out.Joined, "join", "noInfo")).ticks("JoinExpiryTimer", out.Expiry).label("AssertState", "noInfo")
		if !terse {
			entry.text("AssertWinnerAddress", "")
		}
	}
	for _, out := range route.Outgoing {
		if out.Expiry = choose(out.Joined, out.Expiry, 0); out.Joined || out.Local {
			downstream(out)
		}
	}
	for _, ifIndex := range route.Standby {
		downstream(Outgoing{IfIndex: ifIndex, Local: true, UpTime: route.UpTime})
	}
	for _, ifIndex := range route.Pruned {
		downstream(Outgoing{IfIndex: ifIndex, UpTime: route.UpTime, Expiry: pruneHoldtime})
	}
}

const pruneHoldtime = 180 * time.Second

// writeUpstreamState takes a route with no upstream neighbor for one at the first hop or the RP.
func writeUpstreamState(entry row, r *Router, route *Route) {
	entry.label("UpstreamJoinState", choose(len(route.Outgoing) > 0, "joined", "notJoined"))
	if route.Source.IsValid() {
		entry.address("RPFNextHop", cmp.Or(route.Upstream, choose(route.Incoming != 0, route.Source, netip.Addr{})), route.Group).
			label("DRRegisterState", cmp.Or(route.Register, "noInfo")).text("RPRegisterPMBRAddress", "")
	} else {
		entry.address("RPFNextHop", route.Upstream, route.Group).truth("RPIsLocal", route.Incoming == 0 && r.mayOwn(route.RP))
	}
}

// mayOwn holds for a router that has an address on a loopback, or is modelled without any.
func (r *Router) mayOwn(addr netip.Addr) bool {
	loopbacks := slices.DeleteFunc(slices.Clone(r.Interfaces), func(i Interface) bool { return !i.Loopback })
	return len(loopbacks) == 0 || slices.ContainsFunc(loopbacks, func(i Interface) bool {
		return slices.ContainsFunc(i.Addresses, func(own netip.Prefix) bool { return own.Addr() == addr })
	})
}

func writeBSR(w *writer, r *Router) {
	if r.BSR.IsValid() {
		w.row("pimBsrElectedBSR", index(1)).number("AddressType", version(r.BSR)).address("Address", r.BSR, r.BSR).
			number("Priority", 64).number("HashMaskLength", 30)
	}
}
