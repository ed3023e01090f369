package mibmap_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
)

const mgmdHostCache, igmpLink = "1.3.6.1.2.1.185.1.3.1", "igmp/interfaces/interface/"

func TestMembershipInputs(t *testing.T) {
	for name, wanted := range map[string]want{
		"igmp-invented-series": {igmpLink + "filler": "oper-status querier", "group/filler": "filter-mode up-time", "group/expire": "190"},
		"igmp-ssm-exclude":     {"group/filter-mode": "include", "group/filler": "up-time", "group/source": ""},
		"igmp-self":            {"joined-group": "239.255.255.250", "group-address": "", "groups-count": "0", igmpLink + "filler": ""},
		"must-igmpv1":          {igmpLink + "version": "1", "last-member-query-interval": ""},
	} {
		t.Run(name, func(t *testing.T) {
			root := testrig.Tree(t, testenv.Read(t, testenv.Path("testdata/mapping/"+name+".snmprec")))
			expect(t, root, wanted)
			testenv.ValidateTree(t, testrig.JSON(root))
		})
	}
}

func TestFilterModeWhereTheMIBHasNone(t *testing.T) {
	const timers = "5|67|900"
	member := func(entry, group string) string { return row(entry, arcs(group)+".7", timers, "6|67|900") }
	check(t, []rule{{
		name: "IGMPv2 has only EXCLUDE",
		walk: row(igmp, "7", "4|66|2") + member(igmpCache, "239.1.1.1"), want: want{"filter-mode": "exclude", "group/filler": ""},
	}, {
		name: "IGMPv3 may have either",
		walk: row(draftIGMP, "7", "4|2|3") + member(draftCache, "239.1.1.1"), want: want{"group/filler": "filter-mode"},
	}, {
		name: "MLDv1 has only EXCLUDE",
		walk: row(mld, "7", "4|66|1") + member(mldCache, "ff0e::1"), want: want{"filter-mode": "exclude", "group/filler": ""},
	}, {
		name: "MLDv2 may have either, but for SSM",
		walk: row(mld, "7", "4|66|2") + member(mldCache, "ff0e::1") + member(mldCache, "ff3e::8000:1"),
		want: want{"group[group-address=ff0e::1]/filler": "filter-mode", "group[group-address=ff3e::8000:1]": "9 9 ff3e::8000:1 include"},
	}, {
		name: "the router's own SSM range counts",
		walk: row(ssmRanges, "1.4.239.232.0.0.16", "4|2|1") + member(igmpCache, "239.232.0.1"), want: want{"filter-mode": "include"},
	}, {
		name: "the router's word stands",
		walk: row(mgmdCache, "1.4.232.1.1.1.7", timers, "10|2|2") + row(mgmdSources, "1.4.232.1.1.1.7"+source, "5|67|0"),
		want: want{"filter-mode": "exclude", "group/filler": "expire", "source/filler": "up-time"},
	}})
}

func TestTheRoutersOwnMemberships(t *testing.T) {
	const own, index, nobody, host = "3|2|1", "239.1.1.1.7", "4|64|0.0.0.0", "4|64|192.0.2.9"
	alone, shared := want{"joined-group": "239.1.1.1", "group-address": ""}, want{"joined-group": "239.1.1.1", "group-address": "239.1.1.1"}
	check(t, []rule{
		{name: "no timer runs, though a host once reported", walk: row(igmpCache, index, own, host, "6|67|0"), want: alone},
		{name: "a host keeps the timer running", walk: row(igmpCache, index, own, host, "6|67|900"), want: shared},
		{name: "a switch reports from 0.0.0.0", walk: row(igmpCache, index, own, nobody, "6|67|900"), want: shared},
		{name: "no timer is served, and nobody has reported", walk: row(igmpCache, index, own, nobody), want: alone},
		{name: "nothing tells of hosts", walk: row(igmpCache, index, own), want: shared},
		{name: "the draft gives a zero timer no meaning", walk: row(draftCache, index, own, host, "6|67|0"), want: shared},
		{name: "the draft with no report", walk: row(draftCache, index, own, nobody, "6|67|0"), want: alone},
		{name: "not the router's", walk: row(igmpCache, index, "3|2|2", nobody, "6|67|0"), want: want{"joined-group": "", "group-address": "239.1.1.1"}},
		{
			name: "MLD, with two groups",
			walk: row(mldCache, arcs("ff0e::2")+".7", own, "6|67|0") + row(mldCache, arcs("ff0e::1")+".7", own, "6|67|0"),
			want: want{"joined-group": "ff0e::1 ff0e::2", "group-address": ""},
		},
		{
			name: "two MIBs name a group once",
			walk: row(mgmd, "7.1", "6|66|3") + row(mgmdHostCache, "1.4.239.1.1.2.7", "4|67|5") + row(mgmdHostCache, "1.4."+index, "4|67|5") + row(igmpCache, index, own, "6|67|0"),
			want: want{"joined-group": "239.1.1.1 239.1.1.2"},
		},
		{name: "the host side alone is no querier", walk: row(mgmdHostCache, "1.4."+index, "4|67|5"), want: want{"igmp": ""}},
	})
}

// Both routers keep a timer running for their own groups, so hosts may be members too.
func TestOwnMembershipsInRecordings(t *testing.T) {
	for name, joined := range map[string]string{"cisco-cat6500": "224.0.1.40", "juniper-mx960-16.1": "239.255.255.250"} {
		expect(t, testrig.Tree(t, testenv.Read(t, testenv.Walk(t, name))), want{
			"joined-group": joined, "group[group-address=" + joined + "]/group-address": joined,
		})
	}
}

func TestMembershipCountsNeedEveryTable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		walk := row(ifXTable, "7", "1|4|eth7") + row(ifXTable, "8", "1|4|eth8") + row(igmp, "7", "4|66|2") +
			row(igmpCache, "239.1.1.1.7", "6|67|9") + row(igmpCache, "239.1.1.1.8", "6|67|9") + row(igmpCache, "239.1.1.2.8", "6|67|9")
		router, reader := newFakeRouter(t, walk, mibmap.Options{})
		router.SetHabit("igmpCacheTable", testrig.Habit{Fails: true})
		expect(t, pollAfter(t, reader, 0, "igmpCacheTable"), want{"igmp/global": "", igmpLink + "version": "2"})
		router.SetHabit("igmpCacheTable", testrig.Habit{})
		expect(t, pollAfter(t, reader, time.Minute, ""), want{"groups-count": "2", "entries-count": "3", "mld": ""})
		router.SetHabit("igmpCacheTable", testrig.Habit{Fails: true})
		expect(t, pollAfter(t, reader, time.Hour, "igmpCacheTable"), want{"igmp/global": ""})
	})
}

func TestInterfaceFillers(t *testing.T) {
	const filler = "interfaces/interface[name=eth7]/filler"
	check(t, []rule{{
		name: "IF-MIB has only the name", walk: row(interfaces, "7.1", "14|66|4"),
		want: want{filler: "admin-status discontinuity-time oper-status type"},
	}, {
		name: "other, unknown and zero can be the router's word",
		walk: row(interfaces, "7.1", "14|66|4") + row(ifTable, "7", "3|2|1", "7|2|1", "8|2|4") + row(ifXTable, "7", "19|67|0"), want: want{filler: ""},
	}})
}

func TestGuardsHoldAcrossMIBs(t *testing.T) {
	cisco := row(ciscoExtNeighbors, peer, "1|66|500", "2|66|2500")
	check(t, []rule{{
		name: "IGMPv2 by the more trusted MIB",
		walk: row(mgmd, "7.1", "6|66|2") + row(igmp, "7", "4|66|1", "15|66|10"), want: want{"last-member-query-interval": "1"},
	}, {
		name: "MLDv1 has the interval", walk: row(mld, "7", "4|66|1", "10|66|2"), want: want{"last-member-query-interval": "2"},
	}, {
		name: "a BSR of the other family", walk: row(bsrElected, "1", "2|2|2", "3|"+octets("192.0.2.2"), "4|66|9"),
		want: want{"bsr/bsr": "9"}, skipped: []string{"pimBsrElectedBSRAddress: "},
	}, {
		name: "an IPv4 route may have an IPv6 next hop, but not such an RP",
		walk: row(starG, group, "6|"+octets("2001:db8::1"), "12|"+octets("fe80::2")),
		want: want{"ipv4-route/rpf-neighbor": "fe80::2", "ipv4-route/rp-address": ""}, skipped: []string{"pimStarGRPAddress: "},
	}, {
		name: "LAN Prune Delay by one MIB", walk: cisco, want: want{"lan-prune-delay": "2500 500 true"},
	}, {
		name: "no LAN Prune Delay by the more trusted MIB", walk: cisco + row(neighbors, peer, "10|2|2"), want: want{"lan-prune-delay": "false"},
	}})
}
