package page

import (
	"fmt"
	"slices"
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/trace"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
)

// twoHops is a source's way from router a to receivers on b, which counts a rate.
func twoHops(source string, atA float64, atB *float64) []hopRow {
	lan := []string{"lan"}
	return []hopRow{
		{Source: source, Hop: trace.Hop{Router: "a", Role: trace.FirstHop, HasRoute: true, Incoming: "in", PacketsPerSecond: &atA}},
		{Source: source, Above: "a", Hop: trace.Hop{Router: "b", HasRoute: true, Via: "down", Incoming: "up", Outgoing: lan, Receivers: lan, PacketsPerSecond: atB}},
	}
}

func draw(hops []hopRow) picture {
	p, _, _ := newNetwork(nil, &livecheck.Report{}).drawTree("", hops, "")
	return p
}

func TestAnArrowAddsUpItsSourcesOnlyIfAllAreCounted(t *testing.T) {
	for want, second := range map[string]*float64{"[120 97 97]": new(7.0), "[120 ? ?]": nil} {
		var got []string
		for _, w := range draw(slices.Concat(twoHops("192.0.2.1", 100, new(90.0)), twoHops("192.0.2.2", 20, second))).Wires {
			if w.Packets == nil {
				got = append(got, "?")
			} else {
				got = append(got, fmt.Sprint(*w.Packets))
			}
		}
		if fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestASilentSourceIsMarkedAndIsNoBreak(t *testing.T) {
	hops := twoHops("192.0.2.1", 0, new(0.0))
	hops[0].Breaks = []audit.Finding{{Kind: audit.SourceSilent, Router: "a", Interface: "in"}}
	markSilent(hops)
	p := draw(hops)
	if source := p.Nodes[0]; source.Name != "192.0.2.1" || source.Note != "silent" || slices.ContainsFunc(p.Nodes, func(n node) bool { return n.Broken }) {
		t.Errorf("got %+v", p.Nodes)
	}
}

func TestAnIgnoredCauseTakesItsSymptomsOffTheTree(t *testing.T) {
	symptom := audit.Finding{Kind: audit.RPFNotNeighbor, Router: "b", Group: "232.1.1.1", Source: "192.0.2.1"}
	cause := audit.Finding{Kind: audit.PIMOff, Router: "a", Symptoms: []audit.Finding{symptom}}
	for group, want := range map[string]int{"232.1.1.1": 0, "232.1.1.2": 1} {
		hops := twoHops("192.0.2.1", 1, nil)
		hops[1].Breaks = []audit.Finding{symptom}
		dropBreaks(hops, []audit.Finding{cause}, []audit.Finding{{Kind: audit.PIMOff, Router: "a", Group: group, Source: "192.0.2.1"}})
		if len(hops[1].Breaks) != want {
			t.Errorf("with %s ignored, the breaks are %v", group, hops[1].Breaks)
		}
	}
}

func TestAPresumedRootIsNotDrawnAsAFirstHop(t *testing.T) {
	hops := twoHops("192.0.2.1", 1, nil)
	hops[0].Role = trace.Presumed
	nodes := draw(hops).Nodes
	if root := nodes[slices.IndexFunc(nodes, func(n node) bool { return n.Root })]; root.Name != "a" || root.Note != "presumed root" {
		t.Errorf("got %+v", nodes)
	}
}
