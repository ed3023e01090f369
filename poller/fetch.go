package poller

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/codec"
	"github.com/pimgate/pimgate/internal/snmp/exchange"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// plain stands for the repetitions of a GETNEXT.
const plain = 0

// culprit returns the position of the varbind that an error blames, if the reply says.
func culprit(reply *gosnmp.SnmpPacket, asked int) (int, bool) {
	if asked == 1 {
		return 0, true
	}
	return int(reply.ErrorIndex) - 1, reply.ErrorIndex >= 1 && int(reply.ErrorIndex) <= asked
}

func isEmpty(reply *gosnmp.SnmpPacket) bool {
	return reply.Error == gosnmp.NoError && len(reply.Variables) == 0
}

func isException(pdu *gosnmp.SnmpPDU) bool {
	return pdu.Type == gosnmp.EndOfMibView || pdu.Type == gosnmp.NoSuchObject || pdu.Type == gosnmp.NoSuchInstance
}

// fetch gives each column the cells that follow its cursor, and returns how many
// requests that took.
func (w *walker) fetch(ctx context.Context, columns []*column, repetitions int) (requests int, err error) {
	for _, c := range columns {
		c.cells, c.last, c.end = c.cells[:0], c.cursor, ending{}
	}
	for len(columns) > 0 {
		reply, err := w.do(ctx, after(columns, repetitions))
		more := 0
		switch {
		case err != nil:
			return requests, columns[0].failed(err)
		case reply.Error == gosnmp.NoSuchName && w.v1:
			if at, blamed := culprit(reply, len(columns)); blamed {
				columns[at].end = ending{kind: endOfMIB, signal: "noSuchName"}
				w.noteEnd(nil)
				columns = slices.Delete(slices.Clone(columns), at, at+1)
				break
			}
			fallthrough
		case reply.Error != gosnmp.NoError || isEmpty(reply):
			more, err = w.sortOut(ctx, reply, columns, repetitions)
			columns = nil
		default:
			// Some agents give more than was asked for.
			varbinds := reply.Variables[:min(len(reply.Variables), len(columns)*max(1, repetitions))]
			if err = w.distribute(varbinds, columns); err == nil && repetitions > 1 {
				err = w.checkForSkips(ctx, varbinds, columns, repetitions)
			}
			// A reply may be cut short even before the end of its first row.
			columns = columns[min(len(columns), len(varbinds)):]
		}
		if requests += 1 + more; err != nil {
			return requests, err
		}
	}
	return requests, nil
}

// after returns the request for what follows the columns' cursors.
func after(columns []*column, repetitions int) exchange.Request {
	r := exchange.Request{Kind: gosnmp.GetBulkRequest, OIDs: make([]string, len(columns)), Repetitions: repetitions}
	if repetitions == plain {
		r.Kind = gosnmp.GetNextRequest
	}
	var cursor smi.OID
	var suffix string
	for i, c := range columns {
		if c.cursor != cursor {
			cursor, suffix = c.cursor, codec.Name(c.cursor)
		}
		r.OIDs[i] = c.name + suffix
	}
	return r
}

// sortOut deals with a reply that has no values. It may stand for the end of the MIB,
// but only a GETNEXT for one column says which column has come to it, and where.
func (w *walker) sortOut(ctx context.Context, reply *gosnmp.SnmpPacket, columns []*column, repetitions int) (requests int, err error) {
	status := statusError(reply)
	mayBeEnd := reply.Error == gosnmp.NoSuchName || isEmpty(reply)
	switch c := columns[0]; {
	case repetitions != plain && mayBeEnd:
		requests, err = w.fetch(ctx, columns, plain)
		if err == nil && isEmpty(reply) && !slices.ContainsFunc(columns, (*column).hasEnded) {
			err = c.failed(status)
		}
	case repetitions != plain, !mayBeEnd && reply.Error != gosnmp.GenErr && (reply.Error != gosnmp.TooBig || len(columns) > 1):
		if at, blamed := culprit(reply, len(columns)); blamed {
			c = columns[at]
		}
		err = c.failed(status)
	case len(columns) > 1:
		for half := range slices.Chunk(columns, (len(columns)+1)/2) {
			more, err := w.fetch(ctx, half, plain)
			if requests += more; err != nil {
				return requests, err
			}
		}
	case isEmpty(reply):
		c.end = ending{kind: oddEndOfMIB, signal: "an empty reply"}
		w.noteEnd(nil)
	case mayBeEnd:
		c.end = ending{kind: oddEndOfMIB, signal: "NoSuchName"}
		w.noteEnd(nil)
	default:
		c.end = ending{kind: brokenObject, err: c.failed(status)}
	}
	return requests, err
}

// do sends a request for the walker's table. One that has gone unanswered before
// leaves a place in the budget for the tables that do answer.
func (w *walker) do(ctx context.Context, r exchange.Request) (*gosnmp.SnmpPacket, error) {
	agent := w.session.agent
	if agent.tables.get(w.table.Entry).silent {
		select {
		case agent.budget.inDoubt <- struct{}{}:
			defer func() { <-agent.budget.inDoubt }()
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	answer, err := w.session.do(ctx, request{Request: r, table: w.table.Entry, afterDrop: w.afterDrop})
	switch {
	case err != nil && smi.CauseOf(err) == smi.CauseTimeout && w.session.lost.Load() == nil && !errors.Is(err, errNoBulk):
		agent.tables.update(w.table.Entry, func(h *tableHabits) { h.silent = true })
	case err == nil && answer.took > agent.config.Timeout:
		agent.tables.update(w.table.Entry, func(h *tableHabits) {
			w.slowest = max(w.slowest, answer.took)
			h.slowest = max(h.slowest, answer.took)
		})
	}
	if err == nil && r.Kind == gosnmp.GetBulkRequest && statusError(answer.reply) == nil {
		w.bulkWorked.Store(true)
	}
	return answer.reply, err
}

func (w *walker) distribute(varbinds []gosnmp.SnmpPDU, columns []*column) error {
	inOrder := !w.session.agent.config.AllowUnordered
	var indexText string
	var index smi.OID
	for i := range varbinds {
		pdu, c := &varbinds[i], columns[i%len(columns)]
		if c.hasEnded() {
			continue
		}
		suffix, inside := strings.CutPrefix(pdu.Name, c.name)
		if !inside || !strings.HasPrefix(suffix, ".") {
			if err := c.leave(pdu); err != nil {
				return err
			}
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
		switch stuck := index == c.last || inOrder && index < c.last; {
		case stuck && isException(pdu):
			// An exception that names a later row is only a hole in the column.
			c.end = endingOf(pdu)
			w.noteEnd(varbinds[i-i%len(columns):])
			continue
		case stuck && inOrder:
			return disorder(c, c.oid+index)
		case pdu.Type == exchange.Undecodable:
			return fmt.Errorf("reading %s: %w", objectName(c.oid+index), errUndecodable)
		case pdu.Type == gosnmp.EndOfMibView && !c.hasHole:
			c.hasHole = true
			w.session.warn(fmt.Sprintf("%s has no value: the router gave endOfMibView for it", objectName(c.oid+index)))
		}
		c.last = index
		if v := codec.Decode(pdu); v.Type != smi.Absent || !inOrder {
			c.cells = append(c.cells, smi.Cell{Index: index, Value: v})
		}
	}
	return nil
}

func disorder(c *column, got smi.OID) error {
	return smi.CauseBadReply.Errorf("OIDs are not increasing: %s came after %s; "+
		"if the router always does this, set allow_unordered", objectName(got), objectName(c.oid+c.last))
}
