package mibmap

import (
	"testing"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
)

// PolledColumns returns the columns of each table that is read, by MIB.
func PolledColumns() map[string][][]*mibdb.Object {
	all := map[string][][]*mibdb.Object{}
	for _, s := range resolved().sources {
		all[s.mib.name] = append(all[s.mib.name], s.objects[s.indexLen:])
	}
	return all
}

// BreakMappingOf makes the mapping of one table panic until the test ends.
func BreakMappingOf(t *testing.T, name string) {
	t.Helper()
	for _, s := range resolved().sources {
		if hint := s.hint; s.name == name {
			s.hint = func(*row) { panic("the test's own panic") }
			t.Cleanup(func() { s.hint = hint })
		}
	}
}

// Placeholders is a walk with an unused object in each MIB, so that none is ever wholly gone.
func Placeholders() (walk string) {
	for _, root := range resolved().roots {
		walk += root.Append(9999, 0).String() + "|2|1\n"
	}
	return walk
}
