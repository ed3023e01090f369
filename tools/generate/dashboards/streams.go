package main

import "github.com/grafana/grafana-foundation-sdk/go/units"

func streams() board {
	const (
		inGroup = chosen + `, group=~"$group"`
		// (S,G,rpt) state is a prune, and carries nothing.
		carrying = inGroup + `, kind!="sg_rpt"`
		route    = "target, group, source"
		member   = "target, group, interface"
		groups   = `label_values({__name__=~"pim_route_info|igmp_group_sources|mld_group_sources", ` + chosen + `}, group)`
	)
	routes, receivers := live(of("pim_route_info", carrying)), live(bothProtocols("group_sources", inGroup))
	packets := routeRate("pim_route_packets_total", carrying)
	packetsAtRouter := by("sum", "target, group", packets)
	// Every router on a tree counts the same packets, so a sum over routers would multiply them.
	groupPackets := by("max", "group", packetsAtRouter)
	groupBits := "8 * " + by("max", "group", by("sum", "target, group", routeRate("pim_route_bytes_total", carrying)))
	wrongInterface := by("sum", "target, group", routeRate("pim_route_wrong_interface_packets_total", carrying))
	dropped := of("pimgate_group_series_dropped", chosen)
	// Zero is true only of a router that has the table and would give its rows series.
	countOrZero := func(rows, table string) string {
		return "count(" + rows + ") or 0 * count(" + table + " and on (target) " + dropped + ")"
	}
	return board{
		uid: streamsUID, title: "Groups and streams", description: "Who receives each group, and whether it flows. Needs group_series in pimgate's configuration.",
		variables: []variable{vrfVariable(), targetsVariable(), anyOf("group", "Group", "Empty unless group_series is on.", groups)},
		rows: []row{{"Now", []panel{
			number("Groups", "Groups with a route on some router.", countOrZero(by("group", "group", routes), live(of("pim_routes", chosen)))).
				NoValue("group_series off, or no routes read").Span(6),
			number("Flowing", "Groups whose packet counters rose in the last few minutes.", "sum("+groupPackets+" > bool 0)").
				NoValue("group_series off, or no counters").Span(6),
			number("Receiver interfaces", "Interfaces with IGMP or MLD members, counted for each group.", countOrZero(by("group", member, receivers), live(bothProtocols("groups", chosen)))).
				NoValue("group_series off, or no IGMP or MLD read").Span(6),
			trouble("Left out", "Routes, memberships and RP mappings over group_series.limit, which this dashboard cannot show. The last table names the routers.", "orange",
				"sum("+dropped+")").
				NoValue("group_series off, or no target read").Span(6),
			listing("Groups", "Rates are those of the router that sees the most. Click a group to follow it alone.", whole,
				groupColumn, value("Routers", units.Short, by("count", "group", by("group", "target, group", routes))),
				value("Receiver interfaces", units.Short, by("count", "group", by("group", member, receivers))),
				value("Packets", units.PacketsPerSecond, groupPackets), value("Bit rate", units.BitsPerSecondSI, groupBits)).
				NoValue("No groups: group_series is off in the configuration, or the routers are down or list no routes or receivers." + seeCoverage),
		}}, {"Traffic", []panel{
			graph("Packets by group", "The twenty busiest groups, each at the router that sees the most.", units.PacketsPerSecond, half,
				line{"{{group}}", "topk(20, " + groupPackets + ")"}).
				NoValue("No packet counters for a group: group_series is off, there are no routes, or the MIBs have no counters." + seeCoverage).DataLinks(toGroup(clickedGroup)),
			graph("Bit rate by group", "Too low where a router has only 32-bit octet counters that wrap between polls, as with the draft IPMROUTE-MIB.",
				units.BitsPerSecondSI, half, line{"{{group}}", "topk(20, " + groupBits + ")"}).
				NoValue("No octet counters for a group. If Packets by group has lines, the routers' MIBs count only packets. If not, see there.").DataLinks(toGroup(clickedGroup)),
			graph("Packets by router", "Choose one group: the lines should lie on each other, and one that falls away is where packets are lost.",
				units.PacketsPerSecond, half, line{"{{target}} {{group}}", "topk(20, " + packetsAtRouter + ")"}).
				NoValue("No router counts packets for these groups: group_series is off, there are no routes, or the MIBs have no counters." + seeCoverage).DataLinks(toRouter(clickedTarget)),
			graph("RPF failures", "Packets that came in on the wrong interface and were dropped.", units.PacketsPerSecond, half,
				line{"{{target}} {{group}}", "topk(20, " + wrongInterface + ")"}).
				NoValue("No counters of RPF failures; with no failures the lines are at zero. If Packets by group has lines, the routers' MIBs lack this counter. If not, see there.").DataLinks(toRouter(clickedTarget)),
		}}, {"State", []panel{
			listing("Routes", "Each router's (*,G) and (S,G) routes. An (S,G) route may inherit outgoing interfaces that the router does not list.", whole,
				groupColumn, label("Source", "source"), targetColumn, label("Mode", "mode"),
				label("Incoming", "incoming_interface"), label("RPF neighbor", "rpf_neighbor"),
				labelsOf(by("max", route+", mode, incoming_interface, rpf_neighbor", routes)),
				value("Outgoing", units.Short, by("max", route, live(of("pim_route_outgoing_interfaces", carrying)))),
				value("Packets", units.PacketsPerSecond, by("max", route, packets)),
				value("Up for", units.Seconds, by("max", route, live(of("pim_route_uptime_seconds", carrying)))),
			).
				NoValue("No routes: group_series is off, or the routers are down, list none, or have none in their MIBs." + seeCoverage).Height(10),
			listing("Receivers", "Interfaces with IGMP or MLD members. exclude with no sources is an any-source join.", whole,
				groupColumn, targetColumn, interfaceColumn, label("Filter", "filter_mode"),
				value("Sources", units.Short, by("max", member+", filter_mode", receivers)),
				value("Joined for", units.Seconds, by("max", member, live(bothProtocols("group_uptime_seconds", inGroup))))).
				NoValue("No receivers: group_series is off, or the routers are down, list none, or have no IGMP or MLD MIB." + seeCoverage),
		}}, {"Coverage", []panel{coverage(chosen)}}},
	}
}
