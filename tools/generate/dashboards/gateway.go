package main

import "github.com/grafana/grafana-foundation-sdk/go/units"

func gateway() board {
	const onGateway = `instance=~"$gateway"`
	// Another exporter's process_ metrics may share an instance label, but not a job too.
	process := func(expr string) string { return expr + " and on (job, instance) pimgate_build_info" }
	own := func(metric string) string { return of(metric, onGateway) }
	worst := func(expr string) line { return line{"{{target}}", "topk(10, " + expr + ")"} }
	duration := of("pimgate_poll_duration_seconds", chosen)
	ofURL := func(expr string) string { return by("max", "source, instance", expr) }
	return board{
		uid: gatewayUID, title: "Gateway", description: "pimgate itself: its polls, its clients and what it costs.",
		variables: []variable{
			anyOf("gateway", "Gateway", "Applies to every row but Polls and Cluster.", "label_values(pimgate_build_info, instance)"), vrfVariable(), targetsVariable(),
		},
		rows: []row{{"Now", []panel{
			listing("Gateways", "After a failed reload the old configuration goes on running; the log says why.", whole,
				label("Gateway", "instance"), label("Version", "version"), labelsOf(by("max", "instance, version", own("pimgate_build_info"))),
				worded("Configuration", words(word{"reload failed", "red"}, word{"loaded", "green"}), by("min", "instance", own("pimgate_config_last_reload_successful"))),
				value("Targets", units.Short, by("max", "instance", own("pimgate_targets"))),
				value("gNMI subscriptions", units.Short, by("max", "instance", own("pimgate_gnmi_subscriptions"))),
				value("Fleet check takes", units.Seconds, by("max", "instance", own("pimgate_audit_duration_seconds"))),
				value("Up for", units.Seconds, by("max", "instance", process("time() - "+own("process_start_time_seconds")))),
			).
				NoValue(noGateway).Height(5),
			listing("Target URLs", "Where routers are listed. While a fetch fails, the last good list is polled. The log says why an entry is skipped.", whole,
				label("Source", "source"), label("Gateway", "instance"),
				worded("Last fetch", words(word{"failed", "red"}, word{"good", "green"}), ofURL(own("pimgate_target_url_last_fetch_successful"))),
				value("Age of the list", units.Seconds, ofURL("time() - "+own("pimgate_target_url_last_success_timestamp_seconds"))),
				value("Routers", units.Short, ofURL(own("pimgate_target_url_targets"))),
				value("Skipped", units.Short, ofURL(own("pimgate_target_url_skipped_targets"))),
			).
				NoValue("pimgate's configuration has no target_urls, which is normal if the routers are listed there or in files.").Height(5),
		}}, {"Polls", []panel{
			graph("Slowest polls", "How long a poll takes, for the ten slowest targets.", units.Seconds, third, worst(duration)).
				NoValue(noTargets).DataLinks(toRouter(clickedTarget)),
			graph("Share of the interval spent polling", "At 100% polls are missed. Lengthen interval, or read routes less often with intervals.", units.PercentUnit, third,
				worst(duration+" / "+of("pimgate_poll_interval_seconds", chosen))).
				NoValue(noTargets).DataLinks(toRouter(clickedTarget)),
			graph("SNMP requests", "The load on the ten most asked targets, retries included.", units.RequestsPerSecond, third,
				worst(rate(of("pimgate_snmp_requests_total", chosen)))).
				NoValue("A rate of requests needs two scrapes of a target.").DataLinks(toRouter(clickedTarget)),
			graph("Failed and missed polls a minute", "Polls that were not complete, by cause, and those that found tables other than routes and memberships still being read.", units.Short, third,
				line{"{{cause}}", by("sum", "cause", perMinute(of("pimgate_poll_failures_total", chosen)))},
				line{"missed", "sum(" + perMinute(of("pimgate_polls_missed_total", chosen)) + ")"}).
				NoValue("A rate of polls needs two scrapes of a target. With no failures the lines are at zero."),
			counts("Stale tables", "MIB tables whose latest read failed.", third,
				worst(by("sum", "target", of("pimgate_table_stale", chosen)))).
				NoValue("No chosen target has answered yet. With no stale table the lines are at zero.").DataLinks(toRouter(clickedTarget)),
			counts("Skipped values", "Values that a router sent and that could not be used. The status page gives an example of each.", third,
				worst(orZero("pimgate_skipped_values", chosen))).
				NoValue("No chosen target answers. With nothing skipped the lines are at zero.").DataLinks(toRouter(clickedTarget)),
			counts("Left out by group_series.limit", "Routes, memberships and RP mappings without series, for the ten worst targets. Above zero, raise the limit or select groups.", whole,
				worst(by("sum", "target", of("pimgate_group_series_dropped", chosen)))).
				NoValue("group_series is off in pimgate's configuration, or no chosen target has been read.").DataLinks(toRouter(clickedTarget)).Height(6),
		}}, clusterRow(), {"History", []panel{
			condition("Recording", "Whether every chosen gateway writes its history. If one has stopped, its log and /api/v1/history say what to do. Polling goes on.",
				words(word{"stopped", "red"}, word{"yes", "green"}), "min("+own("pimgate_history_recording")+")").
				NoValue("off: history.path is not set").Span(6).Height(6),
			number("Reaches back", "The age of the oldest history, on the gateway that has the least. If it stays under history.retention, history.max_size is what limits it.",
				"time() - max("+own("pimgate_history_oldest_timestamp_seconds")+")").
				NoValue("off, or nothing recorded").Unit(units.Seconds).Span(6).Height(6),
			graph("Size on disk", "The oldest history is removed at history.max_size.", units.BytesIEC, half, line{"{{instance}}", own("pimgate_history_size_bytes")}).
				NoValue("History is off. Set history.path in pimgate's configuration, and restart it.").Height(6),
		}}, {"Process", []panel{
			graph("CPU", "100% is one core.", units.PercentUnit, half, line{"{{instance}}", process(rate(own("process_cpu_seconds_total")))}).
				NoValue("The gateway has not been scraped twice, or its system does not report CPU time."),
			graph("Memory", "Resident memory. It grows with the routes and memberships held.", units.BytesIEC, half,
				line{"{{instance}}", process(own("process_resident_memory_bytes"))}).
				NoValue("The gateway is not scraped, or its system does not report memory."),
			graph("gNMI requests", "RPCs that ended, by status code.", units.RequestsPerSecond, half,
				line{"{{code}}", by("sum", "code", rate(own("pimgate_gnmi_requests_total")))}).
				NoValue("No gNMI request has ended. Nothing is wrong if no client uses gNMI, or all hold their subscriptions open."),
			graph("Traps", "Packets at the trap receiver, by what became of them. Empty without a traps section in the configuration.", units.PacketsPerSecond, half,
				line{"{{outcome}}", by("sum", "outcome", rate(own("pimgate_traps_total")))}).
				NoValue("The trap receiver is off: pimgate's configuration has no traps section. Polls find the same changes, a little later."),
		}}},
	}
}
