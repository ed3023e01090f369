package multicast

import (
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Progress is how the reading of a router went on between two of its trees.
type Progress struct {
	// Arrived holds the subjects with a table whose first read has brought rows.
	Arrived Subjects
	rereads []reread
}

// reread is a table that was read again, and the time from the end of one read to the start of the next.
type reread struct {
	subject Subjects
	gap     time.Duration
}

// Since compares a poll with an earlier one.
func (p Poll) Since(earlier Poll) Progress {
	var progress Progress
	for before, after := range tree.Pairs(table.List(earlier.node), table.List(p.node)) {
		was, is := Table{before}, Table{after}
		if before == after || !is.Status().HasRows() {
			continue
		}
		subject := SetOf(is.Subject())
		if !was.Exists() || was.Status() == TablePending {
			progress.Arrived |= subject
		}
		switch first, second := was.Read(), is.Read(); {
		case !was.Status().HasRows() || first.Began.IsZero():
			// Its values may replace another MIB's, which were read at who knows what time.
			progress.rereads = append(progress.rereads, reread{subject, 0})
		case !second.Began.Equal(first.Began):
			progress.rereads = append(progress.rereads, reread{subject, max(0, second.Began.Sub(first.Ended))})
		}
	}
	return progress
}

// Elapsed returns the least time that can lie between two readings of a value that these subjects feed.
func (p Progress) Elapsed(subjects Subjects) time.Duration {
	least := time.Duration(-1)
	for _, r := range p.rereads {
		if r.subject&subjects != 0 && (least < 0 || r.gap < least) {
			least = r.gap
		}
	}
	return max(0, least)
}
