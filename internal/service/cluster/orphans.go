package cluster

import (
	"maps"
	"slices"
	"time"
)

// orphans holds, by member, the routers that only a member which has gone had in its configuration.
// Nobody can poll them, but to drop them would tell subscribers that their state had been deleted.
type orphans map[string]orphanage

type orphanage struct {
	sharer
	since time.Time
}

// orphanTime is how long they stay unavailable before they count as removed.
const orphanTime = 15 * time.Minute

// beside returns the members that are present, and after them those that have left orphans.
func (o orphans) beside(present, before []sharer) []sharer {
	isPresent := func(name string) bool {
		return slices.ContainsFunc(present, func(s sharer) bool { return s.Member == name })
	}
	for _, gone := range before {
		if gone.absent || isPresent(gone.Member) {
			continue
		}
		left := slices.DeleteFunc(slices.Clone(gone.inventory.listings), func(l listing) bool {
			return slices.ContainsFunc(present, func(s sharer) bool { return s.inventory.has(l.name()) })
		})
		if len(left) > 0 {
			o[gone.Member] = orphanage{sharer{gone.record, newInventory(left), true}, time.Now()}
		}
	}
	maps.DeleteFunc(o, func(name string, held orphanage) bool { return isPresent(name) || time.Since(held.since) > orphanTime })
	for _, name := range slices.Sorted(maps.Keys(o)) {
		present = append(present, o[name].sharer)
	}
	return present
}
