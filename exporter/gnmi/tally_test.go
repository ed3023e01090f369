package gnmi

import (
	"strings"
	"sync/atomic"
	"testing"

	gpb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestTalliesKeepToTheirRoomAndGiveItBack(t *testing.T) {
	for room, counted := range map[int64]int64{0: 0, 1: 1} {
		sub, err := newSubscription(&scope{limits: Limits{}.withDefaults()}, &gpb.Subscription{Mode: gpb.SubscriptionMode_ON_CHANGE}, true)
		if err != nil {
			t.Fatal(err)
		}
		sub.tallies.total = &atomic.Int64{}
		others := maxLeavesInAllTallies - room
		sub.tallies.total.Store(others)
		st := &stream{subscriptions: []*subscription{sub}}
		named := func(serial int) *state.Sample {
			return &state.Sample{Serial: uint64(serial), Root: testrig.Tree(t, "1.3.6.1.2.1.1.5.0|4|"+strings.Repeat("r", serial)+"\n")}
		}
		known := sub.baselineOf(named(1))
		sub.baselines.set("r", known)
		for serial := 2; serial <= 4; serial++ {
			sub.noteSample("r", named(serial))
		}
		if got := sub.tallies.byTarget["r"]; got.polls != 2 || sub.tallies.total.Load() != others+counted || (got.transitions == nil) != (room == 0) {
			t.Errorf("with room for %d: %+v", room, got)
		}
		st.closeTallies()
		if sub.noteSample("r", named(5)); sub.tallies.total.Load() != others || len(sub.tallies.byTarget) > 0 {
			t.Errorf("with room for %d: a closed stream still has a tally", room)
		}
	}
}
