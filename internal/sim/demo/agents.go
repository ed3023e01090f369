package demo

import (
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// Community is what the demo's agents answer to.
const Community = "demo"

// Network is the running demo.
type Network struct {
	started time.Time
	steady  bool
	agents  []*snmpagent.Agent

	mu       sync.Mutex
	outages  []Outage
	builtAt  time.Time
	varbinds [][]smi.Varbind
}

// Start runs an SNMP agent for each router on a free loopback port.
func Start(steady bool) (*Network, error) {
	n := &Network{started: time.Now(), steady: steady}
	for at := range sites {
		agent, err := snmpagent.Listen("127.0.0.1:0", func(community string) []smi.Varbind {
			if community != Community {
				return nil
			}
			return n.current()[at]
		})
		if err != nil {
			n.Close()
			return nil, err
		}
		n.agents = append(n.agents, agent)
	}
	return n, nil
}

const refresh = 250 * time.Millisecond

func (n *Network) current() [][]smi.Varbind {
	n.mu.Lock()
	defer n.mu.Unlock()
	if time.Since(n.builtAt) >= refresh {
		n.builtAt, n.varbinds = time.Now(), nil
		// Up-times count from a fixed day, so a demo that is run again does not look like routers that restarted.
		const week = 7 * 24 * time.Hour
		aged := n.started.Sub(n.started.Truncate(week)).Truncate(time.Second)
		m := &moment{elapsed: n.builtAt.Sub(n.started).Truncate(tick), aged: aged, steady: n.steady, outages: n.outages}
		for at, router := range m.build() {
			n.varbinds = append(n.varbinds, router.Varbinds(sites[at].mibs...))
		}
	}
	return n.varbinds
}

// Switch ends the fault that is on, if any, and starts another unless that is NoFault.
func (n *Network) Switch(f Fault) {
	n.mu.Lock()
	defer n.mu.Unlock()
	now := time.Since(n.started).Truncate(tick)
	if last := len(n.outages) - 1; last >= 0 && n.outages[last].To == Ongoing {
		if n.outages[last].Fault == f {
			return
		}
		n.outages[last].To = now
	}
	if f != NoFault {
		n.outages = append(n.outages, Outage{f, now, Ongoing})
	}
}

// MIBs returns the MIBs, beyond the system and interface ones, that a router serves.
func MIBs(name string) []string {
	for _, s := range sites {
		if s.name == name {
			return s.mibs
		}
	}
	return nil
}

// Addresses returns where each router's agent listens, by name.
func (n *Network) Addresses() map[string]string {
	addresses := map[string]string{}
	for at, agent := range n.agents {
		addresses[sites[at].name] = agent.Addr()
	}
	return addresses
}

// Config returns a configuration file that polls the network.
func (n *Network) Config(interval time.Duration) []byte {
	var text strings.Builder
	fmt.Fprintf(&text, "auths: {demo: {community: %s}}\n", Community)
	fmt.Fprintf(&text, "defaults: {auth: demo, interval: %s, group_series: {enabled: true}}\ntargets:\n", interval)
	for at, agent := range n.agents {
		fmt.Fprintf(&text, "  - {name: %s, address: %q, labels: {site: %s}}\n", sites[at].name, agent.Addr(), sites[at].place)
	}
	return []byte(text.String())
}

// Close stops the agents.
func (n *Network) Close() {
	for _, agent := range n.agents {
		agent.Close()
	}
}
