package mibmap_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

const (
	xrRPSet, xrElections = "1.3.6.1.4.1.9.10.120.1.1.7.1", "1.3.6.1.4.1.9.10.120.1.1.6.1"

	byConfig, bySSMConfig, byBSR, byOther = 2, 3, 4, 7
	inSSM, inASM, inBidir, inDense        = 2, 3, 4, 5

	asm, bidir, dense = "ietf-pim-base:pim-asm", "ietf-pim-base:pim-bidir", "ietf-pim-base:pim-dm"
)

// rangeRow writes a row of pimGroupMappingTable for an IPv4 range, with a precedence of 10.
func rangeRow(origin int, groups, rp string, mode int) string {
	if rp = "1.4." + rp; rp == "1.4." {
		rp = "0.0"
	}
	return row(ranges, fmt.Sprintf("%d.1.4.%s.%s", origin, strings.Replace(groups, "/", ".", 1), rp), fmt.Sprint("7|2|", mode), "8|66|10")
}

func sourceRow(group string, cells ...string) string {
	return row(sg, "1.4."+group+source, append(cells, "4|67|100")...)
}

func electedRow(zone, address, mask string) string {
	return row(bsrElected, zone, "2|2|1", "3|"+octets(address), "5|66|"+mask)
}

func TestRPFaults(t *testing.T) {
	var rules []rule
	for name, wanted := range map[string]want{
		"ssm-ipv6-scope":       {"ipv6-route/mode": "ietf-pim-base:pim-ssm", "ipv6-route/rp-address": ""},
		"static-override":      {"ipv4-route/mode": asm, "ipv4-route/rp-address": "10.7.7.7"},
		"rp-range-inside-ssm":  {"ipv4-route/mode": "ietf-pim-base:pim-ssm", "ipv4-route/rp-address": ""},
		"bidir-claimed":        {"interface/address-family/bidir": "", "ipv4/dr-address": "10.0.1.2"},
		"rp-down":              {"rp-mappings/*/rp-address": "10.7.7.7", "rp-list/*/rp-address": "10.7.7.7", "ipv4-route/rp-address": "10.7.7.7"},
		"bsr-zones":            {"candidate-bsr-state": "candidate", "bsr-candidate/priority": "1", "bsr-next-bootstrap": ""},
		"neighbor-expiry-zero": {"ipv4-neighbor/expiration": "", "ipv4-neighbor/up-time": "80000000"},
		"xr-active-rp/a": {
			"group-range[origin=ietf-pim-rp:static]/active": "true", "group-range[origin=ietf-pim-rp:bootstrap]/active": "false", "group-range/priority": "0",
			"static-rp/*/rp-address": "10.7.7.7", "static-rp/*/sm": "{}", "static-range/range": "224.0.0.0/4", "static-range/override": "",
		},
	} {
		walk := testenv.Read(t, testenv.Path("testdata/mapping/"+name+".snmprec"))
		rules = append(rules, rule{name: name, walk: strings.Replace(walk, "1.3.6.1.2.1.1.3.0|67|90000000\n", "", 1), want: wanted})
	}
	check(t, append(rules, rule{
		name: "Cisco's neighbor expiry of zero", walk: row("1.3.6.1.4.1.9.10.119.1.1.3.1", peer, "4|67|5", "5|67|0"),
		want: want{"ipv4-neighbor/expiration": "", "ipv4-neighbor/up-time": "5"},
	}, rule{
		name: "an RP that is down and alone", walk: row(groupRPs, "239.1.1.1.10.6.6.6", "3|2|2") + row(starG, group, "3|67|1"),
		want: want{"rp-address": ""},
	}, rule{
		name: "zones, across the tables",
		walk: row(bsrElected, "1", "2|2|1", "3|"+octets("10.0.0.1")) + electedRow("2", "10.0.0.2", "30") +
			row(bsrCandidates, "2", "2|2|1", "3|"+octets("10.0.0.2"), "5|66|30", "6|2|1", "7|67|4200"),
		want: want{"bsr/bsr/address": "10.0.0.1", "hash-mask-length": "", "bsr-candidate": "", "candidate-bsr-state": ""},
	}, rule{
		name: "a component's BSR may be another zone's",
		walk: row(bsrCandidates, "1", "2|2|1", "6|2|2") + electedRow("2", "10.0.0.2", "30") + row(components, "1", "2|64|10.0.0.2"),
		want: want{"bsr/bsr/address": "", "candidate-bsr-state": "candidate"},
	}))
}

// By the RFC's formula, a mask of 30 bits gives 239.1.1.1 to 10.0.0.1 and 239.1.1.5 to 10.0.0.2.
func TestRoutesTakeTheirGroupsModeAndRP(t *testing.T) {
	const first, second = "ipv4-route[group=239.1.1.1]/", "ipv4-route[group=239.1.1.5]/"
	routes := sourceRow("239.1.1.1") + sourceRow("239.1.1.5")
	candidates := routes + rangeRow(byBSR, "239.0.0.0/8", "10.0.0.1", inASM) + rangeRow(byBSR, "239.0.0.0/8", "10.0.0.2", inASM)
	oldCandidates := routes + row(rpSet, "1.239.0.0.0.255.0.0.0.10.0.0.1", "5|67|0") + row(rpSet, "1.239.0.0.0.255.0.0.0.10.0.0.2", "5|67|0")
	everyGroup := rangeRow(byConfig, "224.0.0.0/4", "10.0.0.1", inASM)
	check(t, []rule{{
		name: "by the hash", walk: candidates + electedRow("1", "10.0.0.9", "30"),
		want: want{first + "rp-address": "10.0.0.1", second + "rp-address": "10.0.0.2", first + "mode": asm},
	}, {
		name: "not without the mask", walk: candidates, want: want{"ipv4-route/rp-address": "", first + "mode": asm},
	}, {
		name: "not if the zones' masks differ", walk: candidates + electedRow("1", "10.0.0.9", "30") + electedRow("2", "10.0.0.8", "0"),
		want: want{"ipv4-route/rp-address": "", "info-source-address": ""},
	}, {
		name: "the (*,G) route goes first", walk: candidates + electedRow("1", "10.0.0.9", "30") + row(starG, group, "5|2|1", "6|"+octets("10.0.0.7")),
		want: want{first + "rp-address": "10.0.0.7 10.0.0.7", second + "rp-address": "10.0.0.2"},
	}, {
		name: "the group's own row picks a candidate", walk: oldCandidates + row(groupRPs, "239.1.1.1.10.0.0.2", "3|2|1"),
		want: want{first + "rp-address": "10.0.0.2", second + "rp-address": "", "ipv4-route/mode": "", "rp-mappings/ipv4-rp[group-range=239.1.1.1/32]/rp-address": "10.0.0.2"},
	}, {
		name: "the group's own row beside PIM-STD-MIB", walk: routes + everyGroup + row(groupRPs, "239.1.1.1.10.0.0.2", "3|2|1"),
		want: want{first + "rp-address": "10.0.0.2", second + "rp-address": "10.0.0.1"},
	}, {
		name: "a (*,G) route without either", walk: row(starG, group, "3|67|1") + rangeRow(byConfig, "239.0.0.0/8", "10.0.0.1", inBidir),
		want: want{first + "rp-address": "10.0.0.1", first + "mode": bidir},
	}, {
		name: "a dense range", walk: routes + everyGroup + rangeRow(byOther, "239.1.1.0/30", "", inDense),
		want: want{first + "mode": dense, first + "rp-address": "", second + "mode": asm},
	}, {
		name: "dm outside the subtype", walk: everyGroup + sourceRow("239.1.1.1", "5|2|5"), want: want{first + "mode": dense, first + "rp-address": ""},
	}, {
		name: "any other mode is reported", walk: sourceRow("239.1.1.1", "5|2|4"), want: want{first + "mode": ""}, skipped: []string{"pimSGPimMode"},
	}, {
		name: "an SSM range", walk: routes + everyGroup + rangeRow(bySSMConfig, "239.1.1.0/30", "", inSSM),
		want: want{first + "mode": "ietf-pim-base:pim-ssm", first + "rp-address": ""},
	}, {
		name: "the standard SSM range may apply", walk: everyGroup + sourceRow("232.1.1.1"), want: want{"ipv4-route/mode": "", "ipv4-route/rp-address": ""},
	}, {
		name: "an embedded RP", walk: row(sg, "2.16."+arcs("ff7e:340:2001:db8:beef:feed::1")+".16."+arcs("2001:db8::5"), "5|2|3"),
		want: want{"ipv6-route/rp-address": "2001:db8:beef:feed::3"},
	}})
}

func TestStandardRPNodes(t *testing.T) {
	inSet := func(groups, rp, expiry string) string {
		return row(bsrSet, "1.4."+groups+".4."+rp, "6|66|7", "8|67|"+expiry, "9|2|2")
	}
	const huaweiRPSet = "1.3.6.1.4.1.2011.5.25.149.2.1.2.1"
	const xrCandidates, xrCandidateModes = "1.3.6.1.4.1.9.10.119.1.1.7.1", "1.3.6.1.4.1.9.10.120.1.1.8.1"
	check(t, []rule{{
		name: "an RP expires with its last mapping",
		walk: inSet("239.0.0.0.16", "10.0.0.1", "3000") + inSet("239.1.0.0.16", "10.0.0.1", "9000") + inSet("239.2.0.0.16", "10.0.0.1", "6000") +
			inSet("239.0.0.0.16", "10.0.0.2", "0") + inSet("239.1.0.0.16", "10.0.0.2", "100"),
		want: want{"rp-list/ipv4-rp[rp-address=10.0.0.1]/expiration": "90", "rp-list/ipv4-rp[rp-address=10.0.0.2]/expiration": "infinity"},
	}, {
		name: "an RP that is also static",
		walk: rangeRow(byConfig, "238.0.0.0/8", "10.0.0.1", inASM) + rangeRow(byBSR, "239.0.0.0/8", "10.0.0.1", inASM) + inSet("239.0.0.0.8", "10.0.0.1", "3000"),
		want: want{"rp-list/*/expiration": "", "rp-mappings/*/expiration": "30", "group-range/priority": "7"},
	}, {
		name: "learned from the BSR",
		walk: rangeRow(byConfig, "238.0.0.0/8", "10.0.0.1", inASM) + rangeRow(byBSR, "239.0.0.0/8", "10.0.0.2", inASM) + electedRow("1", "10.0.0.9", "30"),
		want: want{"info-source-address": "10.0.0.9", "ipv4-rp[rp-address=10.0.0.2]/info-source-address": "10.0.0.9"},
	}, {
		name: "the BSR does not learn from itself",
		walk: inSet("239.0.0.0.8", "10.0.0.1", "3000") + electedRow("1", "10.0.0.9", "30") + row(bsrCandidates, "1", "2|2|1", "6|2|1"),
		want: want{"info-source-address": ""},
	}, {
		name: "Huawei's RP set", walk: row(huaweiRPSet, "2.16."+arcs("ff0e::")+".16.16."+arcs("2001:db8::1"), "6|66|192", "7|66|150", "8|67|12000", "9|2|1"),
		want: want{"group-range/range": "ff0e::/16", "group-range/priority": "192", "group-range/mode": bidir, "rp-list/*/expiration": "120"},
	}, {
		name: "Huawei's static RPs",
		walk: strings.ReplaceAll(rangeRow(byConfig, "239.0.0.0/8", "10.0.0.1", inBidir)+rangeRow(byBSR, "238.0.0.0/8", "10.0.0.2", inASM), ranges, huaweiRanges),
		want: want{"static-rp/*/rp-address": "10.0.0.1", "static-rp/*/bidir": "{}", "static-rp/*/sm": "", "static-range/mode": bidir, "static-range/precedence": "10"},
	}, {
		name: "the static table goes first",
		walk: rangeRow(byConfig, "239.0.0.0/8", "10.0.0.1", inASM) + row(staticRPs, "1.4.239.0.0.0.8", "4|"+octets("10.0.0.2"), "5|2|3"),
		want: want{"static-rp/*/rp-address": "10.0.0.2", "static-range/rp-address": "10.0.0.2"},
	}, {
		name: "Cisco's active static RP, in BIDIR",
		walk: row(xrRPSet, "1.1.4.239.0.0.0.8.2.8.4.10.0.0.1", "10|2|-1", "11|2|2") + row(xrRPSet, "1.1.4.239.0.0.0.8.2.8.4.10.0.0.2", "10|2|-1", "11|2|1") +
			row(xrElections, "1.4.10.0.0.2.7", "8|2|3") + row(xrElections, "1.4.10.0.0.2.8", "8|2|2"),
		want: want{
			"static-range/rp-address": "10.0.0.2", "static-range/mode": bidir, "static-rp/ipv4-rp[rp-address=10.0.0.2]/bidir": "{}",
			"static-rp/ipv4-rp[rp-address=10.0.0.1]/sm": "{}", "bidir/df-election/*/rp-address": "10.0.0.2",
		},
	}, {
		name: "a priority below -1", walk: row(xrRPSet, "1.1.4.239.0.0.0.8.3.8.4.10.0.0.1", "10|2|-2"),
		want: want{"group-range/priority": ""}, skipped: []string{"cpimExtRPSetPriority"},
	}, {
		name: "Cisco's candidate modes",
		walk: row(xrCandidates, "1.4.238.0.0.0.8", "4|"+octets("10.0.0.1")) + row(xrCandidateModes, "1.4.238.0.0.0.8", "1|2|2") +
			row(xrCandidates, "1.4.239.0.0.0.8", "4|"+octets("10.0.0.2")) + row(xrCandidateModes, "1.4.239.0.0.0.8", "1|2|1"),
		want: want{"rp-candidate/ipv4-address[address=10.0.0.1]/mode": "ietf-pim-sm:rp-sm", "rp-candidate/ipv4-address[address=10.0.0.2]/mode": "ietf-pim-bidir:rp-bidir"},
	}})
}
