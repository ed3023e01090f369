package mibmap_test

import (
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestHuaweiForwardingAndReceivers(t *testing.T) {
	const routes, hops, anySource = huaweiMcast + ".5.1", huaweiMcast + ".6.1", group + ".32.1.4.0.0.0.0.0"
	check(t, []rule{{
		name: "a (*,G) route has a prefix length that the MIB forbids",
		walk: row(routes, anySource, "8|"+octets("192.0.2.2"), "9|2|7", "10|67|8000000", "11|67|250", "12|2|8", "18|70|3", "19|70|2", "23|70|1") +
			row(hops, anySource+".8."+group, "10|2|2", "11|67|8600000", "12|67|700"),
		want: want{
			"source-address": "*", "rpf-neighbor": "192.0.2.2", "incoming-interface": "eth7", "ipv4-route/up-time": "640000", "ipv4-route/expiration": "3",
			"traffic/octets": "3", "traffic/packets": "2", "wrong-interface-packets": "1",
			"outgoing-interface/name": "eth8", "outgoing-interface/up-time": "40000", "outgoing-interface/expiration": "7",
		},
	}, {
		name: "a querier, a group and a source",
		walk: row(huaweiMgmd+".4.1", "7.1", "3|"+octets("192.0.2.1"), "4|66|60", "5|2|1", "6|66|3", "7|66|100", "14|66|4", "15|66|20") +
			row(huaweiMgmd+".6.1", group+".7", "4|"+octets("192.0.2.9"), "5|67|500", "6|67|900", "10|2|1") +
			row(huaweiMgmd+".10.1", group+".7"+source, "5|67|800"),
		want: want{
			"querier": "192.0.2.1", "query-interval": "60", "version": "3", "query-max-response-time": "10", "robustness-variable": "4",
			"last-member-query-interval": "2", "group/last-reporter": "192.0.2.9", "group/up-time": "5", "group/expire": "9", "filter-mode": "include",
			"source/source-address": "198.51.100.9", "source/expire": "8",
		},
	}})
}

func TestHuaweisCopiesReadLikeTheStandards(t *testing.T) {
	for _, router := range demo.Routers(time.Second, true) {
		state := func(mibs ...string) map[string]string {
			return testrig.RouterState(t, testrig.Tree(t, testrig.Snmprec(router.Varbinds(append(mibs, "PIM-STD-MIB")...))))
		}
		testrig.ExpectEqual(t, state("IPMCAST-MIB", "MGMD-STD-MIB"), state("HUAWEI-IPMCAST-MIB", "HUAWEI-MGMD-STD-MIB"))
	}
}
