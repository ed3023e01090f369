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
	return board{
		uid: streamsUID, title: "Groups and streams", description: "Who receives each group, and whether it flows. Needs group_series in pimgate's configuration.",
		variables: []variable{vrfVariable(), targetsVariable(), anyOf("group", "Group", "Empty unless group_series is on.", groups)},
		rows: []row{{"Now", []panel{
			number("Groups", "Groups with a route on some router.", "count("+by("group", "group", routes)+")").Span(6).NoValue("none, or group_series is off"),
			number("Flowing", "Groups whose packet counters rose in the last few minutes.", "sum("+groupPackets+" > bool 0)").Span(6),
			number("Receiver interfaces", "Interfaces with IGMP or MLD members, counted for each group.", "count("+by("group", member, receivers)+")").Span(6).
				NoValue("none, or group_series is off"),
			trouble("Left out", "Routes and memberships over group_series.limit, which this dashboard cannot show.", "orange",
				"sum("+of("pimgate_group_series_dropped", chosen)+")").Span(6),
			listing("Groups", "Rates are those of the router that sees the most. Click a group to follow it alone.", whole,
				groupColumn, value("Routers", units.Short, by("count", "group", by("group", "target, group", routes))),
				value("Receiver interfaces", units.Short, by("count", "group", by("group", member, receivers))),
				value("Packets", units.PacketsPerSecond, groupPackets), value("Bit rate", units.BitsPerSecondSI, groupBits)),
		}}, {"Traffic", []panel{
			graph("Packets by group", "The twenty busiest groups, each at the router that sees the most.", units.PacketsPerSecond, half,
				line{"{{group}}", "topk(20, " + groupPackets + ")"}).DataLinks(toGroup(clickedGroup)),
			graph("Bit rate by group", "Too low where a router has only 32-bit octet counters that wrap between polls, as with the draft IPMROUTE-MIB.",
				units.BitsPerSecondSI, half, line{"{{group}}", "topk(20, " + groupBits + ")"}).DataLinks(toGroup(clickedGroup)),
			graph("Packets by router", "Choose one group: the lines should lie on each other, and one that falls away is where packets are lost.",
				units.PacketsPerSecond, half, line{"{{target}} {{group}}", "topk(20, " + packetsAtRouter + ")"}).DataLinks(toRouter(clickedTarget)),
			graph("RPF failures", "Packets that came in on the wrong interface and were dropped.", units.PacketsPerSecond, half,
				line{"{{target}} {{group}}", "topk(20, " + wrongInterface + ")"}).DataLinks(toRouter(clickedTarget)),
		}}, {"State", []panel{
			listing("Routes", "Each router's (*,G) and (S,G) routes. An (S,G) route may inherit outgoing interfaces that the router does not list.", whole,
				groupColumn, label("Source", "source"), targetColumn, label("Mode", "mode"),
				label("Incoming", "incoming_interface"), label("RPF neighbor", "rpf_neighbor"),
				labelsOf(by("max", route+", mode, incoming_interface, rpf_neighbor", routes)),
				value("Outgoing", units.Short, by("max", route, live(of("pim_route_outgoing_interfaces", carrying)))),
				value("Packets", units.PacketsPerSecond, by("max", route, packets)),
				value("Up for", units.Seconds, by("max", route, live(of("pim_route_uptime_seconds", carrying)))),
			).Height(10),
			listing("Receivers", "Interfaces with IGMP or MLD members. exclude with no sources is an any-source join.", whole,
				groupColumn, targetColumn, interfaceColumn, label("Filter", "filter_mode"),
				value("Sources", units.Short, by("max", member+", filter_mode", receivers)),
				value("Joined for", units.Seconds, by("max", member, live(bothProtocols("group_uptime_seconds", inGroup))))),
		}}},
	}
}
