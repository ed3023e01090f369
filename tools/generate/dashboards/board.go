package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

// The UIDs are in every link and bookmark, so they never change.
const (
	fleetUID   = "pimgate-fleet"
	routerUID  = "pimgate-router"
	streamsUID = "pimgate-streams"
	gatewayUID = "pimgate-gateway"
)

type board struct {
	uid, title, description string
	variables               []variable
	rows                    []row
}

type row struct {
	title  string
	panels []panel
}

type (
	variable = cog.Builder[dashboard.VariableModel]
	panel    = cog.Builder[dashboard.Panel]
	link     = cog.Builder[dashboard.DashboardLink]
)

//nolint:staticcheck // The schema that replaces this one does not load in Grafana 10 and 11.
func (b board) build() (dashboard.Dashboard, error) {
	tags := []string{"pimgate"}
	builder := dashboard.NewDashboardBuilder("pimgate / "+b.title).Uid(b.uid).Description(b.description).Tags(tags).
		Time("now-1h", "now").Refresh("30s").Tooltip(dashboard.DashboardCursorSyncCrosshair).
		Link(dashboard.NewDashboardLinkBuilder("pimgate").Type(dashboard.DashboardLinkTypeDashboards).Tags(tags).KeepTime(true)).
		Variables(append([]variable{datasourceVariable()}, b.variables...))
	id := uint32(0)
	for _, r := range b.rows {
		id++
		builder.WithRow(dashboard.NewRowBuilder(r.title).Id(id))
		for _, p := range r.panels {
			id++
			builder.WithPanel(numbered{p, id})
		}
	}
	built, err := builder.Build()
	for i := range built.Links {
		built.Links[i].Placement = nil // The builder's default hides the link in a menu.
	}
	return built, err
}

// numbered gives a panel the ID that Grafana's links to a single panel need.
type numbered struct {
	panel
	id uint32
}

func (n numbered) Build() (dashboard.Panel, error) {
	built, err := n.panel.Build()
	built.Id = &n.id
	return built, err
}

func linkTo(title, uid, variables string) []link {
	url := "/d/" + uid + "?${__url_time_range}&${datasource:queryparam}&" + variables
	return []link{dashboard.NewDashboardLinkBuilder(title).Type(dashboard.DashboardLinkTypeLink).Url(url)}
}

// What a click on a table's cell or a graph's line stands for.
const (
	clickedCell   = "${__value.raw:percentencode}"
	clickedTarget = "${__field.labels.target:percentencode}"
	clickedGroup  = "${__field.labels.group:percentencode}"
)

func toRouter(target string) []link {
	return linkTo("Open this router", routerUID, "var-target="+target)
}

func toGroup(group string) []link {
	return linkTo("Follow this group across routers", streamsUID, "var-group="+group)
}
