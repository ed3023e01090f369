package routermodel

import "github.com/pimgate/pimgate/internal/snmp/smi"

// flags writes BITS { rpt(0), spt(1) }.
func (route *Route) flags() string {
	return choose(route.RPT || !route.Source.IsValid(), "\x80", "\x40")
}

// forwardingRoutes returns what the IPMROUTE family lists: one row for a source
// and group, so (S,G,rpt) state only where there is no (S,G) state.
func (r *Router) forwardingRoutes(ipv4Only bool) []*Route {
	at := map[[2]string]int{}
	var routes []*Route
	for i := range r.Routes {
		route := &r.Routes[i]
		key := [2]string{string(bare(route.Group)), string(bare(route.Source))}
		switch position, seen := at[key]; {
		case ipv4Only && !route.Group.Is4():
		case !seen:
			at[key], routes = len(routes), append(routes, route)
		case !route.RPT:
			routes[position] = route
		}
	}
	return routes
}

// ipv4Index writes (*,G) as Cisco IOS does, with an all-ones mask.
func (route *Route) ipv4Index() smi.OID {
	return bare(route.Group) + bare(orZero(route.Source, route.Group)) + mask(32)
}

func (route *Route) ciscoIndex() smi.OID {
	return typed(route.Group) + counted(orZero(route.Source, route.Group)) + index(route.Source.BitLen())
}

func writePimMIB(w *writer, r *Router) {
	r.eachLink(true, func(i Interface, link Link) {
		writeModalInterface(w.row("pimInterface", index(i.Index)), link)
		for _, n := range link.Neighbors {
			w.row("pimNeighbor", bare(n.Address)).number("IfIndex", i.Index).ticks("UpTime", n.UpTime).ticks("ExpiryTime", n.Expiry)
		}
	})
	for _, m := range r.Mappings {
		if m.Mode == ASM && m.RP.Is4() {
			w.row("pimRPSet", index(1)+bare(m.Groups.Addr())+mask(m.Groups.Bits())+bare(m.RP)).number("ExpiryTime", 0)
		}
	}
	for _, route := range r.forwardingRoutes(true) {
		w.row("pimIpMRoute", route.ipv4Index()).text("Flags", route.flags())
		if !route.Source.IsValid() {
			w.row("pimRP", bare(route.Group)+bare(route.RP)).label("State", "up").label("RowStatus", "active")
		}
	}
	if r.BSR.Is4() {
		w.row("pimComponent", index(1)).address("BSRAddress", r.BSR, r.BSR)
	}
}

func writeModalInterface(entry row, link Link) {
	entry.address("Address", link.Address, link.Address).address("DR", link.DR, link.Address).label("Mode", "sparse").
		number("HelloInterval", 30).number("JoinPruneInterval", 60).label("Status", "active")
}

func writeCiscoPim(w *writer, r *Router) {
	r.eachLink(false, func(i Interface, link Link) {
		writeModalInterface(w.row("cPimIf", index(i.Index)+index(version(link.Address))), link)
		for _, n := range link.Neighbors {
			w.row("cPimNbr", index(i.Index)+typed(n.Address)).ticks("UpTime", n.UpTime).ticks("ExpiryTime", n.Expiry)
		}
	})
	for _, route := range r.forwardingRoutes(false) {
		w.row("cPimInetMRoute", route.ciscoIndex()).text("Flags", route.flags())
	}
	if r.BSR.IsValid() {
		w.row("cPimComponent", index(1)).number("BSRAddrType", version(r.BSR)).address("BSRAddress", r.BSR, r.BSR)
	}
}

func writeCiscoPimExt(w *writer, r *Router) {
	r.eachLink(false, func(i Interface, link Link) {
		w.row("cpimExtIf", index(i.Index)+index(version(link.Address))).number("HelloHoldtime", 105).number("JoinPruneHoldtime", 210).
			number("PropagationDelay", 500).number("OverrideInterval", 2500).number("DRPriority", 1)
		for _, n := range link.Neighbors {
			w.row("cpimExtNbr", index(i.Index)+typed(n.Address)).count("GenId", uint64(n.GenID)).truth("DRPresent", true).
				number("DRPriority", 1).number("LANPruneDelay", 0).truth("BidirCapable", true)
		}
	})
	const static, bsr, pimSparseMode = 2, 3, 8
	for _, m := range r.Mappings {
		if m.RP.IsValid() {
			w.row("cpimExtRPSet", index(1)+typed(m.Groups.Addr())+index(m.Groups.Bits())+
				index(choose(m.Origin == "bsr", bsr, static))+index(pimSparseMode)+counted(m.RP)).number("ExpiryTime", 0)
		}
	}
	for _, e := range r.Elections {
		w.row("cpimExtBidirDF", typed(e.RP)+index(e.IfIndex)).address("WinnerAddress", e.Winner, e.RP).ticks("WinnerUptime", e.UpTime).
			number("WnrMtrcPref", 110).number("WinnerMetric", e.Metric).label("State", choose(e.Won, "dfWinner", "dfLose"))
	}
	for _, route := range r.forwardingRoutes(false) {
		w.row("cpimExtMRoute", route.ciscoIndex()).truth("BidirGroup", route.Mode == Bidir)
	}
}
