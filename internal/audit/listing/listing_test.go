package listing_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/listing"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func expect[Row any](t *testing.T, table listing.Table[Row], describe func(Row) string, want ...string) {
	t.Helper()
	var got []string
	for _, row := range table.Rows {
		got = append(got, describe(row))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func of(router string) listing.Query { return listing.Query{Routers: []string{router}} }

func alone(r audit.Router) *topology.Network { return topology.New([]audit.Router{r}) }

func prefix(t *testing.T, text string) netip.Prefix {
	t.Helper()
	p, err := listing.ParseGroup(text)
	if err != nil {
		p, err = listing.ParseSource(text)
	}
	if err != nil {
		t.Fatal(text)
	}
	return p
}

func flow(r listing.Route) string {
	return fmt.Sprint(multicast.Flow{Group: r.Group, Source: r.Source})
}

func TestNeighborsAreNamed(t *testing.T) {
	named := func(n listing.Neighbor) string { return fmt.Sprint(n.Address, " ", n.Peer, " ", n.PeerInterface) }
	demo, q := testaudit.Healthy(), of("core1")
	q.Interface = "hu0/1"
	expect(t, listing.Neighbors(topology.New(demo.Read(t)), q), named, "192.0.2.1 dc1 et-0/0/1", "fe80::1:1 dc1 et-0/0/1")
	expect(t, listing.Neighbors(alone(demo["core1"].Read(t)), q), named, "192.0.2.1  ", "fe80::1:1  ")

	down := testaudit.Edited(t, demo["dc1"].Read(t), `"up":\s*true`, `"up":false`)
	if got := listing.Neighbors(topology.New(demo.Replacing(t, down)), q).Rows[0].Peer; got != "dc1" {
		t.Errorf("a neighbor that does not answer is called %q", got)
	}
}

func TestRouteFilters(t *testing.T) {
	n := topology.New(testaudit.Healthy().Read(t))
	for _, c := range []struct {
		group, source, port string
		want                []string
	}{
		{group: "232.1.1.2", want: []string{"(198.51.100.11, 232.1.1.2)"}},
		{group: "232.0.0.0/8", port: "Hu0/4", want: []string{"(198.51.100.11, 232.1.1.1)", "(198.51.100.11, 232.1.1.2)"}},
		{group: "232.0.0.0/8", port: "Hu0/1", source: "198.51.100.0/24", want: []string{"(198.51.100.11, 232.1.1.1)", "(198.51.100.11, 232.1.1.2)"}},
		{group: "232.0.0.0/8", port: "Hu0/"},
		{group: "232.0.0.0/8", source: "198.51.100.12"},
		{group: "232.0.0.0/8", source: "2001:db8::/32"},
	} {
		expect(t, listing.Routes(n, listing.Query{Routers: []string{"core1"}, Group: prefix(t, c.group), Source: prefix(t, c.source), Interface: c.port}), flow, c.want...)
	}
}

func TestAPageHasItsRowsAndTheTotal(t *testing.T) {
	n := alone(audit.Router{Name: "big", Root: testrig.Tree(t, testfleet.WalkOf(routermodel.Sized("big", 3, 30)))})
	all, page := listing.Routes(n, listing.Query{}), listing.Routes(n, listing.Query{Offset: 28, Limit: 5})
	if all.Total != 30 || page.Total != 30 || len(listing.Routes(n, listing.Query{Limit: 5}).Rows) != 5 {
		t.Fatalf("totals are %d and %d", all.Total, page.Total)
	}
	expect(t, page, flow, flow(all.Rows[28]), flow(all.Rows[29]))
}

func TestRatesAreLeftOutOfStaleRows(t *testing.T) {
	read := func(upTime time.Duration, packets uint64) audit.Router {
		return audit.Router{Name: "r", Root: testrig.Tree(t, testrig.Streams(upTime, testrig.Stream{N: 1, Age: upTime, Packets: packets, Octets: 100 * packets}))}
	}
	r, err := read(time.Hour+10*time.Second, 1500).WithRates(read(time.Hour, 500))
	if err != nil {
		t.Fatal(err)
	}
	if row := listing.Routes(alone(r), listing.Query{}).Rows[0]; row.Stale || *row.PacketsPerSecond != 100 || *row.BitsPerSecond != 80000 {
		t.Errorf("got %+v", row)
	}
	r.Root = testrig.AsRead(r.Root, testrig.Recorded, time.Second, multicast.SubjectRoutes)
	table := listing.Routes(alone(testaudit.WithTable(t, r, "ipMRouteTable", "stale")), listing.Query{})
	if row, status := table.Rows[0], table.Routers[0]; !row.Stale || row.PacketsPerSecond != nil || status.State != listing.Stale || !status.Read.Equal(testrig.Recorded) {
		t.Errorf("got %+v and %+v", row, status)
	}
}

func TestNoRowsIsExplained(t *testing.T) {
	bare := testrig.Section5WithoutRoutes(t)
	for want, r := range map[listing.State]audit.Router{
		listing.Pending: {Root: testrig.AsPending(bare, multicast.SubjectRoutes)},
		listing.Failed:  {Root: testrig.AsFailed(bare, multicast.TableWithdrawn, multicast.SubjectRoutes)},
		listing.Fresh:   {Root: bare},
	} {
		if got := listing.Routes(alone(r), listing.Query{}); got.Total != 0 || got.Routers[0].State != want || want != listing.Fresh && got.Routers[0].Reason == "" {
			t.Errorf("got %+v, want %s", got, want)
		}
	}
	if got := listing.MSDPPeers(alone(audit.Router{Name: "new"}), listing.Query{}).Routers[0].State; got != listing.Pending {
		t.Errorf("a router that has not been read is %s", got)
	}
	old := testaudit.Network{}.Sketch("old", testaudit.OldMIBs, "192.0.2.1").Read(t)
	if v4, v6 := listing.Routes(alone(old), listing.Query{}), listing.Routes(alone(old), listing.Query{Group: prefix(t, "ff3e::1")}); v4.Routers[0].State != listing.Fresh || v6.Routers[0].State != listing.NotOffered {
		t.Errorf("with MIBs for IPv4 only, got %+v and %+v", v4.Routers, v6.Routers)
	}
}

func TestTheLongestRangeIsChosen(t *testing.T) {
	demo := testaudit.Healthy()
	demo["edge1"].AddMapping("239.1.1.0/24", "203.0.113.2", "configRp")
	demo["core1"].AddMapping("239.1.1.0/24", "203.0.113.2", "configRp")
	q := of("core1")
	q.Group = prefix(t, "239.1.1.9")
	expect(t, listing.RPs(topology.New(demo.Read(t)), q), func(r listing.RP) string { return fmt.Sprint(r.Groups, r.Owners, r.Chosen) },
		"239.1.0.0/16 [core1] false", "239.1.1.0/24 [core2] true")
}

func TestMembershipsAndMSDP(t *testing.T) {
	n, q := topology.New(testaudit.Healthy().Read(t)), of("edge1")
	q.Source = prefix(t, "198.51.100.11")
	expect(t, listing.Groups(n, q), func(g listing.Group) string { return fmt.Sprint(g.Interface, " ", g.Group, " ", g.Mode) }, "Vlan100 232.1.1.1 include", "Vlan100 232.1.1.2 include")

	peer := func(p listing.MSDPPeer) string { return fmt.Sprint(p.Router, " ", p.Peer, " ", p.State, " ", *p.SAs) }
	expect(t, listing.MSDPPeers(n, listing.Query{Group: prefix(t, "239.2.0.0/16")}), peer, "core1 core2 established 1")
}

// The counts are those of the recording's rows.
func TestACatalyst(t *testing.T) {
	n := alone(testaudit.Recorded(t, "cisco-cat6500"))
	if groups, routes := listing.Groups(n, listing.Query{}), listing.Routes(n, listing.Query{}); groups.Total != 111 || routes.Total != 5 || !strings.Contains(routes.Routers[0].Reason, "only part") {
		t.Errorf("got %d memberships, %d routes and %+v", groups.Total, routes.Total, routes.Routers)
	}
	expect(t, listing.Interfaces(n, listing.Query{Interface: "Vl10"}), func(i listing.Interface) string {
		return fmt.Sprint(i.Addresses, i.PIM, " ", i.Membership, *i.MembershipVersion)
	},
		"[10.10.35.252]sparse igmp2")
}

func TestBadFiltersShowAGoodOne(t *testing.T) {
	for _, text := range []string{"10.0.0.1", "239.1.1", "10.0.0.0/8", "239.0.0.0/33", "2001:db8::1"} {
		if _, err := listing.ParseGroup(text); err == nil || !strings.Contains(err.Error(), "239.1.1.1") {
			t.Errorf("group %s: %v", text, err)
		}
	}
	if _, err := listing.ParseSource("239.1.1.1"); err == nil || !strings.Contains(err.Error(), "192.0.2.10") {
		t.Error(err)
	}
}
