package mibmap

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/pimgate/pimgate/poller"
)

// Reader polls one router. Its snapshots are safe for concurrent use. The Reader
// itself is not, but for the overlap that PollInSteps allows.
type Reader struct {
	source  poller.Source
	options Options

	// mu guards what follows, and is never held while waiting for the router.
	mu        sync.Mutex
	discovery discovery
	rows      lastRows
	assembly  assembly
	meter     meter
	turns     turns

	upTime       upTime
	boot         time.Time
	reconfigured bool
	// lastAnswer is when the router last answered the Reader before this one. It is zero once it has answered this one.
	lastAnswer time.Time

	// begun counts the polls. latest describes the youngest that has had a result.
	begun        uint64
	latest       attempt
	lastComplete time.Time
}

// NewReader checks the options. It reads nothing yet.
func NewReader(from poller.Source, options Options) (*Reader, error) {
	r := &Reader{rows: lastRows{tables: map[*source]tableState{}}, turns: turns{}, discovery: discovery{recheck: true}}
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
// From the second read of the routes on, those with counters have rates.
func (r *Reader) Poll(ctx context.Context, only ...Subject) (*Result, error) {
	var last Step
	p := &poll{Reader: r, only: only, publish: func(step Step) { last = step }}
	p.run(ctx)
	return last.Result, last.Err
}

// Step is one result of PollInSteps.
type Step struct {
	// Result and Err are what Poll would return. A table whose first read has not
	// ended is pending in /pimgate/poll, which is no error.
	Result *Result
	Err    error
	// Requests counts the SNMP requests that this poll has sent since its previous step.
	Requests int
	// Busy lists the subjects that were due, but that an earlier poll was still reading.
	Busy []Subject
	// Last marks the end of the poll.
	Last bool
}

// PollInSteps is Poll for a caller that cannot wait for the slowest table. It reads
// the subjects side by side, within the source's limits on requests. A subject that
// has been read waits for the others no longer than patience, and is then published
// without them. The first step comes that soon after the router first answers.
//
// Once a poll has published a step, another may begin. It leaves out the subjects
// that are still being read, or reads them again afterwards if they are named in
// only. The steps of all polls are published one at a time and in order, so publish
// must be quick and must not call the Reader. There is no last step if ctx ends, or
// if a younger poll finds that the router has restarted.
func (r *Reader) PollInSteps(ctx context.Context, patience time.Duration, publish func(Step), only ...Subject) {
	p := &poll{Reader: r, only: only, publish: publish, inSteps: true, patience: patience}
	p.run(ctx)
}
