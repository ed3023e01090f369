package mibmap_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/yangtree/bindings"
)

const (
	msdpRoot, ciscoMsdpRoot = "1.3.6.1.3.92.1.1", "1.3.6.1.4.1.9.10.130.1.1"
	msdpPeers, msdpSAs      = msdpRoot + ".5.1", msdpRoot + ".6.1"
	ciscoMsdpPeers          = ciscoMsdpRoot + ".5.1"
)

// wholeMSDP gives each peer counter its column's number, so that no two can be swapped. sysUpTime is 8640000.
func wholeMSDP(root string) string {
	return row(root, "0", "1|2|1", "3|66|2", "11|64|203.0.113.1") +
		row(root+".5.1", "192.0.2.2", "3|2|4", "4|65|4", "5|65|5", "6|65|6", "7|65|7", "8|65|8", "9|65|9", "10|65|10", "11|65|1100", "12|65|1200",
			"13|65|13", "14|65|14", "15|65|15", "16|67|8000000", "17|67|8639000", "18|64|192.0.2.1", "20|2|20", "21|2|91", "22|2|22", "23|2|23",
			"25|2|1", "31|65|31", "32|65|32", "34|67|0") +
		row(root+".12.1", "2.114.112.192.0.2.2", "3|2|1") + row(root+".12.1", "2.114.112.192.0.2.99", "3|2|1") +
		row(root+".6.1", "239.1.1.1.198.51.100.9.203.0.113.2", "4|64|192.0.2.2", "5|64|192.0.2.3", "8|67|12399", "9|67|8901") +
		row(root+".6.1", "239.1.1.2.198.51.100.9.203.0.113.1", "4|64|0.0.0.0", "5|64|0.0.0.0", "8|67|100")
}

func TestEveryMSDPColumn(t *testing.T) {
	const learned, own = "entry[group=239.1.1.1][source-addr=198.51.100.9]/", "entry[group=239.1.1.2]/"
	all := want{
		"control-plane-protocol/type": "ietf-msdp:msdp", "pimgate/msdp/enabled": "true", "sa-entries": "2", "originator-address": "203.0.113.1",
		"peer/address": "192.0.2.2", "session-state": "established", "peer/enabled": "true", "elapsed-time": "6400", "mesh-group": "rp",
		"local-address": "192.0.2.1", "established-transitions": "15", "peer/ttl-threshold": "23", "rpf-failure": "4",
		"connect-retry-interval": "20", "holdtime-interval": "91", "keepalive-interval": "22",
		"received/sa-message": "5", "received/sa-request": "7", "received/sa-response": "9", "received/notification": "31", "received/total": "1113",
		"sent/sa-message": "6", "sent/sa-request": "8", "sent/sa-response": "10", "sent/notification": "32", "sent/total": "1214",
		learned + "*/peer-learned-from": "192.0.2.2", learned + "*/rpf-peer": "192.0.2.3", learned + "*/up-time": "123", learned + "*/expire": "90",
		learned + "origin-rp": "203.0.113.2 false", own + "origin-rp": "203.0.113.1 true", own + "state-attributes": "1",
	}
	check(t, []rule{
		{name: "RFC 4624", walk: wholeMSDP(msdpRoot), want: all},
		{name: "Cisco's", walk: wholeMSDP(ciscoMsdpRoot), want: all},
		{name: "both", walk: wholeMSDP(msdpRoot) + wholeMSDP(ciscoMsdpRoot), want: all},
	})
}

func TestMSDPDraftOrRFC(t *testing.T) {
	peer := func(entry string, cells ...string) string {
		return row(entry, "192.0.2.2", append(cells, "3|2|4", "11|65|100", "13|65|7")...)
	}
	draft, rfc, neither := want{"elapsed-time": "640000", "total": "100"}, want{"elapsed-time": "80000", "total": "107"}, want{"elapsed-time": "", "total": "", "session-state": "established"}
	doubts := []string{"msdpPeerFsmEstablishedTime: the row does not show"}
	check(t, []rule{
		{name: "a gauge", walk: peer(msdpPeers, "16|66|640000"), want: draft},
		{name: "ticks", walk: peer(msdpPeers, "16|67|640000"), want: rfc},
		{name: "no type but the draft's column", walk: peer(msdpPeers, "16|2|640000", "19|2|60"), want: draft},
		{name: "no type but the RFC's column", walk: peer(msdpPeers, "16|2|640000", "34|67|0"), want: rfc},
		{name: "no sign", walk: peer(msdpPeers, "16|2|640000"), want: neither, skipped: doubts},
		{name: "ticks with the draft's column", walk: peer(msdpPeers, "16|67|640000", "19|2|60"), want: neither, skipped: doubts},
		{name: "a gauge with the RFC's column", walk: peer(msdpPeers, "16|66|640000", "34|67|0"), want: neither, skipped: doubts},
		{name: "without data packets the totals agree", walk: row(msdpPeers, "192.0.2.2", "11|65|100", "13|65|0"), want: want{"total": "100"}},
		{name: "the total wraps", walk: row(msdpPeers, "192.0.2.2", "11|65|4294967295", "13|65|3", "34|67|0"), want: want{"total": "2"}},
		{name: "Cisco's is a stamp", walk: peer(ciscoMsdpPeers, "16|2|640000"), want: rfc},
		{
			name: "Cisco's as a gauge", walk: peer(ciscoMsdpPeers, "16|66|640000"), want: neither,
			skipped: []string{"cMsdpPeerFsmEstablishedTime: the row"},
		},
		{name: "just established, by the draft", walk: peer(msdpPeers, "16|66|0"), want: want{"elapsed-time": "0"}},
		{name: "never established, by the draft", walk: row(msdpPeers, "192.0.2.2", "3|2|3", "16|66|0"), want: want{"elapsed-time": ""}},
		{name: "never established, by the RFC", walk: row(msdpPeers, "192.0.2.2", "3|2|3", "16|67|0"), want: want{"elapsed-time": ""}},
		{name: "a stamp from before sysUpTime wrapped", walk: peer(msdpPeers, "16|67|4294967196"), want: want{"elapsed-time": "86401"}},
	})
}

func TestOddMSDPRows(t *testing.T) {
	peer := func(cells ...string) string { return row(msdpPeers, "192.0.2.2", cells...) }
	const hold, keepalive = "msdpPeerHoldTimeConfigured: ietf-msdp needs", "msdpPeerKeepAliveConfigured: ietf-msdp needs"
	check(t, []rule{
		{name: "shut down", walk: peer("3|2|5", "25|2|1"), want: want{"session-state": "disabled", "peer/enabled": "false"}},
		{name: "not in service", walk: peer("3|2|1", "25|2|2"), want: want{"session-state": "inactive", "peer/enabled": "false"}},
		{name: "a bad state", walk: peer("3|2|9", "5|65|5"), want: want{"session-state": "", "sa-message": "5"}, skipped: []string{"msdpPeerState"}},
		{name: "timers that are off", walk: peer("3|2|4", "21|2|0", "22|2|0", "23|2|0"), want: want{"timer": "", "ttl-threshold": ""}},
		{name: "a hold time under the default keepalive", walk: peer("21|2|30", "22|2|0"), want: want{"timer": ""}, skipped: []string{hold}},
		{name: "a keepalive over the default hold time", walk: peer("21|2|0", "22|2|75"), want: want{"timer": ""}, skipped: []string{keepalive}},
		{name: "equal timers", walk: peer("21|2|90", "22|2|90"), want: want{"holdtime-interval": "90", "keepalive-interval": ""}, skipped: []string{keepalive}},
		{name: "short timers", walk: peer("21|2|30", "22|2|10"), want: want{"holdtime-interval": "30", "keepalive-interval": "10"}},
		{
			name: "two MIBs' timers", walk: peer("21|2|70", "22|2|0") + row(ciscoMsdpPeers, "192.0.2.2", "21|2|90", "22|2|80"),
			want: want{"holdtime-interval": "70", "keepalive-interval": ""},
		},
		{
			name: "two RPs for one source",
			walk: row(msdpSAs, "239.1.1.1.198.51.100.9.203.0.113.1", "4|64|0.0.0.0", "8|67|500") + row(msdpSAs, "239.1.1.1.198.51.100.9.203.0.113.2", "4|64|192.0.2.2", "8|67|900"),
			want: want{"origin-rp/rp-address": "203.0.113.1 203.0.113.2", "state-attributes": "5"},
		},
		{
			name: "a group that is none", walk: row(msdpSAs, "10.1.1.1.198.51.100.9.203.0.113.1", "8|67|500"),
			want: want{"sa-cache": ""}, skipped: []string{"msdpSACacheGroupAddr"},
		},
	})
}

func TestMSDPScalarsMakeNoInstance(t *testing.T) {
	for name, global := range map[string]string{"cisco-cat6500": "0 false", "huawei-s12704": "0 false", "arista-dcs-7150s": "0 true"} {
		t.Run(name, func(t *testing.T) {
			root := testrig.Tree(t, testenv.Read(t, testenv.Walk(t, name)))
			expect(t, root, want{"pimgate/msdp": global, "control-plane-protocol[type=msdp]": ""})
		})
	}
}

func TestMSDPAsYgotStructs(t *testing.T) {
	device, err := testrig.Translate(t, wholeMSDP(msdpRoot), mibmap.Options{}).Snapshot.Struct()
	if err != nil {
		t.Fatal(err)
	}
	m := device.GetRouting().GetControlPlaneProtocols().GetControlPlaneProtocol(bindings.IETFRouting_ControlPlaneProtocol_msdp, "main").GetMsdp()
	if peer := m.GetPeers().GetPeer("192.0.2.2"); peer == nil || peer.SessionState.String() != "established" || len(m.GetSaCache().Entry) != 2 {
		t.Errorf("got %+v", m)
	}
}

func TestMSDPDiscontinuityTimeHoldsStill(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const wrap = (1 << 32) * 10 * time.Millisecond
		boot := time.Now().Add(-wrap + time.Minute).Round(time.Second)
		router := testrig.NewMemoryRouter(wholeMSDP(msdpRoot))
		router.Boot(boot)
		reader, err := mibmap.NewReader(router, mibmap.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, step := range []struct {
			stamp string
			want  time.Duration
		}{{"0", 0}, {"4294000000", 42940000 * time.Second}, {"4294000000", 42940000 * time.Second}, {"1004", wrap + 10040*time.Millisecond}} {
			router.Set(row(msdpPeers, "192.0.2.2", "3|2|4", "34|67|"+step.stamp))
			result, err := reader.Poll(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			expect(t, testrig.Root(result), want{"peer/statistics/discontinuity-time": boot.Add(step.want).UTC().Format(time.RFC3339)})
			time.Sleep(40370 * time.Millisecond)
		}
	})
}

func TestPeersDoNotWaitForTheSACache(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router := testrig.NewMemoryRouter(wholeMSDP(msdpRoot))
		router.SetHabit("msdpSACacheTable", testrig.Habit{Takes: time.Minute})
		reader, err := mibmap.NewReader(router, mibmap.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var steps []string
		reader.PollInSteps(t.Context(), time.Second, func(step mibmap.Step) {
			tree := multicast.Of(testrig.Root(step.Result))
			steps = append(steps, fmt.Sprint(tree.MSDP().Peers().Len(), tree.MSDP().SAs().Len(), tree.Poll().Pending()))
		})
		if got := strings.Join(steps, ", "); got != "1 0 [msdp-sa-cache], 1 2 []" {
			t.Errorf("the steps' peers, SAs and pending subjects are %s", got)
		}
	})
}

// The time for each entry should be alike at both sizes.
func BenchmarkSACache(b *testing.B) {
	for _, size := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			peer, r := netip.MustParseAddr("192.0.2.2"), &routermodel.Router{UpTime: time.Hour}
			for i := range size {
				group := netip.AddrFrom4([4]byte{239, byte(i >> 16), byte(i >> 8), byte(i)})
				r.MSDP.SAs = append(r.MSDP.SAs, routermodel.SA{Group: group, Source: peer, RP: peer, Peer: peer, UpTime: time.Minute, Expiry: time.Minute})
			}
			router := testrig.NewMemoryRouter(testrig.Snmprec(r.Varbinds("MSDP-MIB")))
			for b.Loop() {
				if got := multicast.Of(testrig.Root(testrig.Poll(b, router, mibmap.Options{}))).MSDP().SAs().Len(); got != size {
					b.Fatalf("%d entries", got)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*size), "ns/entry")
		})
	}
}
