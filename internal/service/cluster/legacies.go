package cluster

import (
	"context"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/scheduler"
)

// legacyRequest asks for the last that a member knows of some targets.
type legacyRequest struct {
	// NewerThan gives the Started of what the asker has of each target, or zero.
	NewerThan map[string]time.Time
}

// legacyPatience is how long a takeover waits for a member that has fallen silent.
const legacyPatience = time.Second

func (m *Member) gatherLegacies(ctx context.Context, names []string) map[string]scheduler.Legacy {
	if len(names) == 0 {
		return nil
	}
	var mu sync.Mutex
	newest, request := map[string]*wireSample{}, legacyRequest{map[string]time.Time{}}
	consider := func(w *wireSample) error {
		mu.Lock()
		defer mu.Unlock()
		if held := newest[w.Target.Name]; held == nil || w.Started.After(held.Started) || w.Started.Equal(held.Started) && held.Stored {
			newest[w.Target.Name] = w
		}
		return nil
	}
	for _, name := range names {
		if request.NewerThan[name] = (time.Time{}); m.copies.kept(name) != nil {
			_ = consider(m.copies.kept(name))
			request.NewerThan[name] = newest[name].Started
		}
	}
	var asking sync.WaitGroup
	for _, peer := range m.peers() {
		asking.Go(func() { _ = call(ctx, m, peer, routeLegacy, request, legacyPatience, consider) }) // One that fails has nothing to add.
	}
	asking.Wait()
	legacies := map[string]scheduler.Legacy{}
	for name, w := range newest {
		if w.Stored {
			if own := m.stored(name); own != nil && own.Started.After(w.Started) {
				continue // The scheduler looks in this member's history by itself.
			}
		}
		if sample, err := w.sample(); err == nil {
			legacies[name] = scheduler.Legacy{Sample: sample, Stored: w.Stored}
		} else {
			m.log.Warn("another member's tree could not be read", "target", name, "error", err)
		}
	}
	return legacies
}

func (m *Member) stored(name string) *state.Sample {
	if samples := m.gateway.Scheduler.History.LastSamples(name); len(samples) > 0 {
		return samples[len(samples)-1]
	}
	return nil
}

// serveLegacy reads the history only for a moment, as the asker polls nothing while it waits.
func (m *Member) serveLegacy(_ context.Context, request legacyRequest, send func(*wireSample) error) error {
	var unknown []string
	for name, had := range request.NewerThan {
		w := m.copies.kept(name)
		if own := m.Roster.Own().Get(name); own != nil && own.Root != nil {
			w = m.copies.encoded(own, m.self.Run)
		}
		if w == nil && had.IsZero() {
			unknown = append(unknown, name)
		} else if w != nil && w.Started.After(had) {
			if err := send(w); err != nil {
				return err
			}
		}
	}
	for until := time.Now().Add(legacyPatience / 2); len(unknown) > 0 && time.Now().Before(until); unknown = unknown[1:] {
		if stored := m.stored(unknown[0]); stored != nil {
			w := encode(stored, stored.Root, m.self.Run)
			w.Stored = true
			if err := send(w); err != nil {
				return err
			}
		}
	}
	return nil
}
