package poller

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/codec"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// When a subagent drops out, the agent skips its MIB, which looks just like the end
// of a table. Nearly always the reply that ends a table also holds something else
// from the MIB, and that proves the end real at no cost. Any other end is blind.

// noteEnd takes the part of a reply from the row in which a column ended.
func (w *walker) noteEnd(rest []gosnmp.SnmpPDU) {
	seen := slices.ContainsFunc(w.table.Witnesses, func(witness smi.OID) bool {
		prefix := codec.Name(witness) + "."
		return slices.ContainsFunc(rest, func(pdu gosnmp.SnmpPDU) bool {
			return strings.HasPrefix(pdu.Name, prefix) && codec.Decode(&pdu).Type != smi.Absent
		})
	})
	if !seen && len(w.table.Witnesses) > 0 {
		w.blind.Store(true)
	}
}

// witnessed takes a step that fills the cells of some columns. If it ends blind, the
// witnesses are looked for. One that is there may have only just come back, or be about
// to go, so the step is taken again until it gives no less than the time before.
func (w *walker) witnessed(ctx context.Context, columns []*column, step func() error) error {
	for before := math.MaxInt; ; {
		w.blind.Store(false)
		if err := step(); err != nil || !w.blind.Load() || w.unwitnessed {
			return err
		}
		cells := 0
		for _, c := range columns {
			cells += len(c.cells)
		}
		if cells >= before {
			return nil
		}
		before = cells
		if found, err := w.findWitness(ctx); !found {
			w.unwitnessed = true
			return err
		}
	}
}

func (w *walker) findWitness(ctx context.Context) (found bool, err error) {
	for _, presence := range w.session.Probe(ctx, w.table.Witnesses) {
		if presence.Found {
			return true, nil
		}
		err = cmp.Or(err, presence.Err)
	}
	return false, err
}
