package cluster

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/history/treedelta"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// wireSample is a state.Sample between members. It never changes.
type wireSample struct {
	Target state.Target
	// Tree goes by the names of nodes, so it can be read by a release with another schema.
	Tree                                     []byte
	FirstPollRunning                         bool
	Started, Finished, LastComplete, BuiltOn time.Time
	Duration                                 time.Duration
	Warnings                                 []string
	Totals                                   state.Totals
	// Run and Serial tell it from every other sample.
	Run    string
	Serial uint64
	// Stored means that it is from a history.
	Stored bool
}

func encode(s *state.Sample, root *tree.Node, run string) *wireSample {
	return &wireSample{
		Target: s.Target, Tree: treedelta.Marshal(root), FirstPollRunning: s.FirstPollRunning,
		Started: s.Started.Round(0), Finished: s.Finished.Round(0), LastComplete: s.LastComplete, BuiltOn: s.BuiltOn, Duration: s.Duration,
		Warnings: s.Warnings, Totals: s.Totals, Run: run, Serial: s.Serial,
	}
}

func (w *wireSample) sample() (*state.Sample, error) {
	root, err := treedelta.Unmarshal(w.Tree)
	return &state.Sample{
		Target: w.Target, Root: root, FirstPollRunning: w.FirstPollRunning,
		Started: w.Started, Finished: w.Finished, LastComplete: w.LastComplete, BuiltOn: w.BuiltOn, Duration: w.Duration,
		Warnings: w.Warnings, Totals: w.Totals,
	}, err
}

// copies holds compressed trees, which take about a tenth of the memory. It is safe for concurrent use.
type copies struct {
	mu sync.Mutex
	// own holds this member's targets as they were last sent whole.
	own map[string]*wireSample
	// others holds those that this member may have to take over, or has just let go.
	others map[string]keptCopy
}

type keptCopy struct {
	*wireSample
	at time.Time
}

func newCopies() *copies {
	return &copies{own: map[string]*wireSample{}, others: map[string]keptCopy{}}
}

// encoded does the work once for all who follow a target whole.
func (c *copies) encoded(s *state.Sample, run string) *wireSample {
	c.mu.Lock()
	w := c.own[s.Name]
	c.mu.Unlock()
	if w != nil && w.Serial == s.Serial {
		return w
	}
	w = encode(s, s.Root, run)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.own[s.Name] = w
	return w
}

func (c *copies) keep(w *wireSample) {
	if len(w.Tree) == 0 {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.others[w.Target.Name] = keptCopy{w, time.Now()}
}

func (c *copies) kept(name string) *wireSample {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.others[name].wireSample
}

// copyLinger is how long a copy outlasts this member's duty to keep it, as others learn of a change a little later.
const copyLinger = 30 * time.Second

func (c *copies) prune(s *shares, self string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.own, func(name string, _ *wireSample) bool { return s.targets[name].Member != self })
	maps.DeleteFunc(c.others, func(name string, kept keptCopy) bool {
		p, exists := s.targets[name]
		return !exists || p.standby != self && time.Since(kept.at) > copyLinger
	})
}

// keepCopies follows the targets that would come to this member if their owner died.
func (m *Member) keepCopies() {
	feeds := feeds{}
	defer feeds.stopAll()
	for {
		s := m.shares.Load()
		wanted := s.byOwner(s.where(func(p placement) bool { return p.standby == m.self.Member }))
		feeds.set(m.ctx, s, wanted, func(ctx context.Context, owner record, names []string) {
			m.followPeer(ctx, owner, followRequest{Targets: names}, func(u update) {
				if u.Sample != nil {
					m.copies.keep(u.Sample)
				}
			}, func(error) {})
		})
		m.copies.prune(s, m.self.Member)
		select {
		case <-s.replaced:
		case <-time.After(copyLinger):
		case <-m.ctx.Done():
			return
		}
	}
}
