package mibmap

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// discovery remembers which MIBs a router serves.
type discovery struct {
	// misses counts the looks in a row that found nothing in a MIB. A MIB that
	// has never been seen starts at the limit.
	misses map[*mib]int
	// everFound outlasts the misses.
	everFound map[*mib]bool
	due       time.Time
	// recheck brings the next look forward once, after the first and after a restart.
	recheck bool
}

const (
	// One empty look may only mean that PIM has yet to start.
	missesUntilAbsent   = 2
	recheckAfterRestart = 2 * time.Minute
)

func (d *discovery) restarted() { d.due, d.recheck = time.Time{}, true }

// sought returns the MIBs to look for: all of them when that is due, and at every
// poll those that the router has lost.
func (d *discovery) sought(options *Options, now time.Time, isFile bool) []*mib {
	return slices.DeleteFunc(slices.Clone(multicastMIBs), func(m *mib) bool {
		_, configured := options.MIBs[m.name]
		lost := d.everFound[m] && d.misses[m] >= missesUntilAbsent
		return configured || now.Before(d.due) && !isFile && !lost
	})
}

// lookFor asks for all the MIBs at once, with one GETNEXT each.
func lookFor(ctx context.Context, session smi.Session, mibs []*mib) []smi.Presence {
	if len(mibs) == 0 {
		return nil
	}
	roots := make([]smi.OID, len(mibs))
	for i, m := range mibs {
		roots[i] = resolved().roots[m]
	}
	return session.Probe(ctx, roots)
}

// note takes in the outcome of a look. After an error the next poll looks again.
func (d *discovery) note(sought []*mib, found []smi.Presence, rows *lastRows, options *Options, now time.Time) error {
	if d.misses == nil {
		d.misses, d.everFound = map[*mib]int{}, map[*mib]bool{}
	}
	var err error
	for i, m := range sought {
		switch misses, seen := d.misses[m]; {
		case found[i].Err != nil:
			err = cmp.Or(err, fmt.Errorf("looking for %s, which the setting mibs can pin or switch off: %w", m.name, found[i].Err))
		case found[i].Found:
			d.misses[m], d.everFound[m] = 0, true
		case rows.holdsRows(m):
			d.misses[m] = missesUntilAbsent - 1 // Its rows stay until they are withdrawn.
		case seen:
			d.misses[m] = min(misses+1, missesUntilAbsent)
		default:
			d.misses[m] = missesUntilAbsent
		}
	}
	if err != nil || now.Before(d.due) {
		return err
	}
	wait := options.Rediscover
	if d.recheck {
		wait, d.recheck = min(wait, recheckAfterRestart), false
	}
	d.due = now.Add(wait)
	return nil
}

func (d *discovery) status(m *mib, options *Options) multicast.MIBStatus {
	pinned, configured := options.MIBs[m.name]
	misses, looked := d.misses[m]
	switch {
	case pinned, m == &snmpv2MIB, m == &ifMIB:
		return multicast.MIBPinned
	case configured:
		return multicast.MIBOff
	case !looked:
		return multicast.MIBUnknown
	case misses < missesUntilAbsent:
		return multicast.MIBFound
	}
	return multicast.MIBAbsent
}
