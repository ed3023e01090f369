package configs_test

import (
	"encoding/json"
	"maps"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

// This file does with a dashboard's JSON what Grafana would.

type dashboard struct {
	UID, Description string
	Templating       struct{ List []variable }
	Panels           []panel

	text string
}

type variable struct {
	Name, Type, Query, Regex, AllValue string
	IncludeAll                         bool
}

type panel struct {
	Type, Title, Description string
	Datasource               struct{ UID string }
	GridPos                  struct{ X, Y, W, H int }
	FieldConfig              struct {
		Defaults  struct{ Unit, NoValue string }
		Overrides []override
	}
	Targets         []struct{ RefID, Expr, LegendFormat string }
	Transformations []struct {
		Options struct {
			RenameByName  map[string]string
			ExcludeByName map[string]bool
		}
	}
}

type override struct {
	Matcher    struct{ ID, Options string }
	Properties []struct {
		ID    string
		Value json.RawMessage
	}
}

// property returns what the overrides set for the fields that a matcher selects.
func (p panel) property(matcher, id string) json.RawMessage {
	for _, o := range p.FieldConfig.Overrides {
		for _, property := range o.Properties {
			if o.Matcher.Options == matcher && property.ID == id {
				return property.Value
			}
		}
	}
	return nil
}

// words returns a table's cells as they read, by target and column.
func (p panel) words(t *testing.T, server prometheus, s selection) map[string]map[string]string {
	t.Helper()
	rows := map[string]map[string]string{}
	for _, query := range p.Targets {
		column := p.Transformations[len(p.Transformations)-1].Options.RenameByName["Value #"+query.RefID]
		var mappings []struct {
			Options map[string]struct{ Text string }
		}
		if err := json.Unmarshal(p.property(column, "mappings"), &mappings); err != nil {
			t.Fatalf("%s: %v", column, err)
		}
		for _, found := range server.query(t, s.expand(t, query.Expr)) {
			target := found.Metric["target"]
			if rows[target] == nil {
				rows[target] = map[string]string{}
			}
			rows[target][column] = mappings[0].Options[found.number()].Text
		}
	}
	return rows
}

func loadDashboards(t *testing.T) map[string]dashboard {
	t.Helper()
	files, _ := filepath.Glob("grafana/dashboards/*.json")
	all := map[string]dashboard{}
	for _, file := range files {
		d := dashboard{text: testenv.Read(t, file)}
		if err := json.Unmarshal([]byte(d.text), &d); err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		d.Panels = slices.DeleteFunc(d.Panels, func(p panel) bool { return p.Type == "row" })
		all[d.UID] = d
	}
	want := []string{"pimgate-fleet", "pimgate-gateway", "pimgate-router", "pimgate-streams"}
	if got := slices.Sorted(maps.Keys(all)); !slices.Equal(got, want) {
		t.Fatalf("the dashboards are %q, want %q", got, want)
	}
	return all
}

// selection gives each variable's value.
type selection map[string]string

var reference = regexp.MustCompile(`\$\{([a-z]+):pipe\}|\$([a-z_]+)`)

func (s selection) expand(t *testing.T, text string) string {
	t.Helper()
	return reference.ReplaceAllStringFunc(text, func(found string) string {
		match := reference.FindStringSubmatch(found)
		value, defined := s[match[1]+match[2]]
		if !defined {
			t.Fatalf("%s is not defined before it is used in %s", found, text)
		}
		return value
	})
}

var (
	labelValues = regexp.MustCompile(`^label_values\((.*), (\w+)\)$`)
	queryResult = regexp.MustCompile(`^query_result\((.*)\)$`)
)

// options maps what a variable's menu shows to the values.
func (v variable) options(t *testing.T, p prometheus, s selection) map[string]string {
	t.Helper()
	options, query := map[string]string{}, s.expand(t, v.Query)
	if match := labelValues.FindStringSubmatch(query); match != nil {
		for _, value := range ask[[]string](t, p, "label/"+match[2]+"/values", url.Values{"match[]": {match[1]}}) {
			options[value] = value
		}
		return options
	}
	pattern := regexp.MustCompile(strings.Trim(v.Regex, "/"))
	for _, found := range p.query(t, queryResult.FindStringSubmatch(query)[1]) {
		var labels []string
		for _, name := range slices.Sorted(maps.Keys(found.Metric)) {
			labels = append(labels, name+"="+strconv.Quote(found.Metric[name]))
		}
		if match := pattern.FindStringSubmatch("{" + strings.Join(labels, ", ") + "}"); match != nil {
			options[match[pattern.SubexpIndex("text")]] = match[pattern.SubexpIndex("value")]
		}
	}
	return options
}

// open sets the variables in order: to what is picked from their menus, or else to All.
// A menu may be empty only where All is picked by name.
func (d dashboard) open(t *testing.T, p prometheus, picked map[string]string) selection {
	t.Helper()
	s := selection{"__rate_interval": "8s"}
	for _, v := range d.Templating.List {
		if v.Type != "query" {
			continue
		}
		options := v.options(t, p, s)
		value, offered := options[picked[v.Name]]
		if v.IncludeAll && (picked[v.Name] == "" || picked[v.Name] == "All") {
			value, offered = v.AllValue, len(options) > 0 || picked[v.Name] == "All"
		}
		if !offered {
			t.Fatalf("%s: $%s offers %q, want %q", d.UID, v.Name, options, picked[v.Name])
		}
		s[v.Name] = value
	}
	return s
}

func (d dashboard) panel(t *testing.T, kind, title string) panel {
	t.Helper()
	at := slices.IndexFunc(d.Panels, func(candidate panel) bool { return candidate.Type == kind && candidate.Title == title })
	if at < 0 {
		t.Fatalf("%s has no %s %q", d.UID, kind, title)
	}
	return d.Panels[at]
}

// show returns what one query of a panel gives, by the value of a label.
func (d dashboard) show(t *testing.T, p prometheus, s selection, kind, title, label string) map[string]string {
	t.Helper()
	shown := map[string]string{}
	for _, found := range p.query(t, s.expand(t, d.panel(t, kind, title).Targets[0].Expr)) {
		shown[found.Metric[label]] = found.number()
	}
	return shown
}
