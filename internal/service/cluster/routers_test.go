package cluster_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

const (
	neighborsEach, routesEach = 7, 2
	packetsPerSecond          = 1000
)

// routers are the truth. Their clocks run, and their routes carry traffic.
type routers struct {
	t      *testing.T
	names  []string
	agents map[string]*snmpagent.Agent

	mu     sync.Mutex
	models map[string]*routermodel.Router
	silent map[string]bool
	// served holds what each router answers, and aged how far its clocks have run.
	served map[string][]smi.Varbind
	aged   map[string]time.Time
	// lost holds each neighbor that has gone, as "router address".
	lost []string
}

func newRouters(t *testing.T, count int) *routers {
	t.Helper()
	r := &routers{
		t: t, agents: map[string]*snmpagent.Agent{}, models: map[string]*routermodel.Router{},
		silent: map[string]bool{}, served: map[string][]smi.Varbind{}, aged: map[string]time.Time{},
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for i := range count {
		name := fmt.Sprintf("r%02d", i)
		r.names, r.models[name], r.aged[name] = append(r.names, name), routermodel.Sized(name, neighborsEach, routesEach), time.Now()
		r.agents[name] = must[*snmpagent.Agent](t)(snmpagent.Listen("127.0.0.1:0", func(community string) []smi.Varbind {
			return snmpagent.Fixed(testrig.Community, r.present(name))(community)
		}))
		t.Cleanup(r.agents[name].Close)
	}
	return r
}

// present runs a router's clocks once for each poll, as writing its MIBs is costly.
func (r *routers) present(name string) []smi.Varbind {
	r.mu.Lock()
	defer r.mu.Unlock()
	model, elapsed := r.models[name], time.Since(r.aged[name]).Truncate(10*time.Millisecond)
	if r.silent[name] {
		return nil
	}
	if r.served[name] == nil || elapsed > time.Second {
		model.Age(elapsed)
		for i := range model.Routes {
			model.Routes[i].Packets += uint64(elapsed.Seconds() * packetsPerSecond)
			model.Routes[i].Octets = 1000 * model.Routes[i].Packets
		}
		r.served[name], r.aged[name] = model.Varbinds("PIM-STD-MIB", "IPMCAST-MIB"), r.aged[name].Add(elapsed)
	}
	return r.served[name]
}

// targets gives each router a domain of its own, as they all have the same addresses.
func (r *routers) targets(leftOut ...string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "auths: {a: {community: %s}}\ndefaults: {auth: a, interval: 3s, timeout: 2s, retries: 1, stale_after: 5m}\ntargets:\n", testrig.Community)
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
		delete(r.served, name)
	}
}

func (r *routers) silence(name string, silent bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.silent[name] = silent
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
