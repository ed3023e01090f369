package routermodel

// Every made-up querier runs IGMPv3 or MLDv2 with the default timers of RFC 3376 section 8.

func writeQuerier(entry row, link Link) row {
	return entry.address("Querier", link.Querier, link.Address).number("QueryInterval", 125).number("Robustness", 2).label("Status", "active")
}

func writeMember(entry row, m Member) row {
	return entry.address("LastReporter", m.Reporter, m.Group).ticks("UpTime", m.UpTime).ticks("ExpiryTime", m.Expiry)
}

func writeMGMD(w *writer, r *Router) {
	r.eachLink(false, func(i Interface, link Link) {
		if link.Querier.IsValid() {
			writeQuerier(w.row("mgmdRouterInterface", index(i.Index)+index(version(link.Address))), link).
				number("Version", 3).number("QueryMaxResponseTime", 100).number("LastMemberQueryInterval", 10)
		}
	})
	for _, m := range r.Members {
		key := typed(m.Group) + index(m.IfIndex)
		writeMember(w.row("mgmdRouterCache", key), m).label("SourceFilterMode", choose(m.Source.IsValid(), "include", "exclude"))
		if m.Source.IsValid() {
			w.row("mgmdRouterSrcList", key+counted(m.Source)).ticks("Expire", m.Expiry)
		}
	}
}

func writeIGMP(w *writer, r *Router) {
	draft := w.module == "IGMP-MIB"
	r.eachLink(true, func(i Interface, link Link) {
		if !link.Querier.IsValid() {
			return
		}
		entry := writeQuerier(w.row("igmpInterface", index(i.Index)), link).number("Version", 3).number("QueryMaxResponseTime", choose(draft, 10, 100))
		if !draft {
			entry.number("LastMembQueryIntvl", 10)
		}
	})
	for _, m := range r.Members {
		if m.Group.Is4() {
			writeMember(w.row("igmpCache", bare(m.Group)+index(m.IfIndex)), m).label("Status", "active")
		}
	}
}

func writeMLD(w *writer, r *Router) {
	r.eachLink(false, func(i Interface, link Link) {
		if link.Querier.Is6() {
			writeQuerier(w.row("mldInterface", index(i.Index)), link).
				number("Version", 2).number("QueryMaxResponseDelay", 10).number("LastListenQueryIntvl", 1)
		}
	})
	for _, m := range r.Members {
		if m.Group.Is6() {
			writeMember(w.row("mldCache", bare(m.Group)+index(m.IfIndex)), m).label("Status", "active")
		}
	}
}
