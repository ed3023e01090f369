package mibmap

import (
	"math"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// upTime is one reading of sysUpTime.
type upTime struct {
	known bool
	ticks uint32
	at    time.Time
	// booted is the boot time that the tree shows. Only the readings that rows are kept with have it.
	booted time.Time
}

const tick = time.Second / ticksPerSecond

func readUpTime(systemRows *smi.Rows, at time.Time) upTime {
	if systemRows.Len() == 0 {
		return upTime{}
	}
	v := systemRows.Value(0, resolved().system.slots["sysUpTime"])
	return upTime{known: v.Type.IsNumber() && !v.Negative(), ticks: uint32(v.Number), at: at}
}

func (u upTime) boot() time.Time { return u.at.Add(-time.Duration(u.ticks) * tick).Round(time.Second) }

// dateOf returns when a TimeStamp was taken, alike at every poll, or zero if that is unknown.
func (u upTime) dateOf(stamp uint32) time.Time {
	switch {
	case !u.known:
		return time.Time{}
	case stamp == 0:
		return u.booted
	}
	const wrap = (math.MaxUint32 + 1) * tick
	date := u.booted.Add(time.Duration(stamp) * tick)
	latest := u.at.Add(maxStampLead*tick - time.Duration(u.ticks+maxStampLead-stamp)*tick)
	return date.Add(latest.Sub(date).Round(wrap))
}

// restartedSince reports whether the agent started anew between two readings.
func (u upTime) restartedSince(earlier upTime) bool {
	if !u.known || !earlier.known || u.ticks == earlier.ticks {
		return false
	}
	const (
		// drift allows for the time that replies spend on the way.
		drift = 10 * time.Second
		// wrapWindow is how near to its 497th day a counter that falls is taken to have wrapped.
		wrapWindow = 10 * time.Minute
	)
	elapsed := u.at.Sub(earlier.at)
	advanced := time.Duration(u.ticks-earlier.ticks) * tick
	if u.ticks < earlier.ticks {
		untilWrap := time.Duration(math.MaxUint32-earlier.ticks) * tick
		return untilWrap > elapsed+wrapWindow || advanced > elapsed+wrapWindow
	}
	// A higher reading still means a restart if it is younger than the gap.
	return time.Duration(u.ticks)*tick < elapsed && advanced+drift < elapsed
}
