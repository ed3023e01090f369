package poller

import (
	"errors"
	"fmt"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/codec"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// column is the progress of a walk down one column.
type column struct {
	oid smi.OID
	// name is oid as gosnmp writes it.
	name string
	// cursor is where to go on from, and behind a row before that. Both are empty or rows
	// of this very column, as some agents cannot go on from a row that it lacks.
	cursor, behind smi.OID
	// cells holds what the latest step returned, and last its highest index, or else the cursor.
	cells []smi.Cell
	last  smi.OID
	end   ending
	// hasHole keeps a column to one warning.
	hasHole bool
}

// ending is how a column stopped. The zero value is that it has not.
type ending struct {
	kind endKind
	// signal is what the agent said for the end of its MIB, and err why an object is broken.
	signal string
	err    error
}

type endKind int

const (
	goesOn endKind = iota
	// nextObject is the usual end: the agent went on to something else.
	nextObject
	endOfMIB
	// oddEndOfMIB is said in a way that no RFC gives, and so might be a failure instead.
	oddEndOfMIB
	// brokenObject means that the agent cannot give what comes next, inside the column or past it.
	brokenObject
)

func newColumn(oid smi.OID) *column { return &column{oid: oid, name: codec.Name(oid)} }

func (c *column) hasEnded() bool { return c.end.kind != goesOn }

func endingOf(exception *gosnmp.SnmpPDU) ending {
	if exception.Type == gosnmp.EndOfMibView {
		return ending{kind: endOfMIB, signal: "endOfMibView"}
	}
	return ending{kind: oddEndOfMIB, signal: exception.Type.String()}
}

// leave ends the column at a varbind that is not in it.
func (c *column) leave(pdu *gosnmp.SnmpPDU) error {
	oid, err := smi.ParseOID(pdu.Name)
	switch {
	case pdu.Type == gosnmp.EndOfMibView, isException(pdu) && oid <= c.oid:
		c.end = endingOf(pdu)
	case err != nil || oid == c.oid:
		return disorder(c, oid)
	case oid < c.oid:
		// Some agents start again at the end of their MIB.
		c.end = ending{kind: oddEndOfMIB, signal: "OIDs that are not increasing"}
	default:
		c.end = ending{kind: nextObject}
	}
	return nil
}

// advance moves the cursor past the cells that have been kept. With all, that is past any holes too.
func (c *column) advance(kept []smi.Cell, all bool) {
	for _, cell := range kept[max(0, len(kept)-2):] {
		c.behind, c.cursor = c.cursor, cell.Index
	}
	if all && c.cursor != c.last {
		c.behind, c.cursor = c.cursor, c.last
	}
}

// failed says where a failure happened, unless it is the whole router's.
func (c *column) failed(err error) error {
	if _, gone := errors.AsType[goneError](err); gone {
		return err
	}
	return fmt.Errorf("reading what follows %s: %w", objectName(c.oid+c.cursor), err)
}
