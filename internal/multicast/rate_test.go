package multicast_test

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

type stream = testrig.Stream

const (
	day   = 24 * time.Hour
	stuck = 429496729 * 10 * time.Millisecond
	top32 = 1 << 32
)

// walked is a walk of a router that has been up for a day and a little.
func walked(t *testing.T, after time.Duration, streams ...stream) testaudit.Router {
	t.Helper()
	return testaudit.Router{Name: "r", Root: testrig.Tree(t, testrig.Streams(day+after, streams...))}
}

func measured(t *testing.T, now, earlier testaudit.Router) testaudit.Router {
	t.Helper()
	now, err := now.WithRates(earlier)
	if err != nil {
		t.Fatal(err)
	}
	return now
}

func expectRates(t *testing.T, r testaudit.Router, want string) {
	t.Helper()
	if got := testrig.Rates(r.Root); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestRatesOfTwoReadings(t *testing.T) {
	const minute = time.Minute
	for _, c := range []struct {
		name          string
		before, after stream
		want          string
	}{
		{"steady", stream{Packets: 50, Octets: 5000, Wrong: 1}, stream{Packets: 6050, Octets: 605000, Wrong: 31}, "100 pps 80000 bps 0.5 wrong over 1m0s idle 0s"},
		{"one packet", stream{Packets: 5, Octets: 300}, stream{Packets: 6, Octets: 360}, "0.016667 pps 8 bps 0 wrong over 1m0s idle 0s"},
		{"flat", stream{Packets: 5, Octets: 300}, stream{Packets: 5, Octets: 300}, "0 pps 0 bps 0 wrong over 1m0s idle 1m0s"},
		{"a start, which changes the width", stream{Wide: true}, stream{Packets: 60, Octets: 6000}, "1 pps 800 bps 0 wrong over 1m0s idle 0s"},
		{"packets wrap", stream{Packets: top32 - 10, Octets: 7}, stream{Packets: 50, Octets: 6007}, "1 pps 800 bps 0 wrong over 1m0s idle 0s"},
		{"octets wrap", stream{Packets: 9e6, Octets: top32 - 1000}, stream{Packets: 9e6 + 60, Octets: 5000}, "1 pps 800 bps 0 wrong over 1m0s idle 0s"},
		{"a long wrap, shown by wide octets", stream{Packets: top32 - 6e7, Octets: 1e12, Wide: true}, stream{Packets: 0 + 6e7, Octets: 1e12 + 12e9, Wide: true},
			"2000000 pps 1600000000 bps 0 wrong over 1m0s idle 0s"},
		{"1 Gb/s in 32 bits", stream{Packets: 1, Octets: 1}, stream{Packets: 6e6 + 1, Octets: 75e8 + 1}, "100000 pps ? bps 0 wrong over 1m0s idle 0s"},
		{"1 Gb/s in 64 bits", stream{Packets: 1, Octets: 1, Wide: true}, stream{Packets: 6e6 + 1, Octets: 75e8 + 1, Wide: true}, "100000 pps 1000000000 bps 0 wrong over 1m0s idle 0s"},
		{"octets change width", stream{Packets: 1, Octets: 100}, stream{Packets: 61, Octets: 9e9, Wide: true}, "1 pps ? bps 0 wrong over 1m0s idle 0s"},
		{"octets stand while it forwards", stream{Packets: 1}, stream{Packets: 61}, "1 pps ? bps 0 wrong over 1m0s idle 0s"},
		{"packets stay at zero", stream{Octets: 1, Wide: true}, stream{Octets: 6001, Wide: true}, "? pps 800 bps 0 wrong over 1m0s idle 0s"},
		{"cleared", stream{Packets: 3e9, Octets: 1}, stream{Packets: 500, Octets: 50000}, "none"},
		{"cleared, and past its old packets", stream{Packets: 10, Octets: 14000}, stream{Packets: 20, Octets: 2000}, "none"},
		{"cleared, with wide octets", stream{Packets: top32 - 5, Octets: 1e12, Wide: true}, stream{Packets: 20, Octets: 2000, Wide: true}, "none"},
		{"cleared, as the wrong packets show", stream{Packets: 1, Octets: 1, Wrong: 90}, stream{Packets: 20, Octets: 2000}, "none"},
		{"the up-time fell", stream{Age: time.Hour, Packets: 1}, stream{Age: 2 * minute, Packets: 61}, "none"},
		{"younger than the interval", stream{Age: time.Second, Packets: 1}, stream{Age: 50 * time.Second, Packets: 61}, "none"},
		{"a stuck up-time", stream{Age: stuck, Packets: 1, Octets: 1}, stream{Age: stuck, Packets: 61, Octets: 61}, "1 pps 8 bps 0 wrong over 1m0s idle 0s"},
		{"it sticks in between", stream{Age: stuck - 40*time.Second, Packets: 1, Octets: 1}, stream{Age: stuck, Packets: 61, Octets: 61}, "1 pps 8 bps 0 wrong over 1m0s idle 0s"},
		{"made anew after being stuck", stream{Age: stuck, Packets: 1}, stream{Age: time.Hour, Packets: 61}, "none"},
		{"up-times in whole seconds", stream{Age: time.Hour, Packets: 1, Octets: 1}, stream{Age: time.Hour + 61*time.Second, Packets: 61, Octets: 61}, "1 pps 8 bps 0 wrong over 1m0s idle 0s"},
		{"read later in the second walk", stream{Age: time.Hour, Packets: 1, Octets: 1}, stream{Age: time.Hour + 80*time.Second, Packets: 81, Octets: 81}, "1 pps 8 bps 0 wrong over 1m20s idle 0s"},
	} {
		t.Run(c.name, func(t *testing.T) {
			expectRates(t, measured(t, walked(t, minute, c.after), walked(t, 0, c.before)), c.want)
		})
	}
}

func TestRatesOverALongTime(t *testing.T) {
	before, after := stream{Packets: 1, Octets: 1, Wide: true}, stream{Packets: 2, Octets: 2, Wide: true}
	// The packets may have wrapped. One octet in a year still shows.
	expectRates(t, measured(t, walked(t, 300*day, after), walked(t, 0, before)), "? pps 0.000001 bps 0 wrong over 7200h0m0s idle 0s")
}

// Whatever the stream and the widths, a rate that is given is the true one.
func TestARateIsNeverWrong(t *testing.T) {
	random := rand.New(rand.NewPCG(12, 3))
	var before, after []stream
	var packets, octets []uint64
	for n := range 2000 {
		sent := random.Uint64N(1 << random.UintN(28))
		size := 28 + random.Uint64N(9000)
		s := stream{N: n, Packets: 1 + random.Uint64N(top32-1), Octets: 1 + random.Uint64N(1<<50), Wide: n%2 == 0}
		before, packets, octets = append(before, s), append(packets, sent), append(octets, sent*size)
		s.Packets, s.Octets = s.Packets+sent, s.Octets+sent*size
		after = append(after, s)
	}
	n, given := 0, 0
	for route := range multicast.Of(measured(t, walked(t, 100*time.Second, after...), walked(t, 0, before...)).Root).PIM(multicast.IPv4).Routes().All() {
		address := route.Group().As4()
		at, rate := int(address[2]-1)<<8|int(address[3]), route.Rate()
		for got, want := range map[multicast.Optional[float64]]float64{rate.Packets: float64(packets[at]) / 100, rate.Bits: float64(octets[at]) * 8 / 100} {
			if got.Known && (got.Value < want*0.999 || got.Value > want*1.001) {
				t.Errorf("%+v to %+v: got %v, want %v", before[at], after[at], got.Value, want)
			}
		}
		if n++; rate.Bits.Known {
			given++
		}
	}
	if n != len(before) || given < n*3/4 {
		t.Errorf("%d of %d routes have a bit rate", given, n)
	}
}

func TestCountersThatAreUpdatedEvery30Seconds(t *testing.T) {
	const stops = 120
	at := func(second uint64) testaudit.Router {
		counted := 1 + min(second, stops)/30*30
		return walked(t, time.Duration(second)*time.Second, stream{Packets: counted * 10, Octets: counted * 1000, Wrong: counted})
	}
	last := at(0)
	for second := uint64(5); second <= 170; second += 5 {
		last = measured(t, at(second), last)
		want := "10 pps 8000 bps 1 wrong over 30s idle " + (time.Duration(second%30) * time.Second).String()
		switch idle := (time.Duration(second-stops) * time.Second).String(); {
		case second < 30:
			want = "0 pps 0 bps 0 wrong over 5s idle " + (time.Duration(second) * time.Second).String()
		case second >= stops+35:
			want = "0 pps 0 bps 0 wrong over 5s idle " + idle
		case second > stops:
			want = "10 pps 8000 bps 1 wrong over 30s idle " + idle
		}
		expectRates(t, last, want)
	}
}

func TestAQuickCounterSoonReadsZeroAndRecovers(t *testing.T) {
	last := walked(t, 0, stream{Packets: 1, Octets: 1})
	for _, step := range []struct {
		at      time.Duration
		counted uint64
		want    string
	}{
		{5 * time.Second, 51, "10 pps 80 bps 0 wrong over 5s idle 0s"},
		{10 * time.Second, 51, "10 pps 80 bps 0 wrong over 5s idle 5s"},
		{15 * time.Second, 51, "0 pps 0 bps 0 wrong over 5s idle 10s"},
		{time.Hour, 51, "0 pps 0 bps 0 wrong over 59m45s idle 59m55s"},
		{time.Hour + 5*time.Second, 176, "1 pps 8 bps 0 wrong over 2m5s idle 0s"},
		{time.Hour + 10*time.Second, 301, "25 pps 200 bps 0 wrong over 5s idle 0s"},
	} {
		last = measured(t, walked(t, step.at, stream{Packets: step.counted, Octets: step.counted}), last)
		expectRates(t, last, step.want)
	}
}

func TestALongWrapThatTheLastRateExplains(t *testing.T) {
	at := func(minutes uint64) testaudit.Router {
		return walked(t, time.Duration(minutes)*time.Minute, stream{Packets: top32 - 9e7 + minutes*6e7})
	}
	expectRates(t, measured(t, at(2), measured(t, at(1), at(0))), "1000000 pps ? bps 0 wrong over 1m0s idle 0s")
	expectRates(t, measured(t, at(2), at(1)), "none")
}

func TestWhereTheTimeComesFrom(t *testing.T) {
	before, after := stream{Age: time.Hour, Packets: 1, Octets: 1}, stream{Age: time.Hour + 10*time.Second, Packets: 11, Octets: 11}
	noClock := func(s stream) testaudit.Router { return testaudit.Router{Root: testrig.Tree(t, testrig.Streams(0, s))} }
	live := func(r testaudit.Router, began time.Duration) testaudit.Router {
		r.Root = testrig.AsRead(r.Root, testrig.Recorded.Add(began), 0, multicast.SubjectRoutes)
		return r
	}
	const want = "1 pps 8 bps 0 wrong over 10s idle 0s"
	first, second := walked(t, 0, before), walked(t, 10*time.Second, after)
	expectRates(t, measured(t, noClock(after), noClock(before)), want)
	expectRates(t, measured(t, live(second, time.Hour), first), want)
	expectRates(t, measured(t, live(walked(t, 0, stream{Packets: 11, Octets: 11}), 10*time.Second), live(walked(t, 0, stream{Packets: 1, Octets: 1}), 0)), want)

	rebooted := testaudit.Edited(t, live(second, time.Hour), `"boot-time":"[^"]*"`, `"boot-time":"2026-03-01T12:30:00Z"`)
	for _, c := range []struct {
		now, earlier testaudit.Router
		want         error
	}{
		{first, first, multicast.ErrSameReading}, {first, second, multicast.ErrUpTimeFell},
		{noClock(before), noClock(before), multicast.ErrSameReading}, {noClock(before), noClock(after), multicast.ErrUpTimeFell},
		{noClock(stream{Age: stuck, Packets: 9}), noClock(stream{Age: stuck}), multicast.ErrNoGap},
		{live(first, 0), live(first, 0), multicast.ErrSameReading}, {live(first, 0), live(second, time.Second), multicast.ErrSwapped},
		{rebooted, live(first, 0), multicast.ErrRestarted},
		{second, testaudit.Edited(t, first, "IPMROUTE-STD-MIB", "IPMROUTE-MIB"), multicast.ErrOtherTables},
	} {
		if got, err := c.now.WithRates(c.earlier); !errors.Is(err, c.want) || got.Root != c.now.Root {
			t.Errorf("got %v and %s, want %v", err, testrig.Rates(got.Root), c.want)
		}
	}
	for _, pair := range [][2]testaudit.Router{{testaudit.WithTable(t, second, "ipMRouteTable", "stale"), first}, {second, testaudit.WithTable(t, first, "ipMRouteTable", "stale")}} {
		if _, err := pair[0].WithRates(pair[1]); err == nil || !strings.Contains(err.Error(), "ipMRouteTable could not be read") {
			t.Errorf("stale rows gave %v", err)
		}
	}
}

// Trees of revision 2026-12-20 do not say that these octets have 32 bits.
func TestUnmarkedCountersMayBeNarrow(t *testing.T) {
	old := func(after time.Duration, s stream) testaudit.Router {
		return testaudit.PolledAt(t, testaudit.Edited(t, walked(t, 0, s), `"widths"`, `"other:widths"`), after)
	}
	expectRates(t, measured(t, old(time.Minute, stream{Packets: 6e6 + 1, Octets: 75e8}), old(0, stream{Packets: 1, Octets: 1})), "100000 pps ? bps 0 wrong over 1m0s idle 0s")
}

func TestCountersFollowARouteBetweenTrees(t *testing.T) {
	before, after := walked(t, 0, stream{Packets: 1, Octets: 1}), walked(t, time.Second, stream{Packets: 2, Octets: 2}, stream{N: 1, Packets: 5})
	onSharedTree := func(r testaudit.Router) testaudit.Router {
		return testaudit.Edited(t, r, `"is-rpt":false`, `"is-rpt":true`)
	}
	const want = "1 pps 8 bps 0 wrong over 1s idle 0s; none"
	expectRates(t, measured(t, after, onSharedTree(before)), want)
	expectRates(t, measured(t, onSharedTree(after), before), want)
}

func TestRatesAddOnlyThemselvesAndReadBack(t *testing.T) {
	plain := walked(t, 3*time.Second, stream{Packets: 2, Octets: 1e11, Wrong: 2, Wide: true})
	rated := measured(t, plain, walked(t, 0, stream{Packets: 1, Octets: 1, Wrong: 1, Wide: true}))
	if rated.Root.At("interfaces") != plain.Root.At("interfaces") {
		t.Error("the interfaces were copied")
	}
	text := testrig.JSON(rated.Root)
	if !strings.Contains(text, `"packets-per-second": "0.333333"`) || !strings.Contains(text, `"bits-per-second": "266666666664.0"`) {
		t.Errorf("no decimal64 as RFC 7951 writes it in %s", text)
	}
	if testrig.JSON(testaudit.Parsed(t, text)) != text || testrig.JSON(tree.Pack(rated.Root).Unpack()) != text {
		t.Error("the rates did not read back")
	}
	if testrig.JSON(multicast.Of(rated.Root).WithoutRates()) != testrig.JSON(plain.Root) {
		t.Error("more than the rates changed")
	}
	testenv.ValidateTree(t, text)
}
