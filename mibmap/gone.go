package mibmap

import (
	"slices"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// While an AgentX subagent restarts, its MIBs read as empty and the agent reports no
// error. A table that has really lost its rows differs in one way: the rest of its
// MIB, such as the scalars and the interface table, is still there.

var errGone = smi.CauseAgentError.Errorf("the MIB was there and now reads as empty: " +
	"the router's process for it may be restarting, or the SNMP view has changed")

// witnesses returns the subtrees that show, by holding anything, that a table is being served.
func (c *catalogue) witnesses(s *source) []smi.OID {
	switch {
	case s.mib == &snmpv2MIB:
		return nil
	case s.mib == &ifMIB:
		return []smi.OID{s.request.Entry} // A router never loses its last interface.
	}
	roots := []smi.OID{c.roots[s.mib]}
	for _, other := range s.mib.servedWith {
		roots = append(roots, c.roots[other])
	}
	return roots
}

// failIfGone turns the empty or cut-off tables of a MIB that was there into failures.
func (r *Reader) failIfGone(rd *read) {
	if !rd.recorded.IsZero() {
		return // Whoever replaces a walk file means what the new one says.
	}
	for i, s := range rd.tables {
		if result := &rd.results[i]; result.Unwitnessed && (result.Rows.Len() > 0 || r.wasThere(s)) {
			*result = smi.Result{Err: errGone}
		}
	}
}

func (r *Reader) wasThere(s *source) bool {
	if s.mib == &ifMIB {
		return r.rows.tables[s].hadRows
	}
	return r.discovery.everFound[s.mib] || r.rows.anyOf(s.mib, func(state tableState) bool { return state.hadRows })
}

// holdsRows reports whether the tree still shows something from a MIB.
func (l *lastRows) holdsRows(m *mib) bool {
	return l.anyOf(m, func(state tableState) bool {
		return state.input != nil && state.input.rows.Len() > 0 || state.inherited != nil && state.inherited.count > 0
	})
}

func (l *lastRows) anyOf(m *mib, test func(tableState) bool) bool {
	return slices.ContainsFunc(resolved().sources, func(s *source) bool { return s.mib == m && test(l.tables[s]) })
}

// expectNothing is for another chassis, which need not have the MIBs of the last.
func (r *Reader) expectNothing() {
	r.discovery.misses, r.discovery.everFound = nil, nil
	for s, state := range r.rows.tables {
		state.hadRows = false
		r.rows.tables[s] = state
	}
}
