package poller

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/codec"
	"github.com/pimgate/pimgate/internal/snmp/exchange"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

var (
	systemGroup = smi.MustOID("1.3.6.1.2.1.1")
	sysUpTime   = systemGroup.Append(3)
)

func (w *walker) readScalars(ctx context.Context) error {
	if err := w.witnessed(ctx, w.columns, func() error { return w.getScalars(ctx) }); err != nil {
		return err
	}
	row := make([]smi.Value, len(w.columns))
	for i, c := range w.columns {
		if len(c.cells) > 0 {
			row[i] = c.cells[0].Value
		}
	}
	if err := w.excuseBrokenScalars(row); err != nil {
		return err
	}
	if slices.ContainsFunc(row, func(v smi.Value) bool { return v.Type != smi.Absent }) {
		w.rows.Add(smi.ScalarIndex, row)
	}
	return nil
}

// getScalars gives a cell to each column that has a value.
func (w *walker) getScalars(ctx context.Context) error {
	for _, c := range w.columns {
		c.cells, c.end = nil, ending{}
	}
	for pending := w.columns; len(pending) > 0; {
		err := w.persist(func() (asked int, err error) {
			group := pending[:min(w.size, len(pending))]
			settled, err := w.get(ctx, group)
			pending = slices.DeleteFunc(slices.Clone(pending), func(c *column) bool { return slices.Contains(settled, c) })
			return len(group), err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// get asks for some scalars, and returns those that need not be asked for again.
func (w *walker) get(ctx context.Context, group []*column) (settled []*column, err error) {
	oids := make([]string, len(group))
	for i, c := range group {
		oids[i] = c.name + ".0"
	}
	failed := func(c *column, err error) error {
		return fmt.Errorf("reading %s: %w", objectName(c.oid+smi.ScalarIndex), err)
	}
	reply, err := w.do(ctx, exchange.Request{Kind: gosnmp.GetRequest, OIDs: oids})
	if err != nil {
		if len(group) == 1 && w.session.lost.Load() == nil {
			err = failed(group[0], err)
		}
		return nil, err
	}
	at, blamed := culprit(reply, len(group))
	switch err := statusError(reply); {
	case errors.Is(err, errNoSuchName) && blamed:
		w.noteEnd(nil)
		return group[at : at+1], nil
	case len(group) == 1 && (errors.Is(err, errGeneral) || errors.Is(err, errTooBig)):
		group[0].end = ending{kind: brokenObject, err: failed(group[0], err)}
		return group, nil
	case err != nil:
		return nil, err
	case !slices.EqualFunc(oids, reply.Variables, func(oid string, pdu gosnmp.SnmpPDU) bool { return oid == pdu.Name }):
		return nil, failed(group[0], smi.CauseBadReply.Errorf("the router returned other objects than were asked for"))
	}
	for i, c := range group {
		if reply.Variables[i].Type == exchange.Undecodable {
			c.end = ending{kind: brokenObject, err: failed(c, errUndecodable)}
		} else if v := codec.Decode(&reply.Variables[i]); v.Type != smi.Absent {
			c.cells = []smi.Cell{{Index: smi.ScalarIndex, Value: v}}
		}
	}
	w.noteEnd(reply.Variables)
	return group, nil
}

// excuseBrokenScalars returns the first failure, except in the system group, without which
// there is no poll at all. There a broken object keeps its last value, with a warning. An old
// sysUpTime would be wrong and would hide a restart, so only one that never worked is excused.
func (w *walker) excuseBrokenScalars(row []smi.Value) error {
	anyWorks := slices.ContainsFunc(row, func(v smi.Value) bool { return v.Type != smi.Absent })
	values := map[smi.OID]smi.Value{}
	for i, c := range w.columns {
		if last := w.habits.values[c.oid]; c.end.err != nil {
			if w.table.Entry != systemGroup || !anyWorks || c.oid == sysUpTime && last.Type != smi.Absent {
				return c.end.err
			}
			row[i] = last
			w.session.warn(c.end.err.Error())
		}
		values[c.oid] = row[i]
	}
	if w.table.Entry == systemGroup {
		w.session.agent.tables.update(systemGroup, func(h *tableHabits) { h.values = values })
	}
	return nil
}
