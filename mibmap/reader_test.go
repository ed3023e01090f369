package mibmap_test

import (
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

func newFakeRouter(t *testing.T, walk string, options mibmap.Options) (*testrig.MemoryRouter, *mibmap.Reader) {
	t.Helper()
	router := testrig.NewMemoryRouter(walk)
	reader, err := mibmap.NewReader(router, options)
	if err != nil {
		t.Fatal(err)
	}
	return router, reader
}

var (
	failing = testrig.Habit{Fails: true}
	well    = testrig.Habit{}
)

// pollAfter lets time pass and polls, expecting an error that mentions failure, or none.
func pollAfter(t *testing.T, reader *mibmap.Reader, wait time.Duration, failure string, only ...mibmap.Subject) *tree.Node {
	t.Helper()
	time.Sleep(wait)
	result, err := reader.Poll(t.Context(), only...)
	if (err == nil) != (failure == "") || err != nil && !strings.Contains(err.Error(), failure) {
		t.Fatalf("got the error %v, want %q", err, failure)
	}
	return testrig.Root(result)
}

var (
	named       = row(ifTable, "7", "2|4|Ethernet7") + row(ifXTable, "7", "1|4|eth7")
	renumbered  = row(ifTable, "9", "2|4|Ethernet7") + row(ifXTable, "7", "1|4|other") + row(ifXTable, "9", "1|4|eth7")
	oneNeighbor = row(neighbors, peer, "6|67|1")
	oneRoute    = row(sg, group+source, "9|2|7")
)

func TestAFailedTableGoesStaleThenIsWithdrawn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, named+oneNeighbor+oneRoute, mibmap.Options{StaleAfter: 5 * time.Minute})
		pollAfter(t, reader, 0, "")
		router.Set(named + row(sg, "1.4.239.2.2.2"+source, "9|2|7"))
		router.SetHabit("pimNeighborTable", failing)
		const status, failure = "table[name=pimNeighborTable]/status", "PIM-STD-MIB::pimNeighborTable: no answer"
		for range 5 {
			expect(t, pollAfter(t, reader, time.Minute, failure), want{
				"ipv4-neighbor/address": "192.0.2.2", status: "stale", "ipv4-route/group": "239.2.2.2", "poll/up": "true", "poll/complete": "false",
			})
		}
		expect(t, pollAfter(t, reader, time.Minute, failure), want{
			"ipv4-neighbor": "", status: "withdrawn", "table[name=pimNeighborTable]/error": "no answer",
			"stale-since": "2000-01-01T00:00:00Z", "ipv4-route/group": "239.2.2.2",
		})
		router.Set(named + oneNeighbor)
		router.SetHabit("pimNeighborTable", well)
		expect(t, pollAfter(t, reader, time.Minute, ""), want{"ipv4-neighbor/address": "192.0.2.2", status: "fresh", "poll/error": ""})
	})
}

func TestADeadRouterKeepsItsTree(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, testrig.Section5(t), mibmap.Options{})
		before := pollAfter(t, reader, 0, "")
		router.SetHabit("system", failing)
		after := pollAfter(t, reader, time.Minute, "no answer")
		testrig.ExpectEqual(t, testrig.RouterState(t, before), testrig.RouterState(t, after))
		expect(t, after, want{"poll/up": "false"})
		expect(t, pollAfter(t, reader, time.Hour, "no answer"), want{"control-plane-protocols": "", "interface/if-index": ""})
	})
}

func TestNamesAreNotGuessedWhileTheyMayYetBeRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, named+oneRoute, mibmap.Options{})
		router.SetHabit("ifXTable", failing)
		for range 2 {
			expect(t, pollAfter(t, reader, time.Minute, "ifXTable"), want{"ipv4-route": "", "table[name=pimSGTable]/status": "unread"})
		}
		expect(t, pollAfter(t, reader, time.Minute, "ifXTable"), want{"incoming-interface": "Ethernet7"})

		router, reader = newFakeRouter(t, named+oneRoute, mibmap.Options{})
		pollAfter(t, reader, 0, "")
		router.SetHabit("ifXTable", failing)
		for range 10 {
			expect(t, pollAfter(t, reader, time.Minute, "ifXTable"), want{"incoming-interface": "eth7"})
		}
	})
}

func TestARestartRenumbersInterfaces(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, named+oneNeighbor+oneRoute, mibmap.Options{Intervals: map[mibmap.Subject]time.Duration{mibmap.Interfaces: time.Hour}})
		expect(t, pollAfter(t, reader, 0, ""), want{"discontinuity-time": "1999-12-31T00:00:00Z"})
		router.Boot(time.Now().Add(30 * time.Second))
		router.Set(renumbered + row(sg, group+source, "9|2|9"))
		router.SetHabit("pimNeighborTable", failing)
		expect(t, pollAfter(t, reader, time.Minute, "pimNeighborTable"), want{
			"incoming-interface": "eth7", "interface[name=eth7]/.../ipv4-neighbor/address": "192.0.2.2",
			"interface/if-index": "9", "discontinuity-time": "2000-01-01T00:00:30Z",
		})
		if router.Probes() != 2 {
			t.Errorf("%d looks for MIBs, want one at the start and one after the restart", router.Probes())
		}
	})
}

func TestBootTime(t *testing.T) {
	const wrap = (1 << 32) * 10 * time.Millisecond
	for name, c := range map[string]struct {
		age, bootShift time.Duration
		restarted      bool
	}{
		"running":                   {age: time.Hour},
		"a clock that drifts":       {age: time.Hour, bootShift: 3 * time.Second},
		"sysUpTime wraps":           {age: wrap - 20*time.Second},
		"a restart":                 {age: time.Hour, bootShift: time.Hour + 10*time.Second, restarted: true},
		"a second restart in a row": {age: 5 * time.Second, bootShift: 25 * time.Second, restarted: true},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				router, reader := newFakeRouter(t, oneRoute, mibmap.Options{})
				boot := time.Now().Add(-c.age)
				router.Boot(boot)
				pollAfter(t, reader, 0, "")
				if router.Boot(boot.Add(c.bootShift)); c.restarted {
					boot = boot.Add(c.bootShift)
				}
				expect(t, pollAfter(t, reader, time.Minute, ""), want{"boot-time": boot.UTC().Round(time.Second).Format(time.RFC3339)})
			})
		})
	}
}

func TestDiscovery(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, named+oneRoute, mibmap.Options{MIBs: map[string]bool{"IPV6-MLD-MIB": true}})
		expect(t, pollAfter(t, reader, 0, ""), want{
			"mib[name=PIM-STD-MIB]/status": "found", "mib[name=IGMP-STD-MIB]/status": "absent", "mib[name=IPV6-MLD-MIB]/status": "pinned",
		})
		pollAfter(t, reader, 2*time.Minute, "")
		router.Set(named + oneRoute + row(igmp, "7", "2|66|125"))
		for range 14 {
			expect(t, pollAfter(t, reader, time.Minute, ""), want{"query-interval": ""})
		}
		if router.Probes() != 2 || router.Reads()["igmpInterfaceTable"] != 0 || router.Reads()["mldCacheTable"] != 16 {
			t.Errorf("%d looks, and the reads %v", router.Probes(), router.Reads())
		}
		expect(t, pollAfter(t, reader, time.Minute, ""), want{"query-interval": "125", "mib[name=PIM-STD-MIB]/status": "found"})
	})
}

func TestSlowAndTriggeredSubjects(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, named+oneNeighbor+oneRoute, mibmap.Options{Intervals: map[mibmap.Subject]time.Duration{mibmap.Routes: 5 * time.Minute}})
		for range 11 {
			expect(t, pollAfter(t, reader, time.Minute-time.Millisecond, ""), want{"ipv4-route/group": "239.1.1.1"})
		}
		pollAfter(t, reader, time.Second, "", mibmap.Neighbors)
		if got := router.Reads(); got["pimSGTable"] != 3 || got["pimSGITable"] != 3 || got["pimNeighborTable"] != 12 || got["ifTable"] != 11 {
			t.Errorf("reads: %v", got)
		}
		router.Set(named + oneNeighbor + oneRoute + row(ifXTable, "8", "1|4|eth8") + row(neighbors, "8.1.4.192.0.2.6", "6|67|1"))
		expect(t, pollAfter(t, reader, time.Second, "", mibmap.Neighbors), want{"pim/interfaces/interface/name": "eth7 eth8"})
	})
}

func TestARestartInMidPollIsDiscarded(t *testing.T) {
	before := testrig.Section5(t)
	after := strings.Replace(testrig.Without(before, ".157.1.6."), "1.3.0|67|86400000", "1.3.0|67|500", 1)
	router := testrig.NewRouter(t, testrig.Varbinds(t, before))
	reader, err := mibmap.NewReader(router.Source(t, poller.Config{}), mibmap.Options{})
	if err != nil {
		t.Fatal(err)
	}
	routes := testrig.Values(t, pollAfter(t, reader, 0, ""), "/.../ipv4-route/group")
	var requests atomic.Int64
	restarted := testrig.Varbinds(t, after)
	router.SetFaults(snmpagent.Faults{Observe: func(*gosnmp.SnmpPacket) {
		if requests.Add(1) == 4 {
			router.Set(restarted)
		}
	}})
	expect(t, pollAfter(t, reader, 0, "restarted during the poll"), want{"ipv4-route/group": routes})
	expect(t, pollAfter(t, reader, 0, ""), want{"ipv4-route/group": "239.0.0.1 239.0.0.1"})
}

func TestATableThatOutlastsThePollCostsOnlyItself(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, named+oneNeighbor+oneRoute, mibmap.Options{Timeout: time.Minute})
		router.SetHabit("pimStarGTable", testrig.Habit{Takes: time.Hour})
		expect(t, pollAfter(t, reader, 0, "pimStarGTable: the poll took longer than 1m0s"), want{
			"interface[name=eth7]/.../ipv4-neighbor/address": "192.0.2.2", "poll/up": "true", "table[name=pimStarGTable]/status": "unread",
		})
		expect(t, pollAfter(t, reader, time.Second, "pimStarGTable", mibmap.Neighbors), want{"poll/complete": "false"})
	})
}

func TestASlowRouterSurvivesAFailedPoll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, named+oneRoute, mibmap.Options{StaleAfter: 5 * time.Minute})
		router.SetHabit("pimSGTable", testrig.Habit{Takes: 6 * time.Minute})
		pollAfter(t, reader, 0, "")
		router.SetHabit("pimSGTable", testrig.Habit{Takes: 6 * time.Minute, Fails: true})
		expect(t, pollAfter(t, reader, time.Minute, "no answer"), want{"ipv4-route/group": "239.1.1.1"})
	})
}

func TestABrokenObjectHidesNoOtherMIB(t *testing.T) {
	const broken = "1.3.6.1.4.1.2020.1.0" // The next after Huawei's MIB, which is absent.
	router := testrig.NewRouter(t, testrig.Varbinds(t, testrig.Section5(t)+"1.3.6.1.4.1.99.1.0|2|1\n1.3.6.1.4.1.99.2.0|2|1\n"+broken+"|2|1\n"))
	router.SetFaults(snmpagent.Faults{Status: gosnmp.GenErr, StatusUnder: smi.MustOID(broken)})
	reader, err := mibmap.NewReader(router.Source(t, poller.Config{}), mibmap.Options{})
	if err != nil {
		t.Fatal(err)
	}
	expect(t, pollAfter(t, reader, 0, "looking for HUAWEI-PIM-STD-MIB"), want{
		"mib[name=HUAWEI-PIM-STD-MIB]/status": "unknown", "mib[name=PIM-MIB]/status": "absent", "ipv4-route[is-rpt=true]/group": "239.0.0.1",
	})
}

func TestReconfiguringToAnotherChassis(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, reader := newFakeRouter(t, named+oneRoute, mibmap.Options{})
		pollAfter(t, reader, 0, "")
		older, _ := newFakeRouter(t, named+oneNeighbor, mibmap.Options{})
		older.Boot(time.Now().Add(-48 * time.Hour))
		older.SetHabit("system", failing)
		if err := reader.Reconfigure(older, mibmap.Options{}); err != nil {
			t.Fatal(err)
		}
		expect(t, pollAfter(t, reader, time.Minute, "no answer"), want{"ipv4-route/group": "239.1.1.1"})
		older.SetHabit("system", well)
		expect(t, pollAfter(t, reader, time.Minute, ""), want{"ipv4-route": "", "boot-time": "1999-12-30T00:00:00Z"})
	})
}
