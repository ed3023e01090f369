package testrig

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/poller"
)

// MemoryRouter is a live source without sockets, so that a test can run on
// synctest's clock. Tables go by their names, and the system group is "system".
// It is safe for concurrent use.
type MemoryRouter struct {
	mu     sync.Mutex
	walk   smi.Session
	booted time.Time
	habits map[string]Habit
	reads  map[string]int
	probes int
}

// Habit is how a router answers for one table.
type Habit struct {
	// Takes is how long a read lasts. Its rows are those of its start.
	Takes         time.Duration
	Fails, Panics bool
}

// NewMemoryRouter serves a walk, as a router that has been up for a day.
func NewMemoryRouter(walk string) *MemoryRouter {
	r := &MemoryRouter{booted: time.Now().Add(-24 * time.Hour), habits: map[string]Habit{}, reads: map[string]int{}}
	r.Set(walk)
	return r
}

func openWalk(text string) smi.Session {
	walk, err := poller.ReadWalk(strings.NewReader(text), poller.WalkOptions{})
	if err != nil {
		panic(err)
	}
	session, _ := walk.Open(context.Background()) // Only a file can fail to open.
	return session
}

// Set replaces what the router serves.
func (r *MemoryRouter) Set(walk string) {
	session := openWalk(walk)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.walk = session
}

// Boot sets when the router started.
func (r *MemoryRouter) Boot(at time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.booted = at
}

// SetHabit changes how one table is answered. The zero Habit is at once and well.
func (r *MemoryRouter) SetHabit(table string, habit Habit) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.habits[table] = habit
}

// Reads returns how many reads of each table have begun.
func (r *MemoryRouter) Reads() map[string]int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.reads)
}

// Probes returns how often the router has been asked which MIBs it has.
func (r *MemoryRouter) Probes() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.probes
}

// Open implements poller.Source. Each table that is read counts as one request.
func (r *MemoryRouter) Open(context.Context) (smi.Session, error) {
	return &memorySession{router: r}, nil
}

type memorySession struct {
	router   *MemoryRouter
	requests atomic.Int64
}

func (s *memorySession) Info() smi.SessionInfo {
	return smi.SessionInfo{Requests: int(s.requests.Load())}
}

func (s *memorySession) Close() {}

func (s *memorySession) Probe(ctx context.Context, subtrees []smi.OID) []smi.Presence {
	s.router.mu.Lock()
	defer s.router.mu.Unlock()
	s.router.probes++
	return s.router.walk.Probe(ctx, subtrees)
}

func (s *memorySession) Read(ctx context.Context, tables []smi.Table) []smi.Result {
	results := make([]smi.Result, len(tables))
	for i, table := range tables {
		s.requests.Add(1)
		walk, habit := s.router.begin(table.Name)
		results[i] = walk.Read(ctx, tables[i:i+1])[0]
		if habit.Takes > 0 {
			select {
			case <-time.After(habit.Takes):
			case <-ctx.Done():
			}
		}
		switch {
		case habit.Panics:
			panic("the test's own panic in " + table.Name)
		case ctx.Err() != nil:
			results[i] = smi.Result{Err: context.Cause(ctx)}
		case habit.Fails:
			results[i] = smi.Result{Err: smi.CauseTimeout.Errorf("no answer")}
		}
	}
	return results
}

func (r *MemoryRouter) begin(table string) (smi.Session, Habit) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.reads[table]++; table == "system" {
		return openWalk(fmt.Sprintf("1.3.6.1.2.1.1.3.0|67|%d\n", uint32(time.Since(r.booted)/(10*time.Millisecond)))), r.habits[table]
	}
	return r.walk, r.habits[table]
}
