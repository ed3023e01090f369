package gnmi_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"google.golang.org/grpc/codes"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// bigTree has more routes than gRPC will buffer for a client that does not read.
func bigTree(t *testing.T) *tree.Node {
	t.Helper()
	router := routermodel.Sized("big", 4, 1500)
	return testrig.Tree(t, testrig.Snmprec(router.Varbinds("PIM-STD-MIB")))
}

func stillHeld(trees ...weak.Pointer[tree.Node]) (count int) {
	synctest.Wait()
	runtime.GC()
	for _, root := range trees {
		if root.Value() != nil {
			count++
		}
	}
	return count
}

func TestSubscribersThatLagKeepAtMostOneOldTreeBetweenThem(t *testing.T) {
	big := bigTree(t)
	for _, c := range []struct{ list, path string }{
		{"", "mode: ON_CHANGE"},
		{"mode: POLL", ""},
		{"", "mode: SAMPLE sample_interval: 30000000000"},
		{"", "mode: SAMPLE sample_interval: 30000000000 suppress_redundant: true"},
	} {
		synctest.Test(t, func(t *testing.T) {
			r := bubbleRig(t, gnmi.Limits{})
			var old []weak.Pointer[tree.Node]
			var clients []client
			for i := range 4 {
				root := testrig.Tree(t, with(testrig.Section5(t), fmt.Sprint("9|66|", i)))
				r.publish("r1", root)
				old = append(old, weak.Make(root))
				clients = append(clients, r.subscribe(everyTarget+"updates_only: true "+c.list, c.path, "/"))
				clients[i].untilSync()
				r.publish(fmt.Sprint("big", i), big) // It blocks those that follow the polls.
				synctest.Wait()
				r.store.Remove(fmt.Sprint("big", i))
			}
			r.poll("r1", testrig.Without(with(testrig.Section5(t), "9|66|1"), ".139.1.4.192.0.2.3|"))
			// Once several are blocked, not even the newest is spared.
			if held := stillHeld(old...); held > 1 || held > 0 && c.path == "mode: ON_CHANGE" {
				t.Errorf("%v: %d old trees are held", c, held)
			}
			for i, client := range clients[:2] {
				if c.list != "" {
					client.send(pollRequest)
				}
				in := client.listen()
				if i == 0 {
					time.Sleep(30 * time.Second)
				}
				got := slices.DeleteFunc(in.take(), func(line string) bool {
					return !strings.HasPrefix(line, "r1 -") && !strings.HasPrefix(line, "r1 "+priority)
				})
				want := []string{"r1 -" + link + "/neighbors/ipv4-neighbor[address=192.0.2.3]", "r1 " + priority + "=1"}
				if c.path == "mode: ON_CHANGE" {
					want[1] += fmt.Sprintf(" (%d duplicates)", 3-i) // Each priority after its own, up to 3.
				} else if strings.Contains(c.path, "suppress") && i == 1 {
					want = want[:1] // This one had that priority.
				}
				expectLines(t, got, want...)
			}
		})
	}
}

func TestASendTimeoutEndsAStalledSubscriberAndFreesItsTrees(t *testing.T) {
	for _, mode := range []string{"mode: STREAM", "mode: ONCE", "mode: POLL"} {
		synctest.Test(t, func(t *testing.T) {
			r := bubbleRig(t, gnmi.Limits{Subscriptions: 1})
			r.publish("r1", bigTree(t))
			old, stalled := weak.Make(r.store.Get("r1").Root), r.subscribe(mode, "", "/")
			synctest.Wait()
			r.poll("r1", testrig.Section5(t))
			time.Sleep(59 * time.Second)
			if stillHeld(old) != 1 {
				t.Errorf("%s: it ended early", mode)
			}
			time.Sleep(20 * time.Second)
			if stillHeld(old) != 0 {
				t.Errorf("%s: its tree is still held", mode)
			}
			r.subscribe("mode: ONCE", "", priority).untilSync() // Its place is free.
			expectCode(t, stalled.failure(), codes.ResourceExhausted, "gnmi.send_timeout (1m0s)")
		})
	}
}

func TestASlowOrQuietSubscriberIsNeverCut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{SendTimeout: 10 * time.Second})
		r.publish("r1", bigTree(t))
		c, start := r.subscribe("", "", "/"), time.Now()
		for synced := false; !synced; time.Sleep(30 * time.Millisecond) {
			response, err := c.Recv()
			if err != nil {
				t.Fatal(err)
			}
			synced = response.GetSyncResponse()
		}
		if time.Since(start) < time.Minute {
			t.Errorf("the sync took only %s", time.Since(start))
		}
		time.Sleep(time.Minute)
		r.poll("r1", testrig.Section5(t))
		c.until("dr-priority=7")
	})
}

func TestAFirstSyncCatchesUpWithThePolls(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		r.poll("a", testrig.Section5(t))
		r.publish("b", bigTree(t))
		r.poll("c", testrig.Section5(t))
		c := r.subscribe(everyTarget, "mode: ON_CHANGE", "/routing")
		time.Sleep(2 * time.Second) // It is blocked in b.
		r.poll("a", with(testrig.Section5(t), "9|66|8"))
		got := c.listen().take()
		if changed, last := slices.Index(got, "a "+priority+"=8"), slices.Index(got, "c "+priority+"=7"); changed < 0 || changed > last {
			t.Errorf("a's change is line %d, and c's state line %d", changed, last)
		}
	})
}

func TestSubscribersAtDifferentPollsShareNoDiff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		const options = "mode: SAMPLE sample_interval: 1000000000 suppress_redundant: true"
		subscribeAt := func(walk string) *inbox {
			r.poll("r1", walk)
			in := r.subscribe("updates_only: true", options, neighbor).listen()
			expectLines(t, in.take(), "sync")
			return in
		}
		early, late := subscribeAt(testrig.Section5(t)), subscribeAt(with(testrig.Section5(t), "9|66|8"))
		r.poll("r1", with(testrig.Section5(t), "9|66|8", "5|66|1"))
		time.Sleep(time.Second)
		expectLines(t, brief(early.take()), "dr-priority=8", "gen-id=1")
		expectLines(t, brief(late.take()), "gen-id=1")
	})
}
