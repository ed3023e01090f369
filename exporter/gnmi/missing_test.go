package gnmi_test

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc/codes"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

const (
	everyTarget = `prefix: {target: "*"} `
	priority    = neighbor + "/dr-priority"
	// routeLeaf has one match in the router of section 5.
	routeLeaf = pim + "/address-family[address-family=ipv6]/topology-tree-info/ipv6-route[is-rpt=true]/is-rpt"
)

func routesPending(t *testing.T, cells ...string) *tree.Node {
	t.Helper()
	return testrig.AsPending(testrig.Tree(t, testrig.WithoutRoutes(with(testrig.Section5(t), cells...))), multicast.SubjectRoutes)
}

// neverAnswered returns the tree of a router that has been silent from the start.
func neverAnswered(t *testing.T) *tree.Node {
	t.Helper()
	router := testrig.NewRouter(t, nil)
	reader, err := mibmap.NewReader(router.Source(t, poller.Config{Timeout: time.Millisecond}), mibmap.Options{})
	if err != nil {
		t.Fatal(err)
	}
	result, _ := reader.Poll(t.Context()) // It fails.
	return testrig.Root(result)
}

// brief leaves of each line the target and what follows the last slash.
func brief(all []string) (short []string) {
	for _, line := range all {
		if before, path, found := strings.Cut(line, "/"); found && !strings.Contains(line, "desc =") {
			line = before + path[strings.LastIndex(path, "/")+1:]
		}
		short = append(short, line)
	}
	return short
}

func expectWaited(t *testing.T, since time.Time, want time.Duration) {
	t.Helper()
	if got := time.Since(since); got != want {
		t.Errorf("it took %s, want %s", got, want)
	}
}

func TestGetWaitsOnlyForWhatItAsksOf(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		r.poll("r1", testrig.Section5(t))
		r.publish("r2", routesPending(t))
		start := time.Now()
		for options, path := range map[string]string{"": "/.../neighbors", "type: STATE": "/pimgate/poll", `use_models: {name: "pimgate-state"}`: "/pimgate"} {
			if response, err := r.get(everyTarget+options, path); err != nil || len(response.GetNotification()) != 2 {
				t.Errorf("%s: got %d targets and %v", path, len(response.GetNotification()), err)
			}
		}
		expectWaited(t, start, 0)
		for _, target := range []string{everyTarget, `prefix: {target: "r2"}`} {
			start = time.Now()
			_, err := r.get(target, neighbor, "/routing")
			expectCode(t, err, codes.Unavailable, "r2: pimSGTable is still being read")
			expectWaited(t, start, 10*time.Second)
		}
		start = time.Now()
		time.AfterFunc(3*time.Second, func() { r.poll("r2", testrig.Section5(t)) })
		if response, err := r.get(everyTarget, routeLeaf); err != nil || len(response.GetNotification()) != 2 {
			t.Errorf("got %v and %v", response, err)
		}
		expectWaited(t, start, 3*time.Second)

		r.store.Publish(state.Sample{Target: state.Target{Name: "r3"}})
		_, err := r.get(everyTarget, neighbor)
		expectCode(t, err, codes.Unavailable, "r3: the first poll has not ended")
	})
}

func TestAFailedTableRefusesOnlyWhatItFeeds(t *testing.T) {
	for _, status := range []multicast.TableStatus{multicast.TableUnread, multicast.TableWithdrawn} {
		synctest.Test(t, func(t *testing.T) {
			r := bubbleRig(t, gnmi.Limits{})
			r.publish("r1", testrig.AsFailed(testrig.Section5WithoutRoutes(t), status, multicast.SubjectRoutes))
			start := time.Now()
			_, err := r.get("", "/routing")
			expectCode(t, err, codes.Unavailable, "r1: pimSGTable could not be read: no reply")
			const stranger = link + "/neighbors/ipv4-neighbor[address=192.0.2.99]"
			_, err = r.get("", stranger)
			expectCode(t, err, codes.NotFound, "192.0.2.99")
			expectLines(t, r.subscribe("mode: ONCE", "", stranger).listen().take(), "sync", "EOF")
			expectCode(t, r.subscribe("mode: ONCE", "", "/routing").failure(), codes.Unavailable, "pimSGTable")
			expectWaited(t, start, 0)
		})
	}
}

func TestADeadRouterIsNotEmptyAndHidesNoOther(t *testing.T) {
	dead := neverAnswered(t)
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		r.publish("dead", dead)
		r.poll("r1", testrig.Section5(t))
		_, err := r.get(everyTarget, "/.../neighbors")
		expectCode(t, err, codes.Unavailable, "dead: ")
		for _, mode := range []string{"mode: ONCE", "mode: POLL"} {
			got := brief(r.subscribe(everyTarget+mode, "", priority).listen().take())
			if len(got) != 2 || got[0] != "r1 dr-priority=7" || !strings.HasPrefix(got[1], "Unavailable desc = dead: ") {
				t.Errorf("%s: got %q", mode, got)
			}
		}
		expectLines(t, brief(r.subscribe(everyTarget+"mode: ONCE", "", "/pimgate/poll/up").listen().take()), "dead up=false", "r1 up=true", "sync", "EOF")
		expectLines(t, brief(r.subscribe(everyTarget, "", priority).listen().take()), "r1 dr-priority=7", "sync")
	})
}

func TestOnceSendsEachTargetWhenItIsWhole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		r.publish("a", routesPending(t))
		r.publish("b", routesPending(t))
		r.poll("c", testrig.Section5(t))
		in := r.subscribe(everyTarget+"mode: ONCE", "", routeLeaf, priority).listen()
		expectLines(t, brief(in.take()), "c is-rpt=true", "a dr-priority=7", "b dr-priority=7", "c dr-priority=7")
		r.poll("b", testrig.Section5(t))
		expectLines(t, brief(in.take()), "b is-rpt=true")
		time.Sleep(10 * time.Second)
		expectLines(t, in.take(), "Unavailable desc = a: pimSGTable is still being read for the first time (one of 6 such tables)")
	})
}

func TestEachPollRequestIsChecked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		r.poll("r1", testrig.Section5(t))
		c := r.subscribe("mode: POLL", "", routeLeaf)
		c.untilSync()
		r.publish("r1", testrig.AsFailed(testrig.Section5WithoutRoutes(t), multicast.TableWithdrawn, multicast.SubjectRoutes))
		c.send(pollRequest)
		expectCode(t, c.failure(), codes.Unavailable, "r1: pimSGTable could not be read")
	})
}

func TestAStreamSyncsOnceNothingIsPending(t *testing.T) {
	for _, mode := range []string{"mode: ON_CHANGE", "mode: TARGET_DEFINED", "mode: SAMPLE sample_interval: 3600000000000"} {
		synctest.Test(t, func(t *testing.T) {
			r := bubbleRig(t, gnmi.Limits{})
			r.publish("a", routesPending(t))
			r.store.Publish(state.Sample{Target: state.Target{Name: "b"}})
			r.store.Publish(state.Sample{Target: state.Target{Name: "gone"}})
			in := r.subscribe(everyTarget, mode, priority, routeLeaf).listen()
			expectLines(t, brief(in.take()), "a dr-priority=7")
			expectLines(t, brief(r.subscribe(`prefix: {target: "a"}`, mode, priority).listen().take()), "a dr-priority=7", "sync")

			r.store.Publish(state.Sample{Target: state.Target{Name: "later"}})
			r.store.Remove("gone")
			r.publish("b", routesPending(t))
			expectLines(t, brief(in.take()), "b dr-priority=7")
			r.publish("b", routesPending(t, "9|66|8"))
			if got := brief(in.take()); strings.Contains(mode, "SAMPLE") {
				expectLines(t, got)
			} else {
				expectLines(t, got, "b dr-priority=8")
			}
			r.poll("a", testrig.Section5(t))
			expectLines(t, brief(in.take()), "a is-rpt=true")
			r.poll("b", with(testrig.Section5(t), "9|66|8"))
			expectLines(t, brief(in.take()), "b is-rpt=true", "sync")
		})
	}
}

func TestUpdatesOnlyDoesNotTakeFirstRowsForNews(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		r.store.Publish(state.Sample{Target: state.Target{Name: "r1"}})
		in := r.subscribe("updates_only: true", "mode: ON_CHANGE", "/routing").listen()
		expectLines(t, in.take())
		r.publish("r1", routesPending(t))
		expectLines(t, in.take())
		r.publish("r1", routesPending(t, "9|66|8"))
		expectLines(t, in.take(), priority+"=8")
		r.poll("r1", with(testrig.Section5(t), "9|66|9"))
		expectLines(t, in.take(), priority+"=9", "sync")

		r.publish("r1", testrig.Section5WithoutRoutes(t))
		in.take()
		r.poll("r1", testrig.Section5(t))
		if got := brief(in.take()); !slices.Contains(got, "is-rpt=true") {
			t.Errorf("new routes gave %q", got)
		}
	})
}
