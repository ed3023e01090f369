package diff

import (
	"fmt"
	"iter"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// place is a group on a router, which has its name from after the change.
type place struct {
	router string
	group  netip.Addr
}

// stoppage holds the stops of all routers against each other.
type stoppage struct {
	network *topology.Network
	at      map[place][]*stop
}

// reportStops gives each stream that has stopped one finding, at the topmost router that misses it.
func reportStops(result *audit.Result, stops []*stop, after []audit.Router) {
	if len(stops) == 0 {
		return
	}
	g := stoppage{topology.New(after), map[place][]*stop{}}
	for _, s := range stops {
		here := place{s.router.Name, s.flow.Group}
		g.at[here] = append(g.at[here], s)
	}
	g.clearAboveMovingCounters()
	var tops []*stop
	starved := map[*stop][]*stop{}
	for _, s := range stops {
		if !slices.Contains(g.at[place{s.router.Name, s.flow.Group}], s) {
			continue
		}
		top := g.topOf(s)
		if starved[top] == nil {
			tops = append(tops, top)
		}
		starved[top] = append(starved[top], s)
	}
	for _, top := range tops {
		reportStop(result, top, starved[top])
	}
}

func reportStop(result *audit.Result, top *stop, all []*stop) {
	var below []string
	forwarded, sure, vouched, telling := false, false, false, 0
	for _, s := range all {
		if s.name != top.name {
			below = append(below, s.name)
		}
		forwarded, sure = forwarded || s.forwarded, sure || s.isSure()
		vouched, telling = vouched || s.isTelling() && s.othersMove, telling+count(s.isTelling())
	}
	slices.Sort(below)
	f := top.finding(slices.Compact(below))
	if !sure {
		f.Message += fmt.Sprintf(" (a router that updates its counters late can take %s)", multicast.CounterLag)
	}
	if !sure && forwarded {
		result.LookAgainAfter = max(result.LookAgainAfter, multicast.CounterLag-top.is.Idle)
	}
	switch {
	case !sure && !vouched && telling < 2:
		result.Note(audit.Gap{Router: top.name, Subject: subjectPackets, Blocking: forwarded, Reason: fmt.Sprintf(
			"after: counters that moved before stand still, which takes %s to tell from a slow update; read it over a longer time", multicast.CounterLag)})
	case forwarded:
		result.Add(f)
	default:
		result.AddMild(f)
	}
}

// clearAboveMovingCounters drops the stops that a router further down refutes.
func (g *stoppage) clearAboveMovingCounters() {
	groups := map[netip.Addr]bool{}
	for here := range g.at {
		groups[here.group] = true
	}
	for _, router := range g.network.Routers {
		for _, rf := range router.Families {
			for f := range rf.Flows(multicast.AllGroups) {
				// Some routers count the packets that they drop for the wrong interface too.
				if rate := f.Rate(); !groups[f.Group] || !isMoving(rate) || rate.WrongInterface.Value > 0.9*rate.Packets.Value {
					continue
				}
				for upstream, route := range g.above(rf, f) {
					here := place{upstream.Name, f.Group}
					g.at[here] = slices.DeleteFunc(g.at[here], func(s *stop) bool {
						return s.flow.Source == route.Source || !f.Source.IsValid() && !carriesOthers(upstream, s.flow)
					})
				}
			}
		}
	}
}

// carriesOthers reports whether a router has other sources of a flow's group.
func carriesOthers(rf *multicast.RouterFamily, f multicast.Flow) bool {
	return rf.HasFlow(f.Group, func(other multicast.Flow) bool { return other.Source.IsValid() && other.Source != f.Source })
}

// above yields the routers that a flow comes through, the nearest first, with their routes for it.
func (g *stoppage) above(from *multicast.RouterFamily, f multicast.Flow) iter.Seq2[*multicast.RouterFamily, multicast.Flow] {
	return func(yield func(*multicast.RouterFamily, multicast.Flow) bool) {
		rf, route := g.network.Router(from.Name).In(from.Family), f
		for passed := []*multicast.RouterFamily{rf}; ; passed = append(passed, rf) {
			link := g.network.Upstream(rf, route)
			if link == nil || slices.Contains(passed, link.Owner) {
				return
			}
			if rf = link.Owner; rf.Flow(f.Group, f.Source).Exists() {
				route = rf.Flow(f.Group, f.Source)
			} else {
				route = rf.SharedTree(f.Group)
			}
			if !yield(rf, route) {
				return
			}
		}
	}
}

// topOf follows a stop up through the routers that miss the stream too. In a loop, the first name is the top.
func (g *stoppage) topOf(s *stop) *stop {
	for passed := []*stop{s}; ; passed = append(passed, s) {
		next := g.nextAbove(s)
		if next == nil {
			return s
		}
		if at := slices.Index(passed, next); at >= 0 {
			return slices.MinFunc(passed[at:], func(a, b *stop) int { return strings.Compare(a.name, b.name) })
		}
		s = next
	}
}

func (g *stoppage) nextAbove(s *stop) *stop {
	for upstream, route := range g.above(s.router, s.flow) {
		for _, other := range g.at[place{upstream.Name, s.flow.Group}] {
			if other.flow.Source == route.Source || !s.flow.Source.IsValid() {
				return other
			}
		}
		if route.Rate().IsFlowing() {
			break
		}
	}
	return nil
}
