package main

import "github.com/grafana/grafana-foundation-sdk/go/units"

func router() board {
	own := func(metric string) string { return live(of(metric, onRouter)) }
	both := func(suffix string) string { return live(bothProtocols(suffix, onRouter)) }
	messages := func(legend, counter string) line { return line{legend, live(perMinute(of(counter, onRouter)))} }
	const link, membershipLink = "interface, address_family", "interface, protocol"
	return board{
		uid: routerUID, title: "Router", description: "One router or VRF: interfaces, neighbors, RPs, routes and receivers.",
		variables: []variable{vrfVariable(), oneOf("target", "Target", "A router, or one of its VRFs as ROUTER@VRF.", targetNames)},
		rows: []row{{"Now", []panel{
			condition("Health", "partial means that a table could not be read, and pending that one has yet to be. While the router is down, the panels below are empty.", healthWords, health(onRouter)).
				NoValue("not polled yet"),
			number("Age of data", "Time since the latest complete poll began. Routes may be older; the MIB tables below have each one's age.", "max("+of("pimgate_poll_age_seconds", onRouter)+")").
				NoValue("no complete poll yet").Unit(units.Seconds),
			trouble("Findings", "Faults seen by comparing this router with the others. The status page spells each one out.", "orange",
				orZero("pimgate_audit_target_findings", onRouter)).
				NoValue("router not read"),
			number("Neighbors", "PIM neighbors, in both address families.", "sum("+own("pim_neighbors")+")").
				NoValue("no PIM interface read"),
			number("Routes", "Multicast routes of every kind.", "sum("+own("pim_routes")+")").
				NoValue("no route table read").
				DataLinks(linkTo("This router's streams", streamsUID, "${target:queryparam}")),
			number("Memberships", "Groups with receivers, counted on each interface.", "sum("+both("groups")+")").
				NoValue("no IGMP or MLD read"),
			coverage(onRouter).Height(4),
		}}, {"Interfaces and neighbors", []panel{
			listing("PIM interfaces", "The DR sends Registers and Joins on behalf of a link's hosts.", whole,
				interfaceColumn, familyColumn, worded("PIM", downOrUp, by("max", link, own("pim_interface_up"))),
				label("Address", "address"), label("DR", "dr_address"), labelsOf(by("max", link+", address, dr_address", own("pim_interface_info"))),
				worded("Is DR", noOrYes, by("max", link, own("pim_interface_is_dr"))),
				value("DR priority", units.NoUnit, by("max", link, own("pim_interface_dr_priority"))),
				value("Neighbors", units.Short, by("max", link, own("pim_neighbors"))),
				value("Outgoing routes", units.Short, by("max", link, own("pim_interface_outgoing_routes")))).
				NoValue("No PIM interfaces: the router is down, does not run PIM, or has no PIM MIB." + seeCoverage),
			listing("Neighbors", "Youngest first, as a young neighbor is one that flapped.", half,
				label("Neighbor", "neighbor"), interfaceColumn,
				value("Up for", units.Seconds, by("max", "neighbor, interface", own("pim_neighbor_uptime_seconds"))),
			).
				NoValue("No neighbors: the router lists none, is down, or has no PIM MIB." + seeCoverage).SortBy(sortBy("Up for", false)),
			counts("Neighbors by interface", "A step down is a lost adjacency.", half,
				line{"{{interface}} {{address_family}}", own("pim_neighbors")}).
				NoValue("No interface to count neighbors on: the router is down, does not run PIM, or has no PIM MIB." + seeCoverage),
		}}, {"Rendezvous points", []panel{
			listing("Group ranges", "The RP for each range of groups.", half,
				label("Range", "group_range"), label("RP", "rp"), labelsOf(by("max", "group_range, rp", own("pim_rp_mapping_info")))).
				NoValue("The router maps no group to an RP, which is normal with SSM alone, or it is down. PIM-MIB shows only active groups, and only with group_series on."),
			listing("RPs", "Each RP, and how the router learned of it.", half,
				label("RP", "rp"), label("Mode", "mode"), label("Learned by", "origin"), labelsOf(by("max", "rp, mode, origin", own("pim_rp_info")))).
				NoValue("No RP: the router lists none, is down, or has no PIM MIB. PIM-MIB hides a static RP while no group uses it." + seeCoverage),
		}}, {"MSDP", []panel{
			listing("MSDP peers", "The sessions over which RPs tell each other of their sources. Empty on a router without MSDP.", half,
				label("Peer", "neighbor"), worded("Session", downOrUp, by("max", "neighbor", own("msdp_peer_up"))),
				label("State", "state"), label("Local address", "address"), labelsOf(by("max", "neighbor, state, address", own("msdp_peer_info"))),
				value("Up for", units.Seconds, by("max", "neighbor", own("msdp_peer_uptime_seconds"))),
				value("SA entries", units.Short, by("max", "neighbor", own("msdp_peer_sa_entries"))),
				value("RPF failures a minute", units.Short, by("max", "neighbor", live(perMinute(of("msdp_peer_rpf_failures_total", onRouter)))))).
				NoValue("No MSDP peers, which is normal except on an RP. The router lists none, is down, or has no MSDP MIB." + seeCoverage),
			counts("MSDP SA cache", "Active sources, in all and by the peer that told of them. The rest are the router's own.", half,
				line{"all", own("msdp_sa_entries")}, line{"{{neighbor}}", own("msdp_peer_sa_entries")}).
				NoValue("No SA cache, which is normal except on an RP. The router does not run MSDP, is down, or has no MSDP MIB."),
		}}, {"Routes and messages", []panel{
			counts("Routes by kind", "star_g is (*,G), sg is (S,G) and sg_rpt is (S,G,rpt).", third,
				line{"{{address_family}} {{kind}} {{mode}}", own("pim_routes")}).
				NoValue("No route counts: the router is down, runs no multicast, or has no routes in its MIBs." + seeCoverage),
			graph("Events a minute", "PIM and MSDP events, from polls and traps.", units.Short, third,
				line{"{{notification}} {{type}}", perMinute(of("pimgate_events_total", onRouter))}).
				NoValue("A rate of events needs two scrapes of this target. With no events the lines are at zero."),
			graph("Asserts and invalid messages a minute", "Asserts mean two forwarders on a link; invalid messages, routers that disagree on an RP. Needs PIM-STD-MIB.",
				units.Short, third,
				messages("Asserts sent", "pim_asserts_sent_total"), messages("Asserts received", "pim_asserts_received_total"),
				messages("invalid Registers", "pim_invalid_registers_total"), messages("invalid Join/Prunes", "pim_invalid_join_prunes_total")).
				NoValue("The router's MIBs do not count these, or it is down. PIM-STD-MIB has them all, and CISCO-PIM-MIB the invalid messages."),
		}}, {"Traffic", []panel{
			graph("Packets", "All routes together. Needs a MIB with route counters.", units.PacketsPerSecond, third,
				line{"{{address_family}}", own("pim_traffic_packets_per_second")}).
				NoValue("No packet rate: the router is down, has no routes or no counters for them, or has been read only once." + seeCoverage),
			graph("Bit rate", "Each stream counts once, however many interfaces it leaves by. Missing where a 32-bit counter wraps too fast.",
				units.BitsPerSecondSI, third, line{"{{address_family}}", "8 * (" + own("pim_traffic_bytes_per_second") + ")"}).
				NoValue("No bit rate. If Packets has a line, the router has no octet counters, or they wrap between polls. If not, see there."),
			counts("Flowing and idle routes", "A step from flowing to idle is a stream that stopped.", third,
				line{"{{address_family}} {{state}}", own("pim_traffic_routes")}).
				NoValue("No route is measured: the router is down, has no routes or no counters for them, or has been read only once." + seeCoverage),
		}}, {"IGMP and MLD", []panel{
			listing("Interfaces", "Where the router listens for receivers, and who queries there.", half,
				interfaceColumn, label("Protocol", "protocol"), label("Version", "version"), label("Querier", "querier"),
				labelsOf(by("max", membershipLink+", version, querier", both("interface_info"))),
				worded("State", downOrUp, by("max", membershipLink, both("interface_up"))),
				value("Groups", units.Short, by("max", membershipLink, both("groups")))).
				NoValue("No IGMP or MLD interfaces, which is normal on a core router. It lists none, is down, or has no MIB for them." + seeCoverage),
			counts("Groups by interface", "Groups with receivers.", half, line{"{{interface}} {{protocol}}", both("groups")}).
				NoValue("No interface to count receivers on: the router lists none, is down, or has no IGMP or MLD MIB." + seeCoverage),
		}}, {"Polling", []panel{
			listing("MIB tables", "What all of the above is made from. A stale table shows its last good rows.", whole,
				label("MIB", "mib"), label("Table", "table"),
				worded("Latest read", words(word{"fresh", "green"}, word{"stale", "orange"}, word{"pending", "blue"}),
					by("max", "mib, table", of("pimgate_table_stale", onRouter)+" or 2 * "+of("pimgate_table_pending", onRouter))),
				value("Age", units.Seconds, by("max", "mib, table", "time() - "+of("pimgate_table_read_timestamp_seconds", onRouter))),
				value("Rows", units.Short, by("max", "mib, table", of("pimgate_table_rows", onRouter)))).
				NoValue("No table has been read: the router has not answered yet. pimgate's status page says why."),
		}}},
	}
}
