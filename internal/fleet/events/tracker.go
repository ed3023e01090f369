package events

import (
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Tracker turns one target's polls and traps into events, one for each
// happening. It is not safe for concurrent use. The zero value is ready.
type Tracker struct {
	baseline facts
	// interfaces is the latest ietf-interfaces container, to name a trap's ifIndex.
	interfaces *tree.Node
	boot       tree.Value
	// polledUntil is when the latest poll ended.
	polledUntil time.Time
	// trapped holds what a trap has announced and no poll has shown yet, and
	// polled what a poll has lately shown.
	trapped, polled map[identity]time.Time

	now    time.Time
	events []Event
}

// sameHappening is how far apart a trap and a poll can tell of the same thing.
const sameHappening = time.Minute

func (t *Tracker) begin(now time.Time) {
	if t.trapped == nil {
		t.trapped, t.polled = map[identity]time.Time{}, map[identity]time.Time{}
	}
	t.now, t.events = now, nil
	maps.DeleteFunc(t.polled, func(_ identity, at time.Time) bool { return now.Sub(at) > sameHappening })
}

func (t *Tracker) emit(notification string, body Body, format string, args ...any) {
	t.events = append(t.events, Event{Time: t.now, Notification: notification, Body: body, Summary: fmt.Sprintf(format, args...)})
}

// Observe returns the events between the last tree and this one. The first tree raises none.
func (t *Tracker) Observe(root *tree.Node, now time.Time) []Event {
	t.begin(now)
	after := gather(root)
	t.followRenames(root)
	t.baseline.interfaces.compare(after.interfaces, t.compareInterface)
	t.baseline.neighbors.compare(after.neighbors, t.compareNeighbor)
	t.baseline.elections.compare(after.elections, t.compareElection)
	t.compareMappings(after)
	if after.counters != nil {
		t.compareCounters(after.counters)
	}
	maps.DeleteFunc(t.trapped, func(id identity, at time.Time) bool {
		return t.baseline.neighbors[id] == nil && now.Sub(at) > sameHappening
	})
	t.polledUntil = now.Add(time.Duration(root.Value("pimgate/poll/duration").Number()) * time.Millisecond)
	return t.events
}

// followRenames keeps an interface that only changed its name from going down and up.
func (t *Tracker) followRenames(root *tree.Node) {
	latest, boot := root.At("interfaces"), root.Value("pimgate/system/boot-time")
	if latest == nil {
		return
	}
	if boot == t.boot { // After a restart it is the ifIndexes that change.
		byIndex, names := map[tree.Value]string{}, map[string]string{}
		for _, n := range latest.List("interface") {
			byIndex[n.Value("if-index")] = n.Value("name").String()
		}
		for _, n := range t.interfaces.List("interface") {
			if name := byIndex[n.Value("if-index")]; name != "" && latest.At("interface", n.Value("name")) == nil {
				names[n.Value("name").String()] = name
			}
		}
		b := &t.baseline
		b.interfaces, b.neighbors, b.elections = b.interfaces.renamed(names), b.neighbors.renamed(names), b.elections.renamed(names)
	}
	t.interfaces, t.boot = latest, boot
}

func isUp(pimInterface *tree.Node) bool {
	return pimInterface != nil && pimInterface.Value("oper-status").String() != "down"
}

func interfaceBody(eventType string, id identity, n *tree.Node) Body {
	body := Body{Type: eventType, Interface: id.name}
	link := &LinkAddresses{DR: n.Value(id.family + "/dr-address").String()}
	for _, address := range n.Value(id.family + "/address").Items() {
		link.Addresses = append(link.Addresses, address.String())
	}
	if id.family == "ipv4" {
		body.IPv4 = link
	} else {
		body.IPv6 = link
	}
	return body
}

func (t *Tracker) compareInterface(id identity, was, is *tree.Node) {
	before, after := was.Value(id.family+"/dr-address"), is.Value(id.family+"/dr-address")
	switch {
	case isUp(was) && !isUp(is):
		t.emit(InterfaceEvent, interfaceBody("down", id, was), "PIM went down on %s (%s)", id.name, id.family)
	case !isUp(was) && isUp(is):
		t.emit(InterfaceEvent, interfaceBody("up", id, is), "PIM came up on %s (%s)", id.name, id.family)
	case isUp(is) && after.Exists() && after != before:
		t.emit(InterfaceEvent, interfaceBody("new-dr", id, is), "%s is the new DR on %s", after, id.name)
	}
}

func (t *Tracker) compareElection(id identity, was, is *tree.Node) {
	if df := is.Value("df-address"); was != nil && df.Exists() && df != was.Value("df-address") {
		link := identity{family: id.family, name: id.name}
		t.emit(InterfaceEvent, interfaceBody("new-df", id, t.baseline.interfaces[link]),
			"%s is the new DF on %s for RP %s", df, id.name, id.address)
	}
}

func (t *Tracker) emitNeighbor(eventType string, id identity, upTime tree.Value) {
	body := Body{Type: eventType, Interface: id.name, InterfaceFamily: id.familyRef(), UpTime: upTime.String()}
	if id.family == "ipv4" {
		body.NeighborIPv4 = id.address
	} else {
		body.NeighborIPv6 = id.address
	}
	t.emit(NeighborEvent, body, "neighbor %s on %s is %s", id.address, id.name, eventType)
}

// restarted reports whether a neighbor went and came back between two polls.
func (t *Tracker) restarted(was, is *tree.Node) bool {
	const tick, ticksPerDay, margin = 10 * time.Millisecond, 100 * 24 * 3600, 2 * time.Second
	before, after := was.Value("up-time"), is.Value("up-time")
	if wrapping := before.Number() > math.MaxUint32-ticksPerDay; before.Exists() && after.Exists() && after != before && !wrapping {
		// One that keeps flapping can show a higher up-time that is still younger than the gap.
		if after.Number() < before.Number() || time.Duration(after.Number())*tick+margin < t.now.Sub(t.polledUntil) {
			return true
		}
	}
	before, after = was.Value("gen-id"), is.Value("gen-id")
	return before.Exists() && after.Exists() && before != after
}

func (t *Tracker) compareNeighbor(id identity, was, is *tree.Node) {
	trappedAt, trapped := t.trapped[id]
	lost := was != nil && (is == nil || t.restarted(was, is))
	if lost {
		if t.polled[id] = t.now; !trapped {
			t.emitNeighbor("down", id, was.Value("up-time"))
		}
	}
	// A neighbor that outlives a trap about its loss is up after all.
	outlived := trapped && t.now.Sub(trappedAt) > sameHappening
	if is != nil && (was == nil || lost || outlived) {
		t.emitNeighbor("up", id, is.Value("up-time"))
	}
	if lost || was == nil || outlived {
		delete(t.trapped, id)
	}
}

// invalidMessages lists the counters that show an invalid message when no trap does.
var invalidMessages = []struct{ eventType, counter, message string }{
	{"invalid-register", "invalid-registers", "Register"},
	{"invalid-jp", "invalid-join-prunes", "Join/Prune"},
}

func (t *Tracker) compareCounters(counters *tree.Node) {
	for _, kind := range invalidMessages {
		id := identity{name: kind.eventType}
		before, after := t.baseline.counters.Value(kind.counter), counters.Value(kind.counter)
		if !before.Exists() || after.Number() <= before.Number() {
			continue
		}
		if _, trapped := t.trapped[id]; !trapped {
			t.polled[id] = t.now
			t.emit(RPEvent, Body{Type: kind.eventType}, "invalid %s messages: %d more", kind.message, after.Number()-before.Number())
		}
		delete(t.trapped, id)
	}
	t.baseline.counters = counters
}
