package demo_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
)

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
