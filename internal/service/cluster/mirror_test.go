package cluster_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// mirror is a subscriber to everything on every target, which notes all that should not happen.
type mirror struct {
	t       *testing.T
	routers *routers

	mu     sync.Mutex
	leaves map[string]*gpb.TypedValue
	clocks map[string]int64
	synced bool
	faults []string
	ended  error
}

func (r *rig) mirrorAt(m *member) *mirror {
	r.t.Helper()
	w := &mirror{t: r.t, routers: r.routers, leaves: map[string]*gpb.TypedValue{}, clocks: map[string]int64{}}
	stream, err := testrig.DialGNMI(r.t, m.gnmi).Subscribe(r.t.Context())
	if err == nil {
		err = stream.Send(&gpb.SubscribeRequest{Request: &gpb.SubscribeRequest_Subscribe{Subscribe: &gpb.SubscriptionList{
			Prefix: &gpb.Path{Target: "*"}, Encoding: gpb.Encoding_PROTO,
			Subscription: []*gpb.Subscription{{Path: &gpb.Path{}, Mode: gpb.SubscriptionMode_ON_CHANGE}},
		}}})
	}
	if err != nil {
		r.t.Fatal(err)
	}
	go func() {
		for w.take(stream.Recv()) {
		}
	}()
	w.awaitTruth()
	return w
}

var (
	neighborKey = regexp.MustCompile(`^(\S+) .*/ipv4-neighbor\[address=([\d.]+)\]`)
	rateLeaf    = regexp.MustCompile(`^(\S+) .*/ipv4-route\[group=([\d.]+)\].*/packets-per-second$`)
	// These go when a router answers again.
	failureLeaf = regexp.MustCompile(`/pimgate/poll/.*(error|stale-since)$`)
)

func (w *mirror) take(response *gpb.SubscribeResponse, err error) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.ended = err; err != nil {
		return false
	}
	w.synced = w.synced || response.GetSyncResponse()
	n := response.GetUpdate()
	target := n.GetPrefix().GetTarget()
	if n.GetTimestamp() < w.clocks[target] {
		w.faults = append(w.faults, fmt.Sprintf("%s went back %s", target, time.Duration(w.clocks[target]-n.GetTimestamp())))
	}
	w.clocks[target] = n.GetTimestamp()
	name := func(path *gpb.Path) string {
		text, _ := ygot.PathToString(&gpb.Path{Elem: slices.Concat(n.GetPrefix().GetElem(), path.GetElem())}) // The server's paths are good.
		return target + " " + text
	}
	for _, path := range n.GetDelete() {
		gone, wasLost := name(path), false
		maps.DeleteFunc(w.leaves, func(leaf string, _ *gpb.TypedValue) bool {
			within := leaf == gone || strings.HasPrefix(leaf, gone+"/")
			if !within {
				return false
			}
			if key := neighborKey.FindStringSubmatch(leaf); key != nil {
				wasLost = slices.Contains(w.routers.losses(), key[1]+" "+key[2])
			}
			return true
		})
		if !wasLost && !failureLeaf.MatchString(gone) {
			w.faults = append(w.faults, "false delete of "+gone)
		}
	}
	for _, u := range n.GetUpdate() {
		w.leaves[name(u.GetPath())] = u.GetVal()
	}
	return true
}

func (w *mirror) facts() []string {
	facts := map[string]bool{}
	for leaf, value := range w.leaves {
		if !strings.HasSuffix(leaf, "/address") && !strings.HasSuffix(leaf, "/packets-per-second") {
			continue
		}
		if key := neighborKey.FindStringSubmatch(leaf); key != nil {
			facts[key[1]+" "+key[2]] = true
		} else if key := rateLeaf.FindStringSubmatch(leaf); key != nil && value.GetDoubleVal() > 0 {
			facts[key[1]+" "+key[2]+" flows"] = true
		}
	}
	return slices.Sorted(maps.Keys(facts))
}

func (w *mirror) await(what string, holds func() bool) {
	w.t.Helper()
	testenv.Eventually(w.t, what, func() bool {
		time.Sleep(100 * time.Millisecond)
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.ended != nil || len(w.faults) > 0 {
			w.t.Fatalf("the subscriber's stream: %v; %d faults: %s", w.ended, len(w.faults), strings.Join(w.faults[:min(len(w.faults), 10)], "\n"))
		}
		return holds()
	})
}

// awaitTruth waits until the mirror equals the routers, by polls that began after the call.
func (w *mirror) awaitTruth() {
	w.t.Helper()
	now := time.Now().UnixNano()
	w.await("the mirror to match the routers", func() bool {
		return w.synced && !slices.ContainsFunc(w.routers.names, func(name string) bool { return w.clocks[name] < now }) &&
			slices.Equal(w.facts(), w.routers.truth())
	})
}

type eventList struct {
	Events []struct {
		ID           uint64
		Target       string
		Source       string
		Summary      string
		Notification struct {
			Neighbor struct {
				Type    string `json:"event-type"`
				Address string `json:"neighbor-ipv4-ref"`
			} `json:"ietf-pim-base:pim-neighbor-event"`
		} `json:"ietf-restconf:notification"`
	}
}

// expectEvents demands one event for each lost neighbor and no other, in memory and in the history.
func (r *rig) expectEvents(members ...*member) {
	r.t.Helper()
	for _, m := range members {
		for _, route := range []string{"/api/v1/events", "/api/v1/events?since=1h"} {
			var got []string
			testenv.Eventually(r.t, "the events at "+m.name, func() bool {
				got = nil
				for _, e := range ask[eventList](m, route).Events {
					if n := e.Notification.Neighbor; n.Type == "down" {
						got = append(got, e.Target+" "+n.Address)
					} else {
						got = append(got, e.Target+": "+e.Summary)
					}
				}
				return len(got) >= len(r.routers.losses())
			})
			if slices.Sort(got); !slices.Equal(got, r.routers.losses()) {
				r.t.Errorf("%s%s has\n%q, want\n%q", m.name, route, got, r.routers.losses())
			}
		}
	}
}
