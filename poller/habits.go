package poller

import (
	"net/netip"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// quirk is a fault that is worked around without being tested for in each poll. It may
// have been chance, so it is tested again after one poll, then after two, four and so on.
type quirk struct{ pause, left int }

const longestPause = 64

func (q *quirk) confirm() {
	q.pause = min(max(1, 2*q.pause), longestPause)
	q.left = q.pause
}

// assume counts a poll, and reports whether it should take the fault for granted.
func (q *quirk) assume() bool {
	if q.left == 0 {
		return false
	}
	q.left--
	return true
}

// routerHabits is what has been learned of a router, in any of its instances.
type routerHabits struct {
	mu      sync.Mutex
	address netip.Addr
	noBulk  quirk
}

func (h *routerHabits) update(change func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	change()
}

func (h *routerHabits) lastAddress() (address netip.Addr) {
	h.update(func() { address = h.address })
	return address
}

func (h *routerHabits) hasIgnoredBulk() (ignored bool) {
	h.update(func() { ignored = h.noBulk.pause > 0 })
	return ignored
}

// tableHabits is what has been learned of one table.
type tableHabits struct {
	// rows lets a walk stop asking just past where the table ended last time.
	rows int
	// lasts has each column's last index, or is nil before the first whole read.
	lasts map[smi.OID]smi.OID
	// values has the system group's last values.
	values map[smi.OID]smi.Value
	// silent means that a request has gone unanswered since the table was last read
	// whole, and outwaited that one did so for all of the agent's patience.
	silent, outwaited bool
	// slowest is the longest that a reply has taken in the last read, if that was above the timeout.
	slowest time.Duration
	noBulk  quirk
}

// tableMemory holds the habits of an instance's tables, by entry. The maps inside
// them are replaced, never changed.
type tableMemory struct {
	mu     sync.Mutex
	habits map[smi.OID]*tableHabits
}

func (m *tableMemory) get(entry smi.OID) (habits tableHabits) {
	m.update(entry, func(h *tableHabits) { habits = *h })
	return habits
}

func (m *tableMemory) update(entry smi.OID, change func(*tableHabits)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.habits == nil {
		m.habits = map[smi.OID]*tableHabits{}
	}
	if m.habits[entry] == nil {
		m.habits[entry] = &tableHabits{}
	}
	change(m.habits[entry])
}

// A router that has just answered is waited for this many rounds of attempts: at first,
// once a table has taken longer than that, and at most.
const (
	firstPatience   = 4
	secondPatience  = 8
	longestPatience = 16
)

// patience is the same for all tables, because a slow one may hold up the rest.
func (a *Agent) patience() time.Duration {
	a.tables.mu.Lock()
	defer a.tables.mu.Unlock()
	round := a.config.round()
	patience := firstPatience * round
	for _, h := range a.tables.habits {
		if patience = max(patience, 2*h.slowest); h.outwaited {
			patience = max(patience, secondPatience*round)
		}
	}
	return min(patience, longestPatience*round)
}
