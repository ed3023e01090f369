package mibmap

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/poller"
)

// Reader polls one router. It is not safe for concurrent use, but its snapshots are.
type Reader struct {
	source    poller.Source
	options   Options
	discovery discovery
	tables    map[*source]*tableState

	upTime       upTime
	boot         time.Time
	reconfigured bool
	// interfaces is nil until IF-MIB has been read, and again after a restart.
	interfaces   *interfaceSet
	unlisted     map[uint32]bool
	lastComplete time.Time
}

type tableState struct {
	// input is nil before the first good read, and once that has grown too old.
	input    *input
	readAt   time.Time
	took     time.Duration
	err      error
	failures int
}

// attempt is what one poll did.
type attempt struct {
	started         time.Time
	up              bool
	info            smi.SessionInfo
	earlierRequests int
	err             error
	// metNewInterface means that a row has an ifIndex that IF-MIB lacked, for the first time.
	hadNames, metNewInterface bool
}

// NewReader checks the options. It reads nothing yet.
func NewReader(from poller.Source, options Options) (*Reader, error) {
	r := &Reader{tables: map[*source]*tableState{}}
	if err := r.Reconfigure(from, options); err != nil {
		return nil, err
	}
	return r, nil
}

// Reconfigure changes how the router is read. The last good rows stay, so a
// mistake in the new address or credentials makes them stale, not gone.
func (r *Reader) Reconfigure(from poller.Source, options Options) error {
	if err := options.Validate(); err != nil {
		return err
	}
	options.Rediscover = cmp.Or(options.Rediscover, 15*time.Minute)
	options.StaleAfter = cmp.Or(options.StaleAfter, 5*time.Minute)
	options.Timeout = cmp.Or(options.Timeout, 10*time.Minute)
	r.source, r.options, r.discovery.due, r.reconfigured = from, options, time.Time{}, true
	return nil
}

// Poll reads the tables that are due, or only those of the given subjects, and
// builds a tree. It always returns a Result. An error means that some table was
// not read whole; such a table keeps its last rows, and never reads as empty.
func (r *Reader) Poll(ctx context.Context, only ...Subject) (*Result, error) {
	a := &attempt{started: time.Now()}
	result := r.poll(ctx, a, only)
	if a.metNewInterface && a.hadNames && a.err == nil {
		// Publishing ifIndex-N now would mean deleting it once IF-MIB is read again.
		r.interfaces = nil
		a = &attempt{started: a.started, earlierRequests: a.info.Requests}
		result = r.poll(ctx, a, nil)
	}
	return result, a.err
}

func (r *Reader) poll(ctx context.Context, a *attempt, only []Subject) *Result {
	session, err := r.source.Open(ctx)
	if err == nil {
		err = r.read(ctx, session, a, only)
		a.info = session.Info()
		a.info.Requests += a.earlierRequests
		session.Close()
	}
	if err != nil {
		a.err = err
		for _, s := range r.active() {
			r.fail(s, err)
		}
	}
	// A poll of a few subjects is not complete while some other table is failing.
	if a.err = cmp.Or(a.err, r.failures()); a.err == nil {
		r.lastComplete = cmp.Or(a.info.Recorded, a.started)
	}
	r.expire(time.Now())
	return r.result(a)
}

// read returns an error only if nothing that it read can be trusted.
func (r *Reader) read(ctx context.Context, session smi.Session, a *attempt, only []Subject) error {
	limited, cancel := context.WithTimeoutCause(ctx, r.options.Timeout,
		smi.CauseLimit.Errorf("the poll took longer than %s; raise poll_timeout if the router is that slow", r.options.Timeout))
	defer cancel()
	before, _, err := r.readSystem(limited, session)
	if err != nil {
		return err
	}
	a.up = true
	r.noteUpTime(before)
	a.hadNames = r.interfaces != nil
	a.err = r.discovery.refresh(limited, session, &r.options, a.started)

	due := r.due(a.started, only)
	requests := make([]smi.Table, len(due))
	for i, s := range due {
		requests[i] = s.request
	}
	results := session.Read(limited, requests)

	// A restart in mid-poll leaves rows of two lives, with two sets of ifIndexes.
	// This check is outside the limit, so that one slow table does not cost the rest.
	after, systemRows, err := r.readSystem(ctx, session)
	if err != nil {
		a.up = false
		return err
	}
	if after.restartedSince(before) {
		r.noteUpTime(after)
		return smi.CauseRestart.Errorf("the router restarted during the poll")
	}
	r.succeed(resolved().system, &input{rows: systemRows}, a.started)
	r.accept(due, results, after, a.started)
	return nil
}

func (r *Reader) readSystem(ctx context.Context, session smi.Session) (upTime, *smi.Rows, error) {
	result := session.Read(ctx, []smi.Table{resolved().system.request})[0]
	return readUpTime(result.Rows, cmp.Or(session.Info().Recorded, time.Now())), result.Rows, result.Err
}

// noteUpTime works the boot time out only once in each life, so it does not jitter.
func (r *Reader) noteUpTime(now upTime) {
	// A new address may lead to another chassis, even one that has been up for longer.
	restarted := now.restartedSince(r.upTime) || r.reconfigured && r.upTime.known && now.boot().Sub(r.boot).Abs() > time.Minute
	r.reconfigured = false
	if restarted {
		r.interfaces = nil
		r.discovery.restarted()
	}
	if now.known {
		if restarted || !r.upTime.known {
			r.boot = now.boot()
		}
		r.upTime = now
	}
}

// active returns the tables of the MIBs that the router serves.
func (r *Reader) active() []*source {
	return slices.DeleteFunc(slices.Clone(resolved().sources), func(s *source) bool {
		status := r.discovery.status(s.mib, &r.options)
		return status != mibFound && status != mibPinned
	})
}

// lateness puts the tables that may be huge last, where they hold up no others.
var lateness = map[Subject]int{Interfaces: 1, Memberships: 2, Routes: 3}

func (r *Reader) due(now time.Time, only []Subject) []*source {
	active := r.active()
	// Polls start a little early or late, which must not make a subject miss its turn.
	const slack = 0.9
	wanted := map[Subject]bool{}
	for _, s := range active {
		state := r.state(s)
		isDue := state.err != nil || now.Sub(state.readAt).Seconds() >= slack*r.options.Intervals[s.subject].Seconds()
		if r.interfaces == nil || len(only) == 0 && isDue || slices.Contains(only, s.subject) {
			wanted[s.subject] = true
		}
	}
	due := slices.DeleteFunc(active, func(s *source) bool { return !wanted[s.subject] || s.subject == system })
	slices.SortStableFunc(due, func(a, b *source) int { return lateness[a.subject] - lateness[b.subject] })
	return due
}

// After this many failures of IF-MIB, made-up names are better than no data.
const attemptsAtNames = 3

var errNoNames = smi.CauseAgentError.Errorf("withheld, as the names of its interfaces could not be read")

// accept keeps what was read, IF-MIB first, since the other tables need its names.
func (r *Reader) accept(due []*source, results []smi.Result, now upTime, at time.Time) {
	store := func(wantInterfaces bool) {
		for i, s := range due {
			switch {
			case (s.subject == Interfaces) != wantInterfaces:
			case results[i].Err != nil:
				r.fail(s, results[i].Err)
			case r.interfaces == nil && !wantInterfaces:
				r.fail(s, errNoNames)
			default:
				r.succeed(s, &input{results[i].Rows, now, r.interfaces}, at)
			}
		}
	}
	store(true)
	if slices.Contains(due, resolved().ifs) {
		r.nameInterfaces()
	}
	store(false)
}

// nameInterfaces waits for both tables, because a name that changed from ifDescr
// to ifName would look like an interface that went away.
func (r *Reader) nameInterfaces() {
	var rows [2]*smi.Rows
	for i, s := range []*source{resolved().ifs, resolved().ifXs} {
		state := r.state(s)
		if state.err != nil && r.interfaces == nil {
			if state.failures < attemptsAtNames {
				return
			}
			state.input = nil // Any rows that it has are from before the restart.
		}
		if state.input != nil {
			rows[i] = state.input.rows
		}
	}
	r.interfaces = newInterfaceSet(rows[0], rows[1], r.options.PreferIfDescr)
}

func (r *Reader) state(s *source) *tableState {
	if r.tables[s] == nil {
		r.tables[s] = &tableState{}
	}
	return r.tables[s]
}

func (r *Reader) succeed(s *source, in *input, at time.Time) {
	*r.state(s) = tableState{input: in, readAt: at, took: time.Since(at)}
}

func (r *Reader) fail(s *source, err error) {
	state := r.state(s)
	state.err = err
	if s.subject == Interfaces && r.state(resolved().system).err == nil {
		state.failures++ // A router that is down says nothing about its IF-MIB.
	}
}

// expire withdraws rows that have been stale for too long. Interface names stay,
// since the tables that are still fresh would otherwise be renamed.
func (r *Reader) expire(now time.Time) {
	for s, state := range r.tables {
		// Without the allowance, a router whose polls are slow would lose its rows to one failure.
		const pollsAllowed = 3
		limit := r.options.StaleAfter + r.options.Intervals[s.subject] + pollsAllowed*state.took
		if state.err != nil && s.subject != Interfaces && now.Sub(state.readAt) > limit {
			state.input = nil
		}
	}
}

// failures names the first table that failed for a reason of its own, and counts the rest.
func (r *Reader) failures() error {
	failed := slices.DeleteFunc(r.active(), func(s *source) bool { return r.state(s).err == nil })
	if len(failed) == 0 {
		return nil
	}
	first := failed[0] // IF-MIB comes before the tables that are withheld for it.
	err := fmt.Errorf("%s::%s: %w", first.mib.name, first.request.Name, r.state(first).err)
	if len(failed) > 1 {
		return fmt.Errorf("%w (and %d more tables failed)", err, len(failed)-1)
	}
	return err
}
