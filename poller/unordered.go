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
		for ; !c.hasEnded(); c.cursor = c.last {
			err := w.witnessed(ctx, []*column{c}, func() error {
				return w.persist(func() (int, error) {
					repetitions := w.mostRepetitions(1)
					_, err := w.fetch(ctx, []*column{c}, repetitions)
					return repetitions, err
				})
			})
			if err == nil && c.hasEnded() {
				err = w.checkUnorderedEnd(ctx, c)
			}
			if err != nil {
				return err
			}
			for _, cell := range c.cells {
				if seen[cell.Index] {
					return smi.CauseBadReply.Errorf("OIDs loop: the router returned %s twice", objectName(c.oid+cell.Index))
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

// checkUnorderedEnd does what checkEnds can do without knowing the order of the rows.
func (w *walker) checkUnorderedEnd(ctx context.Context, c *column) error {
	if c.end.err != nil {
		return c.end.err
	}
	if len(w.table.Witnesses) == 0 && c.last == c.cursor && c.cursor != "" && c.cursor != w.habits.lasts[c.oid] {
		first, err := w.objectAfter(ctx, c.oid)
		if err != nil {
			return c.failed(err)
		}
		if _, inside := first.Under(c.oid); !inside {
			return vanished(c)
		}
	}
	return w.checkEndOfMIB(ctx, c, "")
}
