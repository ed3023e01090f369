package poller

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// session is one poll of a live agent.
type session struct {
	agent *Agent
	idle  chan *client

	requests atomic.Int64
	walking  atomic.Int64
	answered atomic.Bool
	// lost is set once the router stops answering, so that the tables still to
	// come fail at once and do not each wait out the timeouts.
	lost atomic.Pointer[error]
}

func (s *session) Read(ctx context.Context, tables []smi.Table) []smi.Result {
	results := make([]smi.Result, len(tables))
	var next atomic.Int64
	walk := func() {
		defer s.walking.Add(-1)
		for i := int(next.Add(1)) - 1; i < len(tables); i = int(next.Add(1)) - 1 {
			results[i] = newWalker(s, tables[i]).read(ctx)
		}
	}
	count := min(s.agent.config.MaxInFlight, len(tables))
	if s.walking.Add(int64(count)); count == 1 {
		walk()
		return results
	}
	var walkers panics.Group
	for range count {
		walkers.Go(walk)
	}
	walkers.Wait()
	return results
}

func (s *session) Probe(ctx context.Context, subtrees []smi.OID) []smi.Presence {
	w := newWalker(s, smi.Table{})
	for _, subtree := range subtrees {
		w.columns = append(w.columns, newColumn(subtree))
	}
	err := w.persist(func() (int, error) {
		width := min(w.size, len(w.columns))
		_, err := w.fetchGroups(ctx, slices.Collect(slices.Chunk(w.columns, max(width, 1))), 1, "", 1)
		return width, err
	})
	found := make([]smi.Presence, len(subtrees))
	for i, c := range w.columns {
		if err != nil && len(subtrees) > 1 {
			// Past an absent subtree lies some other object, and that one may be broken.
			found[i] = s.Probe(ctx, subtrees[i:i+1])[0]
		} else {
			found[i] = smi.Presence{Found: err == nil && !c.ended, Err: err}
		}
	}
	return found
}

func (s *session) Info() smi.SessionInfo { return smi.SessionInfo{Requests: int(s.requests.Load())} }

func (s *session) Close() {
	for len(s.idle) > 0 {
		(<-s.idle).Close()
	}
}

// do sends one request within the router's budget.
func (s *session) do(ctx context.Context, r request) (*gosnmp.SnmpPacket, error) {
	select {
	case s.agent.budget.inFlight <- struct{}{}:
		defer func() { <-s.agent.budget.inFlight }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	if lost := s.lost.Load(); lost != nil {
		return nil, *lost
	}
	reply, err := s.send(ctx, r)
	// The question keeps this request's place in the budget. Behind the other
	// tables' requests, it would wait while each of them timed out.
	if err != nil && smi.CauseOf(err) == smi.CauseTimeout && !s.stillThere(ctx) && ctx.Err() == nil {
		s.lost.CompareAndSwap(nil, new(err))
	}
	return reply, err
}

func (s *session) send(ctx context.Context, r request) (*gosnmp.SnmpPacket, error) {
	var c *client
	select {
	case c = <-s.idle:
	default:
		var err error
		if c, err = s.dial(ctx); err != nil {
			return nil, err
		}
	}
	reply, err := c.do(ctx, r)
	if err != nil {
		c.Close() // Its replies may yet arrive, and its SNMPv3 state is in doubt.
		return nil, err
	}
	s.answered.Store(true)
	s.idle <- c
	return reply, nil
}

func (s *session) pace(ctx context.Context) error {
	if shared := s.agent.budget; shared.rate != nil {
		timer := time.NewTimer(shared.reserve())
		defer timer.Stop()
		select {
		case <-timer.C:
		case <-ctx.Done():
		}
	}
	if ctx.Err() == nil {
		s.requests.Add(1)
	}
	return context.Cause(ctx)
}

const sysUpTime = ".1.3.6.1.2.1.1.3.0"

// stillThere tells a router that drops large replies from one that has gone.
func (s *session) stillThere(ctx context.Context) bool {
	if !s.answered.Load() || s.lost.Load() != nil {
		return false
	}
	_, err := s.send(ctx, request{oids: []string{sysUpTime}})
	return err == nil
}

// lanes returns how many requests one table may have in flight. Splitting a
// table's columns fills replies less well, so the default of two never does.
func (s *session) lanes() int {
	return max(1, s.agent.config.MaxInFlight/max(2, int(s.walking.Load())))
}
