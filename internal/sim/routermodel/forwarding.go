package routermodel

func writeForwarding(entry row, route *Route) row {
	return entry.address("UpstreamNeighbor", route.Upstream, route.Group).number("InIfIndex", route.Incoming).
		ticks("ExpiryTime", route.Expiry).label("Protocol", choose(route.Mode == Dense, "pimDenseMode", "pimSparseMode")).
		count("Pkts", route.Packets).count("Octets", route.Octets).count("DifferentInIfPackets", 0)
}

func writeIPMRoute(w *writer, r *Router) {
	cisco := w.module == "CISCO-IETF-IPMROUTE-MIB"
	prefix := choose(cisco, "cIpMRoute", "ipMRoute")
	w.row(prefix, index(0)).label("Enable", "enabled")
	for _, route := range r.forwardingRoutes(!cisco) {
		key, hop := route.ciscoIndex(), counted(route.Group)
		if !cisco {
			key, hop = route.ipv4Index(), bare(route.Group)
		}
		entry := writeForwarding(w.row(prefix, key), route).ticks("UpTime", route.UpTime)
		if w.module != "IPMROUTE-MIB" {
			entry.count("HCOctets", route.Octets)
		}
		for _, out := range route.Outgoing {
			w.row(prefix+"NextHop", key+index(out.IfIndex)+hop).label("State", "forwarding").ticks("UpTime", out.UpTime).ticks("ExpiryTime", out.Expiry)
		}
		for _, ifIndex := range route.Pruned {
			w.row(prefix+"NextHop", key+index(ifIndex)+hop).label("State", "pruned").ticks("UpTime", route.UpTime).ticks("ExpiryTime", pruneHoldtime)
		}
	}
}

func writeIPMcast(w *writer, r *Router) {
	w.row("ipMcast", index(0)).truth("Enabled", true)
	for _, m := range r.Mappings {
		if m.Mode == SSM {
			w.row("ipMcastSsmRange", typed(m.Groups.Addr())+index(m.Groups.Bits())).label("RowStatus", "active")
		}
	}
	for _, route := range r.forwardingRoutes(false) {
		key := typed(route.Group) + index(route.Group.BitLen()) + typed(route.Source) + index(route.Source.BitLen())
		writeForwarding(w.row("ipMcastRoute", key), route).ticks("TimeStamp", r.UpTime-route.UpTime)
		for _, out := range route.Outgoing {
			w.row("ipMcastRouteNextHop", key+index(out.IfIndex)+typed(route.Group)).label("State", "forwarding").
				ticks("TimeStamp", r.UpTime-out.UpTime).ticks("ExpiryTime", out.Expiry)
		}
	}
}
