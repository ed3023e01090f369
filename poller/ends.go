package poller

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/codec"
	"github.com/pimgate/pimgate/internal/snmp/exchange"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// checkEnds makes sure that the columns which a step has finished are whole. If one is
// not, but can be taken up again, it moves the cursor back and returns that column.
func (w *walker) checkEnds(ctx context.Context, live []*column) (resumed *column, err error) {
	reached, open := frontier(live)
	var confirmed []smi.OID
	for _, c := range live {
		if !c.hasEnded() || open && c.last > reached {
			continue
		}
		beyond := rowBeyond(live, c.last)
		if c.end.kind == brokenObject {
			if err := w.checkBrokenObjectIsOutside(ctx, c, beyond); err != nil {
				return nil, err
			}
			continue
		}
		// An end that opens a reply may only mean that the cursor's row has gone. Where the
		// column ended last time, no row that was known can be missing.
		if c.last == c.cursor && c.cursor != "" && c.cursor != w.habits.lasts[c.oid] && !slices.Contains(confirmed, c.cursor) {
			if resumed, err := w.approachAgain(ctx, c, live); resumed || err != nil {
				return c, err
			}
			confirmed = append(confirmed, c.cursor)
		}
		if err := w.checkEndOfMIB(ctx, c, beyond); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// rowBeyond returns the first row after an index that any column has returned, or "".
func rowBeyond(columns []*column, index smi.OID) (row smi.OID) {
	for _, c := range columns {
		if at := len(upTo(c.cells, index)); at < len(c.cells) && (row == "" || c.cells[at].Index < row) {
			row = c.cells[at].Index
		}
	}
	return row
}

// approachAgain walks up to a column's cursor from the row behind it, or failing that from
// the top. If there is more after all, all columns at that cursor are moved back to a row that leads there.
func (w *walker) approachAgain(ctx context.Context, c *column, live []*column) (resumed bool, err error) {
	// With a witness that the MIB was there, it is enough that the row still is.
	if len(w.table.Witnesses) > 0 {
		if exists, err := w.exists(ctx, c.oid+c.cursor); exists && err == nil {
			return false, nil
		}
	}
	for _, start := range slices.Compact([]smi.OID{c.behind, ""}) {
		scout := newColumn(c.oid)
		for scout.cursor = start; !scout.hasEnded(); scout.cursor = scout.last {
			err := w.persist(func() (int, error) {
				repetitions := w.mostRepetitions(1)
				if start == c.behind {
					repetitions = min(repetitions, 2)
				}
				_, err := w.fetch(ctx, []*column{scout}, repetitions)
				return repetitions, err
			})
			if err != nil {
				return false, err
			}
			if lost := c.cursor; scout.last > lost {
				for _, other := range live {
					if other.cursor == lost {
						other.cursor, other.behind = scout.cursor, ""
					}
				}
				return true, nil
			}
		}
		if scout.last != start || scout.end.err != nil {
			return false, scout.end.err
		}
	}
	if len(w.table.Witnesses) > 0 {
		return false, nil // They have told whether the rows were deleted or the whole MIB has gone.
	}
	return false, vanished(c)
}

func vanished(c *column) error {
	return smi.CauseAgentError.Errorf("all of %s vanished while it was being read, as when a part of the agent restarts", objectName(c.oid))
}

// checkEndOfMIB tests a claim that nothing follows a column, if it is oddly made or
// other columns have a row beyond.
func (w *walker) checkEndOfMIB(ctx context.Context, c *column, beyond smi.OID) error {
	if c.last == "" || c.end.kind == nextObject || c.end.kind == endOfMIB && beyond == "" {
		return nil
	}
	from := c.oid + beyond
	if beyond == "" {
		from = w.columnAfter(c)
	}
	found, err := w.objectAfter(ctx, from)
	if err != nil {
		return c.failed(err)
	}
	// Some agents end each of their parts in this way.
	if _, inTable := found.Under(w.table.Entry); found == "" || beyond == "" && !inTable {
		return nil
	}
	cause := smi.CauseBadReply
	if c.end.signal == "NoSuchName" {
		cause = smi.CauseAgentError
	}
	return cause.Errorf("the column is cut short: after %s the router answered with %s, yet it has %s",
		objectName(c.oid+c.last), c.end.signal, objectName(found))
}

// checkBrokenObjectIsOutside returns the column's failure, unless it is that of the object after
// the column: the column itself still answers, it lacks no row that others have, and the failure comes from past its end too.
func (w *walker) checkBrokenObjectIsOutside(ctx context.Context, c *column, beyond smi.OID) error {
	row := beyond
	if slices.ContainsFunc(w.columns, func(other *column) bool { return other.last == c.last && other.end.err == nil }) {
		row = cmp.Or(beyond, c.last)
	}
	if row == "" {
		return c.end.err
	}
	if _, err := w.objectAfter(ctx, c.oid.Append(math.MaxInt32)); !errors.Is(err, errGeneral) && !errors.Is(err, errTooBig) {
		return c.end.err
	}
	if exists, err := w.exists(ctx, c.oid+row); err != nil || exists != (row == c.last) {
		return c.end.err
	}
	return nil
}

func (w *walker) exists(ctx context.Context, oid smi.OID) (bool, error) {
	reply, err := w.do(ctx, exchange.Request{Kind: gosnmp.GetRequest, OIDs: []string{codec.Name(oid)}})
	if err != nil || reply.Error == gosnmp.NoSuchName {
		return false, err
	}
	err = statusError(reply)
	return err == nil && !isException(&reply.Variables[0]), err
}

func (w *walker) columnAfter(c *column) smi.OID {
	number, _ := c.oid[len(w.table.Entry):].Cut()
	return w.table.Entry.Append(number + 1)
}

// objectAfter returns what follows an OID, or "" at the end of the MIB.
func (w *walker) objectAfter(ctx context.Context, from smi.OID) (smi.OID, error) {
	reply, err := w.do(ctx, exchange.Request{Kind: gosnmp.GetNextRequest, OIDs: []string{codec.Name(from)}})
	if err != nil || reply.Error == gosnmp.NoSuchName || isEmpty(reply) {
		return "", err
	}
	if err := statusError(reply); err != nil {
		return "", err
	}
	if found, _ := smi.ParseOID(reply.Variables[0].Name); found > from && !isException(&reply.Variables[0]) {
		return found, nil
	}
	return "", nil
}
