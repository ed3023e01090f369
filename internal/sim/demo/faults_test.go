package demo_test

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

// checkAt checks the steady demo by two readings, the later one at a time.
func checkAt(t *testing.T, at time.Duration, outage demo.Outage) *audit.Result {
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

func TestEachFaultIsOneFindingWhileItIsOn(t *testing.T) {
	for fault, want := range map[demo.Fault]string{
		demo.PIMOff:       "pim-off at edge2 starves [edge2 232.1.1.1 edge2 239.1.1.1 edge2 239.1.1.2]",
		demo.RegisterLost: "register-lost at dc1 starves [edge1 239.2.0.9]",
		demo.PacketsLost:  "packets-lost at edge1 starves [edge1 232.1.1.1]",
	} {
		t.Run(string(fault), func(t *testing.T) {
			outage := demo.Outage{Fault: fault, From: time.Minute, To: 10 * time.Minute}
			for at, want := range map[time.Duration][]string{50 * time.Second: nil, 2 * time.Minute: {want}, 9 * time.Minute: {want}, 11 * time.Minute: nil} {
				var got []string
				for _, f := range checkAt(t, at, outage).Findings {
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

func TestCountersNeitherFallNorJumpAcrossASwitch(t *testing.T) {
	const step, fastest = 500 * time.Millisecond, 2400
	var outages []demo.Outage
	from := 7300 * time.Millisecond
	for _, length := range []time.Duration{3 * time.Second, 50 * time.Second, 215 * time.Second} {
		for _, fault := range demo.Faults {
			outages = append(outages, demo.Outage{Fault: fault, From: from, To: from + length})
			from += length + 1700*time.Millisecond
		}
	}
	for _, steady := range []bool{true, false} {
		before := map[string]routermodel.Route{}
		for at := time.Duration(0); at < from+time.Minute; at += step {
			now := map[string]routermodel.Route{}
			for _, r := range demo.Routers(at, steady, outages...) {
				for _, route := range r.Routes {
					key := fmt.Sprint(r.Name, route.Source, route.Group, route.RPT)
					now[key] = route
					if was, lasts := before[key]; lasts && (route.Packets < was.Packets || route.Packets > was.Packets+fastest) {
						t.Fatalf("steady %t, at %s: %s went from %d to %d packets", steady, at, key, was.Packets, route.Packets)
					}
				}
			}
			before = now
		}
	}
}
