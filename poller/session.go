package poller

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/snmp/exchange"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// session is one poll of a live agent.
type session struct {
	agent *Agent
	idle  chan *exchange.Client
	// address is where the router has answered. Until it has, requests take turns in connecting.
	address    atomic.Pointer[netip.Addr]
	connecting chan struct{}

	requests atomic.Int64
	walking  atomic.Int64
	// Neither is set while it is unknown whether the router answers GETBULK.
	bulkWorks, noBulk atomic.Bool
	// lost is set once the router stops answering, so that the tables still to
	// come fail at once and do not each wait out the timeouts.
	lost atomic.Pointer[error]

	mu       sync.Mutex
	warnings []string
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
		_, err := w.fetchGroups(ctx, slices.Collect(slices.Chunk(w.columns, max(width, 1))), 1, min(1, w.mostRepetitions(1)))
		return width, err
	})
	if err == nil {
		w.finish()
	}
	found := make([]smi.Presence, len(subtrees))
	for i, c := range w.columns {
		switch {
		case err != nil && len(subtrees) > 1:
			// Past an absent subtree lies some other object, and that one may be broken.
			found[i] = s.Probe(ctx, subtrees[i:i+1])[0]
		case errors.Is(err, errUndecodable):
			found[i].Found = true
		default:
			found[i] = smi.Presence{Found: err == nil && !c.hasEnded(), Err: cmp.Or(err, c.end.err)}
		}
	}
	return found
}

func (s *session) Info() smi.SessionInfo {
	s.mu.Lock()
	defer s.mu.Unlock()
	return smi.SessionInfo{Requests: int(s.requests.Load()), Warnings: slices.Clone(s.warnings)}
}

func (s *session) warn(warning string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Contains(s.warnings, warning) {
		s.warnings = append(s.warnings, warning)
	}
}

func (s *session) Close() {
	for len(s.idle) > 0 {
		(<-s.idle).Close()
	}
}

// answer is a reply, and how long the router took over it.
type answer struct {
	reply *gosnmp.SnmpPacket
	took  time.Duration
}

// do sends one request within the router's budget. The questions that follow a timeout keep its
// place there. Behind the other tables' requests, they would wait while each of those timed out.
func (s *session) do(ctx context.Context, r request) (a answer, err error) {
	select {
	case s.agent.budget.inFlight <- struct{}{}:
		defer func() { <-s.agent.budget.inFlight }()
	case <-ctx.Done():
		return a, context.Cause(ctx)
	}
	release := func() {}
	if s.address.Load() == nil {
		select {
		case s.connecting <- struct{}{}:
			release = sync.OnceFunc(func() { <-s.connecting })
			defer release()
		case <-ctx.Done():
			return a, context.Cause(ctx)
		}
	}
	switch lost, address := s.lost.Load(), s.address.Load(); {
	case lost != nil:
		return a, *lost
	case r.Kind == gosnmp.GetBulkRequest && s.noBulk.Load():
		return a, errNoBulk
	case address == nil:
		a, err = s.connect(ctx, r)
	default:
		release()
		a, err = s.sendTo(ctx, *address, r, false)
	}
	if err != nil && ctx.Err() != nil {
		return a, context.Cause(ctx)
	}
	if _, gone := errors.AsType[goneError](err); gone {
		s.lost.CompareAndSwap(nil, new(err))
	}
	return a, err
}

// sendTo pursues a request. The first of a poll has a new socket, and makes its address the poll's if that answers.
func (s *session) sendTo(ctx context.Context, address netip.Addr, r request, first bool) (answer, error) {
	if ctx.Err() != nil {
		return answer{}, context.Cause(ctx)
	}
	var client *exchange.Client
	if !first {
		select {
		case client = <-s.idle:
		default:
		}
	}
	if client == nil {
		var err error
		if client, err = s.dial(ctx, address); err != nil {
			return answer{}, err
		}
	}
	p := pursuit{session: s, config: s.agent.config, client: client, request: r, call: client.Call(r.Request), started: time.Now(), heard: !first}
	err := p.run(ctx)
	if first && (err == nil || p.heard) && s.address.CompareAndSwap(nil, &address) {
		s.agent.router.update(func() { s.agent.router.address = address })
	}
	if err == nil && r.Kind == gosnmp.GetBulkRequest {
		s.noteBulkWorks()
	}
	a := answer{p.call.Reply, p.call.Took}
	if err == nil && *s.address.Load() == address {
		s.idle <- client
	} else {
		client.Close()
	}
	return a, err
}

func (s *session) noteBulkWorks() {
	if !s.bulkWorks.Swap(true) {
		s.agent.router.update(func() { s.agent.router.noBulk = quirk{} })
	}
}

func (s *session) noteBulkIgnored() {
	if !s.noBulk.Swap(true) {
		s.agent.router.update(s.agent.router.noBulk.confirm)
	}
}

// beforeSend holds a datagram to the router's rate, and counts it.
func (s *session) beforeSend(ctx context.Context) error {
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

// lanes returns how many requests one table may have in flight. Splitting a
// table's columns fills replies less well, so the default of two never does.
func (s *session) lanes() int {
	return max(1, s.agent.config.MaxInFlight/max(2, int(s.walking.Load())))
}
