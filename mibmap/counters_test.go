package mibmap_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
)

const (
	iosRoutes, iosLinks       = "1.3.6.1.4.1.9.10.2.1.1.2.1", "1.3.6.1.4.1.9.10.2.1.1.5.1"
	mrouteLinks, draftLinks   = "1.3.6.1.2.1.83.1.1.4.1", "1.3.6.1.3.60.1.1.4.1"
	ciscoIETFLinks            = "1.3.6.1.4.1.9.10.117.1.1.4.1"
	huaweiMcast, huaweiMgmd   = "1.3.6.1.4.1.2011.5.25.149.1.1.1", "1.3.6.1.4.1.2011.5.25.149.3.1"
	huaweiLinks, huaweiPimStd = huaweiMcast + ".3.1", "1.3.6.1.4.1.2011.5.25.149.4.1"

	inOctets, outOctets, narrow, since = "in-multicast-octets", "out-multicast-octets", "counter32", "discontinuity-time"
)

func TestIOSCounterFaults(t *testing.T) {
	for name, values := range map[string]want{
		"cisco-counter32":         {"traffic/octets": "10000000000", "traffic/packets": "7600000", narrow: "", "is-spt": "true", "msdp-learned": "true"},
		"cisco-invalid-registers": {"invalid-registers": "500", "invalid-join-prunes": "7"},
	} {
		root := testrig.Tree(t, testenv.Read(t, testenv.Path("testdata/mapping/"+name+".snmprec")))
		expect(t, root, values)
		t.Run(name, func(t *testing.T) { testenv.ValidateTree(t, testrig.JSON(root)) })
	}
}

func TestTheCatalystsCounters(t *testing.T) {
	root := testrig.Tree(t, testenv.Read(t, testenv.Walk(t, "cisco-cat6500")))
	name := ""
	for path, index := range testrig.Leaves(t, root, "/interfaces/interface/if-index") {
		if index == "117" {
			name = path[strings.Index(path, "interface["):strings.LastIndex(path, "/")]
		}
	}
	expect(t, root, want{
		"invalid-registers": "0", name + "/statistics/" + inOctets: "764066016", name + "/statistics/" + outOctets: "0",
		// It serves no ciscoIpMRouteDifferentInIfPkts.
		"ipv4-route[group=224.0.1.60]/traffic/widths/counter32": "wrong-interface-packets",
		"table[name=ciscoIpMRouteTable]/rows":                   "5",
	})
}

func TestRouteCounters(t *testing.T) {
	const mcastSG = group + ".32.1" + source + ".32"
	check(t, []rule{{
		name: "32 bits are marked", walk: row(draftRoutes, oldSG, "8|65|7", "9|65|1", "10|65|5"),
		want: want{narrow: "octets packets wrong-interface-packets"},
	}, {
		name: "64 bits beat a more trusted MIB",
		walk: row(mroutes, oldSG, "8|65|7", "9|65|1", "10|65|5") + row(iosRoutes, oldSG, "28|70|4294967303", "30|70|4294967301"),
		want: want{"traffic/packets": "4294967303", "traffic/octets": "4294967301", "wrong-interface-packets": "1", narrow: "wrong-interface-packets"},
	}, {
		name: "of two as wide, the more trusted wins",
		walk: row(mcastRoutes, mcastSG, "18|70|3", "19|70|2", "23|70|1") + row(mroutes, oldSG, "8|65|7", "9|65|8", "16|70|9"),
		want: want{"traffic/octets": "3", "traffic/packets": "2", "wrong-interface-packets": "1", narrow: ""},
	}, {
		name: "a Counter64 that is left at zero loses",
		walk: row(mcastRoutes, mcastSG, "19|70|0") + row(mroutes, oldSG, "8|65|7", "9|65|0", "10|65|5", "16|70|0") + row(iosRoutes, oldSG, "29|70|0", "30|70|0"),
		want: want{"traffic/packets": "7", "traffic/octets": "5", "wrong-interface-packets": "0", narrow: "octets packets"},
	}, {
		name: "a Counter64 that comes as a Counter32 has 32 bits", walk: row(mcastRoutes, mcastSG, "18|65|3", "19|70|2"),
		want: want{"traffic/octets": "3", narrow: "octets"},
	}, {
		name: "a Counter32 that comes as a Counter64 has too", walk: row(mroutes, oldSG, "8|70|3"), want: want{narrow: "packets"},
	}, {
		name: "a bad 64-bit value leaves the other", walk: row(draftRoutes, oldSG, "10|65|5") + row(iosRoutes, oldSG, "30|4|many"),
		want: want{"traffic/octets": "5", narrow: "octets"}, skipped: []string{"ciscoIpMRouteOctets: wrong type"},
	}})
}

func TestIOSRouteFlags(t *testing.T) {
	flags := func(index, name, rp, spt string, values want) rule {
		return rule{name: name, walk: row(draftRoutes, index, "6|67|1") + row(iosRoutes, index, "17|2|"+rp, "18|2|"+spt, "26|2|2"), want: values}
	}
	check(t, []rule{
		flags(oldSG, "RP alone", "1", "2", want{"is-rpt": "true", "is-spt": "false", "ipv4-route/up-time": "1"}),
		flags(oldSG, "RP and SPT", "1", "1", want{"is-rpt": "false", "is-spt": "true"}),
		flags(oldSG, "neither", "2", "2", want{"is-rpt": "false", "is-spt": "false", "msdp-learned": "false"}),
		flags(oldStarG, "(*,G)", "1", "2", want{"is-rpt": "false", "is-spt": "", "msdp-learned": ""}),
		{name: "dense", walk: row(mroutes, oldSG, "6|67|1") + row(iosRoutes, oldSG, "13|2|2"), want: want{"ipv4-route/mode": "ietf-pim-base:pim-dm"}},
		{name: "flags make no route", walk: row(iosRoutes, oldSG, "18|2|1", "28|70|1"), want: want{"ipv4-route": ""}},
	})
}

func TestInterfaceOctets(t *testing.T) {
	used := row(neighbors, peer, "6|67|1")
	check(t, []rule{{
		name: "only for interfaces in the tree", walk: used + row(draftLinks, "7", "5|65|1", "6|65|2") + row(draftLinks, "8", "5|65|3", "6|65|4"),
		want: want{inOctets: "1", outOctets: "2", narrow: inOctets + " " + outOctets, "if-index": "7"},
	}, {
		name: "the standard's 64 bits, unless left at zero", walk: used + row(mrouteLinks, "7", "5|65|1", "6|65|2", "7|70|4294967297", "8|70|0"),
		want: want{inOctets: "4294967297", outOctets: "2", narrow: outOctets},
	}, {
		name: "IOS's 64 bits", walk: used + row(draftLinks, "7", "5|65|1", "6|65|2") + row(iosLinks, "7", "1|70|4294967297", "2|70|4294967298"),
		want: want{inOctets: "4294967297", outOctets: "4294967298", narrow: ""},
	}, {
		name: "families add up, and IPv4 counts once",
		walk: used + row(iosLinks, "7", "1|70|100", "2|70|4294967295") + row(ciscoIETFLinks, "7.1", "8|65|99") + row(ciscoIETFLinks, "7.2", "9|65|3", "10|70|20"),
		want: want{inOctets: "120", outOctets: "2", narrow: outOctets},
	}, {
		name: "Huawei's, with a bad value in one family",
		walk: used + row(huaweiLinks, "1.7", "5|70|10", "6|70|1") + row(huaweiLinks, "2.7", "5|70|5", "6|4|x"),
		want: want{inOctets: "15", outOctets: ""}, skipped: []string{"hwIpMcastInterfaceOutMcastOctets: wrong type"},
	}, {
		name: "an ifIndex that ifTable lacks", walk: row(neighbors, "9.1.4.192.0.2.2", "6|67|1") + row(mrouteLinks, "9", "7|70|6"),
		want: want{"interface[name=ifIndex-9]/statistics/" + inOctets: "6"},
	}})
}

// A MemoryRouter has been up for a day when a bubble's clock starts.
const dayBefore = "1999-12-31T00:00:00Z"

func TestInterfaceOctetsCostNoOtherWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, named+oneRoute+row(mrouteLinks, "7", "7|70|1"), mibmap.Options{})
		first := routeTable(pollAfter(t, reader, 0, ""))
		router.Set(named + oneRoute + row(mrouteLinks, "7", "7|70|2") + row(mrouteLinks, "99", "7|70|2"))
		root := pollAfter(t, reader, time.Second, "", mibmap.Traffic)
		expect(t, root, want{inOctets: "2"})
		if reads := router.Reads()["ifTable"]; first == nil || routeTable(root) != first || reads != 1 {
			t.Errorf("the routes were mapped again, or ifTable was read %d times", reads)
		}
		// The routes are the first to need this interface's name.
		router.Set(named + row(ifXTable, "99", "1|4|eth99") + row(sg, group+source, "9|2|99") + row(mrouteLinks, "99", "7|70|3"))
		expect(t, pollAfter(t, reader, time.Second, "", mibmap.Routes), want{"interface[name=eth99]/statistics/" + inOctets: "2"})
	})
}

func TestInterfaceDiscontinuities(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		links := func(cells ...string) string { return named + oneNeighbor + row(mrouteLinks, "7", cells...) }
		router, reader := newFakeRouter(t, links("5|65|900"), mibmap.Options{})
		expect(t, pollAfter(t, reader, 0, ""), want{since: dayBefore})
		for _, step := range []struct{ what, walk, since string }{
			{"a wrap", links("5|65|10"), dayBefore},
			{"a wider source", links("5|65|20", "7|70|4294967316"), "2000-01-01T00:02:00Z"},
			{"a rise", links("7|70|4294967400"), "2000-01-01T00:02:00Z"},
			{"a fall", links("7|70|5"), "2000-01-01T00:04:00Z"},
		} {
			router.Set(step.walk)
			if got := testrig.Values(t, pollAfter(t, reader, time.Minute, ""), "/.../"+since); got != step.since {
				t.Errorf("after %s the time is %s, want %s", step.what, got, step.since)
			}
		}

		router.Boot(time.Now().Add(10 * time.Second))
		router.SetHabit("ipMRouteInterfaceTable", failing)
		expect(t, pollAfter(t, reader, time.Minute, "ipMRouteInterfaceTable"), want{since: "2000-01-01T00:04:10Z", inOctets: ""})
		router.Set(links("7|70|1"))
		router.SetHabit("ipMRouteInterfaceTable", well)
		expect(t, pollAfter(t, reader, time.Minute, ""), want{since: "2000-01-01T00:04:10Z", inOctets: "1"})
	})
}

func TestTheLaterOfTwoReportedDiscontinuitiesWins(t *testing.T) {
	for _, stamps := range [][2]string{{"6000", "100"}, {"100", "6000"}, {"6000", "999999999"}} {
		synctest.Test(t, func(t *testing.T) {
			walk := named + oneNeighbor + row(ifXTable, "7", "19|67|"+stamps[0]) + row(huaweiLinks, "1.7", "5|70|1", "9|67|"+stamps[1])
			_, reader := newFakeRouter(t, walk, mibmap.Options{})
			expect(t, pollAfter(t, reader, 0, ""), want{since: "1999-12-31T00:01:00Z", inOctets: "1"})
		})
	}
}
