package cluster_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

const (
	neighborsEach, routesEach = 8, 5
	packetsPerSecond          = 1000
)

// routers are the truth. Their clocks run, and their routes carry traffic.
type routers struct {
	t      *testing.T
	names  []string
	agents map[string]*testrig.Router

	mu     sync.Mutex
	models map[string]*routermodel.Router
	silent map[string]bool
	// lost holds each neighbor that has gone, as "router address".
	lost []string
}

func newRouters(t *testing.T, count int) *routers {
	t.Helper()
	r := &routers{t: t, agents: map[string]*testrig.Router{}, models: map[string]*routermodel.Router{}, silent: map[string]bool{}}
	for i := range count {
		name := fmt.Sprintf("r%02d", i)
		r.names, r.models[name] = append(r.names, name), routermodel.Sized(name, neighborsEach, routesEach)
		r.agents[name] = testrig.NewRouter(t, nil)
	}
	r.age(time.Second)
	go func() {
		for last := time.Now(); t.Context().Err() == nil; time.Sleep(400 * time.Millisecond) {
			elapsed := time.Since(last).Truncate(10 * time.Millisecond)
			r.age(elapsed)
			last = last.Add(elapsed)
		}
	}()
	return r
}

func (r *routers) age(d time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for name, model := range r.models {
		model.Age(d)
		for i := range model.Routes {
			model.Routes[i].Packets += uint64(d.Seconds() * packetsPerSecond)
			model.Routes[i].Octets = 1000 * model.Routes[i].Packets
		}
		r.serve(name)
	}
}

func (r *routers) serve(name string) {
	if r.silent[name] {
		r.agents[name].Set(nil)
	} else {
		r.agents[name].Set(r.models[name].Varbinds("PIM-STD-MIB", "IPMCAST-MIB"))
	}
}

// targets gives each router a domain of its own, as they all have the same addresses.
func (r *routers) targets(leftOut ...string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "auths: {a: {community: %s}}\ndefaults: {auth: a, interval: 2s, timeout: 1s, retries: 1, stale_after: 5m}\ntargets:\n", testrig.Community)
	for _, name := range r.names {
		if !slices.Contains(leftOut, name) {
			fmt.Fprintf(&text, "- {name: %s, address: %q, domain: %[1]s, labels: {site: s-%[1]s}}\n", name, r.agents[name].Addr())
		}
	}
	return text.String()
}

// loseNeighbor takes one more neighbor from each of some routers.
func (r *routers) loseNeighbor(names ...string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, name := range names {
		interfaces := r.models[name].Interfaces
		link := &interfaces[slices.IndexFunc(interfaces, func(i routermodel.Interface) bool { return len(i.Links[0].Neighbors) > 0 })].Links[0]
		r.lost, link.Neighbors = append(r.lost, name+" "+link.Neighbors[0].Address.String()), nil
		r.serve(name)
	}
}

func (r *routers) silence(name string, silent bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.silent[name] = silent
	r.serve(name)
}

func (r *routers) losses() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Sorted(slices.Values(r.lost))
}

// truth lists the neighbors and routes that there are, as a mirror does.
func (r *routers) truth() (facts []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for name, model := range r.models {
		for _, i := range model.Interfaces {
			for _, n := range i.Links[0].Neighbors {
				facts = append(facts, name+" "+n.Address.String())
			}
		}
		for _, route := range model.Routes {
			facts = append(facts, name+" "+route.Group.String()+" flows")
		}
	}
	slices.Sort(facts)
	return facts
}

// awaitRequests waits until each of some routers has been asked something, and returns how long that took.
func (r *routers) awaitRequests(names []string) time.Duration {
	r.t.Helper()
	started, before := time.Now(), map[string]int{}
	for _, name := range names {
		before[name] = r.agents[name].Requests()
	}
	testenv.Eventually(r.t, "polls", func() bool {
		return !slices.ContainsFunc(names, func(name string) bool { return r.agents[name].Requests() == before[name] })
	})
	return time.Since(started).Round(10 * time.Millisecond)
}
