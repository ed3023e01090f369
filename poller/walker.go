package poller

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/snmp/codec"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/usm"
)

// walker reads one table. It moves all columns forward together from one
// index, so that a row's values come from one moment even in a changing table.
type walker struct {
	session *session
	table   smi.Table
	columns []*column
	v1      bool
	// size is the most varbinds to ask for at once.
	size int
	rows smi.RowsBuilder
	// blind means that a column has ended in this step with no witness in sight.
	blind       atomic.Bool
	unwitnessed bool
}

type column struct {
	oid smi.OID
	// name is oid as gosnmp writes it.
	name string
	// cells holds what the latest step returned, and last its highest index.
	cells []smi.Cell
	last  smi.OID
	ended bool
}

func newColumn(oid smi.OID) *column { return &column{oid: oid, name: codec.Name(oid)} }

func newWalker(s *session, table smi.Table) *walker {
	version, _ := s.agent.config.Credentials.version()
	w := &walker{session: s, table: table, v1: version == usm.V1, size: s.agent.budget.size.get()}
	for _, number := range table.Columns {
		w.columns = append(w.columns, newColumn(table.Entry.Append(number)))
	}
	return w
}

func (w *walker) read(ctx context.Context) smi.Result {
	var err error
	switch {
	case w.table.Scalars:
		err = w.readScalars(ctx)
	case w.session.agent.config.AllowUnordered:
		err = w.readUnordered(ctx)
	default:
		err = w.readInOrder(ctx)
	}
	if err != nil {
		return smi.Result{Err: err}
	}
	w.session.agent.setSilent(w.table.Entry, false)
	return smi.Result{Rows: w.rows.Rows(), Unwitnessed: w.unwitnessed}
}

func (w *walker) readInOrder(ctx context.Context) error {
	live := slices.Clone(w.columns)
	cells := make([][]smi.Cell, len(w.columns))
	var from smi.OID
	for seen := 0; len(live) > 0; {
		err := w.witnessed(ctx, live, func() error {
			return w.persist(func() (int, error) { return w.step(ctx, live, from) })
		})
		if err != nil {
			return err
		}
		// Only rows that every column has reached are whole. A sparse column
		// runs ahead, and what it returned beyond them is asked for again.
		var open bool
		from, open = frontier(live)
		most := 1
		for i, c := range w.columns {
			cells[i] = c.cells
			if open {
				cells[i] = upTo(c.cells, from)
			}
			most = max(most, len(cells[i]))
			c.ended = c.ended && len(cells[i]) == len(c.cells)
			c.cells = c.cells[:0]
		}
		w.rows.Merge(cells)
		live = slices.DeleteFunc(live, func(c *column) bool { return c.ended })
		if seen += most; max(seen-1, w.rows.Len()) > w.session.agent.config.MaxRows {
			return w.tooManyRows()
		}
	}
	w.session.agent.rememberRows(w.table.Entry, w.rows.Len())
	return nil
}

func (w *walker) tooManyRows() error {
	return smi.CauseLimit.Errorf("the table has more than %d rows; raise max_rows if that is real", w.session.agent.config.MaxRows)
}

// frontier returns the highest index that all the unfinished columns have
// reached, and whether there are any.
func frontier(columns []*column) (index smi.OID, open bool) {
	for _, c := range columns {
		if !c.ended && (!open || c.last < index) {
			index, open = c.last, true
		}
	}
	return index, open
}

func upTo(cells []smi.Cell, index smi.OID) []smi.Cell {
	for len(cells) > 0 && cells[len(cells)-1].Index > index {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// step fetches the rows that follow an index. It returns the size of its largest request.
func (w *walker) step(ctx context.Context, live []*column, from smi.OID) (asked int, err error) {
	lanes := w.session.lanes()
	width := min(w.size, (len(live)+lanes-1)/lanes)
	repetitions := w.repetitions(width)
	groups := slices.Collect(slices.Chunk(live, width))
	requests, err := w.fetchGroups(ctx, groups, lanes, from, repetitions)
	if err == nil && requests > 1 && ragged(live) {
		// A row may have come or gone between the requests. If it is still
		// ragged on a second look, the table is sparse.
		_, err = w.fetchGroups(ctx, groups, lanes, from, repetitions)
	}
	return width * repetitions, err
}

func (w *walker) repetitions(width int) int {
	if w.v1 {
		return 1
	}
	repetitions := w.size / width
	if expected, known := w.session.agent.expectedRows(w.table.Entry); known && expected >= w.rows.Len() {
		// One more row shows the end; a second allows for growth.
		repetitions = min(repetitions, expected-w.rows.Len()+2)
	}
	return repetitions
}

func (w *walker) fetchGroups(ctx context.Context, groups [][]*column, lanes int, from smi.OID, repetitions int) (int, error) {
	if len(groups) == 1 {
		return w.fetch(ctx, groups[0], from, repetitions)
	}
	for batch := range slices.Chunk(groups, lanes) {
		errs := make([]error, len(batch))
		var fetches panics.Group
		for i, group := range batch {
			fetches.Go(func() { _, errs[i] = w.fetch(ctx, group, from, repetitions) })
		}
		fetches.Wait()
		for _, err := range errs {
			if err != nil {
				return 0, err
			}
		}
	}
	return len(groups), nil
}

// ragged reports whether the columns disagree on which rows there are.
func ragged(columns []*column) bool {
	index, open := frontier(columns)
	var model []smi.Cell
	for _, c := range columns {
		cells := c.cells
		if open {
			cells = upTo(cells, index)
		}
		if model == nil {
			model = append([]smi.Cell{}, cells...)
		} else if !slices.EqualFunc(model, cells, func(a, b smi.Cell) bool { return a.Index == b.Index }) {
			return true
		}
	}
	return false
}

// persist repeats a step with smaller requests for as long as that may help.
func (w *walker) persist(step func() (asked int, err error)) error {
	remember, timeouts := false, 0
	for {
		asked, err := step()
		switch {
		case err == nil:
			if remember {
				w.session.agent.budget.size.worked(w.size)
			}
			return nil
		case errors.Is(err, errTooBig):
			remember = true
		case errors.Is(err, errGeneral):
			// GETBULK reads past the table's end, where some other object may be
			// the one that fails. That says nothing of the size the agent can manage.
		case smi.CauseOf(err) == smi.CauseTimeout && w.session.lost.Load() == nil:
			// Once may be chance. Twice, while small requests get through,
			// is a reply lost as fragments.
			if timeouts++; timeouts == 1 {
				continue
			}
			remember = true
		default:
			return err
		}
		if asked <= 1 {
			return err
		}
		w.size = asked / 2
	}
}
