package main

import (
	"fmt"
	"strings"
)

// of selects a metric.
func of(metric, matchers string) string { return metric + "{" + matchers + "}" }

// by aggregates, which also drops the labels that would keep a table's rows from joining.
func by(operator, labels, expr string) string {
	return operator + " by (" + labels + ") (" + expr + ")"
}

func rate(selector string) string { return "rate(" + selector + "[$__rate_interval])" }

func perMinute(selector string) string { return "60 * " + rate(selector) }

// live drops routers that do not answer, whose last values the gateway keeps for a while.
func live(expr string) string { return "(" + expr + ") and on (target) pimgate_target_up == 1" }

// health is 0 for down, 1 for partial, 2 for pending and 3 for up. A target that is pending has no pimgate_poll_complete.
func health(matchers string) string {
	up := of("pimgate_target_up", matchers)
	return by("max", "target", up+" + 2 * "+of("pimgate_poll_complete", matchers)+" or 2 * "+up)
}

// orZero fills in a metric that a polled target has only while something is wrong.
// While a target moves, two members of a cluster may both report it.
func orZero(metric, matchers string) string {
	return by("sum", "target", "max without (instance) ("+of(metric, matchers)+")") + " or 0 * " + by("max", "target", of("pimgate_target_up", matchers)+" == 1")
}

// routeRate is the rate of a route's counter. A scrape sees the latest poll, not
// the present, so a plain rate swings with how many polls fall in its window.
// The route's up-time swings alike, and dividing by it cancels that. The plain
// rate remains for routers whose up-times stick. There is none across a change of
// the counter's width, where the value jumps.
func routeRate(counter, matchers string) string {
	plain := rate(of(counter, matchers))
	kind := strings.TrimSuffix(strings.TrimPrefix(counter, "pim_route_"), "_total")
	switched := fmt.Sprintf("changes(%s[$__rate_interval]) > 0", of("pim_route_traffic_width", matchers+`, type="`+kind+`"`))
	return live(fmt.Sprintf("(%s / (%s > 0.5 < 2) or %[1]s) unless ignoring (type) %[3]s", plain, rate(of("pim_route_uptime_seconds", matchers)), switched))
}

// bothProtocols selects a metric that IGMP and MLD each have, and tells them apart by a protocol label.
func bothProtocols(suffix, matchers string) string {
	return fmt.Sprintf(`label_replace(%s, "protocol", "IGMP", "", "") or label_replace(%s, "protocol", "MLD", "", "")`,
		of("igmp_"+suffix, matchers), of("mld_"+suffix, matchers))
}
