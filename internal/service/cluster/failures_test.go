package cluster_test

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func expectOnlyMoved(t *testing.T, before, after map[string]string, member string) {
	t.Helper()
	for name := range before {
		if before[name] != after[name] && before[name] != member && after[name] != member {
			t.Errorf("%s moved from %s to %s, though only %s came or went", name, before[name], after[name], member)
		}
	}
}

func stamp(at time.Time) string { return at.UTC().Format(time.RFC3339Nano) }

func TestAMemberIsKilled(t *testing.T) {
	r := newRig(t)
	gw1, gw2, gw3 := r.members[0], r.members[1], r.members[2]
	mirror, before, orphans := r.mirrorAt(gw1), gw1.owners(), gw3.polled()
	r.routers.loseNeighbor(r.routers.names...)
	mirror.awaitTruth()
	whileAlive := stamp(time.Now())
	time.Sleep(5 * time.Second) // A kill may lose this much of the history.

	gw3.end(syscall.SIGKILL)
	killed := time.Now()
	r.routers.loseNeighbor(r.routers.names...)
	if code, body := gw1.get("/api/v1/targets/" + orphans[0] + "/tree"); code == http.StatusNotFound || code != http.StatusOK && !strings.Contains(body, "unavailable") {
		t.Errorf("a dead member's router: %d %s", code, body)
	}
	r.routers.awaitRequests(orphans)
	t.Logf("its routers were polled again after %s", time.Since(killed).Round(100*time.Millisecond))
	expectOnlyMoved(t, before, r.awaitShares(gw1, gw2), "gw3")
	mirror.awaitTruth()
	r.expectEvents(gw1, gw2)

	for _, target := range gw1.targets("?at=" + whileAlive) {
		if want := map[bool]string{true: "unavailable", false: "up"}[before[target.Name] == "gw3"]; target.Health != want {
			t.Errorf("in the past %s is %+v, want %s", target.Name, target, want)
		}
		delete(before, target.Name)
	}
	if len(before) > 0 {
		t.Errorf("the past lacks %v", before)
	}
	past := "/api/v1/targets/" + orphans[0] + "/tree?at=" + whileAlive
	if code, body := gw2.get(past); code != http.StatusServiceUnavailable || !strings.Contains(body, "gw3") {
		t.Errorf("a dead member's history: %d %.300s", code, body)
	}

	gw3.start()
	r.awaitShares(gw1, gw2, gw3)
	mirror.awaitTruth()
	r.expectEvents(gw1, gw2, gw3)
	if code, body := gw2.get(past); code != http.StatusOK || !strings.Contains(body, `"198.18.2.2"`) {
		t.Errorf("the history once the member is back: %d %.300s", code, body)
	}
}

func TestAMemberIsFrozenAndReturns(t *testing.T) {
	r := newRig(t)
	gw1, gw2, gw3 := r.members[0], r.members[1], r.members[2]
	mirror, ownMirror, before := r.mirrorAt(gw1), r.mirrorAt(gw3), gw1.owners()
	gw3.signal(syscall.SIGSTOP)
	r.routers.loseNeighbor(r.routers.names...)
	mirror.awaitTruth()
	r.routers.loseNeighbor(r.routers.names...)
	mirror.awaitTruth()

	gw3.signal(syscall.SIGCONT)
	if after := r.awaitShares(gw1, gw2, gw3); !maps.Equal(before, after) {
		t.Errorf("the owners were %v and are %v", before, after)
	}
	r.routers.loseNeighbor(r.routers.names...)
	mirror.awaitTruth()
	ownMirror.awaitTruth()
	r.expectEvents(gw1, gw2, gw3)
}

func TestARollingRestart(t *testing.T) {
	r := newRig(t)
	for i, m := range r.members {
		others := slices.Delete(slices.Clone(r.members), i, i+1)
		mirror, before, own := r.mirrorAt(others[0]), m.owners(), m.polled()
		polls := m.series("pimgate_polls_total")
		m.signal(syscall.SIGTERM)
		asked := time.Now()
		testenv.Eventually(t, "the handover", func() bool {
			now := others[0].series("pimgate_polls_total")
			maps.Copy(now, others[1].series("pimgate_polls_total"))
			// One poll may have ended at the old owner since its count was read.
			return !slices.ContainsFunc(own, func(name string) bool { return now[name] <= polls[name] })
		})
		t.Logf("%s's routers had been polled elsewhere after %s", m.name, time.Since(asked).Round(100*time.Millisecond))
		r.routers.loseNeighbor(r.routers.names...)
		m.end(syscall.SIGTERM)
		expectOnlyMoved(t, before, r.awaitShares(others...), m.name)
		m.start()
		r.routers.loseNeighbor(r.routers.names...)
		r.awaitShares(r.members...)
		mirror.awaitTruth()
	}
	r.expectEvents(r.members...)
}

func TestAMemberIsCutOffFromEtcd(t *testing.T) {
	r := newRig(t)
	gw1, gw2, gw3 := r.members[0], r.members[1], r.members[2]
	mirror, ownMirror, own := r.mirrorAt(gw1), r.mirrorAt(gw3), gw3.polled()
	gw3.toEtcd.cut()
	r.routers.loseNeighbor(r.routers.names...)
	r.awaitShares(gw1, gw2)
	if status := gw3.status(); status.Etcd || status.EtcdProblem == "" || gw3.series("pimgate_cluster_etcd_up")[""] != 0 || !slices.Equal(gw3.polled(), own) {
		t.Errorf("it polls %v, having had %v, and says %+v", gw3.polled(), own, status)
	}
	r.routers.loseNeighbor(r.routers.names...)
	mirror.awaitTruth()
	ownMirror.awaitTruth()

	gw3.toEtcd.mend()
	r.awaitShares(gw1, gw2, gw3)
	mirror.awaitTruth()
	ownMirror.awaitTruth()
	r.expectEvents(gw1, gw2, gw3)
}

func TestEtcdRestarts(t *testing.T) {
	r := newRig(t)
	gw1, gw2, gw3 := r.members[0], r.members[1], r.members[2]
	mirror := r.mirrorAt(gw1)
	moves := func() float64 {
		return gw1.series("pimgate_cluster_moves_total")[""] + gw2.series("pimgate_cluster_moves_total")[""] + gw3.series("pimgate_cluster_moves_total")[""]
	}
	allSay := func(up bool) func() bool {
		return func() bool {
			return !slices.ContainsFunc(r.members, func(m *member) bool { return m.status().Etcd != up })
		}
	}
	before := moves()
	r.etcd.Stop()
	testenv.Eventually(t, "etcd to be missed", allSay(false))
	r.routers.loseNeighbor(r.routers.names...)
	mirror.awaitTruth()
	r.etcd.Start(t)
	testenv.Eventually(t, "etcd to be found", allSay(true))
	time.Sleep(12 * time.Second) // The leases from before run out.
	r.routers.loseNeighbor(r.routers.names...)
	mirror.awaitTruth()
	if after := moves(); after != before {
		t.Errorf("%v routers moved", after-before)
	}
	r.expectEvents(gw1, gw2, gw3)
}

func TestAMemberDiesWhileEtcdAndOneOfItsRoutersAreDown(t *testing.T) {
	r := newRig(t)
	gw1, gw2, gw3 := r.members[0], r.members[1], r.members[2]
	mirror, orphans := r.mirrorAt(gw1), gw3.polled()
	r.etcd.Stop()
	gw3.end(syscall.SIGKILL)
	r.routers.silence(orphans[0], true)
	r.routers.loseNeighbor(orphans[1:]...)
	mirror.await("the silent router to be shown as down", func() bool {
		return !mirror.leaves[orphans[0]+" /pimgate/poll/up"].GetBoolVal() && slices.Equal(mirror.facts(), r.routers.truth())
	})
	r.routers.silence(orphans[0], false)
	r.awaitShares(gw1, gw2)
	mirror.awaitTruth()
	r.expectEvents(gw1, gw2)
	if member := gw1.status().Members[2]; member.State != state.MemberUnreachable || member.Problem == "" || member.Targets != 0 {
		t.Errorf("the dead member is shown as %+v", member)
	}
}

func TestMembersThatCannotReachEachOtherPollTwice(t *testing.T) {
	r := newRig(t)
	gw1, gw2, gw3 := r.members[0], r.members[1], r.members[2]
	mirror := r.mirrorAt(gw1)
	gw3.fromMembers.cut()
	r.routers.loseNeighbor(r.routers.names...)
	r.awaitShares(gw1, gw2)
	r.routers.loseNeighbor(r.routers.names...)
	mirror.awaitTruth()
	gw3.fromMembers.mend()
	r.awaitShares(gw1, gw2, gw3)
	mirror.awaitTruth()
	r.expectEvents(gw1, gw2, gw3)
}
