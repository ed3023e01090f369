package main

import "github.com/grafana/grafana-foundation-sdk/go/units"

func fleet() board {
	up, neighbors, routes := of("pimgate_target_up", chosen), live(of("pim_neighbors", chosen)), live(of("pim_routes", chosen))
	memberships, findings := live(bothProtocols("groups", chosen)), orZero("pimgate_audit_target_findings", chosen)
	return board{
		uid: fleetUID, title: "Fleet", description: "Multicast across all routers: what is wrong, and where.",
		variables: []variable{vrfVariable(), targetsVariable()},
		rows: []row{{"Now", []panel{
			number("Answering", "Targets that answered their latest poll.", "sum("+up+")").
				NoValue("no target polled yet"),
			trouble("Unreachable", "Targets that did not answer their latest poll. The other panels leave them out.", "red", "sum(1 - "+up+")").
				NoValue("no target polled yet"),
			trouble("Partly read", "Targets that answer, but with a table that could not be read.", "orange", "sum("+health(chosen)+" == bool 1)").
				NoValue("no target polled yet"),
			trouble("Findings", "Faults that show only when routers are compared. The status page spells each one out.", "orange", "sum("+findings+")").
				NoValue("no target answers"),
			number("Neighbors", "PIM neighbors. A link between two polled routers counts at each end.", "sum("+neighbors+")").
				NoValue("no PIM interface read"),
			number("Routes", "Multicast routes, summed over routers.", "sum("+routes+")").
				NoValue("no route table read"),
			listing("Routers", "Worst first. A dash means that the router did not say. Click a name for that router.", whole,
				targetColumn, worded("Health", healthWords, health(chosen)),
				value("Findings", units.Short, findings),
				value("Neighbors", units.Short, by("sum", "target", neighbors)),
				value("Routes", units.Short, by("sum", "target", routes)),
				value("Memberships", units.Short, by("sum", "target", memberships)),
				value("Age of data", units.Seconds, by("max", "target", of("pimgate_poll_age_seconds", chosen))),
				value("Agent up for", units.Seconds, by("max", "target", live("time() - "+of("pimgate_target_boot_time_seconds", chosen)))),
			).
				NoValue(noTargets).SortBy(sortBy("Health", false)).Height(10),
		}}, {"Over time", []panel{
			counts("Routes by kind", "star_g is (*,G), sg is (S,G) and sg_rpt is (S,G,rpt).", third,
				line{"{{kind}} {{mode}}", by("sum", "kind, mode", routes)}).
				NoValue("No route counts: the routers are down, run no multicast, or have no routes in their MIBs." + seeCoverage),
			counts("Neighbors", "A step down is a lost adjacency, or a router that stopped answering.", third,
				line{"{{address_family}}", by("sum", "address_family", neighbors)}).
				NoValue("No PIM interfaces: the routers are down, do not run PIM, or have no PIM MIB." + seeCoverage),
			counts("Memberships", "Groups with receivers, counted on each interface.", third,
				line{"{{protocol}}", by("sum", "protocol", memberships)}).
				NoValue("No IGMP or MLD interfaces: the routers are down, list none, or have no MIB for them." + seeCoverage),
			graph("Events a minute", "Neighbor, interface and RP events on the ten busiest targets.", units.Short, third,
				line{"{{target}}", "topk(10, " + by("sum", "target", perMinute(of("pimgate_events_total", chosen))) + ")"},
			).
				NoValue("A rate of events needs two scrapes of a target. With no events the lines are at zero.").DataLinks(toRouter(clickedTarget)),
			counts("Findings by kind", "For the whole fleet, whatever is chosen above.", third,
				line{"{{kind}}", by("sum", "kind", "pimgate_audit_findings")}).
				NoValue("No fleet check has ended yet, or Prometheus does not scrape the job pimgate-gateway. With no findings the lines are at zero."),
			counts("Memberships by outcome", "What becomes of each, for the whole fleet. Waiting means that no source sends.", third,
				line{"{{outcome}}", by("sum", "outcome", oncePerCluster("outcome", "pimgate_audit_memberships"))}).
				NoValue("No fleet check has ended yet, or Prometheus does not scrape the job pimgate-gateway."),
		}}, {"Rendezvous points", []panel{
			listing("RPs by group range", "A range on two rows has two RPs, or routers that disagree.", half,
				label("Range", "group_range"), label("RP", "rp"),
				value("Targets", units.Short, by("count", "group_range, rp", live(of("pim_rp_mapping_info", chosen))))).
				NoValue("No router maps a group to an RP, which is normal with SSM alone. PIM-MIB routers show only active groups, and only with group_series on."),
			listing("Bootstrap routers", "Routers in one domain should name the same BSR.", half,
				label("BSR", "bsr"), familyColumn,
				value("Targets", units.Short, by("count", "bsr, address_family", live(of("pim_bsr_info", chosen))))).
				NoValue("No router names a BSR. Nothing is wrong if RPs are static or come from Auto-RP. Some MIBs do not give the BSR."),
		}}, {"Coverage", []panel{coverage(chosen)}}},
	}
}
