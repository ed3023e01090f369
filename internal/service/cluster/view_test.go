package cluster

import (
	"context"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/scheduler"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// loneView is a view of the target r at a member that has not started, so the test plays the owners.
type loneView struct {
	*view
	t      *testing.T
	serial uint64
	tree   *tree.Node
}

func newLoneView(t *testing.T) *loneView {
	t.Helper()
	log := slog.New(slog.DiscardHandler)
	m := New(config.Cluster{Member: "self"}, Gateway{Scheduler: scheduler.New(log, nil, 1, nil)}, log)
	t.Cleanup(m.Close)
	m.running.Go(m.tick)
	v := &loneView{view: newView(m, followRequest{}, true), t: t, tree: testrig.Tree(t, testrig.Section5(t))}
	v.moveTo("old")
	return v
}

func (v *loneView) moveTo(owner string) {
	s := sharesAmong(newInventory([]listing{{Targets: []state.Target{{Name: "r"}}}}), owner)
	v.member.shares.Store(s)
	v.expect(s)
}

func second(n int) time.Time { return time.Unix(int64(n), 0) }

func (v *loneView) send(sender string, started int, change func(*state.Sample), wantShown int) {
	v.t.Helper()
	v.serial++
	sample := state.Sample{Target: state.Target{Name: "r"}, Root: testrig.AsRead(v.tree, second(started), 0, multicast.SubjectRoutes), Started: second(started), Serial: v.serial}
	if change != nil {
		change(&sample)
	}
	v.take(record{Member: sender, Run: sender}, sample)
	if shown := v.store.Get("r"); !shown.Started.Equal(second(wantShown)) || shown.Root == nil {
		v.t.Errorf("after %s sent the poll of second %d, that of %d is shown; want %d", sender, started, shown.Started.Unix(), wantShown)
	}
}

// builtOn gives a sample the routes of an earlier poll.
func builtOn(n int) func(*state.Sample) {
	return func(s *state.Sample) {
		s.BuiltOn, s.Root = second(n), testrig.AsRead(s.Root, second(n), 0, multicast.SubjectRoutes)
	}
}

func TestALateWriteFromAFormerOwnerIsRejected(t *testing.T) {
	v := newLoneView(t)
	v.send("old", 10, nil, 10)
	v.moveTo("new")
	v.send("new", 10, builtOn(10), 10)
	v.send("new", 20, builtOn(10), 20)
	v.send("old", 30, nil, 20)
	v.send("new", 21, nil, 21)
	if late := v.member.counts.lateWrites.Load(); late != 1 {
		t.Errorf("%d late writes were counted", late)
	}
}

func TestANewOwnerDoesNotTakeReadersBack(t *testing.T) {
	v := newLoneView(t)
	v.send("old", 10, nil, 10)
	v.moveTo("one poll behind")
	v.send("one poll behind", 5, builtOn(5), 10)
	v.send("one poll behind", 20, builtOn(5), 10)
	v.send("one poll behind", 21, nil, 21)
	v.moveTo("without a copy")
	v.send("without a copy", 0, func(s *state.Sample) { s.Root = nil }, 21)
	v.send("without a copy", 30, func(s *state.Sample) { s.FirstPollRunning = true }, 21)
	v.send("without a copy", 31, nil, 31)
}

func TestReadersAreNotHeldForLong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := newLoneView(t)
		wait := func(d time.Duration) *state.Sample {
			time.Sleep(d)
			v.vouch(v.member.shares.Load().members[v.member.shares.Load().targets["r"].Member], []string{"r"}, nil)
			v.giveUp(v.member.shares.Load())
			return v.store.Get("r")
		}
		v.send("old", 10, builtOn(5), 10)
		v.moveTo("has the same routes")
		v.send("has the same routes", 20, builtOn(5), 20)
		v.moveTo("has older routes")
		v.send("has older routes", 30, builtOn(1), 20)
		if shown := wait(longestHold + time.Second); !shown.Started.Equal(second(30)) {
			t.Errorf("a slow route table keeps readers at second %d", shown.Started.Unix())
		}
		v.moveTo("without a copy")
		v.send("without a copy", 40, func(s *state.Sample) { s.FirstPollRunning = true }, 30)
		if shown := wait(lastPatience + time.Second); shown.Unavailable == "" {
			t.Error("a long first poll lets an old tree pass for the present")
		}
	})
}

func TestATreeThatNobodyVouchesForBecomesUnavailable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := newLoneView(t)
		v.send("old", 10, nil, 10)
		after := func(wait time.Duration, lacks ...string) *state.Sample {
			for range wait / beat {
				time.Sleep(beat)
				v.vouch(record{Member: "old"}, []string{"r"}, lacks)
				v.giveUp(v.member.shares.Load())
			}
			return v.store.Get("r")
		}
		if quiet := after(time.Hour); quiet.Root == nil {
			t.Error("a router that is polled seldom became unavailable")
		}
		if moving := after(20*time.Second, "r"); moving.Root == nil {
			t.Error("it did not wait for a takeover")
		}
		if lost := after(lastPatience, "r"); lost.Root != nil || !strings.Contains(lost.Unavailable, "member old") {
			t.Errorf("got %+v", lost)
		}
		v.send("old", 10, nil, 10)
	})
}

func TestTreesAreLetGoWithTheirLastReader(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := newLoneView(t)
		m := v.member
		v.moveTo("self")
		m.Roster.Own().Publish(state.Sample{Target: state.Target{Name: "r"}, Root: tree.NewNode(schema.Root())})
		first, leaveFirst := context.WithCancel(t.Context())
		second, leaveSecond := context.WithCancel(t.Context())
		if a, b := m.Open(first, state.Want{}), m.Open(second, state.Want{}); a != b || a.Get("r").Root == nil {
			t.Error("two readers of the same do not share a store with the tree")
		}
		for left, leave := range []func(){leaveFirst, leaveSecond} {
			leave()
			synctest.Wait()
			if len(m.views.byKey) != 1-left {
				t.Errorf("after %d readers left there are %d views", left+1, len(m.views.byKey))
			}
		}
	})
}
