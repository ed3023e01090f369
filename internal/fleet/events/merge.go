package events

import (
	"slices"
	"strconv"
	"strings"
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
	case "up", "down", "new-dr":
		s.class = ""
	case "mapping-created", "mapping-deleted":
		s.class = ""
		s.group, _, _ = strings.Cut(e.Summary, " ") // The body lacks the range's length.
	case "new-df":
		_, s.address, _ = strings.Cut(e.Summary, " for RP ")
	case "invalid-jp", "invalid-register":
		s.address, s.family, s.group = "", "", "" // A trap has these, and a poll does not.
	}
	return s
}

func (e *Event) hasTwin(other *Event) bool {
	window := twinWindow
	switch {
	case other == nil || other.Member == e.Member || other.Body.Type != e.Body.Type || e.isOfALaterLife(other) || other.isOfALaterLife(e):
		return false
	case e.Body.Type == "invalid-jp" || e.Body.Type == "invalid-register":
		if window = invalidTwinWindow; e.FromTrap && other.FromTrap && e.Summary != other.Summary {
			return false
		}
	case e.Body.Type == "new-dr" || e.Body.Type == "new-df":
		if e.Summary != other.Summary { // It names the winner.
			return false
		}
	}
	return e.Time.Sub(other.Time).Abs() <= window
}

// upTimeError is how far apart two members may date the start of one life.
const upTimeError = 3 * time.Second

// born returns when the life began that a neighbor's event is about. It can be late by as much as the up-time was old.
func (e *Event) born() (time.Time, bool) {
	ticks, err := strconv.ParseUint(e.Body.UpTime, 10, 32)
	return e.Time.Add(-time.Duration(ticks) * 10 * time.Millisecond), err == nil
}

// isOfALaterLife reports whether e is about a neighbor that came only after another event.
func (e *Event) isOfALaterLife(other *Event) bool {
	born, known := e.born()
	return known && born.Sub(other.Time) > upTimeError
}

// retells reports whether e is half of a flap that another member has told, which ended with its event up.
func (e *Event) retells(up *Event) bool {
	if up.Body.Type != "up" || up.Member == e.Member || e.Time.Sub(up.Time).Abs() > twinWindow {
		return false
	}
	born, known := e.born()
	reborn, alsoKnown := up.born()
	switch {
	case !known || !alsoKnown:
		return false
	case e.Body.Type == "down":
		return !up.Time.After(e.Time) && reborn.Sub(born) > sameHappening // The life that it ends is an earlier one.
	}
	return up.Time.After(e.Time) && reborn.Sub(born).Abs() <= upTimeError
}

// isAmong reports whether some events tell of the same happening: they hold e itself, or
// just before or after it another member said the same of the same thing.
func (e *Event) isAmong(lists ...[]Event) bool {
	var before, after *Event
	about := e.subject()
	for _, others := range lists {
		for i := range others {
			switch other := &others[i]; {
			case other.Target != e.Target || other.subject() != about:
			case other.Time.Equal(e.Time) && other.Summary == e.Summary, e.retells(other):
				return true
			case other.Time.After(e.Time):
				if after == nil || other.Time.Before(after.Time) {
					after = other
				}
			case before == nil || !other.Time.Before(before.Time):
				before = other
			}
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
	if l.lastDropped == nil {
		l.lastDropped = map[string][]Event{}
	}
	e.Time = e.Time.Round(0)
	// A target's events are raised in the order of their times. One without an ID has only just been, whatever its time.
	dropped := l.lastDropped[e.Target]
	if e.ID != 0 && len(dropped) > 0 && e.Time.Before(dropped[0].Time) || e.isAmong(dropped, l.kept) {
		return e, false
	}
	return l.add(e, uint64(max(0, e.Time.UnixMicro()))), true
}

func (l *Log) remember(dropped Event) {
	switch last := l.lastDropped[dropped.Target]; {
	case l.lastDropped == nil:
	case len(last) == 0 || dropped.Time.After(last[0].Time):
		l.lastDropped[dropped.Target] = []Event{dropped}
	case dropped.Time.Equal(last[0].Time):
		l.lastDropped[dropped.Target] = append(last, dropped)
	}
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
			if !e.isAmong(known[from:to]) {
				at, _ := slices.BinarySearchFunc(known, e.Time.Add(1), byTime)
				byTarget[e.Target], all = slices.Insert(known, at, e), append(all, e)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Event) int { return a.Time.Compare(b.Time) })
	return all
}
