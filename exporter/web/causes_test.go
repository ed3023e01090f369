package web_test

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func demoWith(fault demo.Fault) []*routermodel.Router {
	return demo.Routers(time.Minute, true, demo.Outage{Fault: fault, To: demo.Ongoing})
}

// manyStarved has 30 groups that the first router of a fan does not forward to the second.
func manyStarved() []*routermodel.Router {
	routers := testfleet.Fan(2)
	last := routers[1]
	for n := range byte(30) {
		route, member := last.Routes[0], last.Members[0]
		route.Group = netip.AddrFrom4([4]byte{232, 7, 7, 100 + n})
		member.Group = route.Group
		last.Routes, last.Members = append(last.Routes, route), append(last.Members, member)
	}
	return routers
}

func TestTheAPIHasWholeCausesAndThePageCutsThem(t *testing.T) {
	t.Parallel()
	g := startChecked(t, manyStarved())
	whole := getView[struct {
		Memberships audit.Outcomes
		Findings    []audit.Finding
	}](t, g, "/api/v1/findings")
	if whole.Memberships != (audit.Outcomes{ByState: 1, Broken: 30}) || len(whole.Findings) != 1 {
		t.Fatalf("got %+v", whole)
	}
	if f := whole.Findings[0]; len(f.Symptoms) != 30 || len(f.Starved) != 30 || f.Advice == "" {
		t.Errorf("got %+v", f)
	}
	type view struct {
		Findings struct {
			Items []struct {
				Symptoms struct {
					Items []audit.Finding
					Total int
				}
			}
		}
	}
	if cut := getView[view](t, g, "/ui/findings").Findings.Items[0].Symptoms; len(cut.Items) != 5 || cut.Total != 30 {
		t.Errorf("the page has %d of %d symptoms", len(cut.Items), cut.Total)
	}
	if found := getView[view](t, g, "/ui/findings?q=232.7.7.129").Findings.Items; len(found) != 1 || found[0].Symptoms.Items[0].Group != "232.7.7.129" {
		t.Errorf("a search for the last symptom gives %+v", found)
	}
	if rows := getView[struct{ Items []struct{ Findings int } }](t, g, "/ui/groups?q=232.7.7.129").Items; rows[0].Findings != 1 {
		t.Errorf("a starved group has %d findings", rows[0].Findings)
	}
}

type groupReply struct {
	Causes struct {
		Items []struct{ Kind, Router string }
	}
	Receivers struct {
		Items []struct{ Router, Outcome string }
	}
	Picture struct {
		Nodes []struct{ Name, Note string }
		Wires []struct {
			To, Style string
			Packets   float64 `json:"packets_per_second"`
			Bits      float64 `json:"bits_per_second"`
		}
	}
}

func TestACauseOffTheTreeReachesThoseItConcerns(t *testing.T) {
	t.Parallel()
	g := startChecked(t, demoWith(demo.RegisterLost))
	// The cause is at the first hop, the symptom at the RP, and the receiver on edge1.
	for target, want := range map[string]int{"dc1": 1, "core2": 1, "edge1": 1, "edge2": 0} {
		if got := getView[findingsReply](t, g, "/api/v1/findings?target="+target).Findings; len(got) != want {
			t.Errorf("the findings about %s are %v", target, got)
		}
	}
	for group, want := range map[string]string{"239.2.0.9": "[{register-lost dc1}] [{edge1 broken}]", "239.2.0.5": "[] [{edge1 delivered-by-state}]"} {
		if v := getView[groupReply](t, g, "/ui/group?group="+group); fmt.Sprint(v.Causes.Items, v.Receivers.Items) != want {
			t.Errorf("%s has %v and %v, want %s", group, v.Causes.Items, v.Receivers.Items, want)
		}
	}
}

func TestAFaultThatAwaitsAnotherPollIsNotClean(t *testing.T) {
	t.Parallel()
	routers, yaml := testfleet.Fan(2), testfleet.AsTargets(t, nil)
	if getView[struct{ Undecided bool }](t, startChecked(t, routers), "/ui/summary").Undecided {
		t.Error("a healthy fleet is undecided")
	}
	testfleet.DropRoutes(routers[0], testfleet.FanGroup)
	for _, r := range routers {
		yaml += fmt.Sprintf("  - {name: %s, address: %q, auth: lab}\n", r.Name, testrig.NewRouter(t, r.Varbinds("PIM-STD-MIB", "MGMD-STD-MIB")).Addr())
	}
	g := awaitCheck(t, testgateway.Start(t, yaml+"defaults: {interval: 24h}\n"), len(routers))
	if got := getView[struct{ Unconfirmed int }](t, g, "/ui/findings").Unconfirmed; got != 1 || !getView[struct{ Undecided bool }](t, g, "/ui/summary").Undecided {
		t.Errorf("%d findings are unconfirmed, or the header does not say so", got)
	}
}
