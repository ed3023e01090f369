package mibmap_test

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

// forwardingOf writes each route as "SOURCE,GROUP: OUTGOING... !HINDERED(REASON)...".
func forwardingOf(root *tree.Node) []string {
	var lines []string
	for _, family := range multicast.Families {
		for r := range multicast.Of(root).PIM(family).Routes().All() {
			line := [...]string{multicast.StarG: "*", multicast.SG: r.Source().String(), multicast.SGRpt: r.Source().String() + ",rpt"}[r.Kind()]
			line += "," + r.Group().String() + ":"
			for o := range r.Outgoing().All() {
				line += " " + o.Name()
			}
			for n := range r.NonForwarding().All() {
				line += fmt.Sprintf(" !%s(%s)", n.Name(), n.Reason())
			}
			lines = append(lines, line)
		}
	}
	return lines
}

// lab has four interfaces. This router is DR on e1 and e3, another is on e2, and e4 does not tell.
var lab = func() (walk string) {
	for i, dr := range []string{"10.0.1.1", "10.0.2.2", "10.0.3.1", "0.0.0.0"} {
		n := fmt.Sprint(i + 1)
		walk += row(ifXTable, n, "1|4|e"+n) + row(interfaces, n+".1", "4|"+octets("10.0."+n+".1"), "6|"+octets(dr))
	}
	return walk
}()

// Cells of pimStarGITable and pimSGITable.
const (
	members, joined, pending = "3|2|1", "4|2|2", "4|2|3"
	noJoin, won, lost        = "4|2|1", "7|2|2", "7|2|3"
	pruneTimer               = "6|67|9000"
)

func TestWhereARouteForwards(t *testing.T) {
	const theSource, bidirRP = "198.51.100.9", "1.4.203.0.113.1"
	star := func(ifIndex int, cells ...string) string {
		return row(starGI, fmt.Sprint(group, ".", ifIndex), cells...)
	}
	own := func(ifIndex int, cells ...string) string {
		return row(sgI, fmt.Sprint(group, source, ".", ifIndex), cells...)
	}
	rpt := func(ifIndex int, cells ...string) string {
		return row(sgRpt, group+source, "2|67|1") + row(sgRptI, fmt.Sprint(group, source, ".", ifIndex), cells...)
	}
	hop := func(index string, ifIndex, state int) string {
		return row(nextHops, fmt.Sprint(index, ".", ifIndex, ".239.1.1.1"), fmt.Sprint("6|2|", state))
	}
	neighborsOn := func(ifIndexes ...int) (walk string) {
		for _, i := range ifIndexes {
			walk += row(neighbors, fmt.Sprintf("%d.1.4.10.0.%[1]d.2", i), "6|67|1")
		}
		return walk
	}
	const include, exclude = "10|2|1", "10|2|2"
	hosts := func(ifIndex int, filterMode string) string {
		return row("1.3.6.1.2.1.185.1.4.1", fmt.Sprint(group, ".", ifIndex), filterMode)
	}
	names := func(ifIndex, sourceTimer int) string {
		return row("1.3.6.1.2.1.185.1.8.1", fmt.Sprint(group, ".", ifIndex, source), fmt.Sprint("5|67|", sourceTimer))
	}
	shared, shortest := row(starG, group, "4|2|3", "13|2|1"), row(sg, group+source, "5|2|3", "9|2|1")
	bidir := row(starG, group, "4|2|4", "6|"+octets("203.0.113.1"), "13|2|1")
	dense := row(sg, group+source, "9|2|1") + row(mroutes, oldSG, "11|2|9")
	for name, c := range map[string]struct{ walk, want string }{
		"members count at the DR, and where the DR is unknown": {shared + star(2, members) + star(3, members) + star(4, members), "*: e3 e4 !e2(not-dr)"},
		"a join counts wherever it is":                         {shared + star(2, members, joined) + star(3, pending), "*: e2 e3"},
		"an Assert overrules the DR":                           {shared + star(2, members, won) + star(3, members, joined, lost), "*: e2 !e3(lost-assert)"},
		"a row that wants nothing":                             {shared + star(3, noJoin) + star(4, noJoin, won), "*: !e4()"},
		"not back where it came from":                          {shared + star(1, members, lost), "*: !e1(incoming)"},
		"SSM at a standby":                                     {row(sg, group+source, "5|2|2", "9|2|1") + own(2, members), "S: !e2(not-dr)"},
		"a DR that is known only as a neighbor": {
			shared + row(ifXTable, "5", "1|4|e5") + row(interfaces, "5.1", "6|"+octets("10.0.5.2")) + neighborsOn(5) + star(5, members), "*: !e5(not-dr)",
		},

		"a source inherits":          {shared + shortest + star(2, members) + star(3, members) + own(4, joined), "*: e3 !e2(not-dr); S: e3 e4"},
		"less its prunes":            {shared + shortest + star(2, joined) + star(3, joined) + rpt(3, "4|2|2"), "*: e2 e3; S: e2; S,rpt: !e3(pruned)"},
		"but not those pending":      {shared + shortest + star(3, joined) + rpt(3, "4|2|3"), "*: e3; S: e3; S,rpt: !e3(prune-pending)"},
		"a prune leaves members":     {shared + shortest + star(3, joined, members) + rpt(3, "4|2|2"), "*: e3; S: e3; S,rpt: !e3(pruned)"},
		"an exclusion leaves joins":  {shared + shortest + star(3, joined, members) + star(4, members) + rpt(3, members) + rpt(4, members), "*: e3 e4; S: e3; S,rpt: !e3(excluded) !e4(excluded)"},
		"both together":              {shared + shortest + star(3, joined, members) + rpt(3, members, "4|2|2"), "*: e3; S:; S,rpt: !e3(pruned)"},
		"its own join beats a prune": {shared + shortest + star(3, joined) + own(3, joined) + rpt(3, "4|2|2"), "*: e3; S: e3; S,rpt: !e3(pruned)"},
		"less an Assert of its own":  {shared + shortest + star(3, joined) + own(3, noJoin, lost), "*: e3; S: !e3(lost-assert)"},
		"less the group's Asserts":   {shared + shortest + star(3, joined, lost), "*: !e3(lost-assert); S:"},
		"by another way": {
			shared + row(sg, group+source, "5|2|3", "9|2|3") + star(1, members) + star(3, joined), "*: e3 !e1(incoming); S: e1",
		},
		"only from its own group": {shared + star(3, joined) + row(sg, "1.4.239.1.1.2"+source, "5|2|3", "9|2|1"), "*: e3; S,239.1.1.2:"},
		"only its own prunes": {
			shared + shortest + star(3, joined) + strings.ReplaceAll(rpt(3, "4|2|2"), ".100.9", ".100.10"), "*: e3; S: e3; 198.51.100.10,rpt: !e3(pruned)",
		},

		"BIDIR asks the DF, not the DR": {
			bidir + star(2, members) + star(3, members, joined) + star(4, joined) + row(elections, bidirRP+".2", "9|2|3") + row(elections, bidirRP+".3", "9|2|2"),
			"*: e2 e4 !e3(not-df)",
		},
		"BIDIR's way to the RP is not outgoing": {bidir + row(mroutes, oldStarG, "5|2|1") + hop(oldStarG, 1, 2) + hop(oldStarG, 3, 2), "*: e3"},

		"dense mode floods":            {dense + neighborsOn(1, 2, 3), "S: e2 e3"},
		"but for prunes and Asserts":   {dense + neighborsOn(2, 3, 4) + own(2, pruneTimer) + own(3, lost) + own(4, pending, pruneTimer), "S: e4 !e2(pruned) !e3(lost-assert)"},
		"and to members, DR or not":    {dense + neighborsOn(2) + own(2, members, pruneTimer) + row("1.3.6.1.2.1.85.1.2.1", "239.1.1.1.3", "7|2|1"), "S: e2 e3"},
		"unless prunes cannot be seen": {row(mroutes, oldSG, "5|2|1", "11|2|9") + neighborsOn(2), "S:"},
		"not to a link that is only sparse": {
			dense + neighborsOn(2, 3) + row(oldPim+".2.1", "2", "4|2|2") + row(oldPim+".2.1", "3", "4|2|3"), "S: e3",
		},
		"to hosts that include the source": {dense + hosts(2, include) + names(2, 9000) + hosts(3, include), "S: e2"},
		"and that do not exclude it":       {dense + hosts(2, exclude) + names(2, 0) + hosts(3, exclude) + names(3, 9000) + hosts(4, exclude), "S: e3 e4"},

		"next hops decide": {
			shortest + own(3, joined) + own(4, joined, lost) + row(mroutes, oldSG, "5|2|1") + hop(oldSG, 2, 2) + hop(oldSG, 4, 2), "S: e2 e4 !e3(not-installed)",
		},
		"even that a route has none":     {shared + shortest + star(3, joined) + row(mroutes, oldSG, "5|2|1") + hop(oldStarG, 3, 2), "*: e3; S:"},
		"an empty table decides nothing": {shortest + own(3, joined) + row(mroutes, oldSG, "5|2|1"), "S: e3"},
		"nor one without states":         {shortest + own(3, joined) + row(mroutes, oldSG, "5|2|1") + row(nextHops, oldSG+".2.239.1.1.1", "7|67|1"), "S: e3"},
		"two route MIBs are not added up": {
			row(mroutes, oldSG, "5|2|1") + hop(oldSG, 2, 2) + row(draftRoutes, oldSG, "5|2|1") + row("1.3.6.1.3.60.1.1.3.1", oldSG+".3.239.1.1.1", "6|2|2"), "S: e2",
		},
		"one next hop of a link is enough": {row(mroutes, oldSG, "5|2|1") + hop(oldSG, 2, 1) + row(nextHops, oldSG+".2.10.0.2.9", "6|2|2"), "S: e2"},
		"why a next hop is pruned": {
			row(mroutes, oldSG, "5|2|1") + hop(oldSG, 2, 1) + hop(oldSG, 3, 1) + hop(oldSG, 4, 1) +
				row(oldPim+".7.1", oldSG+".2.239.1.1.1", "2|2|2") + row(oldPim+".7.1", oldSG+".3.239.1.1.1", "2|2|3"),
			"S: !e2(pruned) !e3(lost-assert) !e4()",
		},
		"a forwarding table's (S,G,rpt) row": {
			row(mroutes, oldStarG, "5|2|1") + hop(oldStarG, 2, 2) + hop(oldStarG, 3, 2) + row(mroutes, oldSG, "5|2|1") + hop(oldSG, 2, 2) + row(routeFlags, oldSG, "5|4x|80"),
			"*: e2 e3; S,rpt: !e3()",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result := testrig.Translate(t, lab+c.walk, mibmap.Options{})
			got := strings.NewReplacer(",239.1.1.1:", ":", theSource, "S").Replace(strings.Join(forwardingOf(testrig.Root(result)), "; "))
			if got != c.want || len(result.Diagnostics) > 0 {
				t.Errorf("got  %s\nwant %s\n%v", got, c.want, result.Diagnostics)
			}
		})
	}
}

func TestRecordedForwardingFaults(t *testing.T) {
	for file, want := range map[string]string{
		"non-dr/standby": "*,239.1.1.1: !e2(not-dr)",
		"non-dr/dr":      "*,239.1.1.1: e2",
		"inherited":      "*,239.1.1.1: e2 e3; 10.9.9.9,239.1.1.1: e2",
		"dense":          "10.9.9.9,239.1.1.1: e2",
	} {
		walk := testenv.Read(t, testenv.Path("testdata/mapping/"+file+".snmprec"))
		// The router reads alike without its forwarding MIB.
		for _, variant := range []string{walk, testrig.Without(walk, "1.3.6.1.2.1.168.")} {
			root := testrig.Tree(t, variant)
			got := slices.DeleteFunc(forwardingOf(root), func(line string) bool { return strings.Contains(line, "rpt") })
			if text := strings.ReplaceAll(strings.Join(got, "; "), " !e3()", ""); text != want {
				t.Errorf("%s: got %s, want %s", file, text, want)
			}
			testenv.ValidateTree(t, testrig.JSON(root))
		}
	}
}

func TestRouteState(t *testing.T) {
	check(t, []rule{{
		name: "(*,G) at the RP", walk: row(starG, group, "8|2|1", "9|2|2", "13|2|0", "15|4|"),
		want: want{"rp-is-local": "true", "upstream-state": "joined", "no-rpf-interface": "true", "rpf-next-hop": ""},
	}, {
		name: "a next hop that is no neighbor stays none",
		walk: row(sg, group+source, "6|2|2", "8|"+octets("0.0.0.0"), "9|2|7", "11|"+octets("192.0.2.2")) + row(mroutes, oldSG, "4|64|192.0.2.2", "5|2|7"),
		want: want{"rpf-next-hop": "192.0.2.2", "rpf-neighbor": "", "no-rpf-interface": "", "accepting-interface": ""},
	}, {
		name: "no route to a source that still arrives on the shared tree",
		walk: row(sg, group+source, "6|2|1", "9|2|0") + row(mroutes, oldSG, "4|64|192.0.2.2", "5|2|7"),
		want: want{"no-rpf-interface": "true", "incoming-interface": "", "rpf-neighbor": "", "accepting-interface": "eth7", "upstream-state": "not-joined"},
	}, {
		name: "a forwarding table that lags", walk: row(sg, group+source, "9|2|7") + row(mroutes, oldSG, "5|2|0"),
		want: want{"no-rpf-interface": "", "incoming-interface": "eth7"},
	}, {
		name: "dense mode's (*,G) row has no RP to find a route to", walk: row(mroutes, oldStarG, "5|2|0", "11|2|9"),
		want: want{"no-rpf-interface": "", "mode": "ietf-pim-base:pim-dm"},
	}, {
		name: "but its sources need one", walk: row(mroutes, oldSG, "5|2|0", "11|2|9"), want: want{"no-rpf-interface": "true"},
	}, {
		name: "BIDIR has no incoming interface check", walk: row(mroutes, oldStarG, "5|2|0", "11|2|8") + row("1.3.6.1.2.1.157.1.13.1", "2.1.4.239.0.0.0.8.1.4.203.0.113.1", "7|2|4"),
		want: want{"no-rpf-interface": "", "ipv4-route/mode": "ietf-pim-base:pim-bidir"},
	}, {
		name: "Registers", walk: row(sg, group+source, "5|2|3", "19|2|3", "22|"+octets("192.0.2.7")) + row(sg, "1.4.232.1.1.1"+source, "5|2|2", "19|2|1"),
		want: want{"register-state": "join-pending", "register-pmbr-address": "192.0.2.7"},
	}, {
		name: "a lost Assert", walk: row(sg, group+source, "9|2|7") + row(sgI, group+source+".8", "2|67|5", joined, lost, "10|"+octets("192.0.2.9")),
		want: want{"non-forwarding-interface": "192.0.2.9 5 eth8 join loser lost-assert", "interfaces/interface/if-index": "7 8"},
	}, {
		name: "a prune upstream", walk: row(sgRpt, group+source, "3|2|2"), want: want{"upstream-state": "pruned"},
	}, {
		name: "a bad value costs its leaf", walk: row(sg, group+source, "6|2|9", "11|4|abc", "19|2|4"),
		want: want{"register-state": "prune", "upstream-state": "", "rpf-next-hop": ""}, skipped: []string{"pimSGRPFNextHop", "pimSGUpstreamJoinState"},
	}})
}

func TestANewDRMovesOnlyTheRoutesThatAskedWhoItIs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		routes := row(starG, group, "4|2|3", "13|2|1") + row(starGI, group+".2", members)
		router, reader := newFakeRouter(t, lab+routes, mibmap.Options{})
		first := routeTable(pollAfter(t, reader, 0, ""))
		elect := func(link, dr string) string {
			return testrig.Without(lab, interfaces+".6."+link+".1|") + row(interfaces, link+".1", "6|"+octets(dr)) + routes
		}
		router.Set(elect("3", "10.0.3.2"))
		if routeTable(pollAfter(t, reader, time.Second, "", mibmap.PIMInterfaces)) != first {
			t.Error("a new DR on another link had the routes mapped again")
		}
		router.Set(elect("2", "10.0.2.1"))
		expect(t, pollAfter(t, reader, time.Second, "", mibmap.PIMInterfaces), want{"outgoing-interface/name": "e2"})
	})
}

// crossroads has its RP behind up1 and its source behind up2. Another router is DR
// and DF on standby, and the one on branch has switched to a path of its own.
func crossroads() *routermodel.Router {
	const up1, up2, lan, standby, branch, transit = 1, 2, 3, 4, 5, 6
	addr := netip.MustParseAddr
	on := func(link, host int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, byte(link), byte(host)}) }
	rp, bidirRP, src := addr("203.0.113.1"), addr("203.0.113.2"), addr("198.51.100.9")
	r := &routermodel.Router{Name: "crossroads", UpTime: 10 * time.Hour, Mappings: []routermodel.Mapping{
		{Groups: netip.MustParsePrefix("232.0.0.0/8"), Mode: routermodel.SSM, Origin: "configSsm"},
		{Groups: netip.MustParsePrefix("239.1.0.0/16"), Mode: routermodel.ASM, RP: rp, Origin: "configRp"},
		{Groups: netip.MustParsePrefix("239.2.0.0/16"), Mode: routermodel.Bidir, RP: bidirRP, Origin: "configRp"},
		{Groups: netip.MustParsePrefix("239.3.0.0/16"), Mode: routermodel.Dense, Origin: "other"},
	}}
	for i, name := range []string{"up1", "up2", "lan", "standby", "branch", "transit"} {
		link := routermodel.Link{Address: on(i+1, 1), DR: on(i+1, 2), Neighbors: []routermodel.Neighbor{{Address: on(i+1, 2), UpTime: time.Hour, Expiry: time.Minute}}}
		if name == "lan" {
			link.DR, link.Neighbors = link.Address, nil
		}
		r.Interfaces = append(r.Interfaces, routermodel.Interface{Index: i + 1, Name: name, Links: []routermodel.Link{link}})
		isDF := name != "standby" && name != "up1"
		r.Elections = append(r.Elections, routermodel.Election{RP: bidirRP, IfIndex: i + 1, Won: isDF, Winner: map[bool]netip.Addr{true: on(i+1, 1), false: on(i+1, 2)}[isDF]})
	}
	local, join := routermodel.Outgoing{IfIndex: lan, Local: true}, func(i int) routermodel.Outgoing {
		return routermodel.Outgoing{IfIndex: i, Joined: true, Expiry: time.Minute}
	}
	unlisted := func(i int) routermodel.Outgoing { return routermodel.Outgoing{IfIndex: i} }
	type out = []routermodel.Outgoing
	r.Routes = []routermodel.Route{
		{Group: addr("232.1.1.1"), Source: src, Mode: routermodel.SSM, Incoming: up2, Outgoing: out{local}, Standby: []int{standby}},
		{Group: addr("239.1.1.1"), Mode: routermodel.ASM, RP: rp, Incoming: up1, Outgoing: out{local, join(branch), join(transit)}, Standby: []int{standby}},
		{Group: addr("239.1.1.1"), Source: src, Mode: routermodel.ASM, Incoming: up2, Outgoing: out{unlisted(lan), unlisted(transit)}},
		{Group: addr("239.1.1.1"), Source: src, RPT: true, Pruned: []int{branch}},
		{Group: addr("239.2.1.1"), Mode: routermodel.Bidir, RP: bidirRP, Incoming: up1, Outgoing: out{local, join(transit)}, Standby: []int{standby}},
		{Group: addr("239.3.1.1"), Source: src, Mode: routermodel.Dense, Incoming: up2, Outgoing: out{unlisted(up1), local, unlisted(transit)}, Pruned: []int{standby, branch}},
	}
	for i := range r.Routes {
		r.Routes[i].Upstream, r.Routes[i].UpTime = on(r.Routes[i].Incoming, 2), time.Hour
	}
	return r
}

func TestOneRouterForwardsAlikeInEveryMIBFamily(t *testing.T) {
	want := []string{
		"198.51.100.9,232.1.1.1: lan", "*,239.1.1.1: lan branch transit", "198.51.100.9,239.1.1.1: lan transit",
		"*,239.2.1.1: lan transit", "198.51.100.9,239.3.1.1: lan up1 transit",
	}
	hindrances := regexp.MustCompile(` !\S+`)
	for _, family := range []string{
		"PIM-STD-MIB IPMCAST-MIB", "IPMCAST-MIB", "PIM-MIB IPMROUTE-STD-MIB",
		"PIM-MIB IPMROUTE-MIB", "CISCO-IETF-PIM-MIB CISCO-IETF-PIM-EXT-MIB CISCO-IETF-IPMROUTE-MIB",
		"PIM-STD-MIB PIM-MIB IPMCAST-MIB IPMROUTE-STD-MIB IPMROUTE-MIB",
		"PIM-STD-MIB", "HUAWEI-PIM-STD-MIB HUAWEI-IPMCAST-MIB", "PIM-MIB IPMROUTE-MIB CISCO-IPMROUTE-MIB",
	} {
		t.Run(family, func(t *testing.T) {
			t.Parallel()
			result := testrig.Translate(t, testrig.Snmprec(crossroads().Varbinds(strings.Fields(family)...)), mibmap.Options{})
			var got []string
			for _, line := range forwardingOf(testrig.Root(result)) {
				if !strings.Contains(line, "rpt") { // A forwarding table has no row for this beside the (S,G) route's.
					got = append(got, hindrances.ReplaceAllString(line, ""))
				}
			}
			if !slices.Equal(got, want) || len(result.Diagnostics) > 0 {
				t.Errorf("got  %q\nwant %q\n%v", got, want, result.Diagnostics)
			}
			testenv.ValidateTree(t, testrig.JSON(testrig.Root(result)))
		})
	}
}
