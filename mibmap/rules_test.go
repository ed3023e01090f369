package mibmap_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
)

// Table entries, typed from the MIBs rather than taken from the generated database.
const (
	ifTable, ifXTable = "1.3.6.1.2.1.2.2.1", "1.3.6.1.2.1.31.1.1.1"

	pimStd                                   = "1.3.6.1.2.1.157.1"
	interfaces, neighbors                    = pimStd + ".1.1", pimStd + ".2.1"
	starG, starGI, sg, sgI, sgRpt, sgRptI    = pimStd + ".4.1", pimStd + ".5.1", pimStd + ".6.1", pimStd + ".7.1", pimStd + ".8.1", pimStd + ".9.1"
	elections, staticRPs, anycastRPs, ranges = pimStd + ".10.1", pimStd + ".11.1", pimStd + ".12.1", pimStd + ".13.1"

	group, source, peer, rp = "1.4.239.1.1.1", ".4.198.51.100.9", "7.1.4.192.0.2.2", "1.4.203.0.113.1"
)

// row writes one row of a walk. Each cell is COLUMN|TAG|VALUE.
func row(entry, index string, cells ...string) string {
	var lines strings.Builder
	for _, cell := range cells {
		column, value, _ := strings.Cut(cell, "|")
		fmt.Fprintf(&lines, "%s.%s.%s|%s\n", entry, column, index, value)
	}
	return lines.String()
}

func octets(address string) string {
	return fmt.Sprintf("4x|%x", netip.MustParseAddr(address).AsSlice())
}

func arcs(address string) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprintf("%d", netip.MustParseAddr(address).AsSlice()), "[]"), " ", ".")
}

type want = map[string]string

// rule is a few rows and what they must become. In want, "{}" stands for an
// empty presence container and "" for nothing.
type rule struct {
	name, walk string
	want       want
	// skipped gives the start of each diagnostic.
	skipped []string
	options mibmap.Options
}

func check(t *testing.T, rules []rule) {
	t.Helper()
	base := "1.3.6.1.2.1.1.3.0|67|8640000\n" + row(ifXTable, "7", "1|4|eth7") + row(ifXTable, "8", "1|4|eth8")
	for _, r := range rules {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			result := testrig.Translate(t, base+r.walk, r.options)
			root := testrig.Root(result)
			for path, value := range r.want {
				got := testrig.Values(t, root, "/.../"+path)
				if got == "" && len(testrig.Leaves(t, root, "/.../"+path)) > 0 {
					got = "{}"
				}
				if got != value {
					t.Errorf("%s is %q, want %q", path, got, value)
				}
			}
			if len(result.Diagnostics) != len(r.skipped) {
				t.Fatalf("diagnostics are %v, want %q", result.Diagnostics, r.skipped)
			}
			for i, d := range result.Diagnostics {
				if _, text, _ := strings.Cut(d.String(), "::"); !strings.HasPrefix(text, r.skipped[i]) {
					t.Errorf("diagnostic is %q, want %q", text, r.skipped[i])
				}
			}
			t.Run("is valid", func(t *testing.T) { testenv.ValidateTree(t, testrig.JSON(root)) })
		})
	}
}

func TestSlipsInSection5(t *testing.T) {
	check(t, []rule{{
		name: "5.1 offer-multiplier is under df-election",
		walk: row(interfaces, "7.1", "14|66|4") + rangeRow(byConfig, "239.0.0.0/8", "10.0.0.1", inBidir), want: want{"bidir/df-election/offer-multiplier": "4"},
	}, {
		name: "5.3 a (*,G) route is not is-rpt",
		walk: row(starG, group, "3|67|5"), want: want{"ipv4-route/is-rpt": "false", "ipv4-route/source-address": "*"},
	}, {
		name: "5.4 an (S,G) route points at its source",
		walk: row(starG, group, "12|"+octets("192.0.2.2"), "13|2|7") + row(sg, group+source, "8|"+octets("192.0.2.6"), "9|2|8"),
		want: want{
			"ipv4-route[source-address=198.51.100.9]/rpf-neighbor":       "192.0.2.6",
			"ipv4-route[source-address=198.51.100.9]/incoming-interface": "eth8",
		},
	}, {
		name: "5.6 the metric and its preference are two leaves",
		walk: row(elections, rp+".7", "5|"+octets("192.0.2.2"), "7|66|110", "8|66|20"),
		want: want{"winner-metric": "20", "winner-metric-preference": "110"},
	}, {
		name: "5.9 the key is group-range",
		walk: row(ranges, "4.1.4.239.1.0.0.16."+rp, "7|2|3"), want: want{"rp-mappings/ipv4-rp/group-range": "239.1.0.0/16"},
	}})
}

func TestValues(t *testing.T) {
	expiry := func(ticks, value string) rule {
		return rule{name: "neighbor expiry " + ticks, walk: row(neighbors, peer, "7|67|"+ticks), want: want{"expiration": value}}
	}
	check(t, []rule{
		expiry("1", "1"), expiry("100", "1"), expiry("101", "2"), expiry("6553501", "65535"), expiry("4294967294", "65535"),
		expiry("4294967295", "infinity"), expiry("0", "infinity"),
		{
			name: "up-time stays in hundredths",
			walk: row(neighbors, peer, "6|67|4294967295"), want: want{"up-time": "4294967295"},
		}, {
			name: "keepalive and join expiry of zero are not-set",
			walk: row(sg, group+source, "18|67|0") + row(sgI, group+source+".7", "4|2|2", "6|67|0"), want: want{"expiration": "not-set not-set"},
		}, {
			name: "intervals and holdtimes",
			walk: row(interfaces, "7.1", "9|66|0", "11|66|65535", "12|66|0", "13|66|0"),
			want: want{"hello-interval": "infinity", "hello-holdtime": "infinity", "jp-interval": "infinity", "jp-holdtime": "not-set"},
		}, {
			name: "Present false hides what it guards",
			walk: row(neighbors, peer, "4|2|2", "5|66|0", "8|2|2", "9|66|0", "10|2|2", "11|2|1", "12|66|0", "13|66|0"),
			want: want{"gen-id": "", "dr-priority": "", "lan-prune-delay": "false"},
		}, {
			name: "Present true keeps a zero",
			walk: row(neighbors, peer, "4|2|1", "5|66|0", "8|2|1", "9|66|0"), want: want{"gen-id": "0", "dr-priority": "0"},
		}, {
			name: "without Present only a value above zero counts",
			walk: row(neighbors, peer, "5|66|9", "9|66|0", "12|66|500"), want: want{"gen-id": "9", "dr-priority": "", "lan-prune-delay": ""},
		}, {
			name: "empty and zero addresses and ifIndex 0 are left out",
			walk: row(interfaces, "7.1", "3|2|0", "4|4x|00000000", "6|4|") + row(starG, group, "3|67|1", "6|4x|00000000", "12|4|", "13|2|0"),
			want: want{"address-family/ipv4": "", "rp-address": "", "rpf-neighbor": "", "incoming-interface": "", "rp-list": ""},
		}, {
			name: "the family comes from AddressType, else from IPVersion",
			walk: row(interfaces, "7.0", "3|2|4") + row(interfaces, "8.1", "3|2|0"),
			want: want{"interface[name=eth7]/address-family": "ietf-routing:ipv6", "interface[name=eth8]/address-family": "ietf-routing:ipv4"},
		}, {
			name: "zones are dropped and IPv6 follows RFC 5952",
			walk: row(interfaces, "7.2", "4|4x|20010DB800000000000100000000000100000007") + row(neighbors, "7.3.8.192.0.2.2.0.0.0.7", "6|67|1"),
			want: want{"ipv6/address": "2001:db8::1:0:0:1", "ipv4-neighbor/address": "192.0.2.2"},
		}, {
			name: "route modes",
			walk: row(sg, group+".4.1.0.0.1", "5|2|2") + row(sg, group+".4.1.0.0.2", "5|2|3") + row(sg, group+".4.1.0.0.3", "5|2|5") + row(starG, group, "4|2|4"),
			want: want{
				"ipv4-route[source-address=1.0.0.1]/mode": "ietf-pim-base:pim-ssm", "ipv4-route[source-address=1.0.0.2]/mode": "ietf-pim-base:pim-asm",
				"ipv4-route[source-address=1.0.0.3]/mode": "ietf-pim-base:pim-dm",
				"ipv4-route/mode":                         "ietf-pim-base:pim-asm ietf-pim-base:pim-bidir ietf-pim-base:pim-dm ietf-pim-base:pim-ssm",
			},
		}, {
			name: "a DF election without a winner has no metrics",
			walk: row(elections, rp+".7", "5|4|", "6|67|0", "7|66|0", "8|66|0", "9|2|1"),
			want: want{"interface-df-election/*": "203.0.113.1 eth7 ietf-pim-bidir:df-state-offer"},
		}, {
			name: "PIM-STD-MIB does not tell sm from dm",
			walk: row(interfaces, "7.1", "27|2|1"), want: want{"interface/address-family/sm": "", "interface/address-family/dm": ""},
		}, {
			name: "device-wide counters",
			walk: row(pimStd, "0", "22|70|18446744073709551615", "23|70|2", "30|65|3", "32|65|4", "38|65|5", "44|65|6", "46|65|7"),
			want: want{
				"asserts-sent": "18446744073709551615", "asserts-received": "2", "neighbor-losses": "3", "invalid-registers": "4",
				"invalid-join-prunes": "5", "rp-mapping-changes": "6", "election-wins": "7", "control-plane-protocols": "",
			},
		},
	})
}

func TestOutgoingInterfaces(t *testing.T) {
	route := row(starG, group, "3|67|1")
	outgoing := func(name string, counts bool, cells ...string) rule {
		return rule{name: name, walk: route + row(starGI, group+".7", cells...), want: want{"outgoing-interface/name": map[bool]string{true: "eth7"}[counts]}}
	}
	check(t, []rule{
		outgoing("joined", true, "3|2|2", "4|2|2", "7|2|1"), outgoing("prune pending", true, "3|2|2", "4|2|3", "7|2|1"),
		outgoing("local members", true, "3|2|1", "4|2|1", "7|2|1"), outgoing("assert winner", true, "3|2|2", "4|2|2", "7|2|2"),
		outgoing("no state", false, "3|2|2", "4|2|1", "7|2|2"), outgoing("assert loser", false, "3|2|1", "4|2|2", "7|2|3"),
		{
			name: "(S,G,rpt) rows are prunes",
			walk: row(sgRpt, group+source, "2|67|9") + row(sgRptI, group+source+".7", "2|67|9", "3|2|1", "4|2|2"),
			want: want{"ipv4-route[is-rpt=true]/up-time": "9", "outgoing-interface": ""},
		}, {
			name: "a row whose route has gone is dropped quietly",
			walk: route + row(sgI, group+source+".7", "4|2|2"),
			want: want{"ipv4-route/source-address": "*", "outgoing-interface": "", "interface/if-index": ""},
		},
	})
}

func TestRPs(t *testing.T) {
	origin := func(number, identity string) rule {
		return rule{name: "origin " + identity, walk: row(ranges, number+".1.4.239.0.0.0.8."+rp, "7|2|3"), want: want{"info-source-type": identity}}
	}
	check(t, []rule{
		origin("1", "pimgate-state:fixed"), origin("2", "ietf-pim-rp:static"), origin("4", "ietf-pim-rp:bootstrap"),
		origin("5", "pimgate-state:auto-rp"), origin("6", "pimgate-state:embedded-rp"), origin("7", "pimgate-state:other"),
		{
			name: "one RP in two modes",
			walk: row(ranges, "2.1.4.239.1.0.0.16."+rp, "7|2|3") + row(ranges, "2.1.4.239.2.0.0.16."+rp, "7|2|4"),
			want: want{"rp-list/*/mode": "ietf-pim-bidir:rp-bidir ietf-pim-sm:rp-sm"},
		}, {
			name: "a (*,G) route names its RP and how it was learned",
			walk: row(starG, group, "4|2|3", "6|"+octets("203.0.113.1"), "7|2|4"),
			want: want{"rp-list/*": "203.0.113.1 ietf-pim-rp:bootstrap ietf-pim-sm:rp-sm", "rp-mappings": ""},
		}, {
			name: "SSM has no RP",
			walk: row(ranges, "3.1.4.232.0.0.0.8.0.0", "7|2|2"),
			want: want{"rp": "", "sm/ssm": "{}", "group-range[range=232.0.0.0/8][rp-address=none]/mode": "ietf-pim-base:pim-ssm"},
		}, {
			name: "dense and unrouted ranges have no RP, even as four zero bytes",
			walk: row(ranges, "7.1.4.224.0.1.39.32.0.4.0.0.0.0", "7|2|5") + row(ranges, "1.1.4.224.0.0.0.24.0.0", "7|2|1"),
			want: want{"control-plane-protocols": "", "group-range/mode": "ietf-pim-base:pim-dm ietf-pim-base:pim-none"},
		}, {
			name: "the lowest precedence wins a shared key",
			walk: row(ranges, "2.1.4.239.0.0.0.8."+rp, "7|2|3", "8|66|200") + row(ranges, "4.1.4.239.0.0.0.8."+rp, "7|2|3", "8|66|100"),
			want: want{"info-source-type": "ietf-pim-rp:bootstrap", "rp-mappings/*/group-range": "239.0.0.0/8", "group-range/precedence": "100 200"},
		}, {
			name: "a static RP keeps each of its ranges",
			walk: row(staticRPs, "1.4.239.1.0.0.16", "4|"+octets("203.0.113.1"), "5|2|3", "6|2|2", "7|66|9", "8|2|1") +
				row(staticRPs, "1.4.239.2.0.0.16", "4|"+octets("203.0.113.1"), "5|2|3", "6|2|1", "7|66|3", "8|2|1"),
			want: want{"static-rp/*/sm/override": "true", "static-range/range": "239.1.0.0/16 239.2.0.0/16", "static-range/override": "false true"},
		}, {
			name: "a static SSM range",
			walk: row(staticRPs, "1.4.232.0.0.0.8", "4|4x|00000000", "5|2|2", "8|2|1"), want: want{"static-rp": "", "sm/ssm": "{}"},
		}, {
			name: "rows that are not active do not count",
			walk: row(staticRPs, "1.4.239.0.0.0.8", "4|"+octets("203.0.113.1"), "5|2|3", "8|2|2") + row(anycastRPs, rp+".4.203.0.113.2", "5|2|3"),
			want: want{"control-plane-protocols": "", "static-range": ""},
		}, {
			name: "host bits of a range are cleared",
			walk: row(ranges, "2.1.4.239.1.2.3.16."+rp, "7|2|3"), want: want{"rp-mappings/*/group-range": "239.1.0.0/16"},
		},
	})
}

func TestInterfaces(t *testing.T) {
	status := func(rowStatus, ifOperStatus, value string) rule {
		walk := row(interfaces, "7.1", "27|2|"+rowStatus)
		if ifOperStatus != "" {
			walk += row(ifTable, "7", "8|2|"+ifOperStatus)
		}
		return rule{name: "RowStatus " + rowStatus + " ifOperStatus " + ifOperStatus, walk: walk, want: want{"address-family/oper-status": value}}
	}
	named := row(ifTable, "1", "2|4|GigabitEthernet0/1") + row(ifXTable, "1", "1|4|Gi0/1") + row(ifTable, "2", "2|4|Serial0") + row(ifXTable, "2", "1|4|")
	use := func(indexes ...string) (walk string) {
		for _, index := range indexes {
			walk += row(interfaces, index+".1", "27|2|1")
		}
		return walk
	}
	check(t, []rule{
		status("1", "1", "up"), status("1", "", "up"), status("1", "4", "up"), status("1", "2", "down"), status("1", "7", "down"), status("2", "1", "down"),
		{
			name: "ifName, else ifDescr, else the index",
			walk: named + use("1", "2", "3"), want: want{"pim/interfaces/interface/name": "Gi0/1 Serial0 ifIndex-3"},
		}, {
			name: "ifDescr can be preferred", options: mibmap.Options{PreferIfDescr: true},
			walk: named + use("1", "7"), want: want{"pim/interfaces/interface/name": "GigabitEthernet0/1 eth7"},
		}, {
			name: "names become valid text",
			walk: row(ifXTable, "1", "1|4x|65746831004142") + row(ifXTable, "2", "1|4x|65e932") + row(ifXTable, "3", "1|4x|1b5b324a33") + use("1", "2", "3"),
			want: want{"pim/interfaces/interface/name": "eth1 e\uFFFD2 \uFFFD[2J3"},
		}, {
			name: "a shared name is told apart whether or not its twin is in use",
			walk: row(ifXTable, "9", "1|4|eth7") + row(ifXTable, "4", "1|4|ifIndex-5") + use("9", "4", "5"),
			want: want{"pim/interfaces/interface/name": "eth7#9 ifIndex-5 ifIndex-5#5"},
		}, {
			name: "only interfaces in use are listed, with their mandatory nodes",
			walk: row(ifTable, "7", "3|2|161", "7|2|2", "8|2|7") + row(ifXTable, "7", "19|67|6000") + row(ifTable, "9", "3|2|9999") + use("7", "9", "99"),
			want: want{
				"interface/if-index":        "7 9 99",
				"interface[name=eth7]/type": "iana-if-type:ieee8023adLag", "interface[name=eth7]/admin-status": "down",
				"interface[name=eth7]/oper-status":                         "lower-layer-down",
				"interface[name=eth7]/statistics/discontinuity-time":       "2026-02-28T12:01:00Z",
				"interface[name=ifIndex-9]/type":                           "iana-if-type:other",
				"interface[name=ifIndex-99]/oper-status":                   "unknown",
				"interface[name=ifIndex-99]/statistics/discontinuity-time": "2026-02-28T12:00:00Z",
			},
		}, {
			name: "a neighbor does not need its interface's row",
			walk: row(neighbors, peer, "6|67|1"), want: want{"interface[name=eth7]/.../ipv4-neighbor/address": "192.0.2.2"},
		},
	})
}

func TestBadValuesCostOnlyThemselves(t *testing.T) {
	good := row(neighbors, "7.1.4.192.0.2.3", "6|67|1")
	badRow := func(name, index, skipped string) rule {
		return rule{name: name, walk: good + row(neighbors, index, "6|67|2", "7|67|2"), want: want{"ipv4-neighbor/address": "192.0.2.3"}, skipped: []string{skipped}}
	}
	check(t, []rule{
		badRow("a short index", "7.1.4.192.0.2", "pimNeighborTable: the index does not match the MIB (1 row; first at index 7.1.4.192.0.2)"),
		badRow("an index that is not bytes", "7.1.4.192.0.2.4294967295", "pimNeighborTable: the index"),
		badRow("ifIndex 0", "0.1.4.192.0.2.2", "pimNeighborIfIndex: out of range"),
		badRow("an ifIndex above 2^31", "2147483648.1.4.192.0.2.2", "pimNeighborIfIndex: out of range"),
		badRow("a zero neighbor", "7.1.4.0.0.0.0", "pimNeighborAddress: missing or zero"),
		badRow("an unknown family", "7.0.0", "pimNeighborAddressType: the address family"),
		{
			name: "any integer type will do",
			walk: row(interfaces, "7.1", "5|2|4000000000", "9|67|30", "27|66|1", "7|70|5"),
			want: want{"gen-id": "4000000000", "hello-interval": "30", "address-family/oper-status": "up", "dr-priority": "5"},
		}, {
			name: "values out of range or of the wrong type",
			walk: row(interfaces, "7.1", "4|4x|c00002", "5|4|x", "6|"+octets("fe80::1"), "7|2|-1", "9|66|18001", "12|66|60", "14|66|256") +
				rangeRow(byConfig, "239.0.0.0/8", "10.0.0.1", inBidir),
			want:    want{"pim/interfaces/interface/address-family": "60 ietf-routing:ipv4"},
			skipped: []string{"pimInterfaceAddress: not an address", "pimInterfaceDFElectionRobustness: out of range", "pimInterfaceDR: address of the wrong family", "pimInterfaceDRPriority: out of range", "pimInterfaceGenerationIDValue: wrong type", "pimInterfaceHelloInterval: out of range"},
		}, {
			name:    "an enumeration of 0, counted once for each row",
			walk:    row(starG, group, "3|67|1", "4|2|0", "6|"+octets("203.0.113.1")) + row(starG, "1.4.239.1.1.2", "4|2|0"),
			want:    want{"ipv4-route/group": "239.1.1.1 239.1.1.2", "ipv4-route/mode": ""},
			skipped: []string{"pimStarGPimMode: out of range for the MIB (2 rows; first at index 1.4.239.1.1.1: INTEGER 0)"},
		}, {
			name: "a unicast group", walk: row(starG, "1.4.10.0.0.1", "3|67|1"),
			want: want{"control-plane-protocols": ""}, skipped: []string{"pimStarGGrpAddress: not a multicast address"},
		}, {
			name: "a prefix longer than its address", walk: row(ranges, "2.1.4.239.0.0.0.64."+rp, "7|2|3"),
			want: want{"rp-mappings": "", "group-range": ""}, skipped: []string{"pimGroupMappingGrpAddress: not a valid mask"},
		}, {
			name: "indexes without lengths",
			walk: row(neighbors, "7.1.10.0.0.2", "6|67|1") + row(neighbors, "7.1.4.0.0.2", "6|67|1") + row(neighbors, "7.2."+arcs("fe80::2"), "6|67|1") +
				row(sg, "1.232.1.1.1.10.0.0.9", "4|67|1"),
			want: want{"neighbors/*/address": "10.0.0.2 4.0.0.2 fe80::2", "ipv4-route/source-address": "10.0.0.9"},
		},
	})
}
