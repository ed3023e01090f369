package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/prometheus"
	"github.com/grafana/grafana-foundation-sdk/go/table"
)

// column shows a label, or the value of a query. One without a title only brings labels.
type column struct {
	title, label, expr, unit string
	words                    []dashboard.ValueMapping
	links                    []link
}

func label(title, name string) column { return column{title: title, label: name} }

func value(title, unit, expr string) column { return column{title: title, unit: unit, expr: expr} }

func worded(title string, words []dashboard.ValueMapping, expr string) column {
	return column{title: title, words: words, expr: expr}
}

func labelsOf(expr string) column { return column{expr: expr} }

var (
	targetColumn    = column{title: "Target", label: "target", links: toRouter(clickedCell)}
	groupColumn     = column{title: "Group", label: "group", links: toGroup(clickedCell)}
	interfaceColumn = label("Interface", "interface")
	familyColumn    = label("Family", "address_family")
)

// organize holds the options of Grafana's transformation of that name.
type organize struct {
	Exclude map[string]bool   `json:"excludeByName"`
	Index   map[string]int    `json:"indexByName"`
	Rename  map[string]string `json:"renameByName"`
}

// listing joins its queries' rows on the labels that all of them have, and sorts by the first column.
func listing(title, description string, width uint32, columns ...column) *table.PanelBuilder {
	builder := table.NewPanelBuilder().Title(title).Description(description).Datasource(datasource).Span(width).Height(8).
		Filterable(true).SortBy(sortBy(columns[0].title, false)).OverrideByRegexp(everyField, blankValue)
	queries := 0
	for _, c := range columns {
		if c.expr != "" {
			queries++
		}
	}
	fields := organize{map[string]bool{"Time": true}, map[string]int{}, map[string]string{}}
	position := 0
	for index, c := range columns {
		field := c.label
		if c.expr != "" {
			builder.WithTarget(newQuery(position, c.expr).Instant().Format(prometheus.PromQueryFormatTable))
			if field = "Value"; queries > 1 {
				field += " #" + refID(position)
			}
			position++
		}
		if c.title == "" {
			fields.Exclude[field] = true
			continue
		}
		fields.Index[field], fields.Rename[field] = index, c.title
		if properties := c.properties(); len(properties) > 0 {
			builder.OverrideByName(c.title, properties)
		}
	}
	return builder.Transformations([]dashboard.DataTransformerConfig{{Id: "merge", Options: struct{}{}}, {Id: "organize", Options: fields}})
}

func sortBy(title string, descending bool) []cog.Builder[common.TableSortByFieldState] {
	return []cog.Builder[common.TableSortByFieldState]{common.NewTableSortByFieldStateBuilder().DisplayName(title).Desc(descending)}
}

func (c column) properties() (all []dashboard.DynamicConfigValue) {
	if c.unit != "" {
		all = append(all, dashboard.DynamicConfigValue{Id: "unit", Value: c.unit})
	}
	if c.words != nil {
		all = append(all, dashboard.DynamicConfigValue{Id: "mappings", Value: c.words},
			dashboard.DynamicConfigValue{Id: "custom.cellOptions", Value: common.NewTableColorTextCellOptions()})
	}
	var links []dashboard.DashboardLink
	for _, l := range c.links {
		built, _ := l.Build() // linkTo sets nothing that can be invalid.
		links = append(links, built)
	}
	if links != nil {
		all = append(all, dashboard.DynamicConfigValue{Id: "links", Value: links})
	}
	return all
}
