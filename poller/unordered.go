package poller

import (
	"cmp"
	"context"
	"slices"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// readUnordered reads from an agent that returns rows in an order of its own.
// Only the agent knows which row follows which, so each column goes alone.
func (w *walker) readUnordered(ctx context.Context) error {
	all := make([][]smi.Cell, len(w.columns))
	for i, c := range w.columns {
		seen := map[smi.OID]bool{}
		for from := smi.OID(""); !c.ended; from = c.last {
			err := w.witnessed(ctx, []*column{c}, func() error {
				return w.persist(func() (int, error) {
					repetitions := w.size
					if w.v1 {
						repetitions = 1
					}
					_, err := w.fetch(ctx, []*column{c}, from, repetitions)
					return repetitions, err
				})
			})
			if err != nil {
				return err
			}
			for _, cell := range c.cells {
				if seen[cell.Index] {
					return smi.CauseBadReply.Errorf("OIDs loop: the router returned %s twice", c.oid+cell.Index)
				}
				if seen[cell.Index] = true; cell.Value.Type != smi.Absent {
					all[i] = append(all[i], cell)
				}
			}
			if len(seen) > w.session.agent.config.MaxRows {
				return w.tooManyRows()
			}
		}
		slices.SortFunc(all[i], func(a, b smi.Cell) int { return cmp.Compare(a.Index, b.Index) })
	}
	w.rows.Merge(all)
	return nil
}
