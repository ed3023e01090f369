package multicast_test

import (
	"testing"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func known(n uint64) multicast.Optional[uint64] {
	return multicast.Optional[uint64]{Value: n, Known: true}
}

func TestHowFarACounterHasGone(t *testing.T) {
	of := func(bits int, n uint64) multicast.Tally { return multicast.Tally{Optional: known(n), Bits: bits} }
	var unknown multicast.Optional[uint64]
	for name, c := range map[string]struct {
		before, after multicast.Tally
		want          multicast.Optional[uint64]
	}{
		"a rise":                 {of(64, 5), of(64, 1<<40), known(1<<40 - 5)},
		"a wrap":                 {of(32, 1<<32-2), of(32, 3), known(5)},
		"a reset":                {of(64, 9), of(64, 3), unknown},
		"a wider source":         {of(32, 9), of(64, 1<<32+10), unknown},
		"a narrower source":      {of(64, 1<<32+9), of(32, 10), unknown},
		"the first packets":      {of(64, 0), of(32, 10), known(10)},
		"no earlier reading":     {multicast.Tally{}, of(64, 10), unknown},
		"a counter that is gone": {of(64, 0), multicast.Tally{}, unknown},
	} {
		if got := c.after.Since(c.before); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestAFamilysMessageCounts(t *testing.T) {
	const huawei = "1.3.6.1.4.1.2011.5.25.149.4.1."
	router := multicast.Of(testrig.Tree(t, "1.3.6.1.2.1.1.3.0|67|100\n"+huawei+"1.1.27.7.1|2|1\n"+
		huawei+"58.1.5.7.1.1|66|1\n"+huawei+"58.1.5.7.1.2|66|2\n"+huawei+"58.1.5.7.1.3|66|3\n"))
	want := multicast.Statistics{Hello: multicast.Messages{Received: known(1), Sent: known(2), Invalid: known(3)}, Since: router.BootTime()}
	if got := router.PIM(multicast.IPv4).Statistics(); got != want || got.Since.IsZero() {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
