package events

import (
	"slices"
	"time"
)

// Two members that poll a router see a change up to a poll apart. Invalid messages come again and again, so theirs is short.
const twinWindow, invalidTwinWindow = 10 * time.Minute, time.Minute

// subject is what an event is about, without what became of it.
type subject struct{ notification, class, link, family, address, group string }

func (e *Event) subject() subject {
	b := &e.Body
	s := subject{e.Notification, b.Type, b.Interface, b.InterfaceFamily + b.InstanceFamily, b.NeighborIPv4 + b.NeighborIPv6 + b.Peer + b.RP, b.Group}
	if b.IPv6 != nil {
		s.family = "ipv6"
	}
	switch b.Type {
	case "up", "down", "mapping-created", "mapping-deleted":
		s.class = ""
	case "invalid-jp", "invalid-register":
		s.address, s.family, s.group = "", "", "" // A trap has these, and a poll does not.
	}
	return s
}

func (e *Event) hasTwin(other *Event) bool {
	window := twinWindow
	switch {
	case other == nil || other.Member == e.Member || other.Body.Type != e.Body.Type:
		return false
	case e.Body.Type == "invalid-jp" || e.Body.Type == "invalid-register":
		window = invalidTwinWindow
	case e.Body.Type == "new-dr" || e.Body.Type == "new-df":
		if e.Summary != other.Summary { // It names the winner.
			return false
		}
	}
	return e.Time.Sub(other.Time).Abs() <= window
}

// IsAmong reports whether some events tell of the same happening: they hold e itself, or
// just before or after it another member said the same of the same thing.
func (e *Event) IsAmong(others []Event) bool {
	var before, after *Event
	about := e.subject()
	for i := range others {
		switch other := &others[i]; {
		case other.Target != e.Target || other.subject() != about:
		case other.Time.Equal(e.Time) && other.Summary == e.Summary:
			return true
		case other.Time.After(e.Time):
			if after == nil || other.Time.Before(after.Time) {
				after = other
			}
		case before == nil || !other.Time.Before(before.Time):
			before = other
		}
	}
	return e.hasTwin(before) || e.hasTwin(after)
}

// Merge is Add for the log of a cluster's member. It refuses an event that it has, or
// has had. An ID is the event's time in microseconds where the order allows, so that
// a client can go on at another member from the ID that it has.
func (l *Log) Merge(e Event) (Event, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if e.Time = e.Time.Round(0); !e.Time.After(l.droppedUpTo) || e.IsAmong(l.kept) {
		return e, false
	}
	return l.add(e, uint64(max(0, e.Time.UnixMicro()))), true
}

// Union returns several members' events with each happening once, in the order of their times.
// Where members disagree about an ID, the first list's stands.
func Union(lists ...[]Event) []Event {
	byTarget, all := map[string][]Event{}, []Event{}
	for _, list := range lists {
		for _, e := range list {
			known := byTarget[e.Target]
			byTime := func(k Event, at time.Time) int { return k.Time.Compare(at) }
			from, _ := slices.BinarySearchFunc(known, e.Time.Add(-twinWindow), byTime)
			to, _ := slices.BinarySearchFunc(known, e.Time.Add(twinWindow), byTime)
			if !e.IsAmong(known[from:to]) {
				at, _ := slices.BinarySearchFunc(known, e.Time.Add(1), byTime)
				byTarget[e.Target], all = slices.Insert(known, at, e), append(all, e)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Event) int { return a.Time.Compare(b.Time) })
	return all
}
