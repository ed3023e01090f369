package main

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

// checkDemoAt checks the steady demo by two readings, the later one at a time.
func checkDemoAt(t *testing.T, at time.Duration, outage demo.Outage) *audit.Result {
	t.Helper()
	read := func(r *routermodel.Router) audit.Router {
		return (&testaudit.Device{Router: r, MIBs: demo.MIBs(r.Name)}).Read(t)
	}
	var routers []audit.Router
	earlier := demo.Routers(at-40*time.Second, true, outage)
	for i, later := range demo.Routers(at, true, outage) {
		r, err := read(later).WithRates(read(earlier[i]))
		if err != nil {
			t.Fatal(err)
		}
		routers = append(routers, r)
	}
	return check.NewWatch(check.DefaultSettle).Network(topology.New(routers))
}

func TestEachDemoFaultIsOneFindingWhileItIsOn(t *testing.T) {
	for fault, want := range map[demo.Fault]string{
		demo.PIMOff:       "pim-off at edge2 starves [edge2 232.1.1.1 edge2 239.1.1.1 edge2 239.1.1.2]",
		demo.RegisterLost: "register-lost at dc1 starves [edge1 239.2.0.9]",
		demo.PacketsLost:  "packets-lost at edge1 starves [edge1 232.1.1.1]",
	} {
		t.Run(string(fault), func(t *testing.T) {
			outage := demo.Outage{Fault: fault, From: time.Minute, To: 10 * time.Minute}
			for at, want := range map[time.Duration][]string{50 * time.Second: nil, 2 * time.Minute: {want}, 9 * time.Minute: {want}, 11 * time.Minute: nil} {
				var got []string
				for _, f := range checkDemoAt(t, at, outage).Findings {
					var starved []string
					for _, r := range f.Starved {
						starved = append(starved, r.Router+" "+r.Group)
					}
					slices.Sort(starved)
					got = append(got, fmt.Sprint(f.Kind, " at ", f.Router, " starves ", starved))
				}
				if !slices.Equal(got, want) {
					t.Errorf("at %s: got %q, want %q", at, got, want)
				}
			}
		})
	}
}
