package mibmap

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// read is one pass over the tables of one subject. They are kept together, so that
// a route is never shown with the outgoing interfaces of another time.
type read struct {
	poll    *poll
	subject Subject
	tables  []*source
	// names is what IF-MIB had last said when the read was planned, if anything.
	names *interfaceSet
	// turn is nil, or is closed when the subject's earlier reads are out of the way.
	turn chan struct{}

	// fetch sets these, but for readAt if there is no turn to wait for.
	lastRead
	results  []smi.Result
	panicked *panics.Error

	fetched bool
	// askedForNames means that IF-MIB has been read again for these rows.
	askedForNames bool
}

// fetch asks the router for the tables of some reads, in their order. It touches
// nothing but those reads.
func fetch(ctx context.Context, session smi.Session, reads []*read) {
	var tables []*source
	for _, rd := range reads {
		if rd.turn != nil {
			select {
			case <-rd.turn:
			case <-ctx.Done():
			}
			rd.readAt = time.Now()
		}
		tables = append(tables, rd.tables...)
	}
	var results []smi.Result
	panicked := panics.Catch(func() { results = readTables(ctx, session, tables) })
	if panicked != nil {
		results = slices.Repeat([]smi.Result{{Err: bugError(panicked)}}, len(tables))
	}
	for _, rd := range reads {
		rd.results, results = results[:len(rd.tables)], results[len(rd.tables):]
		rd.took, rd.recorded, rd.panicked = time.Since(rd.readAt), session.Info().Recorded, panicked
	}
}

// readTables reads a spare table afterwards, and only if it is needed.
func readTables(ctx context.Context, session smi.Session, tables []*source) []smi.Result {
	var requests []smi.Table
	for _, s := range tables {
		if s.spareFor == nil {
			requests = append(requests, s.request)
		}
	}
	results := session.Read(ctx, requests)
	for i, s := range tables {
		if s.spareFor != nil {
			var spare smi.Result
			if results[i-1].Err != nil || s.spareFor(tables[i-1], results[i-1].Rows) {
				spare = session.Read(ctx, []smi.Table{s.request})[0]
			}
			results = slices.Insert(results, i, spare)
		}
	}
	return results
}

// bugError does not wrap the panic. A table keeps its error for many polls, and
// only one of them should be seen to have panicked.
func bugError(panicked *panics.Error) error { return smi.CauseInternal.Errorf("%s", panicked.Error()) }

// fetchSystem reads the system group, which opens a poll and closes each of its steps.
func fetchSystem(ctx context.Context, session smi.Session) (*input, error) {
	result := session.Read(ctx, []smi.Table{resolved().system.request})[0]
	return &input{rows: result.Rows, upTime: readUpTime(result.Rows, cmp.Or(session.Info().Recorded, time.Now()))}, result.Err
}

// turns holds each subject's reads that have been planned and not yet kept or
// dropped. Only the first is fetched, so older rows never replace newer ones.
type turns map[Subject][]*read

func (t turns) join(rd *read) {
	if len(t[rd.subject]) > 0 {
		rd.turn = make(chan struct{})
	}
	t[rd.subject] = append(t[rd.subject], rd)
}

func (t turns) leave(rd *read) {
	line := t[rd.subject]
	at := slices.Index(line, rd)
	if t[rd.subject] = slices.Delete(line, at, at+1); at == 0 && len(line) > 1 {
		close(t[rd.subject][0].turn)
	}
}
