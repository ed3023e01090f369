package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

// The label matchers that apply the variables.
const (
	inVRF    = `vrf=~"${vrf:pipe}"`
	chosen   = inVRF + `, target=~"$target"`
	onRouter = `target="$target"`
)

var datasource = common.DataSourceRef{Type: new("prometheus"), Uid: new("${datasource}")}

func datasourceVariable() variable {
	return dashboard.NewDatasourceVariableBuilder("datasource").Label("Data source").Type("prometheus").
		Description("The Prometheus that scrapes pimgate.")
}

func oneOf(name, label, description, query string) *dashboard.QueryVariableBuilder {
	return dashboard.NewQueryVariableBuilder(name).Label(label).Description(description).Datasource(datasource).
		Query(dashboard.StringOrMap{String: &query}).Definition(query).
		Refresh(dashboard.VariableRefreshOnTimeRangeChanged).Sort(dashboard.VariableSortAlphabeticalAsc)
}

func anyOf(name, label, description, query string) *dashboard.QueryVariableBuilder {
	all := dashboard.VariableOption{
		Text: dashboard.StringOrArrayOfString{String: new("All")}, Value: dashboard.StringOrArrayOfString{String: new("$__all")},
	}
	return oneOf(name, label, description, query).Multi(true).IncludeAll(true).AllValue(".*").Current(all)
}

// vrfVariable offers the default instance too. That has no vrf label, so its
// value is the pattern "()", which only an empty label matches.
func vrfVariable() variable {
	const (
		vrfs     = `group by (vrf) (pimgate_target_info)`
		named    = `label_replace(` + vrfs + `, "name", "$1", "vrf", "(.+)")`
		complete = `label_replace(label_replace(` + named + `, "name", "default", "vrf", ""), "vrf", "()", "vrf", "")`
	)
	return anyOf("vrf", "VRF", "Routing instances. default is the one outside any VRF.", "query_result("+complete+")").
		Regex(`/name="(?<text>[^"]+)".*vrf="(?<value>[^"]+)"/`)
}

const targetNames = `label_values(pimgate_target_info{` + inVRF + `}, target)`

func targetsVariable() variable {
	return anyOf("target", "Target", "Routers, and their VRFs as ROUTER@VRF.", targetNames)
}
