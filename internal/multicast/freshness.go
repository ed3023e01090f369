package multicast

import (
	"iter"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Subject is a part of the tree whose tables are read together.
type Subject string

// The subjects, as /pimgate/poll/table/subject spells them.
const (
	SubjectSystem        Subject = "system"
	SubjectInterfaces    Subject = "interfaces"
	SubjectCounters      Subject = "counters"
	SubjectPIMInterfaces Subject = "pim-interfaces"
	SubjectNeighbors     Subject = "neighbors"
	SubjectRPs           Subject = "rps"
	SubjectDFElections   Subject = "df-elections"
	SubjectRoutes        Subject = "routes"
	// SubjectRouteFlags is read with the routes. Its tables only add to routes that others list.
	SubjectRouteFlags  Subject = "route-flags"
	SubjectMemberships Subject = "memberships"
	SubjectMSDPPeers   Subject = "msdp-peers"
	SubjectMSDPSACache Subject = "msdp-sa-cache"
	// SubjectAddresses is an extra: a tree whose tables of it have failed still counts as complete.
	SubjectAddresses Subject = "addresses"
	// SubjectTraffic is the multicast octets of interfaces.
	SubjectTraffic Subject = "traffic"
)

// TableStatus says whether a tree holds a table's present rows.
type TableStatus string

// The statuses. The YANG module describes each.
const (
	TableFresh     TableStatus = "fresh"
	TableStale     TableStatus = "stale"
	TableWithdrawn TableStatus = "withdrawn"
	TableUnread    TableStatus = "unread"
	TablePending   TableStatus = "pending"
)

// HasRows reports whether the table's rows are in the tree, however old.
func (s TableStatus) HasRows() bool { return s == TableFresh || s == TableStale }

// Failed reports whether the latest attempt at the table failed.
func (s TableStatus) Failed() bool { return s != TableFresh && s != TablePending }

// Table is one table that the gateway reads from a router.
type Table struct{ node *tree.Node }

var (
	table             = below(poll, "table")
	tableMIB          = below(table, "mib")
	tableName         = below(table, "name")
	tableSubject      = below(table, "subject")
	tableStatus       = below(table, "status")
	tableRows         = below(table, "rows")
	tableFeeds        = below(table, "feeds")
	tableError        = below(table, "error")
	tableReadTime     = below(table, "read-time")
	tableReadDuration = below(table, "read-duration")
)

// Tables yields the tables, by MIB and name.
func (p Poll) Tables() iter.Seq[Table] {
	return func(yield func(Table) bool) {
		for _, n := range table.List(p.node) {
			if !yield(Table{n}) {
				return
			}
		}
	}
}

// Table returns one table, which is absent if it is not read from this router.
func (p Poll) Table(mib, name string) Table {
	return Table{table.At(p.node, tree.TextValue(mib), tree.TextValue(name))}
}

// Exists reports whether the table is read from this router.
func (t Table) Exists() bool { return t.node != nil }

// MIB returns the name of the table's module.
func (t Table) MIB() string { return tableMIB.Value(t.node).String() }

// Name returns the table's name in its module.
func (t Table) Name() string { return tableName.Value(t.node).String() }

// Subject returns the part of the tree that the table feeds.
func (t Table) Subject() Subject { return Subject(tableSubject.Value(t.node).String()) }

// Status says whether the tree holds the table's present rows.
func (t Table) Status() TableStatus { return TableStatus(tableStatus.Value(t.node).String()) }

// Rows counts the rows that the tree was built from.
func (t Table) Rows() Optional[uint64] { return number(tableRows.Value(t.node)) }

// Feeds reports whether some row went into a family's part of the tree.
func (t Table) Feeds(f *Family) bool {
	return slices.Contains(tableFeeds.Value(t.node).Items(), tree.EnumValue(f.Name))
}

// Failure says why the latest attempt failed.
func (t Table) Failure() string { return tableError.Value(t.node).String() }

// Problem says in a sentence why a table is not fresh, and is empty if it is.
func (t Table) Problem() string {
	switch {
	case t.Status() == TableFresh:
		return ""
	case t.Status() == TablePending:
		return t.Name() + " is still being read for the first time"
	case t.Failure() == "":
		return t.Name() + " could not be read: no reason was given"
	}
	return t.Name() + " could not be read: " + t.Failure()
}

// Reading is the time in which some rows were read. The zero Reading is unknown.
type Reading struct{ Began, Ended time.Time }

// Read returns when the table was last read whole. For a walk file, both ends
// are when it was recorded. Trees of revision 2026-12-20 do not tell.
func (t Table) Read() Reading {
	began := timestamp(tableReadTime.Value(t.node))
	return Reading{began, began.Add(milliseconds(tableReadDuration.Value(t.node)).Value)}
}

// Read returns the time that spans the latest reads of some subjects' tables. In
// a tree without such times, it is that of the whole poll.
func (p Poll) Read(subjects ...Subject) Reading {
	var span Reading
	for t := range p.Tables() {
		if !slices.Contains(subjects, t.Subject()) {
			continue
		}
		if read := t.Read(); !read.Began.IsZero() {
			if span.Began.IsZero() || read.Began.Before(span.Began) {
				span.Began = read.Began
			}
			if read.Ended.After(span.Ended) {
				span.Ended = read.Ended
			}
		}
	}
	if began := p.Time(); span.Began.IsZero() && !began.IsZero() {
		return Reading{began, began.Add(milliseconds(pollDuration.Value(p.node)).Value)}
	}
	return span
}

// Known reports whether the tree holds all that the router has to say about a
// subject. If not, a count of its entries means nothing.
func (p Poll) Known(subject Subject) bool { return p.everyTable(subject, TableStatus.HasRows) }

// Fresh is Known without stale rows.
func (p Poll) Fresh(subject Subject) bool {
	return p.everyTable(subject, func(s TableStatus) bool { return s == TableFresh })
}

func (p Poll) everyTable(subject Subject, holds func(TableStatus) bool) bool {
	served := false
	for t := range p.Tables() {
		if t.Subject() == subject {
			if !holds(t.Status()) {
				return false
			}
			served = true
		}
	}
	return served
}

// Pending returns the subjects that have a table whose first read has not ended.
func (p Poll) Pending() []Subject {
	var pending []Subject
	for t := range p.Tables() {
		if t.Status() == TablePending && !slices.Contains(pending, t.Subject()) {
			pending = append(pending, t.Subject())
		}
	}
	return pending
}
