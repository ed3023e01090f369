package prometheus

import (
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func withRates(t *testing.T, target state.Target) state.Sample {
	t.Helper()
	target.Name = "counting"
	earlier := audit.Router{Root: testrig.Tree(t, testrig.Streams(time.Minute, testrig.Stream{}))}
	s := sample(t, target, testrig.Streams(time.Hour, testrig.Stream{}))
	rated, err := audit.Router{Root: s.Root}.WithRates(earlier)
	if err != nil {
		t.Fatal(err)
	}
	s.Root = rated.Root
	return s
}

func TestTrafficTotals(t *testing.T) {
	type stream = testrig.Stream
	read := func(upTime time.Duration, streams ...stream) audit.Router {
		return audit.Router{Root: testrig.Tree(t, testrig.Streams(upTime, streams...))}
	}
	first := read(time.Minute, stream{N: 1}, stream{N: 2}, stream{N: 3})
	since := func(streams ...stream) audit.Router {
		r, err := read(2*time.Minute, streams...).WithRates(first)
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	metrics := func(r audit.Router, groupSeries bool) string {
		s := sample(t, state.Target{Name: "r", GroupSeries: state.GroupSeries{Enabled: groupSeries, Limit: 9}}, testrig.Streams(0, stream{}))
		s.Root = r.Root
		handler, _ := serve(s)
		return scrape(t, handler, "")
	}
	expectLines := func(text string, lines ...string) {
		t.Helper()
		for _, line := range lines {
			if unwanted, negated := strings.CutPrefix(line, "no "); strings.Contains(text, unwanted) == negated {
				t.Errorf("want %s", line)
			}
		}
	}
	const family, route = `{address_family="ipv4",`, `{address_family="ipv4",group="232.1.1.2",kind="sg",source="198.51.100.9",target="r"}`
	rated := since(stream{N: 1, Packets: 600, Octets: 60000}, stream{N: 2, Packets: 30, Octets: 1500}, stream{N: 3}, stream{N: 4, Packets: 9})
	expectLines(metrics(rated, false), "no pim_route_",
		"pim_traffic_packets_per_second"+family+`target="r"} 10.5`, "pim_traffic_bytes_per_second"+family+`target="r"} 1025`,
		"pim_traffic_routes"+family+`state="flowing",target="r"} 2`, `state="idle",target="r"} 1`, `state="unknown",target="r"} 1`)
	expectLines(metrics(rated, true), "pim_route_packets_per_second"+route+" 0.5", "pim_route_bytes_per_second"+route+" 25", "pim_route_idle_seconds"+route+" 0")

	tooFast := since(stream{N: 1, Packets: 6e6, Octets: 75e8}, stream{N: 2, Packets: 30, Octets: 1500})
	expectLines(metrics(tooFast, false), `target="r"} 100000.5`, "no pim_traffic_bytes_per_second")
	for _, unknown := range []audit.Router{first, testaudit.WithTable(t, rated, "ipMRouteTable", "stale")} {
		expectLines(metrics(unknown, true), "pim_route_info", "no pim_traffic_", "no _per_second", "no pim_route_idle")
	}
}
