package events

import (
	"net/netip"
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
}

// NeighborLost returns the event for a trap, unless it has been told already.
func (t *Tracker) NeighborLost(loss Loss, now time.Time) []Event {
	t.begin(now)
	id := identity{family: multicast.FamilyOf(loss.Neighbor), address: loss.Neighbor}
	for _, i := range t.interfaces {
		if i.Index().Value == loss.IfIndex {
			id.name = i.Name()
		}
	}
	_, trapped := t.trapped[id]
	if _, polled := t.polled[id]; trapped || polled || id.name == "" {
		return nil
	}
	t.trapped[id] = now
	t.emitNeighbor("down", id, loss.UpTime)
	t.events[0].FromTrap = true
	return t.events
}

// A poll that counted the message can only just have overtaken its trap.
const overtaken = 2 * time.Second

// InvalidMessage returns the event for a trap, unless a poll has just told it.
func (t *Tracker) InvalidMessage(invalid Invalid, now time.Time) []Event {
	t.begin(now)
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
