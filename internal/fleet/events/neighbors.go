package events

import (
	"math"
	"strconv"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
)

// compareNeighbors judges by when the neighbors were read, which can be long before
// the tree was made.
func (t *Tracker) compareNeighbors(after entries[multicast.Neighbor], poll multicast.Poll) {
	if after == nil {
		return
	}
	t.reading = t.readingOf(poll, multicast.SubjectNeighbors)
	t.baseline.neighbors.compare(after, t.compareNeighbor)
	t.upTimesAreRough = false
	if !t.reading.Began.Round(0).Equal(t.neighborsRead.Began) {
		t.neighborsRead = t.reading
	}
}

func (t *Tracker) compareNeighbor(id identity, was, is multicast.Neighbor) {
	trappedAt, trapped := t.trapped[id]
	lost := was.Exists() && (!is.Exists() || t.restarted(was, is))
	if lost {
		if t.polled[id] = t.now; !trapped {
			t.emitNeighbor("down", id, was.UpTime())
		}
	}
	// A neighbor that outlives a trap about its loss is up after all.
	outlived := trapped && t.reading.Began.Sub(trappedAt) > sameHappening
	if is.Exists() && (!was.Exists() || lost || outlived) {
		t.emitNeighbor("up", id, is.UpTime())
	}
	if lost || !was.Exists() || outlived {
		delete(t.trapped, id)
	}
}

// restarted reports whether a neighbor went and came back between two reads.
func (t *Tracker) restarted(was, is multicast.Neighbor) bool {
	const ticksPerDay, margin = 100 * 24 * 3600, 2 * time.Second
	before, after := was.UpTime(), is.UpTime()
	if wrapping := before.Value > math.MaxUint32-ticksPerDay; before.Known && after.Known && after != before && !wrapping {
		fell := after.Value < before.Value && (!t.upTimesAreRough || (before.Value-after.Value).Duration() > storedClockError)
		// One that keeps flapping can show a higher up-time that is still younger than the gap.
		if fell || after.Value.Duration()+margin < t.reading.Began.Sub(t.neighborsRead.Ended) {
			return true
		}
	}
	old, now := was.GenerationID(), is.GenerationID()
	return old.Known && now.Known && old != now
}

func (t *Tracker) emitNeighbor(eventType string, id identity, upTime multicast.Optional[multicast.Ticks]) {
	body := Body{Type: eventType, Interface: id.name, InterfaceFamily: id.family.Identity()}
	if upTime.Known {
		body.UpTime = strconv.FormatUint(uint64(upTime.Value), 10)
	}
	if id.family == multicast.IPv4 {
		body.NeighborIPv4 = id.address.String()
	} else {
		body.NeighborIPv6 = id.address.String()
	}
	t.emit(NeighborEvent, body, "neighbor %s on %s is %s", id.address, id.name, eventType)
}
