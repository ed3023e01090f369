package poller

import (
	"context"
	"slices"
	"strings"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/codec"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

var (
	errTooBig  = smi.CauseAgentError.Errorf("the router answered tooBig, even for a single value")
	errGeneral = smi.CauseAgentError.Errorf("the router answered genErr: its agent failed to produce a value")
)

// statusError turns a reply's error-status into an error.
func statusError(reply *gosnmp.SnmpPacket) error {
	switch reply.Error {
	case gosnmp.NoError:
		if len(reply.Variables) == 0 {
			return errTooBig // RFC 3416 section 4.2.3 lets a GETBULK reply shrink to nothing.
		}
		return nil
	case gosnmp.TooBig:
		return errTooBig
	case gosnmp.GenErr:
		return errGeneral
	case gosnmp.AuthorizationError, gosnmp.NoAccess:
		return smi.CauseCredentials.Errorf("the router answered authorizationError: " +
			"the credentials lack the security level, context or view to read this")
	default:
		return smi.CauseAgentError.Errorf("the router answered with the error %s", reply.Error)
	}
}

// culprit returns the position of the varbind that a noSuchName reply blames.
// It is SNMPv1's way to say that an object is missing or the MIB has ended.
func culprit(reply *gosnmp.SnmpPacket, asked int) (int, bool) {
	if reply.Error != gosnmp.NoSuchName {
		return 0, false
	}
	if asked == 1 {
		return 0, true
	}
	return int(reply.ErrorIndex) - 1, reply.ErrorIndex >= 1 && int(reply.ErrorIndex) <= asked
}

// fetch gives each column the cells that follow an index, and returns how many
// requests that took.
func (w *walker) fetch(ctx context.Context, columns []*column, from smi.OID, repetitions int) (requests int, err error) {
	for _, c := range columns {
		c.cells, c.last, c.ended = c.cells[:0], from, false
	}
	suffix := codec.Name(from)
	for len(columns) > 0 {
		oids := make([]string, len(columns))
		for i, c := range columns {
			oids[i] = c.name + suffix
		}
		reply, err := w.do(ctx, request{oids: oids, next: true, repetitions: repetitions})
		if err != nil {
			return requests, err
		}
		requests++
		if at, blamed := culprit(reply, len(columns)); blamed && w.v1 {
			columns[at].ended = true
			w.noteEnd(nil)
			columns = slices.Delete(slices.Clone(columns), at, at+1)
			continue
		}
		if err := statusError(reply); err != nil {
			return requests, err
		}
		if len(reply.Variables) > len(columns)*repetitions {
			return requests, smi.CauseBadReply.Errorf("the router returned more values than were asked for")
		}
		if err := w.distribute(reply.Variables, columns); err != nil {
			return requests, err
		}
		// A reply may be cut short even before the end of its first row.
		columns = columns[min(len(columns), len(reply.Variables)):]
	}
	return requests, nil
}

// do sends a request for the walker's table. One that has gone unanswered before
// leaves a place in the budget for the tables that do answer.
func (w *walker) do(ctx context.Context, r request) (*gosnmp.SnmpPacket, error) {
	agent := w.session.agent
	if agent.isSilent(w.table.Entry) {
		select {
		case agent.budget.inDoubt <- struct{}{}:
			defer func() { <-agent.budget.inDoubt }()
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	reply, err := w.session.do(ctx, r)
	if err != nil && smi.CauseOf(err) == smi.CauseTimeout && w.session.lost.Load() == nil {
		agent.setSilent(w.table.Entry, true)
	}
	return reply, err
}

func (w *walker) distribute(varbinds []gosnmp.SnmpPDU, columns []*column) error {
	inOrder := !w.session.agent.config.AllowUnordered
	var indexText string
	var index smi.OID
	for i := range varbinds {
		pdu, c := &varbinds[i], columns[i%len(columns)]
		if c.ended {
			continue
		}
		suffix, inside := strings.CutPrefix(pdu.Name, c.name)
		if last := pdu.Type == gosnmp.EndOfMibView; last || !inside || !strings.HasPrefix(suffix, ".") {
			// Leaving the column backwards is never the end of it.
			if oid, err := smi.ParseOID(pdu.Name); !last && (err != nil || oid <= c.oid) {
				return disorder(c, pdu.Name)
			}
			c.ended = true
			w.noteEnd(varbinds[i-i%len(columns):])
			continue
		}
		// The columns of a row share their index, so it is parsed once.
		if suffix != indexText {
			parsed, err := smi.ParseOID(suffix)
			if err != nil {
				return smi.CauseBadReply.Errorf("the router returned a bad OID: %w", err)
			}
			index, indexText = parsed, suffix
		}
		if inOrder && index <= c.last {
			return disorder(c, pdu.Name)
		}
		c.last = index
		if v := codec.Decode(pdu); v.Type != smi.Absent || !inOrder {
			c.cells = append(c.cells, smi.Cell{Index: index, Value: v})
		}
	}
	return nil
}

func disorder(c *column, got string) error {
	return smi.CauseBadReply.Errorf("OIDs are not increasing: %s came after %s; "+
		"if the router always does this, set allow_unordered", strings.TrimPrefix(got, "."), c.oid+c.last)
}

func (w *walker) readScalars(ctx context.Context) error {
	if err := w.witnessed(ctx, w.columns, func() error { return w.getScalars(ctx) }); err != nil {
		return err
	}
	cells := make([][]smi.Cell, len(w.columns))
	for i, c := range w.columns {
		cells[i] = c.cells
	}
	w.rows.Merge(cells)
	return nil
}

// getScalars gives a cell to each column that has a value.
func (w *walker) getScalars(ctx context.Context) error {
	for _, c := range w.columns {
		c.cells = nil
	}
	for pending := slices.Clone(w.columns); len(pending) > 0; {
		err := w.persist(func() (int, error) {
			group := pending[:min(w.size, len(pending))]
			oids := make([]string, len(group))
			for i, c := range group {
				oids[i] = c.name + ".0"
			}
			reply, err := w.session.do(ctx, request{oids: oids})
			if err != nil {
				return len(group), err
			}
			if at, blamed := culprit(reply, len(group)); blamed {
				pending = slices.Delete(pending, at, at+1)
				w.noteEnd(nil)
				return len(group), nil
			}
			if err := statusError(reply); err != nil {
				return len(group), err
			}
			if !slices.EqualFunc(oids, reply.Variables, func(oid string, pdu gosnmp.SnmpPDU) bool { return oid == pdu.Name }) {
				return len(group), smi.CauseBadReply.Errorf("the router returned other objects than were asked for")
			}
			for i, c := range group {
				if v := codec.Decode(&reply.Variables[i]); v.Type != smi.Absent {
					c.cells = []smi.Cell{{Index: smi.ScalarIndex, Value: v}}
				}
			}
			w.noteEnd(reply.Variables)
			pending = pending[len(group):]
			return len(group), nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
