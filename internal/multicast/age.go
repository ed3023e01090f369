package multicast

import "time"

// Old is the age of state that gives no up-time, and the greatest that is told.
const Old = 365 * 24 * time.Hour

func ageOf(upTime Optional[Ticks]) time.Duration {
	if !upTime.Known {
		return Old
	}
	return min(Old, upTime.Value.Duration())
}

var electionUpTime = election.below("up-time")

// Age is the up-time, or Old.
func (n Neighbor) Age() time.Duration { return ageOf(n.UpTime()) }

// Age is the up-time, or Old.
func (r Route) Age() time.Duration { return ageOf(r.UpTime()) }

// Age is the up-time, or Old.
func (o Outgoing) Age() time.Duration { return ageOf(o.UpTime()) }

// Age is how long the winner has been the DF, or Old.
func (e Election) Age() time.Duration { return ageOf(ticks(electionUpTime.value(e.node, e.family))) }

// Age is the up-time, or Old. In a tree that does not mark its fillers, zero may be one.
func (m Membership) Age() time.Duration {
	if seconds := m.UpSeconds().Value; seconds > 0 && seconds < uint64(Old/time.Second) {
		return time.Duration(seconds) * time.Second
	}
	return Old
}

// LinkAge is the time since the latest neighbor came, which starts every election anew.
func (a *Attachment) LinkAge() time.Duration {
	age := Old
	for _, n := range a.Neighbors {
		age = min(age, n.Age())
	}
	return age
}
