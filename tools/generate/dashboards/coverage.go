package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/table"
)

// A panel's no-value text is fixed, so it can only list the possible reasons. This table tells which holds for each router.
const coverageTitle = "Why a panel is empty"

// seeCoverage ends a no-value text that lists several reasons.
const seeCoverage = ` The table "` + coverageTitle + `" tells which.`

// The MIB tables that can give each subject, in any MIB family.
const (
	interfaceTables  = ".*[pP]im(Interface|If)Table"
	neighborTables   = ".*[pP]im(Neighbor|Nbr)Table"
	rpTables         = ".*[pP]im(GroupMapping|StaticRP|RPSet|RP|RPMap)Table"
	counterTables    = "((hwI|i)pMcastRoute|(cI|i)pMRoute)Table"
	routeTables      = ".*[pP]im(StarG|SG)Table|" + counterTables
	membershipTables = ".*(igmp|mld|Router)CacheTable"
	msdpTables       = ".*sdpPeerTable"
)

type reason int

const (
	notAnswering reason = iota
	notRead
	notInMIBs
	noneListed
	seriesOff
	overLimit
	notSelected
	noRates
	shown
)

var reasonWords = words(
	word{"router down", "red"}, word{"not read", "orange"}, word{"not in its MIBs", "text"}, word{"router lists none", "text"},
	word{"setting off", "orange"}, word{"over the limit", "orange"}, word{"no group selected", "text"}, word{"not measured", "text"}, word{"shown", "green"},
)

// verdict is a reason that holds for the targets which expr returns.
type verdict struct {
	reason reason
	expr   string
}

// firstOf gives each target the first reason that holds for it.
func firstOf(verdicts ...verdict) string {
	var cases []string
	for _, v := range verdicts {
		cases = append(cases, fmt.Sprintf("%d * %s", v.reason, by("group", "target", v.expr)))
	}
	return strings.Join(cases, " or ")
}

func coverage(matchers string) *table.PanelBuilder {
	has := func(metric string) string { return of(metric, matchers) }
	up := has("pimgate_target_up")
	subject := func(title, tables, present string, more ...verdict) column {
		inTables := matchers + `, table=~"` + tables + `"`
		stale := of("pimgate_table_stale", inTables)
		return worded(title, reasonWords, firstOf(slices.Concat(
			[]verdict{{notAnswering, up + " == 0"}, {shown, present}, {notRead, stale + " == 1 or " + of("pimgate_table_pending", inTables)}},
			more,
			[]verdict{{noneListed, stale}, {notRead, has("pimgate_poll_complete") + " == 0"}, {notInMIBs, up}},
		)...))
	}
	counted := of("pimgate_table_rows", matchers+`, table=~"`+counterTables+`"`) + " > 0"
	anyGroup := has("pim_routes") + " > 0 or " + has("igmp_groups") + " > 0 or " + has("mld_groups") + " > 0"
	dropped := has("pimgate_group_series_dropped")
	series := worded("group_series", reasonWords, firstOf(
		verdict{notAnswering, up + " == 0"}, verdict{overLimit, dropped + " > 0"},
		verdict{shown, has("pim_route_info") + " or " + has("igmp_group_sources") + " or " + has("mld_group_sources")},
		verdict{notRead, has("pimgate_table_pending")}, verdict{seriesOff, up + " unless on (target) " + dropped},
		verdict{notSelected, anyGroup}, verdict{notRead, has("pimgate_poll_complete") + " == 0"}, verdict{noneListed, up},
	))
	return listing(coverageTitle,
		`What each router gives. "router lists none" is no fault unless you expect some. "not read" means that a read failed or has not ended. `+
			`Rates are "not measured" without counters, or before the second read. The last column is the setting in pimgate's configuration, which panels about single groups need.`, whole,
		targetColumn,
		subject("PIM interfaces", interfaceTables, has("pim_interface_info")),
		subject("Neighbors", neighborTables, has("pim_neighbors")+" > 0"),
		subject("RPs", rpTables, has("pim_rp_info")),
		subject("Routes", routeTables, has("pim_routes")+" > 0"),
		subject("Rates", counterTables, has("pim_traffic_routes"), verdict{noRates, counted}),
		subject("Receivers", membershipTables, has("igmp_groups")+" > 0 or "+has("mld_groups")+" > 0"),
		subject("MSDP peers", msdpTables, has("msdp_peer_info")),
		series,
	).NoValue(noTargets)
}

// Texts for the panels that are empty for one reason only.
const (
	noTargets = "No chosen target has been polled yet, or Prometheus does not scrape the job pimgate."
	noGateway = "Prometheus does not scrape the job pimgate-gateway, or the gateway is down."
)
