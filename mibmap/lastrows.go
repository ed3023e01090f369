package mibmap

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// input is a table's rows, and what was true of the router when they were read.
// It never changes.
type input struct {
	rows   *smi.Rows
	upTime upTime
	// names serves for an interface that has gone since, and for all of them after a restart.
	names *interfaceSet
}

// lastRead is when a table was last read whole.
type lastRead struct {
	readAt time.Time
	took   time.Duration
	// recorded is when the walk file was made, if the rows are from one.
	recorded time.Time
}

// tableState is what is known of one table. The zero one is pending.
type tableState struct {
	// input is nil before the first good read, and once that has grown too old.
	input *input
	// inherited takes the place of input from Resume until the first good read.
	inherited *inheritedRows
	lastRead
	// err is why the rows, if there are any, cannot be taken for the present ones.
	err      error
	failures int
	// hadRows outlasts the rows, to tell a MIB that has gone from one that never was.
	hadRows bool
}

func (s tableState) isPending() bool { return s.readAt.IsZero() && s.err == nil }

// lastRows holds the last good rows of each table.
type lastRows struct {
	tables map[*source]tableState
	// names is nil until IF-MIB has been read, and again after a restart.
	names *interfaceSet
	// life counts the router's restarts. An ifIndex has a meaning only within one life.
	life uint32
}

func (l *lastRows) clone() lastRows {
	return lastRows{maps.Clone(l.tables), l.names, l.life}
}

// forgetAllBut keeps the old rows of a MIB that went away from being shown when it comes back.
func (l *lastRows) forgetAllBut(served func(*source) bool) {
	maps.DeleteFunc(l.tables, func(s *source, _ tableState) bool { return !served(s) })
}

// After this many failures of IF-MIB, made-up names are better than no data.
const attemptsAtNames = 3

var (
	errNoNames        = smi.CauseAgentError.Errorf("withheld, as the names of its interfaces could not be read")
	errRestartedSince = smi.CauseRestart.Errorf("the router has restarted since this table was read")
)

// keep stores what was read, IF-MIB first, since the other tables need its names.
func (l *lastRows) keep(reads []*read, now upTime, options *Options) {
	for _, rd := range reads {
		if rd.subject == Interfaces {
			l.store(rd, now)
			l.nameInterfaces(options)
		}
	}
	for _, rd := range reads {
		if rd.subject != Interfaces {
			l.store(rd, now)
		}
	}
}

func (l *lastRows) store(rd *read, now upTime) {
	for i, s := range rd.tables {
		in := &input{rows: rd.results[i].Rows, upTime: now}
		if rd.subject != Interfaces {
			in.names = cmp.Or(rd.names, l.names)
		}
		switch {
		case rd.results[i].Err != nil:
			l.fail(rd.results[i].Err, s)
		case l.names == nil && rd.subject != Interfaces:
			l.fail(errNoNames, s)
		default:
			l.succeed(s, in, rd.lastRead)
		}
	}
}

func (l *lastRows) succeed(s *source, in *input, when lastRead) {
	if old := l.tables[s].input; old != nil && old.rows.Equal(in.rows) {
		in = &input{old.rows, in.upTime, in.names} // What was made of the old rows can then stay.
	}
	l.tables[s] = tableState{input: in, lastRead: when, hadRows: l.tables[s].hadRows || in.rows.Len() > 0}
}

func (l *lastRows) fail(err error, tables ...*source) {
	for _, s := range tables {
		state := l.tables[s]
		state.err = err
		if s.subject == Interfaces && l.tables[resolved().system].err == nil {
			state.failures++ // A router that is down says nothing about its IF-MIB.
		}
		l.tables[s] = state
	}
}

// restart marks all rows as stale. They stay in the tree, under their old
// interface names, until each table has been read again.
func (l *lastRows) restart() {
	l.life++
	l.names = nil
	for s, state := range l.tables {
		if !state.readAt.IsZero() {
			state.err = errRestartedSince
			l.tables[s] = state
		}
	}
}

// namesMayYetCome reports whether IF-MIB is failing, and not for long enough to give up on it.
func (l *lastRows) namesMayYetCome() bool {
	return slices.ContainsFunc(resolved().tablesOf[Interfaces], func(s *source) bool {
		return l.tables[s].err != nil && l.tables[s].failures < attemptsAtNames
	})
}

// awaitsOldNames reports whether a table that gave names before a restart is failing,
// and not yet for so long that the rows under those names would be withdrawn.
func (l *lastRows) awaitsOldNames(options *Options) bool {
	return slices.ContainsFunc(resolved().tablesOf[Interfaces], func(s *source) bool {
		state := l.tables[s]
		return state.hadRows && state.err != nil && time.Since(state.readAt) <= options.staleLimit(s, state.lastRead)
	})
}

// nameInterfaces waits for both tables, because a name that changed from ifDescr
// to ifName would look like an interface that went away.
func (l *lastRows) nameInterfaces(options *Options) {
	if l.names == nil && (l.namesMayYetCome() || l.awaitsOldNames(options)) {
		return
	}
	rowsOf := func(s *source) *smi.Rows {
		state := l.tables[s]
		if state.err != nil && l.names == nil {
			state.input, state.inherited = nil, nil // Any rows that it has are from before the restart.
			l.tables[s] = state
		}
		if state.input == nil {
			return nil
		}
		return state.input.rows
	}
	from := naming{ifRows: rowsOf(resolved().ifs), ifXRows: rowsOf(resolved().ifXs), life: l.life, preferDescr: options.PreferIfDescr}
	if l.names != nil && l.tables[resolved().ifs].inherited != nil {
		from.forIfRows = l.names.forIfRows
	}
	if l.names != nil && l.tables[resolved().ifXs].inherited != nil {
		from.forIfXRows = l.names.forIfXRows
	}
	if l.names == nil || l.names.naming != from {
		l.names = newInterfaceSet(from)
	}
}

// expire withdraws rows that have been stale for too long, unless new ones are on
// their way. Interface names stay, since the tables that are still fresh would
// otherwise be renamed.
func (l *lastRows) expire(now time.Time, options *Options, beingRead func(Subject) bool) {
	for s, state := range l.tables {
		if state.err != nil && s.subject != Interfaces && now.Sub(state.readAt) > options.staleLimit(s, state.lastRead) && !beingRead(s.subject) {
			state.input, state.inherited = nil, nil
			l.tables[s] = state
		}
	}
}

// staleLimit returns how long after its last good read a failing table keeps its rows.
func (o *Options) staleLimit(s *source, last lastRead) time.Duration {
	// Without the allowance, a router whose polls are slow would lose its rows to one failure.
	const pollsAllowed = 3
	return o.StaleAfter + o.intervalOf(s, last) + pollsAllowed*last.took
}

// isDue reports whether a regular poll should read a table.
func (l *lastRows) isDue(s *source, now time.Time, options *Options) bool {
	// Polls start a little early or late, which must not make a subject miss its turn.
	const slack = 0.9
	state := l.tables[s]
	return state.err != nil || state.inherited != nil || now.Sub(state.readAt).Seconds() >= slack*options.intervalOf(s, state.lastRead).Seconds()
}

// hasEveryTable reports whether each of a subject's tables that has been tried has rows to show.
func (l *lastRows) hasEveryTable(subject Subject) bool {
	return !slices.ContainsFunc(resolved().tablesOf[subject], func(s *source) bool { return l.tables[s].input == nil && l.tables[s].err != nil })
}

func (l *lastRows) anyPending(tables []*source) bool {
	return slices.ContainsFunc(tables, func(s *source) bool { return l.tables[s].isPending() })
}

// failure names the first table that failed for a reason of its own, and counts the rest.
func (l *lastRows) failure(active []*source) error {
	failed := slices.DeleteFunc(slices.Clone(active), func(s *source) bool { return l.tables[s].err == nil || s.subject == Addresses })
	if len(failed) == 0 {
		return nil
	}
	first := failed[0] // IF-MIB comes before the tables that are withheld for it.
	err := fmt.Errorf("%s::%s: %w", first.mib.name, first.request.Name, l.tables[first].err)
	if len(failed) > 1 {
		return fmt.Errorf("%w (and %d more tables failed)", err, len(failed)-1)
	}
	return err
}
