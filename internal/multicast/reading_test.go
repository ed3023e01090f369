package multicast_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func fromJSON(t *testing.T, document string) multicast.Tree {
	t.Helper()
	reader := tree.NewReader(func(leaf *schema.Node, why error) { t.Errorf("%s: %v", leaf.Path(), why) })
	if err := reader.ReadInto(tree.NewDecoder([]byte(document)), reader.Root()); err != nil {
		t.Fatal(err)
	}
	return multicast.Of(reader.Finish())
}

func withTables(t *testing.T, poll string, tables ...string) multicast.Poll {
	t.Helper()
	for i, table := range tables {
		tables[i] = fmt.Sprintf(`{"mib": "M", "name": "t%d", %s}`, i, table)
	}
	return fromJSON(t, `{"pimgate-state:pimgate": {"poll": {`+poll+`, "table": [`+strings.Join(tables, ",")+`]}}}`).Poll()
}

func TestOneTableThatLacksRowsHidesItsSubject(t *testing.T) {
	for status, want := range map[string]string{
		"fresh": "true true []", "stale": "true false []", "withdrawn": "false false []", "unread": "false false []", "pending": "false false [routes]",
	} {
		poll := withTables(t, `"up": true`, `"subject": "routes", "status": "fresh"`, `"subject": "routes", "status": "`+status+`"`, `"subject": "rps", "status": "fresh"`)
		if got := fmt.Sprint(poll.Known(multicast.SubjectRoutes), poll.Fresh(multicast.SubjectRoutes), poll.Pending()); got != want {
			t.Errorf("%s: known, fresh and pending are %s, want %s", status, got, want)
		}
		if !poll.Fresh(multicast.SubjectRPs) || poll.Known(multicast.SubjectNeighbors) {
			t.Errorf("%s: another subject is hidden, or one that has no table is known", status)
		}
	}
}

func TestHealth(t *testing.T) {
	const pending, stale = `"status": "pending"`, `"status": "stale"`
	for _, c := range []struct {
		poll, table string
		want        multicast.Health
	}{
		{`"up": true, "complete": true`, `"status": "fresh"`, multicast.HealthUp},
		{`"up": true, "complete": false`, pending, multicast.HealthPending},
		{`"up": true, "complete": false, "error": "genErr"`, pending, multicast.HealthPartial},
		{`"up": true, "complete": false`, stale, multicast.HealthPartial},
		{`"up": false, "complete": false`, pending, multicast.HealthDown},
	} {
		if got := withTables(t, c.poll, c.table).Health(); got != c.want {
			t.Errorf("%s with %s is %s, want %s", c.poll, c.table, got, c.want)
		}
	}
}

func TestAReadingSpansItsTables(t *testing.T) {
	poll := withTables(t, `"time": "2026-01-01T00:10:00Z", "duration": 300`,
		`"subject": "routes", "read-time": "2026-01-01T00:00:01.500Z", "read-duration": 60000`,
		`"subject": "rps", "read-time": "2026-01-01T00:00:30.000Z", "read-duration": 20`,
		`"subject": "counters", "read-time": "2026-01-01T00:09:00.000Z", "read-duration": 20`, `"subject": "neighbors"`)
	span := func(subjects ...multicast.Subject) string {
		read := poll.Read(subjects...)
		return read.Began.Format("04:05.000 ") + read.Ended.Sub(read.Began).String()
	}
	for got, want := range map[string]string{
		span(multicast.SubjectRPs): "00:30.000 20ms", span(multicast.SubjectRPs, multicast.SubjectRoutes): "00:01.500 1m0s",
		span(multicast.SubjectNeighbors): "10:00.000 300ms",
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// RFC 9128 gives a (*,G) route is-rpt both ways, and some routers write its source as zeros.
func TestRouteKinds(t *testing.T) {
	var routes []string
	kinds := map[string]multicast.RouteKind{}
	for i, c := range []struct {
		source string
		rpt    bool
		want   multicast.RouteKind
	}{{"*", false, multicast.StarG}, {"*", true, multicast.StarG}, {"0.0.0.0", true, multicast.StarG}, {"192.0.2.1", false, multicast.SG}, {"192.0.2.1", true, multicast.SGRpt}} {
		group := fmt.Sprint("239.0.0.", i)
		routes, kinds[group] = append(routes, fmt.Sprintf(`{"group": %q, "source-address": %q, "is-rpt": %t}`, group, c.source, c.rpt)), c.want
	}
	pim := fromJSON(t, `{"ietf-routing:routing": {"control-plane-protocols": {"ietf-pim-base:pim": {"address-family": [{
		"address-family": "ietf-routing:ipv4", "topology-tree-info": {"ipv4-route": [`+strings.Join(routes, ",")+`]}}]}}}}`).PIM(multicast.IPv4)
	for text, want := range kinds {
		group, source := netip.MustParseAddr(text), netip.MustParseAddr("192.0.2.1")
		found := [...]bool{
			multicast.StarG: pim.Route(group, netip.Addr{}).Exists(), multicast.SG: pim.Route(group, source).Exists(), multicast.SGRpt: pim.Prune(group, source).Exists(),
		}
		var only [len(found)]bool
		if only[want] = true; pim.RoutesOf(group).First().Kind() != want || found != only {
			t.Errorf("%s has the kind %d, and is found as %v; want %d", text, pim.RoutesOf(group).First().Kind(), found, want)
		}
	}
}

func TestWhatIsAbsentReadsAsNothing(t *testing.T) {
	var none multicast.Tree
	route := none.PIM(multicast.IPv6).Route(netip.MustParseAddr("ff3e::1"), netip.Addr{})
	if route.Exists() || route.UpTime().Known || route.Outgoing().Len() > 0 || (multicast.Neighbor{}).Address().IsValid() ||
		(multicast.PIMInterface{}).Running() || none.Count(multicast.AssertsSent).Known || !none.BootTime().IsZero() || none.Poll().Health() != multicast.HealthPending {
		t.Error("an absent tree has something")
	}
	if longest := multicast.Ticks(1 << 63).Duration(); longest < 200*365*24*time.Hour {
		t.Errorf("a huge up-time wraps to %s", longest)
	}
}
