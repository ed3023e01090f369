package main

import "github.com/grafana/grafana-foundation-sdk/go/units"

// noCluster begins the no-value text of each panel about a cluster.
const noCluster = "No gateway that Prometheus scrapes is in a cluster, which is normal for a single gateway."

// named keeps the series of members, and adds the names of the cluster and the member.
func named(expr string) string {
	return expr + " * on (job, instance) group_left (cluster_name, member) pimgate_cluster_info"
}

// oncePerCluster is for a metric in which every member counts the whole fleet. A single gateway's stays as it is.
func oncePerCluster(labels, metric string) string {
	return by("max", "cluster_name, "+labels, named(metric)) + " or " + metric + " unless on (job, instance) pimgate_cluster_info"
}

// clusterRow ignores the chosen gateways, as shares add up only over all members.
func clusterRow() row {
	const member, legend = "cluster_name, member", "{{cluster_name}} {{member}}"
	each := func(expr string) string { return by("max", member, named(expr)) }
	seen := func(state string) string { return each(of("pimgate_cluster_members", `state="`+state+`"`)) }
	shares, all := by("sum", "cluster_name", named("pimgate_targets")), by("max", "cluster_name", named("pimgate_cluster_targets"))
	return row{"Cluster", []panel{
		listing("Members", "Each member that is scraped, and how it sees the others. Its /api/v1/cluster names them.", whole,
			label("Member", "member"), label("Cluster", "cluster_name"),
			value("Share", units.Short, each("pimgate_targets")),
			value("Domains checked", units.Short, each("pimgate_cluster_checked_domains")),
			worded("etcd", downOrUp, each("pimgate_cluster_etcd_up")),
			value("Sees up", units.Short, seen("up")), value("Sees unreachable", units.Short, seen("unreachable")), value("Sees gone", units.Short, seen("gone")),
			value("With other targets", units.Short, each("pimgate_cluster_members_differing"))).
			NoValue(noCluster).Height(6),
		counts("Shares", "The targets that each member polls. When one stops, the others' lines rise.", half, line{legend, each("pimgate_targets")}).
			NoValue(noCluster),
		counts("Polled twice or by nobody", "The sum of the shares against the cluster's targets. A spike at a move is normal, as members are scraped at different times.", half,
			line{"{{cluster_name}} twice", "clamp_min(" + shares + " - " + all + ", 0)"},
			line{"{{cluster_name}} by nobody", "clamp_min(" + all + " - " + shares + ", 0)"}).
			NoValue(noCluster + " With each target polled once the lines are at zero."),
		counts("Members by state", "The highest count that any member gives. One that is gone stays so until it returns or its history would have run out.", third,
			line{"{{cluster_name}} {{state}}", by("max", "cluster_name, state", named("pimgate_cluster_members"))}).
			NoValue(noCluster),
		graph("Moves a minute", "Targets that a member took over, and results that it dropped because it had been frozen or no longer had the target.", units.Short, third,
			line{legend, each(perMinute("pimgate_cluster_moves_total"))},
			line{legend + " late writes", each(perMinute("pimgate_cluster_late_writes_total"))}).
			NoValue(noCluster + " With no moves the lines are at zero."),
		graph("Traps between members", "Traps that came to one member for another's router. The next poll shows what a lost one told.", units.PacketsPerSecond, third,
			line{"{{cluster_name}} {{outcome}}", by("sum", "cluster_name, outcome", named(rate("pimgate_cluster_traps_total")))}).
			NoValue(noCluster + " With no traps the lines are at zero."),
	}}
}
