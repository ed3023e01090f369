package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pimgate/pimgate/mibmap"
)

// condition says when some settings have an effect on a router.
type condition struct {
	keys   []string
	holds  func(*Config, *Router) bool
	reason string
}

var conditions = []condition{
	{
		[]string{"group_series"}, func(_ *Config, r *Router) bool { return r.seriesSwitched },
		"it needs enabled: true",
	},
	{
		[]string{"trap_auths", "trap_sources"}, func(c *Config, _ *Router) bool { return c.Traps.Listen != "" },
		"no traps are received without a traps section",
	},
	{
		[]string{"vrf_community_template"}, func(_ *Config, r *Router) bool { return r.templateUsed },
		"it is for v1 and v2c targets with vrfs that have no community of their own",
	},
	{
		[]string{"max_walk_bytes", "max_walk_line_bytes"}, func(_ *Config, r *Router) bool { return r.File != "" },
		"it is for targets with a file",
	},
	{
		[]string{
			"timeout", "retries", "max_in_flight", "max_varbinds", "max_requests_per_second", "max_rows", "allow_unordered", "allow_other_source",
			"source_address",
		},
		func(_ *Config, r *Router) bool { return r.File == "" }, "it is for targets with an address",
	},
}

// effects finds the settings that do nothing. One in defaults, or behind an
// anchor, has an effect if it has one on any router.
type effects struct {
	defaults map[string]value
	// idle holds why a setting has had no effect so far.
	idle      map[*yaml.Node]idleSetting
	effective map[*yaml.Node]bool
	usedAuths map[string]bool
}

type idleSetting struct {
	value
	reason string
}

func newEffects(defaults map[string]value) *effects {
	return &effects{defaults, map[*yaml.Node]idleSetting{}, map[*yaml.Node]bool{}, map[string]bool{}}
}

func (e *effects) note(setting value, effective bool, reason string) {
	if setting.decoder == nil { // It was not given.
		return
	}
	if _, seen := e.idle[setting.node]; effective {
		e.effective[setting.node] = true
	} else if !seen {
		e.idle[setting.node] = idleSetting{setting, reason}
	}
}

// observe takes a router and the keys that it gives itself.
func (e *effects) observe(c *Config, r *Router, own map[string]value) {
	for _, given := range []map[string]value{e.defaults, own} {
		for _, condition := range conditions {
			for _, key := range condition.keys {
				e.note(given[key], condition.holds(c, r), condition.reason)
			}
		}
		if intervals, ok := given["intervals"]; ok {
			intervals.each(func(name string, member value) {
				// Addresses are read less often unless this says otherwise.
				subject := mibmap.Subject(name)
				e.note(member, r.Mapping.Intervals[subject] >= r.Interval || subject == mibmap.Addresses,
					"nothing is read more often than interval; lower that, and give the other subjects longer times here")
			})
		}
	}
	e.usedAuths[r.auth] = true
	for _, name := range r.trapAuths {
		e.usedAuths[name] = true
	}
}

func (e *effects) warn(c *Config, root value) {
	if c.hasInventory() || len(c.Routers) == 0 {
		// A target yet to come takes the defaults, and may name any entry of auths.
		e.observe(c, &Router{Settings: c.defaults}, nil)
	} else {
		root.member("auths").each(func(name string, auth value) { e.note(auth, e.usedAuths[name], "no target uses it") })
	}
	inFileOrder := func(a, b idleSetting) int { return cmp.Or(a.line-b.line, strings.Compare(a.key, b.key)) }
	for _, setting := range slices.SortedFunc(maps.Values(e.idle), inFileOrder) {
		if !e.effective[setting.node] {
			setting.warn("it has no effect: " + setting.reason)
		}
	}
}

// warn reports what is allowed but can hardly be meant.
func (v value) warn(text string) {
	if v.origin != "" {
		v.warnings = append(v.warnings, v.origin+": "+text)
	} else {
		v.warnings = append(v.warnings, fmt.Sprintf("%s:%d: %s: %s", v.file, v.line, v.key, text))
	}
}

// firstOf keeps a generated file from flooding the log.
func firstOf(warnings []string) []string {
	if more := len(warnings) - shown; more > 0 {
		return append(warnings[:shown:shown], fmt.Sprintf("and %d more warnings", more))
	}
	return warnings
}
