package livecheck_test

import (
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

func TestAFindingCountsOnlyAfterASecondPoll(t *testing.T) {
	faulty := routermodel.Sized("r1", 3, 1)
	faulty.Interfaces[0].Links[0].Neighbors = nil // The route's RPF neighbor.
	source := testrig.NewRouter(t, faulty.Varbinds("PIM-STD-MIB")).Source(t, poller.Config{})
	store := state.NewStore()
	s := livecheck.New(store)
	go s.Run(t.Context())
	poll := func() *livecheck.Report {
		before := s.Latest()
		store.Publish(state.Sample{Target: state.Target{Name: "r1"}, Root: testrig.Root(testrig.Poll(t, source, mibmap.Options{}))})
		testenv.Eventually(t, "a check", func() bool { return s.Latest() != before })
		return s.Latest()
	}
	if first := poll(); len(first.Findings) > 0 || len(first.Counts) > 0 {
		t.Errorf("one poll gave %v", first.Findings)
	}
	time.Sleep(time.Second) // A tree has its poll's time in whole seconds.
	if second := poll(); second.Counts["r1"][audit.RPFNotNeighbor] != 1 {
		t.Errorf("two polls gave %v", second.Findings)
	}
}
