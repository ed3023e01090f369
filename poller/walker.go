package poller

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/snmp/exchange"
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
	// habits is what was known of the table when the read began.
	habits tableHabits
	rows   smi.RowsBuilder

	// size is the most varbinds to ask for at once. Only persist changes these three.
	size      int
	noBulk    bool
	afterDrop bool

	// blind means that a column has ended in this step with no witness in sight.
	blind       atomic.Bool
	unwitnessed bool

	bulkWorked atomic.Bool
	// slowest is guarded by the agent's tableMemory.
	slowest time.Duration
}

func newWalker(s *session, table smi.Table) *walker {
	w := &walker{session: s, table: table, v1: s.agent.version == usm.V1, size: s.agent.budget.size.get()}
	s.agent.tables.update(table.Entry, func(h *tableHabits) { w.noBulk, w.habits = h.noBulk.assume(), *h })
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
	if !w.unwitnessed {
		w.finish()
	}
	return smi.Result{Rows: w.rows.Rows(), Unwitnessed: w.unwitnessed}
}

// finish remembers what a whole read has shown.
func (w *walker) finish() {
	lasts := make(map[smi.OID]smi.OID, len(w.columns))
	for _, c := range w.columns {
		lasts[c.oid] = c.last
	}
	w.session.agent.tables.update(w.table.Entry, func(h *tableHabits) {
		h.rows, h.lasts, h.slowest, h.silent, h.outwaited = w.rows.Len(), lasts, w.slowest, false, false
		if w.bulkWorked.Load() {
			h.noBulk = quirk{}
		}
	})
}

func (w *walker) readInOrder(ctx context.Context) error {
	live := slices.Clone(w.columns)
	cells := make([][]smi.Cell, len(w.columns))
	// merged is the last row that has been kept.
	var merged smi.OID
	for seen, setbacks := 0, 0; len(live) > 0; {
		err := w.witnessed(ctx, live, func() error {
			return w.persist(func() (int, error) { return w.step(ctx, live) })
		})
		if err != nil {
			return err
		}
		resumed, err := w.checkEnds(ctx, live)
		if err != nil {
			return err
		}
		if resumed != nil {
			if setbacks++; setbacks > len(w.columns)+maxSetbacks {
				return smi.CauseBadReply.Errorf("the column is cut short: the router keeps ending it after %s, yet it has later rows", objectName(resumed.oid+resumed.last))
			}
			continue
		}
		// Only rows that every column has reached are whole. A sparse column
		// runs ahead, and what it returned beyond them is asked for again.
		reached, open := frontier(live)
		most := 1
		for i, c := range w.columns {
			kept, all := c.cells, !open || c.last <= reached
			if !all {
				kept = upTo(c.cells, reached)
			}
			if c.advance(kept, all); len(kept) < len(c.cells) {
				c.end = ending{}
			}
			for len(kept) > 0 && kept[0].Index <= merged {
				kept = kept[1:] // The cursor was behind the other columns.
			}
			cells[i], c.cells, most = kept, c.cells[:0], max(most, len(kept))
		}
		if w.rows.Merge(cells); reached > merged {
			merged, setbacks = reached, 0
		}
		live = slices.DeleteFunc(live, (*column).hasEnded)
		if seen += most; max(seen-1, w.rows.Len()) > w.session.agent.config.MaxRows {
			return w.tooManyRows()
		}
	}
	return nil
}

// A walk is moved back at one row this often, and once more for each column, before it fails.
const maxSetbacks = 4

func (w *walker) tooManyRows() error {
	return smi.CauseLimit.Errorf("the table has more than %d rows; raise max_rows if that is real", w.session.agent.config.MaxRows)
}

// frontier returns the highest index that all the unfinished columns have
// reached, and whether there are any.
func frontier(columns []*column) (index smi.OID, open bool) {
	for _, c := range columns {
		if !c.hasEnded() && (!open || c.last < index) {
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

// step fetches the next rows. It returns the size of its largest request.
func (w *walker) step(ctx context.Context, live []*column) (asked int, err error) {
	lanes := w.session.lanes()
	width := min(w.size, (len(live)+lanes-1)/lanes)
	repetitions := w.repetitions(width)
	groups := slices.Collect(slices.Chunk(live, width))
	requests, err := w.fetchGroups(ctx, groups, lanes, repetitions)
	if err == nil && requests > 1 && ragged(live) {
		// A row may have come or gone between the requests. If it is still
		// ragged on a second look, the table is sparse.
		_, err = w.fetchGroups(ctx, groups, lanes, repetitions)
	}
	return width * max(1, repetitions), err
}

func (w *walker) usesBulk() bool { return !w.table.Scalars && !w.noBulk && !w.session.noBulk.Load() }

// mostRepetitions returns how many rows of some columns the router can be asked for.
func (w *walker) mostRepetitions(width int) int {
	if !w.usesBulk() {
		return plain
	}
	return min(w.size/width, w.session.agent.budget.repetitions.get())
}

func (w *walker) repetitions(width int) int {
	repetitions := w.mostRepetitions(width)
	if w.habits.lasts != nil && w.habits.rows >= w.rows.Len() {
		// One more row shows the end; a second allows for growth.
		repetitions = min(repetitions, w.habits.rows-w.rows.Len()+2)
	}
	return repetitions
}

func (w *walker) fetchGroups(ctx context.Context, groups [][]*column, lanes, repetitions int) (int, error) {
	if len(groups) == 1 {
		return w.fetch(ctx, groups[0], repetitions)
	}
	for batch := range slices.Chunk(groups, lanes) {
		errs := make([]error, len(batch))
		var fetches panics.Group
		for i, group := range batch {
			fetches.Go(func() { _, errs[i] = w.fetch(ctx, group, repetitions) })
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

// persist repeats a step with smaller requests, and last with GETNEXT, for as long as that may help.
func (w *walker) persist(step func() (asked int, err error)) error {
	agent, size, remember, gaveUpBulk := w.session.agent, w.size, false, false
	defer func() { w.afterDrop = false }()
	for {
		asked, err := step()
		switch {
		case err == nil:
			if remember {
				agent.budget.size.worked(w.size)
			}
			if gaveUpBulk && !w.bulkWorked.Load() {
				agent.tables.update(w.table.Entry, func(h *tableHabits) { h.noBulk.confirm() })
			}
			return nil
		case errors.Is(err, errNoBulk), errors.Is(err, errSkips):
			continue // The next step allows for it.
		case errors.Is(err, errTooBig):
			remember = true
		case errors.Is(err, errDropped):
			remember, w.afterDrop = true, true
		case errors.Is(err, errGeneral), errors.Is(err, errNoSuchName), errors.Is(err, exchange.ErrMalformed):
			// GETBULK reads past the table's end, where some other object may be
			// the one that fails. That says nothing of the size the agent can manage.
		default:
			return err
		}
		switch {
		case asked > 1:
			w.size = asked / 2
		case w.usesBulk():
			w.noBulk, w.size, remember, gaveUpBulk = true, size, false, true
		default:
			return err
		}
	}
}
