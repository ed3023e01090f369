package mibmap

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// poll is one visit to a router. One goroutine runs it, and others fetch for it.
type poll struct {
	*Reader
	only    []Subject
	publish func(Step)
	// Without inSteps, all tables are fetched in one go and there is only a last step.
	inSteps  bool
	patience time.Duration

	attempt
	session smi.Session
	cancel  context.CancelCauseFunc
	// opening is the sysUpTime with which the poll began, and life the router's at that time.
	opening upTime
	life    uint32
	// reads holds those that have not been kept or dropped yet. fetching counts
	// the goroutines that will send some of them to fetched.
	reads    []*read
	fetching int
	fetched  chan []*read

	busy          []Subject
	panicked      *panics.Error
	stepped       bool
	requestsShown int
}

var errRestartedDuring = smi.CauseRestart.Errorf("the router restarted during the poll")

func (p *poll) run(caller context.Context) {
	ctx, cancel := context.WithCancelCause(caller)
	defer cancel(nil)
	p.cancel, p.fetched, p.started = cancel, make(chan []*read), time.Now()
	p.locked(func() { p.begun++; p.number = p.begun })

	var err error
	if panicked := panics.Catch(func() { err = p.read(ctx) }); panicked != nil {
		p.panicked, err = panicked, bugError(panicked)
	}
	cancel(err)
	for ; p.fetching > 0; p.fetching-- {
		<-p.fetched
	}
	if p.session != nil {
		p.session.Close()
	}
	if err != nil {
		p.locked(func() { p.abort(err, caller.Err() != nil) })
	}
}

func (r *Reader) locked(work func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	work()
}

// read returns an error only if nothing that it has yet to keep can be trusted.
func (p *poll) read(ctx context.Context) (err error) {
	if p.session, err = p.source.Open(ctx); err != nil {
		return err
	}
	limited, cancel := context.WithTimeoutCause(ctx, p.options.Timeout,
		smi.CauseLimit.Errorf("the poll took longer than %s; raise poll_timeout if the router is that slow", p.options.Timeout))
	defer cancel()
	if err := p.open(limited); err != nil {
		return err
	}
	for {
		p.await()
		var ready []*read
		if p.locked(func() { ready = p.ready() }); len(ready) == 0 && p.stepped {
			continue
		}
		// A restart in mid-poll leaves rows of two lives, with two sets of ifIndexes.
		// This check is outside the limit, so that one slow table does not cost the rest.
		closing, err := fetchSystem(ctx, p.session)
		if err != nil {
			p.up = false
			return err
		}
		if p.locked(func() { err = p.step(limited, ready, closing) }); err != nil || len(p.reads) == 0 {
			return err
		}
	}
}

// open asks whether the router is there and which MIBs it has, and starts the reads.
func (p *poll) open(ctx context.Context) error {
	system, err := fetchSystem(ctx, p.session)
	if err != nil {
		return err
	}
	p.up, p.opening = true, system.upTime
	var restarted bool
	var sought []*mib
	p.locked(func() {
		restarted = p.noteUpTime(p.opening)
		p.life, sought = p.rows.life, p.discovery.sought(&p.options, p.started, !p.session.Info().Recorded.IsZero())
	})
	found := lookFor(ctx, p.session, sought)
	p.locked(func() {
		if len(sought) > 0 {
			p.err = p.discovery.note(sought, found, &p.rows, &p.options, p.started)
		}
		p.start(ctx, p.plan(restarted)...)
	})
	return nil
}

// noteUpTime works the boot time out only once in each life, so it does not jitter.
func (r *Reader) noteUpTime(now upTime) (restarted bool) {
	// A new address may lead to another chassis, even one that has been up for longer.
	hasBoot := r.upTime.known || now.known && !r.lastAnswer.IsZero()
	restarted = now.restartedSince(r.upTime) || r.restartedSinceResume(now) || r.reconfigured && hasBoot && now.boot().Sub(r.boot).Abs() > time.Minute
	if restarted && r.reconfigured {
		r.expectNothing()
	}
	r.reconfigured = false
	if restarted {
		r.rows.restart()
		r.discovery.restarted()
		for _, line := range r.turns {
			for _, doomed := range line {
				doomed.poll.cancel(errRestartedDuring)
			}
		}
	}
	if now.known {
		if restarted || !hasBoot {
			r.boot = now.boot()
		}
		r.upTime, r.lastAnswer = now, time.Time{}
	}
	return restarted
}

// active returns the tables of the MIBs that the router serves, in mapping order.
func (r *Reader) active() []*source {
	return slices.DeleteFunc(slices.Clone(resolved().sources), func(s *source) bool { return !r.serves(s) })
}

func (r *Reader) serves(s *source) bool {
	inUse := func(m *mib) bool { return r.discovery.status(m, &r.options).InUse() }
	if _, configured := r.options.MIBs[ipMIB.name]; s.mib == &ipMIB && !configured {
		return slices.ContainsFunc(multicastMIBs, inUse) // Without multicast, no interface is in the tree.
	}
	return inUse(s.mib)
}

func (r *Reader) activeOf(subject Subject) []*source {
	return slices.DeleteFunc(slices.Clone(resolved().tablesOf[subject]), func(s *source) bool { return !r.serves(s) })
}

// plan returns a read for each subject that is wanted and free.
func (p *poll) plan(restarted bool) []*read {
	var reads []*read
	for _, subject := range readingOrder {
		tables, named := p.activeOf(subject), slices.Contains(p.only, subject)
		due := len(p.only) == 0 && slices.ContainsFunc(tables, func(s *source) bool { return p.rows.isDue(s, p.started, &p.options) })
		switch ahead := len(p.turns[subject]); {
		case len(tables) == 0, !named && !due && p.rows.names != nil:
		// A read that is under way may have passed the row that has changed. One
		// that still waits will see it, and one from before a restart is ending.
		case ahead == 0, named && ahead == 1, restarted:
			reads = append(reads, &read{poll: p, subject: subject, tables: tables, names: p.rows.names, lastRead: lastRead{readAt: p.started}})
		default:
			p.busy = append(p.busy, subject)
		}
	}
	return reads
}

func (p *poll) start(ctx context.Context, reads ...*read) {
	for _, rd := range reads {
		p.turns.join(rd)
	}
	p.reads = append(p.reads, reads...)
	together := max(1, len(reads))
	if p.inSteps {
		together = 1
	}
	for batch := range slices.Chunk(reads, together) {
		p.fetching++
		go func() {
			fetch(ctx, p.session, batch)
			p.fetched <- batch
		}()
	}
}

// await returns when all has been fetched, or when there has been something to
// publish for as long as the poll's patience. The first step is such a thing.
func (p *poll) await() {
	var overdue <-chan time.Time
	for worthAStep := !p.stepped; p.fetching > 0; worthAStep = true {
		if p.inSteps && worthAStep && overdue == nil {
			overdue = time.After(p.patience)
		}
		select {
		case batch := <-p.fetched:
			p.fetching--
			for _, rd := range batch {
				rd.fetched, p.panicked = true, cmp.Or(p.panicked, rd.panicked)
			}
		case <-overdue:
			return
		}
	}
}

// ready returns the reads that have been fetched and wait for no other.
func (p *poll) ready() []*read {
	isFetching := func(subject Subject) bool {
		return slices.ContainsFunc(p.reads, func(rd *read) bool { return rd.subject == subject && !rd.fetched })
	}
	return slices.DeleteFunc(slices.Clone(p.reads), func(rd *read) bool {
		if !rd.fetched || rd.subject != Interfaces && (p.rows.names == nil || rd.askedForNames) && isFetching(Interfaces) {
			return true
		}
		at := recipeOf(rd.subject)
		return at >= 0 && slices.ContainsFunc(recipes[at].waitsFor, func(needed Subject) bool {
			return isFetching(needed) && (p.rows.anyPending(p.activeOf(needed)) || p.rows.anyInherited(p.activeOf(needed)))
		})
	})
}

// drop ends some reads, which makes way for the next of their subjects.
func (p *poll) drop(reads ...*read) {
	for _, rd := range slices.Clone(reads) {
		p.turns.leave(rd)
		p.reads = slices.DeleteFunc(p.reads, func(other *read) bool { return other == rd })
	}
}
