package walkfile

import (
	"cmp"
	"errors"
	"slices"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// store gathers varbinds. Repeats take no more memory than the first of their kind.
type store struct {
	varbinds []smi.Varbind
	unsorted bool
	repeats  int
	// conflicts counts, by column, the repeats that had another value.
	conflicts map[smi.OID]int
}

func (s *store) add(vb smi.Varbind) {
	if n := len(s.varbinds); n == cap(s.varbinds) && s.unsorted {
		s.compact()
		s.varbinds = slices.Grow(s.varbinds, max(len(s.varbinds), 64)) // Or the next value might need another sort.
	}
	if n := len(s.varbinds); n > 0 && s.varbinds[n-1].OID >= vb.OID {
		s.unsorted = true
	}
	s.varbinds = append(s.varbinds, vb)
}

func (s *store) compact() {
	if !s.unsorted {
		return
	}
	if s.conflicts == nil {
		s.conflicts = map[smi.OID]int{}
	}
	before := len(s.varbinds)
	s.varbinds, s.unsorted = sortKeepingLast(s.varbinds, func(oid smi.OID) { s.conflicts[placeOf(oid).column()]++ }), false
	s.repeats += before - len(s.varbinds)
}

// goesInCircles is for a walk of an agent that loops, which need not be read to the size limit.
func (s *store) goesInCircles() error {
	if s.repeats > 1_000_000 && s.repeats > 200*len(s.varbinds) {
		return errors.New("the walk repeats the same OIDs over a million times; keep one round of it")
	}
	return nil
}

// Sort puts varbinds in OID order and keeps the last of any repeats. It also
// returns how many repeats had another value.
func Sort(varbinds []smi.Varbind) (sorted []smi.Varbind, conflicts int) {
	sorted = sortKeepingLast(varbinds, func(smi.OID) { conflicts++ })
	return sorted, conflicts
}

func sortKeepingLast(varbinds []smi.Varbind, conflict func(smi.OID)) []smi.Varbind {
	slices.SortStableFunc(varbinds, func(a, b smi.Varbind) int { return cmp.Compare(a.OID, b.OID) })
	sorted := varbinds[:0]
	for _, vb := range varbinds {
		if last := len(sorted) - 1; last >= 0 && sorted[last].OID == vb.OID {
			if sorted[last].Value != vb.Value {
				conflict(vb.OID)
			}
			sorted = sorted[:last]
		}
		sorted = append(sorted, vb)
	}
	return sorted
}
