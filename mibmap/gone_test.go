package mibmap_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/mibmap"
)

// pimScalar is pimKeepalivePeriod. Like every real agent's, the MIB has more than its rows.
const pimScalar = "1.3.6.1.2.1.157.1.14.0|66|210\n"

const mibGone = "was there and now reads as empty"

func TestAMIBThatIsWhollyGoneHasFailed(t *testing.T) {
	for name, options := range map[string]mibmap.Options{
		"discovered":         {},
		"pinned":             {MIBs: map[string]bool{"PIM-STD-MIB": true}},
		"looked for often":   {Rediscover: time.Second},
		"with a long memory": {Rediscover: time.Second, StaleAfter: time.Hour},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				whole := named + oneNeighbor + oneRoute + pimScalar
				router, reader := newFakeRouter(t, whole, options)
				pollAfter(t, reader, 0, "")
				for range 3 {
					router.Set(named)
					for range 4 {
						expect(t, pollAfter(t, reader, time.Minute, mibGone), want{
							"ipv4-neighbor/address": "192.0.2.2", "ipv4-route/group": "239.1.1.1",
							"table[name=pimNeighborTable]/status": "stale", "table[name=pimStarGTable]/status": "stale",
						})
					}
					router.Set(whole)
					expect(t, pollAfter(t, reader, time.Minute, ""), want{"table[name=pimNeighborTable]/status": "fresh"})
				}
			})
		})
	}
}

func TestAMIBThatStaysAwayIsWithdrawnAndThenAbsent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		whole := named + oneNeighbor + pimScalar
		router, reader := newFakeRouter(t, whole, mibmap.Options{})
		pollAfter(t, reader, 0, "")
		router.Set(named)
		expect(t, pollAfter(t, reader, 6*time.Minute, mibGone), want{"ipv4-neighbor": "", "table[name=pimNeighborTable]/status": "withdrawn"})
		expect(t, pollAfter(t, reader, 15*time.Minute, ""), want{"mib[name=PIM-STD-MIB]/status": "absent"})
		router.Set(whole)
		expect(t, pollAfter(t, reader, time.Minute, ""), want{"ipv4-neighbor/address": "192.0.2.2"})
	})
}

func TestTheLastNeighborAndRouteGoAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, named+oneNeighbor+oneRoute+pimScalar, mibmap.Options{})
		pollAfter(t, reader, 0, "")
		router.Set(named + pimScalar)
		expect(t, pollAfter(t, reader, time.Minute, ""), want{"ipv4-neighbor": "", "ipv4-route": ""})
	})
}

func TestALostBSRGoesAtOnceThoughItsMIBHasNothingElse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		elected := row("1.3.6.1.2.1.172.1.4.1", "1", "2|2|1", "3|4x|c0000209")
		router, reader := newFakeRouter(t, named+pimScalar+elected, mibmap.Options{})
		expect(t, pollAfter(t, reader, 0, ""), want{"bsr/bsr/address": "192.0.2.9"})
		router.Set(named)
		expect(t, pollAfter(t, reader, time.Minute, mibGone), want{"bsr/bsr/address": "192.0.2.9"})
		router.Set(named + pimScalar)
		expect(t, pollAfter(t, reader, time.Minute, ""), want{"bsr/bsr/address": ""})
	})
}

func TestAPinnedMIBThatWasNeverThereIsEmpty(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, reader := newFakeRouter(t, oneNeighbor, mibmap.Options{MIBs: map[string]bool{"PIM-MIB": true}})
		for range 2 {
			expect(t, pollAfter(t, reader, time.Minute, ""), want{"table[name=ifTable]/status": "fresh"})
		}
	})
}

func TestAMIBThatStartsAfterTheFirstPollIsSoonFound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, named, mibmap.Options{})
		pollAfter(t, reader, 0, "")
		router.Set(named + oneNeighbor)
		expect(t, pollAfter(t, reader, 2*time.Minute, ""), want{"ipv4-neighbor/address": "192.0.2.2"})
	})
}

func TestAnEmptyIFMIBKeepsTheOldNames(t *testing.T) {
	for name, left := range map[string]string{"both tables": "", "ifXTable": row(ifTable, "7", "2|4|Ethernet7")} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				router, reader := newFakeRouter(t, named+oneNeighbor+oneRoute, mibmap.Options{})
				pollAfter(t, reader, 0, "")
				router.Set(left + oneRoute)
				for range 20 {
					expect(t, pollAfter(t, reader, time.Minute, mibGone), want{"incoming-interface": "eth7", "ipv4-neighbor": ""})
				}
			})
		})
	}
}

func TestAfterARestartTheOldNamesWaitForIFMIB(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, named+oneRoute, mibmap.Options{})
		pollAfter(t, reader, 0, "")
		router.Boot(time.Now())
		router.Set(oneRoute)
		// The ifIndexes may have changed, so the new rows cannot be given the old names.
		for range 9 {
			expect(t, pollAfter(t, reader, 30*time.Second, mibGone), want{"incoming-interface": "eth7", "table[name=pimSGTable]/status": "stale"})
		}
		expect(t, pollAfter(t, reader, time.Minute, mibGone), want{"incoming-interface": "ifIndex-7", "table[name=pimSGTable]/status": "fresh"})
		router.Set(named + oneRoute)
		expect(t, pollAfter(t, reader, time.Minute, ""), want{"incoming-interface": "eth7"})
	})
}
