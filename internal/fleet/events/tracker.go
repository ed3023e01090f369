package events

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
)

// Tracker turns one target's trees and traps into events, one for each
// happening. It is not safe for concurrent use. The zero value is ready.
type Tracker struct {
	baseline facts
	counters map[string]uint64
	// interfaces holds the latest ones, to name a trap's ifIndex.
	interfaces []multicast.Interface
	boot       time.Time
	// neighborsRead is when the baseline's neighbors were read, and reading when
	// those of the tree in hand were.
	neighborsRead, reading multicast.Reading
	// upTimesAreRough means that the baseline's neighbors are from the history.
	upTimesAreRough bool
	// trapped holds what a trap has announced and no poll has shown yet, and
	// polled what a poll has lately shown.
	trapped, polled map[identity]time.Time
	// invalids holds the latest traps of invalid messages.
	invalids []heardInvalid
	// sessionsRead means that sessions has had every MSDP peer, so that another is new.
	sessions     map[netip.Addr]session
	sessionsRead bool

	now    time.Time
	events []Event
}

// sameHappening is how far apart a trap and a poll can tell of the same thing.
const sameHappening = time.Minute

func (t *Tracker) begin(now time.Time) {
	if t.trapped == nil {
		t.trapped, t.polled, t.counters = map[identity]time.Time{}, map[identity]time.Time{}, map[string]uint64{}
		t.sessions = map[netip.Addr]session{}
	}
	t.now, t.events = now, nil
	maps.DeleteFunc(t.polled, func(_ identity, at time.Time) bool { return now.Sub(at) > sameHappening })
}

func (t *Tracker) emit(notification string, body Body, format string, args ...any) {
	t.events = append(t.events, Event{Time: t.now, Notification: notification, Body: body, Summary: fmt.Sprintf(format, args...)})
}

// readingOf returns when a subject was read. A walk file counts as read now.
func (t *Tracker) readingOf(poll multicast.Poll, subject multicast.Subject) multicast.Reading {
	if !poll.Live() {
		return multicast.Reading{Began: t.now, Ended: t.now}
	}
	read := poll.Read(subject)
	// Counting back from now gives them its monotonic clock, so that setting
	// the wall clock between two reads does not look like a long gap.
	return multicast.Reading{Began: t.now.Add(read.Began.Sub(t.now)), Ended: t.now.Add(read.Ended.Sub(t.now))}
}

// Observe returns the events between the last tree and this one. A table raises
// none when it is first read, nor while it is failing.
func (t *Tracker) Observe(tree multicast.Tree, now time.Time) []Event {
	return t.observe(tree, now, tree.Poll().Fresh)
}

// storedClockError is how far an up-time from the history may be ahead of the router's.
const storedClockError = 10 * time.Second

// Resume makes a tree from before a restart the baseline. Its stale rows count, as they are what was last told.
func (t *Tracker) Resume(tree multicast.Tree, at time.Time) {
	t.observe(tree, at, tree.Poll().Known)
	t.upTimesAreRough = true
	for address, s := range t.sessions {
		s.elapsed.Value -= min(s.elapsed.Value, uint64(storedClockError/time.Second))
		t.sessions[address] = s
	}
}

func (t *Tracker) observe(tree multicast.Tree, now time.Time, trusted func(multicast.Subject) bool) []Event {
	t.begin(now)
	after := gather(tree, trusted)
	t.followRenames(tree)
	t.baseline.interfaces.compare(after.interfaces, t.compareInterface)
	t.compareNeighbors(after.neighbors, tree.Poll())
	t.baseline.elections.compare(after.elections, t.compareElection)
	t.compareMappings(after.mappings)
	t.compareCounters(tree)
	if trusted(multicast.SubjectMSDPPeers) {
		t.compareSessions(tree)
	}
	maps.DeleteFunc(t.trapped, func(id identity, at time.Time) bool {
		return !t.baseline.neighbors[id].Exists() && now.Sub(at) > sameHappening
	})
	return t.events
}

// followRenames keeps an interface that only changed its name from going down and up.
func (t *Tracker) followRenames(tree multicast.Tree) {
	latest, boot := slices.Collect(tree.Interfaces()), tree.BootTime()
	if len(latest) == 0 {
		return
	}
	// After a restart it is the ifIndexes that change.
	if boot.Equal(t.boot) && !slices.Equal(latest, t.interfaces) {
		byIndex, inUse, names := map[uint64]string{}, map[string]bool{}, map[string]string{}
		for _, i := range latest {
			byIndex[i.Index().Value], inUse[i.Name()] = i.Name(), true
		}
		for _, i := range t.interfaces {
			if name := byIndex[i.Index().Value]; name != "" && !inUse[i.Name()] {
				names[i.Name()] = name
			}
		}
		b := &t.baseline
		b.interfaces, b.neighbors, b.elections = b.interfaces.renamed(names), b.neighbors.renamed(names), b.elections.renamed(names)
	}
	t.interfaces, t.boot = latest, boot
}

func interfaceBody(eventType string, id identity, i multicast.PIMInterface) Body {
	body := Body{Type: eventType, Interface: id.name}
	link := &LinkAddresses{DR: multicast.Text(i.DR())}
	for _, address := range i.Addresses() {
		link.Addresses = append(link.Addresses, address.String())
	}
	if id.family == multicast.IPv4 {
		body.IPv4 = link
	} else {
		body.IPv6 = link
	}
	return body
}

func (t *Tracker) compareInterface(id identity, was, is multicast.PIMInterface) {
	switch {
	case was.Running() && !is.Running():
		t.emit(InterfaceEvent, interfaceBody("down", id, was), "PIM went down on %s (%s)", id.name, id.family.Name)
	case !was.Running() && is.Running():
		t.emit(InterfaceEvent, interfaceBody("up", id, is), "PIM came up on %s (%s)", id.name, id.family.Name)
	case is.Running() && is.DR().IsValid() && is.DR() != was.DR():
		t.emit(InterfaceEvent, interfaceBody("new-dr", id, is), "%s is the new DR on %s", is.DR(), id.name)
	}
}

func (t *Tracker) compareElection(id identity, was, is multicast.Election) {
	if df := is.DF(); was.Exists() && df.IsValid() && df != was.DF() {
		link := identity{family: id.family, name: id.name}
		t.emit(InterfaceEvent, interfaceBody("new-df", id, t.baseline.interfaces[link]),
			"%s is the new DF on %s for RP %s", df, id.name, id.address)
	}
}

// invalidMessages lists the counters that show an invalid message when no trap does.
var invalidMessages = []struct {
	eventType, message string
	counter            multicast.Counter
}{
	{"invalid-register", "Register", multicast.InvalidRegisters},
	{"invalid-jp", "Join/Prune", multicast.InvalidJoinPrunes},
}

func (t *Tracker) compareCounters(tree multicast.Tree) {
	for _, kind := range invalidMessages {
		after := tree.Count(kind.counter)
		if !after.Known {
			continue
		}
		before, known := t.counters[kind.eventType]
		if t.counters[kind.eventType] = after.Value; !known || after.Value <= before {
			continue
		}
		id := identity{name: kind.eventType}
		if _, trapped := t.trapped[id]; !trapped {
			t.polled[id] = t.now
			t.emit(RPEvent, Body{Type: kind.eventType}, "invalid %s messages: %d more", kind.message, after.Value-before)
		}
		delete(t.trapped, id)
	}
}
