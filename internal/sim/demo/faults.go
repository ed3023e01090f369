package demo

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
)

// Fault is a way to break the network, named after the finding that it causes.
type Fault string

// The faults.
const (
	NoFault      Fault = ""
	PIMOff       Fault = "pim-off"
	RegisterLost Fault = "register-lost"
	PacketsLost  Fault = "packets-lost"
)

// Faults lists them all.
var Faults = []Fault{PIMOff, RegisterLost, PacketsLost}

// Story says what the fault does.
func (f Fault) Story() string {
	return map[Fault]string{
		PIMOff:       "PIM is turned off on edge2's link to core2",
		RegisterLost: "a new source sends to 239.2.0.9, and a filter drops its Registers on their way to the RP, core2",
		PacketsLost:  "a filter on edge1 drops the packets of 232.1.1.1, which only the counters show",
	}[f]
}

// ParseFault returns the fault of a name.
func ParseFault(name string) (Fault, error) {
	if slices.Contains(Faults, Fault(name)) {
		return Fault(name), nil
	}
	var names []string
	for _, f := range Faults {
		names = append(names, string(f))
	}
	return NoFault, fmt.Errorf("expected one of %s, got %.40q", strings.Join(names, ", "), name)
}

// Outage is a fault and when it was on, counted from the network's start.
type Outage struct {
	Fault    Fault
	From, To time.Duration
}

// Ongoing is the end of an outage that has none yet.
const Ongoing time.Duration = math.MaxInt64

// Where the faults are.
var (
	// cutLink loses PIM at its downstream end, edge2.
	cutLink       = slices.IndexFunc(links, func(l link) bool { return l.ends == [2]int{core2, edge2} })
	filteredGroup = addr("232.1.1.1")
	// A stream that is on its source tree needs no more Registers, so only a new one can suffer.
	unregistered = stream{addr("239.2.0.9"), addr("198.51.100.13"), 250, map[int]cycle{edge1: {}}}
)

// keepalivePeriod is how long (S,G) state outlives its last packet (RFC 7761 section 4.11).
const keepalivePeriod = 210 * time.Second

// outagesOf returns those of a fault that have begun, the oldest first.
func (m *moment) outagesOf(f Fault) []Outage {
	return slices.DeleteFunc(slices.Clone(m.outages), func(o Outage) bool { return o.Fault != f || o.From > m.elapsed })
}

// survivor returns the age of state that each outage removes and its end brings back, if it is there.
func (m *moment) survivor(age time.Duration, outages []Outage) (time.Duration, bool) {
	if len(outages) == 0 {
		return age, true
	}
	ended := outages[len(outages)-1].To
	return min(age, m.elapsed-ended), ended <= m.elapsed
}

// acrossCut is survivor for the adjacency on a link, and the joins that cross it.
func (m *moment) acrossCut(link int, age time.Duration) (time.Duration, bool) {
	if link != cutLink {
		return age, true
	}
	return m.survivor(age, m.outagesOf(PIMOff))
}

// onSourceTree is survivor for a last hop's any-source (S,G) state, which only packets create and keep.
func (m *moment) onSourceTree(at int, age time.Duration) (time.Duration, bool) {
	if at != edge2 {
		return age, true
	}
	return m.survivor(age, slices.DeleteFunc(m.outagesOf(PIMOff), func(o Outage) bool {
		return m.elapsed-age < o.From && min(o.To, m.elapsed)-o.From < keepalivePeriod
	}))
}

// starvedFor returns for how much of its life a route has had no packets.
func (m *moment) starvedFor(at int, route *routermodel.Route) (total time.Duration) {
	var outages []Outage
	if at == edge2 {
		outages = m.outagesOf(PIMOff)
	} else if at == edge1 && route.Group == filteredGroup {
		outages = m.outagesOf(PacketsLost)
	}
	for _, o := range outages {
		total += max(0, min(o.To, m.elapsed)-max(o.From, m.elapsed-route.UpTime))
	}
	return total
}

// addUnregistered adds a receiver on the shared tree, and a source that only its first hop
// knows. That gets no Register-Stop, so it stays in Join (RFC 7761 section 4.4.1).
func (m *moment) addUnregistered() {
	outages := m.outagesOf(RegisterLost)
	if len(outages) == 0 || outages[len(outages)-1].To <= m.elapsed {
		return
	}
	s, age := unregistered, m.elapsed-outages[len(outages)-1].From
	shared, shortest, _ := m.treesOf(s)
	for at := range s.receivers {
		shared.join(at, &routermodel.Outgoing{IfIndex: lanIndex, Local: true}, age)
		m.routers[at].Members = append(m.routers[at].Members, newMember(at, s.group, age))
	}
	first := shortest.routeAt(dc1)
	first.Register, first.UpTime = "join", age
	shared.install(0)
	shortest.install(s.packetsPerSecond)
}
