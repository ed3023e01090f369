package page

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/listing"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// routerState follows one router from sample to sample, and words what changes.
type routerState struct {
	// detailed adds routes and receivers to health.
	detailed bool
	health   multicast.Health
	// routes and receivers are from the last good read, and nil before the first. A table that fails has not lost its rows.
	routes, receivers facts
}

// facts holds a table's rows by name.
type facts map[string]fact

type fact struct {
	group string
	// detail is what can change while the row stays.
	detail string
	// flowing is not known without a rate.
	flowing multicast.Optional[bool]
}

// advance takes nil for a target that was removed.
func (r *routerState) advance(sample *state.Sample) (changes []change) {
	if sample == nil {
		*r = routerState{detailed: r.detailed}
		return []change{{Label: "removed", Text: "is no longer a target"}}
	}
	if changes = r.advanceHealth(sample); !r.detailed || sample.Root == nil {
		return changes
	}
	alone := topology.New([]audit.Router{{Name: sample.Name, VRF: sample.VRF, Root: sample.Root}})
	if table := listing.Routes(alone, listing.Query{}); table.Routers[0].State == listing.Fresh {
		changes = append(changes, r.routes.replace(routeFacts(table.Rows), "route")...)
	}
	if table := listing.Groups(alone, listing.Query{}); table.Routers[0].State == listing.Fresh {
		changes = append(changes, r.receivers.replace(receiverFacts(table.Rows), "receiver")...)
	}
	return changes
}

func (r *routerState) advanceHealth(sample *state.Sample) []change {
	was, is := r.health, health(sample)
	if is == multicast.HealthPending || is == was {
		return nil
	}
	r.health = is
	switch failure := sample.Tree().Poll().Failure(); {
	case is == multicast.HealthDown:
		return []change{{Label: "down", Text: "cannot be read: " + failure}}
	case is == multicast.HealthPartial:
		return []change{{Label: "partial", Text: "is only partly read: " + failure}}
	case was == multicast.HealthDown:
		return []change{{Label: "up", Text: "answers again"}}
	case was == multicast.HealthPartial:
		return []change{{Label: "up", Text: "is read whole again"}}
	}
	return nil
}

func routeFacts(routes []listing.Route) facts {
	all := facts{}
	for _, r := range routes {
		name := fmt.Sprintf("(%s, %s)", cmp.Or(multicast.Text(r.Source), "*"), r.Group)
		f := fact{group: r.Group.String(), detail: "from " + cmp.Or(r.Incoming, "no interface")}
		if r.RPT {
			name, f.detail = strings.TrimSuffix(name, ")")+", rpt)", ""
		} else if !r.OutgoingHidden {
			f.detail += " to " + cmp.Or(strings.Join(r.Outgoing, ", "), "no interface")
		}
		if rate := cmp.Or(r.PacketsPerSecond, r.BitsPerSecond); rate != nil {
			f.flowing = multicast.Optional[bool]{Value: *rate > 0, Known: true}
		}
		all[name] = f
	}
	return all
}

func receiverFacts(groups []listing.Group) facts {
	all := facts{}
	for _, g := range groups {
		f := fact{group: g.Group.String()}
		if len(g.Sources) > 0 {
			sources := strings.ReplaceAll(strings.Trim(fmt.Sprint(g.Sources), "[]"), " ", ", ")
			if f.detail = "for " + sources; g.Mode == "exclude" {
				f.detail = "for all sources but " + sources
			}
		}
		all[fmt.Sprintf("of %s on %s", g.Group, g.Interface)] = f
	}
	return all
}

// mostOfOnePoll keeps a poll that changed thousands of routes from hiding everything else.
const mostOfOnePoll = 20

// replace words the differences from the table's earlier rows.
func (old *facts) replace(next facts, thing string) (changes []change) {
	earlier := *old
	if *old = next; earlier == nil {
		return nil
	}
	note := func(label string, f fact, words ...string) {
		changes = append(changes, change{Label: label, Group: f.group, Text: strings.Join(strings.Fields(thing+" "+strings.Join(words, " ")), " ")})
	}
	for _, name := range slices.Sorted(maps.Keys(earlier)) {
		if _, stays := next[name]; !stays {
			note("removed", earlier[name], name, earlier[name].detail)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(next)) {
		was, existed := earlier[name]
		is := next[name]
		if !existed {
			note("added", is, name, is.detail)
		} else if is.detail != was.detail {
			note("changed", is, name, "is now", cmp.Or(is.detail, "for any source")+"; it was", cmp.Or(was.detail, "for any source"))
		}
		switch {
		case !is.flowing.Known:
			is.flowing = was.flowing
			next[name] = is
		case !was.flowing.Known || is.flowing == was.flowing:
		case is.flowing.Value:
			note("flowing", is, name, "has begun to count packets")
		default:
			note("stopped", is, name, "has stopped counting packets")
		}
	}
	if more := len(changes) - mostOfOnePoll; more > 1 {
		changes = append(changes[:mostOfOnePoll], change{Label: "changed", Text: fmt.Sprintf("%d more changes to %ss in this poll; pimgate audit diff lists them all", more, thing)})
	}
	return changes
}
