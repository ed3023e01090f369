package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/mibmap"
)

const (
	minInterval = 10 * time.Millisecond
	// The default for both stale_after and max_backoff, in intervals.
	patience = 5
)

func defaultSettings() Settings {
	return Settings{Interval: time.Minute, GroupSeries: state.GroupSeries{Limit: 1000}}
}

// inherit returns a copy that the target at v may change.
func (s Settings) inherit(v value) Settings {
	v.spend(2 * len(s.Labels))
	s.Labels, s.Mapping.MIBs, s.Mapping.Intervals = maps.Clone(s.Labels), maps.Clone(s.Mapping.MIBs), maps.Clone(s.Mapping.Intervals)
	return s
}

// settle fills in the defaults that depend on the interval.
func (s *Settings) settle() {
	s.Mapping.StaleAfter = cmp.Or(s.Mapping.StaleAfter, time.Duration(cmp.Or(s.staleIntervals, patience))*s.Interval)
	s.MaxBackoff = cmp.Or(s.MaxBackoff, time.Duration(cmp.Or(s.backoffIntervals, patience))*s.Interval)
}

func (c *Config) settingKeys(s *Settings) keys {
	return keys{
		"auth": checkedInto(&s.auth, c.checkAuth),
		"trap_auths": func(v value) {
			s.trapAuths = nil
			v.items(func(item value) {
				var name string
				checkedInto(&name, c.checkAuth)(item)
				s.trapAuths = append(s.trapAuths, name)
			})
		},
		"interval": durationInto(&s.Interval, minInterval), "intervals": s.decodeIntervals,
		"stale_after": patienceInto(&s.Mapping.StaleAfter, &s.staleIntervals), "max_backoff": patienceInto(&s.MaxBackoff, &s.backoffIntervals),
		"poll_timeout": durationInto(&s.Mapping.Timeout, minInterval), "timeout": durationInto(&s.Agent.Timeout, time.Millisecond),
		"retries": func(v value) {
			intInto(&s.Agent.Attempts, 0, 100)(v)
			s.Agent.Attempts++
		},
		"max_in_flight": intInto(&s.Agent.MaxInFlight, 1, 64), "max_varbinds": intInto(&s.Agent.MaxVarbinds, 1, 2000),
		"max_requests_per_second": scalar(&s.Agent.MaxRate, "a number, or 0 for no limit", parseRate),
		"max_rows":                countInto(&s.Agent.MaxRows), "max_walk_bytes": sizeInto(&s.Walk.MaxBytes, 1<<40),
		"max_walk_line_bytes": sizeInto(&s.Walk.MaxLineBytes, math.MaxInt32),
		"allow_unordered":     boolInto(&s.Agent.AllowUnordered), "allow_other_source": boolInto(&s.Agent.AllowOtherSource),
		"source_address":  checkedInto(&s.Agent.SourceAddress, checkSourceAddress),
		"interface_names": scalar(&s.Mapping.PreferIfDescr, "ifName or ifDescr", ParseInterfaceNames),
		"mibs":            s.decodeMIBs, "rediscover": durationInto(&s.Mapping.Rediscover, minInterval),
		"labels":       func(v value) { v.each(s.decodeLabel) },
		"group_series": s.decodeGroupSeries,
		"domain":       unlessNull(checkedInto(&s.Domain, CheckDomain)),
		"vrf_community_template": func(v value) {
			if textInto(&s.vrfTemplate)(v); s.vrfTemplate != "" && !strings.Contains(string(s.vrfTemplate), "{vrf}") {
				v.fail(errors.New("expected a template with {vrf} in it, such as \"{community}@{vrf}\""))
			}
		},
	}
}

// ParseInterfaceNames reads ifName or ifDescr, and reports whether it is ifDescr.
func ParseInterfaceNames(text string) (preferDescr, ok bool) {
	preferDescr = strings.EqualFold(text, "ifDescr")
	return preferDescr, preferDescr || strings.EqualFold(text, "ifName")
}

// CheckDomain checks the name of a PIM domain.
func CheckDomain(name string) error { return checkName(name) }

func (c *Config) checkAuth(name string) error {
	if _, ok := c.auths[name]; ok {
		return nil
	}
	// The name is not repeated: it may be a community, put here by mistake.
	return fmt.Errorf("expected the name of an entry of auths (%.400s)", cmp.Or(strings.Join(slices.Sorted(maps.Keys(c.auths)), ", "), "there are none"))
}

func (s *Settings) decodeIntervals(v value) {
	v.each(func(name string, member value) {
		var interval time.Duration
		durationInto(&interval, minInterval)(member)
		single := map[mibmap.Subject]time.Duration{mibmap.Subject(name): interval}
		member.fail(mibmap.Options{Intervals: single}.Validate())
		s.Mapping.Intervals = merged(s.Mapping.Intervals, single)
	})
}

func (s *Settings) decodeMIBs(v value) {
	v.each(func(name string, member value) {
		name = strings.ToUpper(name)
		single := map[string]bool{name: false}
		member.fail(mibmap.Options{MIBs: single}.Validate())
		switch choice, ok := member.text("on, off or auto"); strings.ToLower(choice) {
		case "on", "true":
			s.Mapping.MIBs = merged(s.Mapping.MIBs, map[string]bool{name: true})
		case "off", "false":
			s.Mapping.MIBs = merged(s.Mapping.MIBs, single)
		case "auto":
			delete(s.Mapping.MIBs, name)
		default:
			if ok {
				member.expected("on, off or auto")
			}
		}
	})
}

func merged[K comparable, V any](into, from map[K]V) map[K]V {
	if into == nil {
		return from
	}
	maps.Copy(into, from)
	return into
}

var labelName = regexp.MustCompile(`^[a-zA-Z_][a-zA-Z0-9_]*$`)

func checkLabelName(name string) error {
	switch {
	case !labelName.MatchString(name):
		return errors.New("expected a label name of letters, digits and underscores")
	case state.IsReservedLabel(name):
		return errors.New("pimgate's metrics already have a label of this name; choose another")
	}
	return nil
}

func (s *Settings) decodeLabel(name string, v value) {
	if v.saysNull() {
		return
	}
	v.fail(checkLabelName(name))
	if text, ok := v.text("the label's value"); ok {
		s.Labels = merged(s.Labels, map[string]string{name: text})
	}
}

func (s *Settings) decodeGroupSeries(v value) {
	series := &s.GroupSeries
	enabled := func(v value) {
		s.seriesSwitched = true
		boolInto(&series.Enabled)(v)
	}
	if !v.isNull() && v.node.Kind == yaml.ScalarNode {
		enabled(v)
		return
	}
	v.decode(keys{
		"enabled": enabled, "limit": countInto(&series.Limit),
		"groups": func(v value) {
			series.Groups = nil
			v.items(func(item value) {
				var groups netip.Prefix
				scalar(&groups, "a multicast group or prefix, such as 239.1.0.0/16", parseGroups)(item)
				series.Groups = append(series.Groups, groups)
			})
		},
	})
}

func parseGroups(text string) (netip.Prefix, bool) {
	prefix, err := netip.ParsePrefix(text)
	if addr, addrErr := netip.ParseAddr(text); addrErr == nil {
		prefix, err = netip.PrefixFrom(addr, addr.BitLen()), nil
	}
	return prefix.Masked(), err == nil && prefix.Addr().IsMulticast()
}
