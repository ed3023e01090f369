package mibmap

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// discovery remembers which MIBs a router serves.
type discovery struct {
	// misses counts the looks in a row that found nothing in a MIB. A MIB that
	// has never been seen starts at the limit.
	misses map[*mib]int
	due    time.Time
	// recheck brings the next look forward once, after a restart.
	recheck bool
}

const (
	// One empty look may only mean that PIM has yet to start.
	missesUntilAbsent   = 2
	recheckAfterRestart = 2 * time.Minute
)

func (d *discovery) restarted() { d.due, d.recheck = time.Time{}, true }

// refresh looks for every MIB at once, with one GETNEXT each, if that is due.
func (d *discovery) refresh(ctx context.Context, session smi.Session, options *Options, now time.Time) error {
	isFile := !session.Info().Recorded.IsZero()
	if now.Before(d.due) && !isFile {
		return nil
	}
	var candidates []*mib
	var roots []smi.OID
	for _, m := range multicastMIBs {
		if _, configured := options.MIBs[m.name]; !configured {
			candidates, roots = append(candidates, m), append(roots, resolved().roots[m])
		}
	}
	found := session.Probe(ctx, roots)
	if d.misses == nil {
		d.misses = map[*mib]int{}
	}
	var err error
	for i, m := range candidates {
		switch misses, seen := d.misses[m]; {
		case found[i].Err != nil:
			err = cmp.Or(err, fmt.Errorf("looking for %s, which the setting mibs can pin or switch off: %w", m.name, found[i].Err))
		case found[i].Found:
			d.misses[m] = 0
		case seen:
			d.misses[m] = min(misses+1, missesUntilAbsent)
		default:
			d.misses[m] = missesUntilAbsent
		}
	}
	if err != nil {
		return err
	}
	wait := options.Rediscover
	if d.recheck {
		wait, d.recheck = min(wait, recheckAfterRestart), false
	}
	d.due = now.Add(wait)
	return nil
}

// mibStatus is a value of /pimgate/poll/mib/status.
type mibStatus string

const (
	mibFound   mibStatus = "found"
	mibAbsent  mibStatus = "absent"
	mibPinned  mibStatus = "pinned"
	mibOff     mibStatus = "off"
	mibUnknown mibStatus = "unknown"
)

func (d *discovery) status(m *mib, options *Options) mibStatus {
	pinned, configured := options.MIBs[m.name]
	misses, looked := d.misses[m]
	switch {
	case pinned, m == &snmpv2MIB, m == &ifMIB:
		return mibPinned
	case configured:
		return mibOff
	case !looked:
		return mibUnknown
	case misses < missesUntilAbsent:
		return mibFound
	}
	return mibAbsent
}
