// Package walkfile reads and writes recordings of SNMP agents: snmpsim's
// .snmprec files, and the output of net-snmp, Junos and two Windows tools.
package walkfile

import (
	"sort"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// Walk is a parsed recording. It never changes.
type Walk struct {
	// Varbinds is in OID order, without repeats.
	Varbinds []smi.Varbind
	// Warnings names the lines that were skipped or are in doubt.
	Warnings []string
	// lost says, by column, why the file cannot give all of it.
	lost   map[smi.OID]error
	faults map[smi.OID]*faults
}

// Table returns the rows that the walk has for a table.
func (w *Walk) Table(table smi.Table) (*smi.Rows, error) {
	columns := make([][]smi.Cell, len(table.Columns))
	for i, number := range table.Columns {
		column := table.Entry.Append(number)
		if err := w.lost[column]; err != nil {
			return nil, smi.CauseFile.Errorf("%w", err)
		}
		varbinds := w.below(column)
		columns[i] = make([]smi.Cell, 0, len(varbinds))
		for _, vb := range varbinds {
			if index := vb.OID[len(column):]; !table.Scalars || index == smi.ScalarIndex {
				columns[i] = append(columns[i], smi.Cell{Index: index, Value: vb.Value})
			}
		}
	}
	var rows smi.RowsBuilder
	rows.Merge(columns)
	return rows.Rows(), nil
}

func (w *Walk) below(subtree smi.OID) []smi.Varbind {
	after := w.Varbinds[sort.Search(len(w.Varbinds), func(i int) bool { return w.Varbinds[i].OID > subtree }):]
	return after[:sort.Search(len(after), func(i int) bool {
		_, inside := after[i].OID.Under(subtree)
		return !inside
	})]
}

// Holds reports whether the file has anything in a subtree, readable or not.
func (w *Walk) Holds(subtree smi.OID) bool {
	for column := range w.lost {
		if _, inside := column.Under(subtree); inside {
			return true
		}
	}
	return len(w.below(subtree)) > 0
}

// Lossy returns why some part of the file could not be read, or nil.
func (w *Walk) Lossy() error {
	var lowest smi.OID
	for column := range w.lost {
		if lowest == "" || column < lowest {
			lowest = column
		}
	}
	return w.lost[lowest]
}
