package mibmap

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// The methods in this file run with the Reader's lock held.

// step keeps the reads that are ready, and publishes the tree that they make.
func (p *poll) step(ctx context.Context, ready []*read, closing *input) error {
	if p.life != p.rows.life {
		return errRestartedDuring
	}
	if closing.upTime.restartedSince(p.opening) {
		if p.number == p.begun { // Otherwise the younger poll has a later reading, or soon will.
			p.noteUpTime(closing.upTime)
		}
		return errRestartedDuring
	}
	if p.number >= p.latest.number {
		p.rows.succeed(resolved().system, closing, lastRead{p.started, time.Since(p.started), p.session.Info().Recorded})
	}
	for _, rd := range ready {
		p.failIfGone(rd)
	}
	p.keep(ctx, ready, closing.upTime)
	if p.inSteps || len(p.reads) == 0 {
		p.show()
	}
	return nil
}

// abort fails the tables that the poll had yet to keep. If no younger poll knows
// better, it fails the others too.
func (p *poll) abort(err error, stopped bool) {
	// Being stopped is not the router's failure. And a younger poll that has seen
	// a restart has marked the old rows, and is about to read them again.
	if p.inSteps && (stopped || p.number < p.begun && p.life != p.rows.life) {
		p.drop(p.reads...)
		return
	}
	if p.err = err; p.number >= p.latest.number {
		p.rows.fail(err, p.active()...)
	} else {
		for _, rd := range p.reads {
			p.rows.fail(err, rd.tables...)
		}
	}
	p.drop(p.reads...)
	p.keep(context.Background(), nil, upTime{})
	p.show()
}

// keep tries the reads out on a copy, because only mapping shows which of them
// must not be published.
func (p *poll) keep(ctx context.Context, ready []*read, now upTime) {
	if p.boot.IsZero() && p.up {
		p.boot = cmp.Or(p.session.Info().Recorded, p.started) // No sysUpTime: the gateway's knowledge starts here.
	}
	rows, built, broken := p.tryOut(ready, now)
	for subject, panicked := range broken {
		p.panicked = cmp.Or(p.panicked, panicked)
		p.rows.fail(bugError(panicked), p.activeOf(subject)...)
	}
	var kept []*read
	needNames := false
	for _, rd := range ready {
		// Publishing ifIndex-N now would mean deleting it once IF-MIB is read again.
		unnamed := p.rows.names != nil && built.meetsNewInterface(rd.subject, &p.assembly)
		switch {
		case broken[rd.subject] != nil:
			p.drop(rd)
		case unnamed && !rd.askedForNames:
			rd.askedForNames, needNames = true, true
		case unnamed && rows.namesMayYetCome():
			p.rows.fail(errNoNames, rd.tables...)
			p.drop(rd)
		default:
			kept = append(kept, rd)
		}
	}
	if len(kept) < len(ready) || len(broken) > 0 {
		rows, built, _ = p.tryOut(kept, now)
	}
	p.rows, p.assembly = rows, built
	p.drop(kept...)
	if needNames {
		p.start(ctx, &read{poll: p, subject: Interfaces, tables: p.activeOf(Interfaces), lastRead: lastRead{readAt: time.Now()}})
	}
}

// tryOut returns what keeping some reads would lead to, and changes nothing.
func (p *poll) tryOut(reads []*read, now upTime) (lastRows, assembly, map[Subject]*panics.Error) {
	rows := p.rows.clone()
	now.booted = p.boot
	rows.keep(reads, now, &p.options)
	rows.forgetAllBut(p.serves)
	rows.expire(time.Now(), &p.options, func(subject Subject) bool {
		return slices.ContainsFunc(p.turns[subject], func(rd *read) bool { return !slices.Contains(reads, rd) })
	})
	built, broken := p.assembly.updated(&rows, p.boot, cmp.Or(p.sessionInfo().Recorded, time.Now()))
	return rows, built, broken
}

func (p *poll) sessionInfo() smi.SessionInfo {
	if p.session == nil {
		return smi.SessionInfo{}
	}
	return p.session.Info()
}

// show publishes the tree as it stands.
func (p *poll) show() {
	p.info, p.took = p.sessionInfo(), time.Since(p.started)
	if p.number >= p.latest.number {
		p.latest = p.attempt
	}
	active := p.active()
	step := Step{Requests: p.info.Requests - p.requestsShown, Busy: p.busy, Last: len(p.reads) == 0}
	// A poll of a few subjects is not complete while some other table is failing.
	step.Err = cmp.Or(p.latest.err, p.rows.failure(active))
	complete := step.Err == nil && !p.rows.anyPending(active)
	if complete && step.Last {
		p.lastComplete = cmp.Or(p.latest.info.Recorded, p.latest.started)
	}
	step.Result = p.result(active, complete, step.Err)
	if p.panicked != nil {
		step.Err = smi.CauseInternal.Errorf("%w", p.panicked)
	}
	p.stepped, p.requestsShown, p.panicked = true, p.info.Requests, nil
	p.publish(step)
}
