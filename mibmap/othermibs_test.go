package mibmap_test

import (
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
)

const (
	oldPim                                       = "1.3.6.1.3.61.1.1"
	oldInterfaces, oldNeighbors, routeFlags      = oldPim + ".2.1", oldPim + ".3.1", oldPim + ".4.1"
	groupRPs, rpSet, candidateRPs, components    = oldPim + ".5.1", oldPim + ".6.1", oldPim + ".11.1", oldPim + ".12.1"
	mroutes, nextHops, draftRoutes               = "1.3.6.1.2.1.83.1.1.2.1", "1.3.6.1.2.1.83.1.1.3.1", "1.3.6.1.3.60.1.1.2.1"
	ssmRanges, mcastRoutes                       = "1.3.6.1.2.1.168.1.4.1", "1.3.6.1.2.1.168.1.5.1"
	bsrRPs, bsrSet, bsrCandidates, bsrElected    = "1.3.6.1.2.1.172.1.1.1", "1.3.6.1.2.1.172.1.2.1", "1.3.6.1.2.1.172.1.3.1", "1.3.6.1.2.1.172.1.4.1"
	igmp, igmpCache, draftIGMP, draftCache       = "1.3.6.1.2.1.85.1.1.1", "1.3.6.1.2.1.85.1.2.1", "1.3.6.1.3.59.1.1.1.1", "1.3.6.1.3.59.1.1.2.1"
	mgmd, mgmdCache, mgmdSources, mld, mldCache  = "1.3.6.1.2.1.185.1.2.1", "1.3.6.1.2.1.185.1.4.1", "1.3.6.1.2.1.185.1.8.1", "1.3.6.1.2.1.91.1.1.1", "1.3.6.1.2.1.91.1.2.1"
	huaweiNeighbors, huaweiRanges                = "1.3.6.1.4.1.2011.5.25.149.4.1.2.1", "1.3.6.1.4.1.2011.5.25.149.4.1.13.1"
	ciscoRPs, ciscoComponents, ciscoExtNeighbors = "1.3.6.1.4.1.9.10.119.1.1.6.1", "1.3.6.1.4.1.9.10.119.1.1.8.1", "1.3.6.1.4.1.9.10.120.1.1.2.1"

	oldSG, oldStarG = "239.1.1.1.198.51.100.9.255.255.255.255", "239.1.1.1.0.0.0.0.255.255.255.255"
)

func TestOlderPIM(t *testing.T) {
	mode := func(number, sm, dm string) rule {
		return rule{name: "interface mode " + number, walk: row(oldInterfaces, "7", "4|2|"+number), want: want{"address-family/sm": sm, "address-family/dm": dm}}
	}
	check(t, []rule{
		mode("1", "", "{}"), mode("2", "{}", ""), mode("3", "{}", "{}"),
		{
			name: "zero DR and interface addresses", walk: row(oldInterfaces, "7", "2|64|0.0.0.0", "5|64|0.0.0.0", "6|2|30"),
			want: want{"pim/interfaces/interface/address-family": "30 ietf-routing:ipv4"},
		}, {
			name: "a neighbor's interface is a column", walk: row(oldNeighbors, "192.0.2.2", "2|2|8", "3|67|7", "4|67|9001"),
			want: want{"interface[name=eth8]/.../ipv4-neighbor": "192.0.2.2 7 91"},
		}, {
			name: "masks can be byte-reversed",
			walk: row(rpSet, "1.224.0.0.0.0.0.0.240.203.0.113.1", "5|67|0") + row(rpSet, "1.239.1.0.0.255.255.0.0.203.0.113.1", "5|67|15000"),
			want: want{"rp-mappings/*/group-range": "224.0.0.0/4 239.1.0.0/16", "rp-mappings/*/expiration": "150"},
		}, {
			name: "a mask with holes", walk: row(rpSet, "1.239.0.0.0.255.0.255.0.203.0.113.1", "5|67|0"),
			want: want{"rp-mappings": ""}, skipped: []string{"pimRPSetGroupAddress: not a valid mask"},
		}, {
			name: "a group's RP goes on its route, and is a mapping only if no range says so",
			walk: row(mroutes, oldStarG, "6|67|1") + row(rpSet, "1.239.1.0.0.255.255.0.0.203.0.113.1", "5|67|0") +
				row(groupRPs, "239.1.1.1.203.0.113.1", "3|2|1", "6|2|1") + row(groupRPs, "239.9.9.9.203.0.113.1", "3|2|1", "6|2|1"),
			want: want{"ipv4-route/group": "239.1.1.1", "ipv4-route/rp-address": "203.0.113.1", "rp-mappings/*/group-range": "239.1.0.0/16 239.9.9.9/32"},
		}, {
			name: "BSR and candidate RP",
			walk: row(components, "1", "2|64|203.0.113.9") + row(candidateRPs, "239.0.0.0.255.0.0.0", "3|64|203.0.113.1", "4|2|1"),
			want: want{"bsr/bsr/address": "203.0.113.9", "rp-candidate": "203.0.113.1"},
		}, {
			name: "no BSR", walk: row(components, "1", "2|64|0.0.0.0") + row(ciscoComponents, "1", "2|2|0", "3|4|"), want: want{"control-plane-protocols": ""},
		}, {
			name: "Huawei spells autoRp its own way", walk: row(huaweiRanges, "5.1.4.239.0.0.0.8."+rp, "7|2|3"),
			want: want{"info-source-type": "pimgate-state:auto-rp"},
		}, {
			name: "Cisco's RP map for IPv6", walk: row(ciscoRPs, "1.2.16."+arcs("ff0e::")+".16.16."+arcs("2001:db8::1"), "7|67|0"),
			want: want{"rp-mappings/ipv6-rp": "2001:db8::1 ff0e::/16"},
		}, {
			name: "Cisco's LAN prune delay", walk: row(ciscoExtNeighbors, peer, "1|66|400", "2|66|2000", "3|4x|40", "7|2|2", "8|66|0"),
			want: want{"propagation-delay": "400", "override-interval": "2000", "t-bit": "true", "present": "true", "dr-priority": ""},
		},
	})
}

func TestForwardingMIBs(t *testing.T) {
	protocol := func(number, mode string, listed bool) rule {
		return rule{
			name: "protocol " + number, walk: row(mroutes, oldSG, "11|2|"+number) + row(nextHops, oldSG+".7.239.1.1.1", "6|2|2"),
			want: want{"ipv4-route/mode": mode, "outgoing-interface/name": map[bool]string{true: "eth7"}[listed]},
		}
	}
	check(t, []rule{
		protocol("4", "", false), protocol("5", "", false), protocol("10", "", false), protocol("2", "", false),
		protocol("6", "", true), protocol("8", "ietf-pim-base:pim-sm", true), protocol("9", "ietf-pim-base:pim-dm", true),
		{
			name: "(*,G) with a full mask or none",
			walk: row(draftRoutes, oldStarG, "6|67|429496729", "11|2|8") + row(draftRoutes, "239.1.1.2.0.0.0.0.0.0.0.0", "6|67|1", "11|2|8"),
			want: want{"ipv4-route/source-address": "* *", "up-time": "1 429496729", "ipv4-route/mode": "ietf-pim-base:pim-asm ietf-pim-base:pim-asm"},
		}, {
			name: "tables are believed over a scalar that says multicast is off",
			walk: "1.3.6.1.2.1.83.1.1.1.0|2|2\n" + row(mroutes, oldSG, "5|2|7"), want: want{"incoming-interface": "eth7", "ipv4-route/mode": ""},
		}, {
			name: "sparse mode follows the SSM range",
			walk: row(ssmRanges, "1.4.239.1.0.0.16", "4|2|1") + row(mroutes, oldSG, "11|2|8") + row(mroutes, "232.1.1.1.10.0.0.1.255.255.255.255", "11|2|8"),
			want: want{"ipv4-route[group=239.1.1.1]/mode": "ietf-pim-base:pim-ssm", "ipv4-route[group=232.1.1.1]/mode": "ietf-pim-base:pim-asm"},
		}, {
			name: "a source prefix cannot be expressed", walk: row(mroutes, "239.1.1.1.198.51.100.0.255.255.255.0", "11|2|8"),
			want: want{"ipv4-route": ""}, skipped: []string{"ipMRouteSource: the route is for a prefix"},
		}, {
			name: "pruned next hops are not outgoing",
			walk: row(mroutes, oldSG, "7|67|0") + row(nextHops, oldSG+".7.239.1.1.1", "6|2|1") + row(nextHops, oldSG+".8.239.1.1.1", "6|2|2", "7|67|5", "8|67|250"),
			want: want{"outgoing-interface": "3 5 eth8", "ipv4-route/expiration": "infinity"},
		}, {
			name: "the 64-bit counter is preferred", walk: row(mroutes, oldSG, "8|65|7", "9|65|1", "10|65|5", "16|70|4294967301"),
			want: want{"traffic/packets": "7", "traffic/octets": "4294967301", "traffic/wrong-interface-packets": "1"},
		}, {
			name: "the rpt flag makes (S,G,rpt) state",
			walk: row(mroutes, oldSG, "6|67|1") + row(nextHops, oldSG+".7.239.1.1.1", "6|2|2") + row(routeFlags, oldSG, "5|4x|80"),
			want: want{"is-rpt": "true", "is-spt": "false", "outgoing-interface": ""},
		}, {
			name: "flags that the MIB does not define", walk: row(mroutes, oldSG, "6|67|1") + row(routeFlags, oldSG, "5|4x|01000000"),
			want: want{"is-rpt": "false", "is-spt": ""}, skipped: []string{"pimIpMRouteFlags: bits are set"},
		}, {
			name: "time stamps become up-times, across a wrap too",
			walk: row(mcastRoutes, group+".32.0.0.0", "10|67|8000000") + row(mcastRoutes, "1.4.239.1.1.2.32.0.0.0", "10|67|4294967196") +
				row(mcastRoutes, "1.4.239.1.1.3.32.0.0.0", "10|67|8640500"),
			want: want{"ipv4-route[group=239.1.1.1]/up-time": "640000", "ipv4-route[group=239.1.1.2]/up-time": "8640100", "ipv4-route[group=239.1.1.3]/up-time": "0"},
		},
	})
}

func TestOverlappingMIBs(t *testing.T) {
	standardRoute := row(sg, group+source, "4|67|10", "9|2|7") + row(sgI, group+source+".7", "4|2|2")
	check(t, []rule{{
		name: "a route is listed once, with the standard's values and the other's counters",
		walk: standardRoute + row(mroutes, oldSG, "5|2|8", "6|67|99", "8|65|5") + row(nextHops, oldSG+".8.239.1.1.1", "6|2|2") + row(draftRoutes, oldSG, "8|65|6"),
		want: want{"ipv4-route/up-time": "10", "incoming-interface": "eth7", "packets": "5", "outgoing-interface/name": "eth8", "accepting-interface": "eth8"},
	}, {
		name: "a route MIB's row for (S,G,rpt) state makes no (S,G) route",
		walk: row(sgRpt, group+source, "2|67|9") + row(mroutes, oldSG, "6|67|99", "8|65|5"),
		want: want{"is-rpt": "true", "ipv4-route/up-time": "9", "packets": "5"},
	}, {
		name: "with both kinds of state, the counters are the (S,G) route's",
		walk: standardRoute + row(sgRpt, group+source, "2|67|9") + row(mroutes, oldSG, "8|65|5"),
		want: want{"ipv4-route[is-rpt=false]/traffic/packets": "5", "ipv4-route[is-rpt=true]/traffic/packets": ""},
	}, {
		name: "a route that only the older MIB has keeps its outgoing interfaces",
		walk: standardRoute + row(mroutes, oldStarG, "6|67|99") + row(nextHops, oldStarG+".8.239.1.1.1", "6|2|2"),
		want: want{"ipv4-route/source-address": "* 198.51.100.9", "ipv4-route[source-address=198.51.100.9]/outgoing-interface/name": "eth8", "outgoing-interface/name": "eth8 eth8"},
	}, {
		name: "each family has its own source",
		walk: row(ranges, "2.2.16."+arcs("ff0e::")+".16.2.16."+arcs("2001:db8::1"), "7|2|3") + row(rpSet, "1.239.0.0.0.255.0.0.0.203.0.113.1", "5|67|0"),
		want: want{
			"rp-mappings/*/group-range":              "239.0.0.0/8 ff0e::/16",
			"table[name=pimGroupMappingTable]/feeds": "ipv6", "table[mib=PIM-MIB][name=pimRPSetTable]/feeds": "ipv4",
		},
	}, {
		name: "older MIBs add no mappings beside the standard's",
		walk: row(ranges, "2.1.4.239.0.0.0.8."+rp, "7|2|4") + row(rpSet, "1.224.0.0.0.240.0.0.0.203.0.113.1", "5|67|0") + row(groupRPs, "225.1.1.1.203.0.113.2", "6|2|1"),
		want: want{"rp-mappings/*/group-range": "239.0.0.0/8", "rp-list/*/mode": "ietf-pim-bidir:rp-bidir"},
	}, {
		name: "the standard beats Huawei's copy", walk: row(huaweiNeighbors, peer, "6|67|2") + row(neighbors, peer, "6|67|1"), want: want{"up-time": "1"},
	}, {
		name: "a MIB can be switched off", options: mibmap.Options{MIBs: map[string]bool{"PIM-STD-MIB": false}},
		walk: row(huaweiNeighbors, peer, "6|67|2") + row(neighbors, peer, "6|67|1"), want: want{"up-time": "2", "mib[name=PIM-STD-MIB]/status": "off"},
	}})
}

func TestBSR(t *testing.T) {
	check(t, []rule{{
		name: "the elected BSR",
		walk: row(bsrElected, "1", "2|2|1", "3|"+octets("203.0.113.9"), "4|66|200", "5|66|30") + row(bsrElected, "2", "2|2|0", "3|4|") +
			row(bsrCandidates, "1", "2|2|1", "3|"+octets("203.0.113.9"), "4|66|200", "5|66|30", "6|2|1", "7|67|4150", "8|2|1") +
			row(bsrRPs, rp+".4.239.0.0.0.8", "5|2|1", "6|67|1000", "10|2|1"),
		want: want{
			"bsr/bsr": "200 203.0.113.9 30", "bsr-candidate": "200 203.0.113.9 30", "candidate-bsr-state": "elected", "bsr-next-bootstrap": "42",
			"rp-candidate": "203.0.113.1 ietf-pim-bidir:rp-bidir", "rp-candidate-next-advertisement": "10",
		},
	}, {
		name: "a candidate without its mandatory leaves", walk: row(bsrCandidates, "1", "2|2|1", "3|"+octets("203.0.113.9"), "6|2|2", "7|67|0"),
		want: want{"bsr-candidate": "", "candidate-bsr-state": "candidate", "bsr-next-bootstrap": ""},
	}, {
		name: "the RP set gives mappings their expiry",
		walk: row(ranges, "4.1.4.239.0.0.0.8."+rp, "7|2|3") + row(bsrSet, "1.4.239.0.0.0.8.4.203.0.113.1", "8|67|14000", "9|2|2"),
		want: want{"rp-mappings/*": "140 203.0.113.1 239.0.0.0/8"},
	}})
}

func TestMemberships(t *testing.T) {
	ff0e := arcs("ff0e::1")
	check(t, []rule{{
		name: "IGMP-STD-MIB counts tenths; an absolute querier expiry does no harm",
		walk: row(igmp, "7", "2|66|125", "3|2|1", "4|66|2", "5|64|192.0.2.1", "6|66|100", "8|67|1692218039", "14|66|2", "15|66|5"),
		want: want{"query-max-response-time": "10", "last-member-query-interval": "1", "query-interval": "125", "querier": "192.0.2.1", "version": "2", "robustness-variable": "2"},
	}, {
		name: "the draft counts seconds, has other columns, and may say version 3",
		walk: row(draftIGMP, "7", "4|2|3", "6|2|10", "15|2|1"), want: want{"query-max-response-time": "10", "version": "3", "last-member-query-interval": ""},
	}, {
		name: "a zero querier stays, being mandatory; a zero version does not",
		walk: row(draftIGMP, "7", "4|2|0", "5|64|0.0.0.0"), want: want{"querier": "0.0.0.0", "version": ""}, skipped: []string{"igmpInterfaceVersion: out of range"},
	}, {
		name: "IGMPv1 has no last member interval", walk: row(igmp, "7", "4|66|1", "15|66|10"), want: want{"last-member-query-interval": ""},
	}, {
		name: "an IGMPv2 membership is exclude, and counts seconds",
		walk: row(draftIGMP, "7", "4|2|2") + row(draftCache, "239.1.1.1.7", "4|64|192.0.2.9", "5|67|1299", "6|67|1201", "7|2|1") + row(igmpCache, "239.1.1.2.7", "4|64|0.0.0.0", "7|2|1"),
		want: want{"group[group-address=239.1.1.1]": "12 13 192.0.2.9 239.1.1.1 exclude", "group[group-address=239.1.1.2]/last-reporter": ""},
	}, {
		name: "MGMD's version 3 is MLDv2, with sources",
		walk: row(mgmd, "7.2", "3|"+octets("fe80::1"), "6|66|3") + row(mgmd, "7.1", "6|66|3") + row(mgmdCache, "2.16."+ff0e+".7", "6|67|500", "10|2|1") +
			row(mgmdSources, "2.16."+ff0e+".7.16."+arcs("2001:db8::9"), "5|67|400") + row(mgmdSources, group+".7"+source, "5|67|1"),
		want: want{
			"mld/.../version": "2", "igmp/.../version": "3", "filter-mode": "include", "source/source-address": "2001:db8::9", "source/expire": "4",
			"control-plane-protocol/type": "ietf-igmp-mld:igmp ietf-igmp-mld:mld", "interfaces/interface[name=eth7]/ipv6": "{}",
		},
	}, {
		name: "IPV6-MLD-MIB counts seconds",
		walk: row(mld, "7", "4|66|1", "6|66|10", "10|66|1") + row(mldCache, ff0e+".7", "5|67|100", "7|2|1") + row(mldCache, "16."+arcs("ff0e::2")+".7", "7|2|1"),
		want: want{"query-max-response-time": "10", "version": "1", "querier": "::", "group-address": "ff0e::1 ff0e::2"},
	}})
}

// Each family is compared with the standard MIBs, leaf by leaf. What it cannot
// carry is listed by hand from its MIB text; all else must be there and agree.
func TestEveryMIBFamilyGivesTheSameTree(t *testing.T) {
	const pim, memberships = "/ietf-pim-base:pim/", "/control-plane-protocol["
	// A route MIB alone calls BIDIR sparse mode, and has no join timer that is "not-set".
	const bidirMode = "239.200.0.1][source-address=*][is-rpt=false]/mode"
	notInOldPIM := []string{"/gen-id", "holdtime", "dr-priority", "-delay", "/override-interval", "bidir", "static-rp", "sm:sm/", "[is-rpt=true]", "/jp-state", "hash-mask", "/priority"}
	for _, family := range []struct {
		mibs         []string
		part         string
		cannotCarry  []string
		meansAnother []string
	}{
		{mibs: []string{"HUAWEI-PIM-STD-MIB"}, part: pim, cannotCarry: []string{"sm/override", "bidir/override", "anycast-rp", "df-election", "/bsr/", "/info-source-address"}},
		{
			mibs: []string{"PIM-MIB", "IPMROUTE-STD-MIB"}, part: pim, cannotCarry: append([]string{"ipv6", "239.200."}, notInOldPIM...),
			meansAnother: []string{"/info-source-type", bidirMode, "outgoing-interface[name=Vlan100]/expiration"},
		},
		{
			mibs: []string{"PIM-MIB", "IPMROUTE-MIB"}, part: pim, cannotCarry: append([]string{"ipv6", "239.200."}, notInOldPIM...),
			meansAnother: []string{"/info-source-type", bidirMode, "outgoing-interface[name=Vlan100]/expiration"},
		},
		{
			mibs: []string{"CISCO-IETF-PIM-MIB", "CISCO-IETF-PIM-EXT-MIB", "CISCO-IETF-IPMROUTE-MIB"}, part: pim,
			cannotCarry:  []string{"ipv4]/gen-id", "ipv6]/gen-id", "bidir/override", "sm:sm/", "[is-rpt=true]", "/jp-state", "hash-mask", "/priority"},
			meansAnother: []string{"outgoing-interface[name=Vlan100]/expiration"},
		},
		{
			mibs: []string{"IPMCAST-MIB"}, part: "/topology-tree-info/", cannotCarry: []string{"[is-rpt=true]", "/jp-state", "/rp-address", "/is-spt"},
			meansAnother: []string{bidirMode, "outgoing-interface[name=Vlan100]/expiration"},
		},
		{mibs: []string{"IGMP-STD-MIB", "IPV6-MLD-MIB"}, part: memberships, cannotCarry: []string{"/source["}, meansAnother: []string{"/filter-mode"}},
		{mibs: []string{"IGMP-MIB"}, part: memberships, cannotCarry: []string{"/source[", "last-member", "igmp-mld:mld"}, meansAnother: []string{"/filter-mode"}},
	} {
		t.Run(strings.Join(family.mibs, "+"), func(t *testing.T) {
			t.Parallel()
			compared := 0
			for _, router := range demo.Routers(time.Second, true) {
				standard := testrig.Tree(t, testrig.Snmprec(router.Varbinds("PIM-STD-MIB", "PIM-BSR-MIB", "MGMD-STD-MIB")))
				result := testrig.Translate(t, testrig.Snmprec(router.Varbinds(family.mibs...)), mibmap.Options{})
				got := testrig.Leaves(t, testrig.Root(result), "/routing")
				for path, value := range testrig.Leaves(t, standard, "/routing") {
					other, carried := got[path]
					if !strings.Contains(path, family.part) || !carried && containsAny(path, family.cannotCarry) || containsAny(path, family.meansAnother) ||
						!carried && containsAny(path, []string{"pimgate-state:", "/statistics/"}) {
						continue
					}
					if compared++; other != value {
						t.Errorf("%s: %s is %q, want %q", router.Name, path, other, value)
					}
				}
				if len(result.Diagnostics) > 0 {
					t.Errorf("%s: %v", router.Name, result.Diagnostics)
				}
				if router.Name == "edge1" {
					t.Run("is valid", func(t *testing.T) { testenv.ValidateTree(t, testrig.JSON(testrig.Root(result))) })
				}
			}
			if compared < 50 {
				t.Errorf("only %d leaves were compared", compared)
			}
		})
	}
}

func containsAny(text string, fragments []string) bool {
	for _, fragment := range fragments {
		if strings.Contains(text, fragment) {
			return true
		}
	}
	return false
}
