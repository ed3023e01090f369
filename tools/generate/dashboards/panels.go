package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/prometheus"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
	"github.com/grafana/grafana-foundation-sdk/go/units"
)

// Widths, of Grafana's 24 columns.
const (
	sixth = 4
	third = 8
	half  = 12
	whole = 24
)

func refID(position int) string { return string(rune('A' + position)) }

func newQuery(position int, expr string) *prometheus.DataqueryBuilder {
	// A step of a minute makes $__rate_interval four default polls long.
	return prometheus.NewDataqueryBuilder().RefId(refID(position)).Datasource(datasource).Expr(expr).Interval("1m")
}

func steps(base string, from float64, color string) *dashboard.ThresholdsConfigBuilder {
	return dashboard.NewThresholdsConfigBuilder().Mode(dashboard.ThresholdsModeAbsolute).
		Steps([]dashboard.Threshold{{Color: base}, {Value: &from, Color: color}})
}

// number shows the present value. An instant query never passes an old one off as that.
func number(title, description, expr string) *stat.PanelBuilder {
	return stat.NewPanelBuilder().Title(title).Description(description).Datasource(datasource).Span(sixth).Height(4).
		WithTarget(newQuery(0, expr).Instant()).Unit(units.Short).
		ReduceOptions(common.NewReduceDataOptionsBuilder().Calcs([]string{"lastNotNull"})).
		Orientation(common.VizOrientationAuto).GraphMode(common.BigValueGraphModeNone).ColorMode(common.BigValueColorModeNone)
}

// trouble is a number that should be zero. Unknown takes the base color, which is therefore not green.
func trouble(title, description, color, expr string) *stat.PanelBuilder {
	return number(title, description, expr).ColorMode(common.BigValueColorModeValue).Thresholds(steps("text", 1, color))
}

func condition(title, description string, words []dashboard.ValueMapping, expr string) *stat.PanelBuilder {
	return number(title, description, expr).ColorMode(common.BigValueColorModeValue).Thresholds(steps("text", 0, "text")).Mappings(words)
}

type word struct{ text, color string }

// words names the values 0, 1 and so on.
func words(list ...word) []dashboard.ValueMapping {
	options := map[string]dashboard.ValueMappingResult{}
	for value, w := range list {
		options[string(rune('0'+value))] = dashboard.ValueMappingResult{Text: &w.text, Color: &w.color, Index: new(int32(value))}
	}
	return []dashboard.ValueMapping{{ValueMap: &dashboard.ValueMap{Type: dashboard.MappingTypeValueToText, Options: options}}}
}

var (
	downOrUp    = words(word{"down", "red"}, word{"up", "green"})
	noOrYes     = words(word{"no", "text"}, word{"yes", "blue"})
	healthWords = words(word{"down", "red"}, word{"partial", "orange"}, word{"pending", "blue"}, word{"up", "green"})
)

// Grafana shows a panel's no-value text for each missing value too. This override keeps it for a panel with none at all.
var blankValue = []dashboard.DynamicConfigValue{{Id: "noValue", Value: "-"}}

const everyField = "/.*/"

type line struct{ legend, expr string }

func graph(title, description, unit string, width uint32, lines ...line) *timeseries.PanelBuilder {
	builder := timeseries.NewPanelBuilder().Title(title).Description(description).Datasource(datasource).Span(width).Height(8).
		Unit(unit).Min(0).FillOpacity(8).ShowPoints(common.VisibilityModeAuto).
		Legend(common.NewVizLegendOptionsBuilder().ShowLegend(true).DisplayMode(common.LegendDisplayModeList).Placement(common.LegendPlacementBottom)).
		Tooltip(common.NewVizTooltipOptionsBuilder().Mode(common.TooltipDisplayModeMulti).Sort(common.SortOrderDescending)).
		OverrideByRegexp(everyField, blankValue)
	for position, l := range lines {
		builder.WithTarget(newQuery(position, l.expr).Range().LegendFormat(l.legend))
	}
	return builder
}

// counts graphs whole numbers, which step from one poll to the next.
func counts(title, description string, width uint32, lines ...line) *timeseries.PanelBuilder {
	return graph(title, description, units.Short, width, lines...).Decimals(0).LineInterpolation(common.LineInterpolationStepAfter)
}
