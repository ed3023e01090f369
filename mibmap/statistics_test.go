package mibmap_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/mibmap"
)

const huaweiLinkCounts, huaweiUnicastCounts, huaweiHostCounts = huaweiPimStd + ".58.1", huaweiPimStd + ".59.1", huaweiMgmd + ".11.1"

func TestAssertsGoToTheOnlyFamily(t *testing.T) {
	asserts := pimStd + ".22.0|70|3\n" + pimStd + ".23.0|70|4\n"
	v4, v6 := row(interfaces, "7.1", "27|2|1"), row(interfaces, "7.2", "27|2|1")
	const ipv4, ipv6 = "address-family[address-family=ietf-routing:ipv4]/statistics/", "address-family[address-family=ietf-routing:ipv6]/statistics/"
	check(t, []rule{
		{name: "IPv4", walk: asserts + v4, want: want{ipv4 + "sent/assert": "3", "received/assert": "4"}},
		{name: "IPv6", walk: asserts + v6, want: want{ipv6 + "sent/assert": "3", "received/assert": "4"}},
		{name: "both", walk: asserts + v4 + v6, want: want{"address-family/statistics": "", "asserts-sent": "3"}},
		{name: "none", walk: asserts, want: want{"routing": "", "asserts-sent": "3"}},
		{name: "no counts", walk: v4, want: want{"address-family/statistics": ""}},
	})
}

func TestHuaweiMessageCounts(t *testing.T) {
	on := row(huaweiPimStd+".1.1", "7.1", "27|2|1")
	check(t, []rule{{
		name: "interfaces add up",
		walk: on + row(huaweiLinkCounts, "7.1.1", "4|66|1", "5|66|4294967295", "6|66|3", "7|66|4") + row(huaweiLinkCounts, "8.1.1", "4|66|10", "5|66|20", "6|66|30", "7|66|40") +
			row(huaweiLinkCounts, "7.1.2", "5|66|5") + row(huaweiLinkCounts, "7.1.3", "5|66|6") + row(huaweiLinkCounts, "7.1.4", "5|66|7") + huaweiPimStd + ".23.0|70|99\n",
		want: want{
			"received/assert": "11", "received/hello": "4294967315", "received/join-prune": "33", "received/bsr": "44",
			"sent/hello": "5", "error/hello": "6", "sent/assert": "", "if-index": "7",
		},
	}, {
		name: "probes are Registers, and a family that is off has no counts",
		walk: on + row(huaweiUnicastCounts, "1.2", "3|66|1", "4|66|2", "5|66|30", "6|66|4") + row(huaweiUnicastCounts, "2.2", "3|66|0", "4|66|0", "5|66|0", "6|66|0"),
		want: want{"sent/register": "31", "sent/register-stop": "2", "sent/candidate-rp-advertisement": "4", "pim/address-family/address-family": "ietf-routing:ipv4"},
	}, {
		name: "a bad value costs its sum", walk: on + row(huaweiLinkCounts, "7.1.1", "5|4|x", "6|66|1") + row(huaweiLinkCounts, "8.1.1", "5|66|2", "6|66|2"),
		want: want{"received/hello": "", "received/join-prune": "3"}, skipped: []string{"hwPimInterfaceCtlMsgCountHello: wrong type"},
	}, {
		name: "IGMP and MLD",
		walk: row(huaweiHostCounts, "7.1.1", "4|66|100", "7|66|1", "8|66|2") + row(huaweiHostCounts, "7.1.2", "4|66|20", "7|66|10", "8|66|0") +
			row(huaweiHostCounts, "8.1.3", "4|66|3", "7|66|0", "8|66|0") + row(huaweiHostCounts, "7.2.1", "4|66|9"),
		want: want{"igmp/.../received/query": "123", "received/leave": "13", "error/query": "20", "error/leave": "10", "mld/.../received/query": "9"},
	}})
}

func TestASumThatFallsIsADiscontinuity(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const pimSince, igmpSince = "address-family/statistics/" + since, "global/statistics/" + since
		base := named + row(huaweiPimStd+".1.1", "7.1", "27|2|1") + row(huaweiHostCounts, "7.1.1", "4|66|1")
		router, reader := newFakeRouter(t, base+row(huaweiLinkCounts, "7.1.1", "5|66|10")+row(huaweiLinkCounts, "8.1.1", "5|66|10"), mibmap.Options{})
		expect(t, pollAfter(t, reader, 0, ""), want{"received/hello": "20", pimSince: dayBefore, igmpSince: dayBefore})
		router.Set(base + row(huaweiLinkCounts, "7.1.1", "5|66|12"))
		expect(t, pollAfter(t, reader, time.Minute, ""), want{"received/hello": "12", pimSince: "2000-01-01T00:01:00Z", igmpSince: dayBefore})
		router.Set(base + row(huaweiLinkCounts, "7.1.1", "5|66|14"))
		expect(t, pollAfter(t, reader, time.Minute, ""), want{pimSince: "2000-01-01T00:01:00Z"})
		router.Boot(time.Now().Add(10 * time.Second))
		router.Set(base + row(huaweiLinkCounts, "7.1.1", "5|66|1"))
		expect(t, pollAfter(t, reader, time.Minute, ""), want{pimSince: "2000-01-01T00:02:10Z", igmpSince: "2000-01-01T00:02:10Z"})
	})
}

func TestAStubInterfaceIsPassive(t *testing.T) {
	check(t, []rule{
		{name: "a stub", walk: row(interfaces, "7.1", "23|2|1"), want: want{"sm/passive": "{}"}},
		{name: "no stub", walk: row(interfaces, "7.1", "23|2|2"), want: want{"address-family/sm": ""}},
		{name: "dense mode", walk: row(interfaces, "7.1", "23|2|1") + row(ranges, "7.1.4.239.0.0.0.8.0.0", "7|2|5"), want: want{"address-family/sm": ""}},
	})
}
