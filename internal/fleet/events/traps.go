package events

import (
	"net/netip"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
)

// Loss is what a trap says of a neighbor that has gone.
type Loss struct {
	IfIndex  uint64
	Neighbor netip.Addr
	UpTime   multicast.Optional[multicast.Ticks]
}

// Invalid is what a trap says of an invalid Register or Join/Prune message.
type Invalid struct {
	// Type is invalid-register or invalid-jp.
	Type              string
	Origin, Group, RP netip.Addr
	// Stamp is the trap's sysUpTime, or 0. It tells a second message from a second copy of the trap.
	Stamp multicast.Ticks
}

// identify has no name for an ifIndex that the target lacks.
func (t *Tracker) identify(loss Loss) identity {
	id := identity{family: multicast.FamilyOf(loss.Neighbor), address: loss.Neighbor}
	for _, i := range t.interfaces {
		if index := i.Index(); index.Known && index.Value == loss.IfIndex {
			id.name = i.Name()
		}
	}
	return id
}

// HadNeighbor reports whether the target has the neighbor that a trap is about, or has only just lost it.
func (t *Tracker) HadNeighbor(loss Loss, now time.Time) bool {
	id := t.identify(loss)
	return t.baseline.neighbors[id].Exists() || now.Sub(t.polled[id]) <= sameHappening
}

// predates reports whether a trap tells of a longer life than the neighbor has had, and so of an earlier one.
func (t *Tracker) predates(loss Loss, neighbor multicast.Neighbor) bool {
	read := neighbor.UpTime()
	return loss.UpTime.Known && read.Known &&
		loss.UpTime.Value.Duration() > read.Value.Duration()+t.now.Sub(t.neighborsRead.Began)+sameHappening
}

// NeighborLost returns the event for a trap, if polls have shown the neighbor and its loss has not been told.
func (t *Tracker) NeighborLost(loss Loss, now time.Time) []Event {
	t.begin(now)
	id := t.identify(loss)
	neighbor := t.baseline.neighbors[id]
	_, trapped := t.trapped[id]
	if _, polled := t.polled[id]; trapped || polled || !neighbor.Exists() || t.predates(loss, neighbor) {
		return nil
	}
	t.trapped[id] = now
	t.emitNeighbor("down", id, loss.UpTime)
	t.events[0].FromTrap = true
	return t.events
}

// A poll that counted the message can only just have overtaken its trap.
const overtaken = 2 * time.Second

type heardInvalid struct {
	Invalid
	at time.Time
}

// isCopy knows a trap that comes again in another packet, as it does through a forwarder.
func (t *Tracker) isCopy(invalid Invalid) bool {
	const remembered = 32
	if invalid.Stamp == 0 {
		return false
	}
	if slices.ContainsFunc(t.invalids, func(h heardInvalid) bool { return h.Invalid == invalid && t.now.Sub(h.at) <= sameHappening }) {
		return true
	}
	t.invalids = append(t.invalids[max(0, len(t.invalids)+1-remembered):], heardInvalid{invalid, t.now})
	return false
}

// InvalidMessage returns the event for a trap, unless it has just been told.
func (t *Tracker) InvalidMessage(invalid Invalid, now time.Time) []Event {
	t.begin(now)
	if t.isCopy(invalid) {
		return nil
	}
	id := identity{name: invalid.Type}
	if at, polled := t.polled[id]; polled && now.Sub(at) < overtaken {
		delete(t.polled, id)
		return nil
	}
	t.trapped[id] = now
	text := func(addr netip.Addr) string {
		if !addr.IsValid() || addr.IsUnspecified() {
			return ""
		}
		return addr.String()
	}
	body, detail := Body{Type: invalid.Type, Origin: text(invalid.Origin), RP: text(invalid.RP)}, ""
	if body.Origin != "" {
		detail = " from " + body.Origin
	}
	if invalid.Group.IsMulticast() {
		body.Group, body.InstanceFamily = invalid.Group.String(), multicast.FamilyOf(invalid.Group).Identity()
		detail += " for " + body.Group
	}
	for _, kind := range invalidMessages {
		if kind.eventType == invalid.Type {
			t.emit(RPEvent, body, "invalid %s%s", kind.message, detail)
			t.events[0].FromTrap = true
		}
	}
	return t.events
}
