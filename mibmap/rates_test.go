package mibmap_test

import (
	"os"
	"runtime"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

func counted(packets uint64) string {
	return testrig.Streams(0, testrig.Stream{Packets: packets, Octets: 100 * packets})
}

func expectRates(t *testing.T, root *tree.Node, want string) {
	t.Helper()
	if got := testrig.Rates(root); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

const tenASecond = "10 pps 8000 bps 0 wrong over 10s idle 0s"

func TestRatesComeFromSuccessiveReads(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, counted(5), mibmap.Options{})
		expectRates(t, pollAfter(t, reader, 0, ""), "none")
		router.Set(counted(105))
		root := pollAfter(t, reader, 10*time.Second, "")
		expectRates(t, root, tenASecond)

		if routeTable(pollAfter(t, reader, time.Second, "", mibmap.Neighbors)) != routeTable(root) {
			t.Error("routes that were not read are not shared")
		}
		router.Set(counted(105) + row(ifXTable, "2", "1|4|renamed"))
		root = pollAfter(t, reader, time.Second, "", mibmap.Interfaces)
		expect(t, root, want{"outgoing-interface/name": "renamed"})
		expectRates(t, root, tenASecond)

		// Rows that have not changed are not mapped again, and still count as a read.
		expectRates(t, pollAfter(t, reader, 58*time.Second, ""), "0 pps 0 bps 0 wrong over 1m0s idle 1m0s")
		expectRates(t, pollAfter(t, reader, time.Minute, ""), "0 pps 0 bps 0 wrong over 1m0s idle 2m0s")
	})
}

func TestStaleRowsAreNoNewReading(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, counted(5), mibmap.Options{})
		pollAfter(t, reader, 0, "")
		router.Set(counted(105))
		before := pollAfter(t, reader, 10*time.Second, "")
		router.SetHabit("ipMRouteTable", testrig.Habit{Fails: true})
		if stale := pollAfter(t, reader, time.Minute, "no answer"); routeTable(stale) != routeTable(before) {
			t.Errorf("stale routes changed to %s", testrig.Rates(stale))
		}
		router.SetHabit("ipMRouteTable", testrig.Habit{})
		router.Set(counted(305))
		expectRates(t, pollAfter(t, reader, 40*time.Second, ""), "2 pps 1600 bps 0 wrong over 1m40s idle 0s")
	})
}

func TestNoRateSpansARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, counted(5), mibmap.Options{})
		pollAfter(t, reader, 0, "")
		router.Set(counted(105))
		expectRates(t, pollAfter(t, reader, 10*time.Second, ""), tenASecond)
		router.Boot(time.Now().Add(time.Second))
		expectRates(t, pollAfter(t, reader, time.Minute, ""), "none")
		router.Set(counted(205))
		expectRates(t, pollAfter(t, reader, 10*time.Second, ""), tenASecond)
	})
}

func TestASlowWalkIsTimedByItsRows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		aged := func(age time.Duration, packets uint64) string {
			return testrig.Streams(0, testrig.Stream{Age: time.Hour + age, Packets: packets, Octets: packets})
		}
		router, reader := newFakeRouter(t, aged(0, 1), mibmap.Options{})
		pollAfter(t, reader, 0, "")
		// The row is the first of a walk that now takes 100 seconds.
		router.SetHabit("ipMRouteTable", testrig.Habit{Takes: 100 * time.Second})
		router.Set(aged(time.Minute, 61))
		expectRates(t, pollAfter(t, reader, time.Minute, ""), "1 pps 8 bps 0 wrong over 1m0s idle 0s")
	})
}

func TestAFileThatChangesHasRates(t *testing.T) {
	walk := func(upTime time.Duration, packets uint64) string {
		return testrig.Streams(upTime, testrig.Stream{Packets: packets, Octets: 100 * packets})
	}
	path := testenv.Write(t, t.TempDir(), "r.snmprec", "")
	reader, err := mibmap.NewReader(poller.WalkFile(path, poller.WalkOptions{}), mibmap.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i, step := range []struct{ walk, want string }{
		{walk(time.Hour, 5), "none"},
		{walk(time.Hour+10*time.Second, 105), tenASecond},
		{walk(time.Hour+10*time.Second, 105), tenASecond}, // It was only touched.
		{walk(time.Hour+70*time.Second, 105), "0 pps 0 bps 0 wrong over 1m0s idle 1m0s"},
		{walk(time.Hour, 105), "none"},
	} {
		modified := testrig.Recorded.Add(time.Duration(i) * time.Second)
		if err := os.WriteFile(path, []byte(step.walk), 0o600); err != nil || os.Chtimes(path, modified, modified) != nil {
			t.Fatal("the file could not be written", err)
		}
		first, second := pollAfter(t, reader, 0, ""), pollAfter(t, reader, 0, "")
		if expectRates(t, first, step.want); routeTable(first) != routeTable(second) {
			t.Errorf("step %d: an unchanged file changed the routes", i)
		}
	}
}

func TestEarlierRoutesAreNotKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, reader := newFakeRouter(t, counted(1), mibmap.Options{})
		earlier := weak.Make(routeTable(pollAfter(t, reader, 0, "")))
		for packets := range uint64(3) {
			router.Set(counted(2 + packets))
			latest := weak.Make(routeTable(pollAfter(t, reader, time.Second, "")))
			if runtime.GC(); earlier.Value() != nil || latest.Value() == nil {
				t.Errorf("poll %d: the reader must hold its latest routes, and no others", packets+2)
			}
			earlier = latest
		}
		runtime.KeepAlive(reader)
	})
}

func BenchmarkRatesOf100000Routes(b *testing.B) {
	read := func(seconds uint64) testaudit.Router {
		streams := make([]testrig.Stream, 100_000)
		for n := range streams {
			streams[n] = testrig.Stream{N: n, Packets: 100 * seconds, Octets: 131_600 * seconds, Wide: true}
		}
		return testaudit.Router{Root: testrig.Tree(b, testrig.Streams(time.Duration(seconds)*time.Second, streams...))}
	}
	earlier, now := read(60), read(120)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := now.WithRates(earlier); err != nil {
			b.Fatal(err)
		}
	}
}

func TestAReplayedWalkHasNoRates(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		walk := func(packets uint64) string {
			return testrig.Streams(0, testrig.Stream{Age: time.Hour, Packets: packets, Octets: 100 * packets})
		}
		router, reader := newFakeRouter(t, walk(5), mibmap.Options{})
		pollAfter(t, reader, 0, "")
		expectRates(t, pollAfter(t, reader, time.Minute, ""), "none")
		router.Set(walk(105)) // Only its up-times are stuck.
		expectRates(t, pollAfter(t, reader, 10*time.Second, ""), tenASecond)
	})
}
