package smi

import (
	"encoding/binary"
	"math"
	"slices"
)

// Table names the columns to read from one MIB table.
type Table struct {
	Name string
	// Entry is the OID that the column numbers follow.
	Entry   OID
	Columns []uint32
	// Scalars marks a group of scalars: one row, with the index 0.
	Scalars bool
	// Witnesses lists subtrees of which one holds something whenever the agent serves
	// this table. Without any, the table's end is believed as it comes.
	Witnesses []OID
}

// ScalarIndex is the index of every scalar.
const ScalarIndex OID = "\x00"

// Rows holds a table's rows in index order. It keeps no pointer for each
// cell, because a route table has millions of them. A nil *Rows is empty.
// Once filled, it is safe for concurrent use.
type Rows struct {
	width  int
	blocks []*block
	length int
}

// Blocks keep a growing table from being copied again and again.
const blockRows = 1024

type block struct {
	indexes []uint32
	types   []Type
	// cells holds a number, or where a string or a large number is in blob.
	cells []uint32
	blob  []byte
	text  string
}

// inBlob marks a cell as the place of a number that needs all 32 bits or more.
const inBlob = 1 << 31

func (b *block) store(octets string) uint32 {
	start := len(b.blob)
	b.blob = append(binary.AppendUvarint(b.blob, uint64(len(octets))), octets...)
	return uint32(start)
}

func (b *block) load(at uint32) string {
	length, size := b.varint(at)
	return b.text[int(at)+size:][:length]
}

func (b *block) storeNumber(n uint64) uint32 {
	if n <= math.MaxInt32 {
		return uint32(n)
	}
	start := len(b.blob)
	b.blob = binary.AppendUvarint(b.blob, n)
	return uint32(start) | inBlob
}

func (b *block) loadNumber(cell uint32) uint64 {
	if cell&inBlob == 0 {
		return uint64(cell)
	}
	n, _ := b.varint(cell &^ inBlob)
	return n
}

func (b *block) varint(at uint32) (value uint64, size int) {
	if first := b.text[at]; first < 0x80 {
		return uint64(first), 1
	}
	var buf [binary.MaxVarintLen64]byte
	return binary.Uvarint(buf[:copy(buf[:], b.text[at:])])
}

func (b *block) seal() {
	b.text, b.blob = string(b.blob), nil
	if len(b.indexes) < blockRows {
		b.indexes, b.types, b.cells = slices.Clone(b.indexes), slices.Clone(b.types), slices.Clone(b.cells)
	}
}

// RowsBuilder collects rows. The zero value is ready to use.
type RowsBuilder struct{ rows Rows }

// Add appends a row. Every row must have the same number of values.
func (rb *RowsBuilder) Add(index OID, values []Value) {
	r := &rb.rows
	r.width = len(values)
	if r.length%blockRows == 0 {
		next := &block{}
		if r.length > 0 {
			full := r.blocks[len(r.blocks)-1]
			full.seal()
			cells := len(full.cells)
			next = &block{
				indexes: make([]uint32, 0, blockRows), types: make([]Type, 0, cells),
				cells: make([]uint32, 0, cells), blob: make([]byte, 0, len(full.text)),
			}
		}
		r.blocks = append(r.blocks, next)
	}
	b := r.blocks[len(r.blocks)-1]
	b.indexes = append(b.indexes, b.store(string(index)))
	for _, v := range values {
		var cell uint32
		if v.Type.IsNumber() {
			cell = b.storeNumber(v.Number)
		} else {
			cell = b.store(v.Bytes)
		}
		b.types, b.cells = append(b.types, v.Type), append(b.cells, cell)
	}
	r.length++
}

// Len returns the number of rows added.
func (rb *RowsBuilder) Len() int { return rb.rows.length }

// Rows ends the building and returns the rows.
func (rb *RowsBuilder) Rows() *Rows {
	rows := rb.rows
	if len(rows.blocks) > 0 {
		rows.blocks[len(rows.blocks)-1].seal()
	}
	rb.rows = Rows{}
	return &rows
}

// Len returns the number of rows.
func (r *Rows) Len() int {
	if r == nil {
		return 0
	}
	return r.length
}

// Equal reports whether two tables hold the same rows.
func (r *Rows) Equal(other *Rows) bool {
	if r.Len() == 0 || r.Len() != other.Len() {
		return r.Len() == other.Len()
	}
	// The same rows are always laid out alike.
	return slices.EqualFunc(r.blocks, other.blocks, func(a, b *block) bool {
		return slices.Equal(a.cells, b.cells) && slices.Equal(a.types, b.types) && a.text == b.text && slices.Equal(a.indexes, b.indexes)
	})
}

// Index returns a row's index.
func (r *Rows) Index(row int) OID {
	b := r.blocks[row/blockRows]
	return OID(b.load(b.indexes[row%blockRows]))
}

// Value returns one cell. column is a position in Table.Columns.
func (r *Rows) Value(row, column int) Value {
	b := r.blocks[row/blockRows]
	at := row%blockRows*r.width + column
	if b.types[at].IsNumber() {
		return Value{Type: b.types[at], Number: b.loadNumber(b.cells[at])}
	}
	return Value{Type: b.types[at], Bytes: b.load(b.cells[at])}
}

// Cell is one value of a column.
type Cell struct {
	Index OID
	Value Value
}

// Merge joins columns, each in index order, into rows. A column may lack any row.
func (rb *RowsBuilder) Merge(columns [][]Cell) {
	values := make([]Value, len(columns))
	next := make([]int, len(columns))
	for {
		var lowest OID
		found := false
		for c, cells := range columns {
			if next[c] < len(cells) && (!found || cells[next[c]].Index < lowest) {
				lowest, found = cells[next[c]].Index, true
			}
		}
		if !found {
			return
		}
		for c, cells := range columns {
			values[c] = Value{}
			if next[c] < len(cells) && cells[next[c]].Index == lowest {
				values[c] = cells[next[c]].Value
				next[c]++
			}
		}
		rb.Add(lowest, values)
	}
}

// Result is the outcome of reading one table: all of its rows, or an error.
type Result struct {
	Rows *Rows
	Err  error
	// Unwitnessed means that every witness was empty when the table ended, so Rows may be cut off.
	Unwitnessed bool
}
