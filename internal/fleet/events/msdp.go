package events

import (
	"maps"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
)

// session is what the events so far have told of an MSDP peer. Polls and traps
// both move it on, so neither repeats the other.
type session struct {
	up                   bool
	transitions, elapsed multicast.Optional[uint64]
	// confirmed is when the read that gave elapsed ended.
	confirmed time.Time
	// trappedAt is set while a trap's word awaits a poll. polledAt is when a poll last raised an event.
	trappedAt, polledAt time.Time
}

func (t *Tracker) compareSessions(tree multicast.Tree) {
	msdp, reading := tree.MSDP(), t.readingOf(tree.Poll(), multicast.SubjectMSDPPeers)
	addresses := slices.Collect(maps.Keys(t.sessions))
	for peer := range msdp.Peers().All() {
		addresses = append(addresses, peer.Address())
	}
	slices.SortFunc(addresses, netip.Addr.Compare)
	for _, address := range slices.Compact(addresses) {
		t.compareSession(address, msdp.Peer(address), reading)
	}
	t.sessionsRead = true
}

func (t *Tracker) compareSession(address netip.Addr, peer multicast.MSDPPeer, reading multicast.Reading) {
	told, known := t.sessions[address]
	is := session{up: peer.Established().Value, transitions: peer.Transitions(), elapsed: peer.ElapsedSeconds(), confirmed: reading.Ended, polledAt: told.polledAt}
	if peer.Exists() && !peer.Established().Known || !is.outranksTrap(told, reading) {
		return
	}
	before := len(t.events)
	switch {
	case !known && !t.sessionsRead:
	case told.up && !is.up:
		t.emitPeerDown(address, peer.State(), !peer.Exists())
	case !told.up && is.up:
		t.emitPeerUp(address)
	case is.up && (is.countsMoreThan(told) || is.beganAfter(told, reading)):
		t.emitPeerDown(address, "", false)
		t.emitPeerUp(address)
	case is.countsMoreThan(told):
		t.emitPeerUp(address)
		t.emitPeerDown(address, peer.State(), false)
	}
	if len(t.events) > before {
		is.polledAt = t.now
	}
	if t.sessions[address] = is; !peer.Exists() {
		delete(t.sessions, address)
	}
}

func (s session) countsMoreThan(other session) bool {
	return s.transitions.Known && other.transitions.Known && s.transitions.Value > other.transitions.Value
}

// beganAfter shows a flap that the counter does not, as when a restart has cleared it.
func (s session) beganAfter(told session, reading multicast.Reading) bool {
	const wrapping, margin = math.MaxUint32/100 - 24*3600, 2 * time.Second
	before, after := told.elapsed, s.elapsed
	if !before.Known || !after.Known || before == after || before.Value > wrapping {
		return false
	}
	return after.Value < before.Value || time.Duration(after.Value)*time.Second+margin < reading.Began.Sub(told.confirmed)
}

// outranksTrap is false for rows that may be older than the last trap. Some agents' tables lag behind their traps.
func (s session) outranksTrap(told session, reading multicast.Reading) bool {
	switch {
	case told.trappedAt.IsZero(), s.countsMoreThan(told), reading.Began.Sub(told.trappedAt) > sameHappening:
		return true
	case !reading.Began.After(told.trappedAt), told.countsMoreThan(s):
		return false
	}
	// A row that counts the trap's session may tell of its end.
	return s.up == told.up || told.up && told.transitions.Known && s.transitions.Known
}

// PeerChange is what a trap says of an MSDP peer.
type PeerChange struct {
	Peer netip.Addr
	// State is the one that the session has entered.
	State multicast.SessionState
	// Transitions comes with the state established.
	Transitions multicast.Optional[uint64]
}

// HasPeer reports whether polls show the target to have an MSDP peer.
func (t *Tracker) HasPeer(address netip.Addr) bool {
	_, known := t.sessions[address]
	return known
}

// PeerChanged returns the events for a trap, unless they have been told already. A
// peer that keeps failing to connect sends a backward transition each time, so that
// is a loss only for a session that is known to be established.
func (t *Tracker) PeerChanged(change PeerChange, now time.Time) []Event {
	t.begin(now)
	told, known := t.sessions[change.Peer]
	is := session{up: change.State == multicast.SessionEstablished, transitions: change.Transitions, trappedAt: now}
	// The trap starts a poll, which makes up for one that is wrongly taken for late.
	mayBeLate := now.Sub(told.polledAt) < sameHappening
	switch {
	case !known: // It may be another VRF's. If it is new, the poll will tell.
	case !is.up && told.up && !mayBeLate:
		is.transitions = told.transitions
		t.emitPeerDown(change.Peer, change.State, false)
	case is.up && told.up && is.countsMoreThan(told):
		t.emitPeerDown(change.Peer, "", false)
		t.emitPeerUp(change.Peer)
	case is.up && !told.up && (!mayBeLate || is.countsMoreThan(told)):
		t.emitPeerUp(change.Peer)
	}
	for i := range t.events {
		t.sessions[change.Peer], t.events[i].FromTrap = is, true
	}
	return t.events
}

func (t *Tracker) emitPeerUp(address netip.Addr) {
	t.emit(MSDPPeerEvent, Body{Type: "up", Peer: address.String()}, "MSDP peer %s is up", address)
}

func (t *Tracker) emitPeerDown(address netip.Addr, state multicast.SessionState, removed bool) {
	detail := ""
	if removed {
		detail = " (removed)"
	} else if state != "" {
		detail = " (" + string(state) + ")"
	}
	t.emit(MSDPPeerEvent, Body{Type: "down", Peer: address.String(), SessionState: string(state)}, "MSDP peer %s is down%s", address, detail)
}
