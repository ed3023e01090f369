package mibmap

import "testing"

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
