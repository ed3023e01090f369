package trap

import (
	"crypto/sha256"
	"fmt"
	"time"
)

// repeats holds the recent notifications, in two generations so that a flood forgets only the older half.
type repeats struct {
	newer, older map[[sha256.Size]byte]time.Time
}

// has knows a duplicated packet and an inform that is sent again, and remembers any other.
func (r *repeats) has(m *message, targets []string, now time.Time) bool {
	const generation = 10_000
	window := time.Minute
	if m.isSigned() {
		window = 2 * timeWindow // That long can a copy be timely.
	}
	// Each SNMPv3 attempt is encrypted anew, so compare what is inside.
	key := sha256.Sum256(fmt.Append(nil, targets, m.Version, m.PDUType, m.RequestID, m.SnmpTrap, m.Variables))
	if now.Sub(r.newer[key]) <= window || now.Sub(r.older[key]) <= window {
		return true
	}
	if r.newer == nil || len(r.newer) >= generation {
		r.older, r.newer = r.newer, map[[sha256.Size]byte]time.Time{}
	}
	r.newer[key] = now
	return false
}
