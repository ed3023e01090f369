package cluster

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// view is a store that follows some targets, wherever they are polled. Its readers
// see one series of samples for each target, whichever member they come from.
type view struct {
	member  *Member
	request followRequest
	// everyTarget means that it gains and loses targets as the cluster does.
	everyTarget bool
	store       *state.Store
	// ready is closed once every target has come, or has been given up on.
	ready chan struct{}
	// readers and stop belong to views.mu.
	readers int
	stop    context.CancelFunc

	mu      sync.Mutex
	origins map[string]*origin
	// awaited counts the targets that have yet to come.
	awaited  int
	progress time.Time
	problems map[string]error
	// refused means that some member has failed, or has lacked a target.
	refused, isReady bool
}

// origin is where a target's sample came from. run is empty while it has none.
type origin struct {
	run    string
	serial uint64
	// vouched is when its owner last showed that it polls it.
	vouched time.Time
	// heldSince is since when its owner's samples have been behind the one that is shown.
	heldSince time.Time
	// held is the latest of those.
	held *heldSample
}

type heldSample struct {
	sender record
	sample state.Sample
}

const (
	// firstPatience is how long a request waits for a takeover, once a member has failed or lacks a target.
	// One that is only slow gets leaseTime.
	firstPatience = 3 * time.Second
	// lastPatience is how long a sample stands once nobody vouches for it. It outlasts a takeover.
	lastPatience = 30 * time.Second
	// longestHold is how long readers keep a tree that is newer in some table than its new owner's.
	longestHold = 15 * time.Second
)

// views lets readers that want the same share one view.
type views struct {
	mu    sync.Mutex
	byKey map[string]*view
}

// Open implements state.Cluster.
func (m *Member) Open(ctx context.Context, want state.Want) *state.Store {
	request := followRequest{Targets: want.Targets, Paths: wirePaths(want.Paths)}
	text, _ := json.Marshal(request) // It has only texts.
	key := string(text)
	m.views.mu.Lock()
	v := m.views.byKey[key]
	if v == nil {
		v = newView(m, request, want.Targets == nil)
		var running context.Context
		running, v.stop = context.WithCancel(m.ctx)
		if m.views.byKey == nil {
			m.views.byKey = map[string]*view{}
		}
		m.views.byKey[key] = v
		s := m.shares.Load()
		v.expect(s) // Even a reader that gives up at once must find every target.
		go v.run(running, s)
	}
	v.readers++
	m.views.mu.Unlock()
	context.AfterFunc(ctx, func() {
		m.views.mu.Lock()
		defer m.views.mu.Unlock()
		if v.readers--; v.readers == 0 {
			v.stop()
			delete(m.views.byKey, key)
		}
	})
	select {
	case <-v.ready:
	case <-ctx.Done():
	case <-m.ctx.Done():
	}
	return v.store
}

func newView(m *Member, request followRequest, everyTarget bool) *view {
	return &view{
		member: m, request: request, everyTarget: everyTarget, store: state.NewStore(), ready: make(chan struct{}),
		origins: map[string]*origin{}, problems: map[string]error{}, progress: time.Now(),
	}
}

func (v *view) names(s *shares) []string {
	if v.everyTarget {
		return s.names
	}
	return v.request.Targets
}

func (v *view) run(ctx context.Context, s *shares) {
	feeds, ticker := feeds{}, time.NewTicker(beat/2)
	defer feeds.stopAll()
	defer ticker.Stop()
	for feeds.set(ctx, s, s.byOwner(v.names(s)), v.feed); ; {
		select {
		case <-s.replaced:
			s = v.member.shares.Load()
			v.expect(s)
			feeds.set(ctx, s, s.byOwner(v.names(s)), v.feed)
		case <-ticker.C:
			v.giveUp(s)
		case <-ctx.Done():
			return
		}
	}
}

// expect makes the store list the targets that there are now.
func (v *view) expect(s *shares) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for name, from := range v.origins {
		if _, exists := s.targets[name]; !exists {
			if from.run == "" {
				v.awaited--
			}
			delete(v.origins, name)
			v.store.Remove(name)
		}
	}
	for _, name := range v.names(s) {
		if p, exists := s.targets[name]; exists && v.origins[name] == nil {
			v.origins[name] = &origin{vouched: time.Now()}
			v.awaited++
			v.store.Publish(state.Sample{Target: p.Target, Unavailable: v.whyUnavailable(p)})
		}
	}
	v.noteProgress()
}

var errNotSent = errors.New("it has not sent the tree")

func (v *view) whyUnavailable(p placement) string {
	why := cmp.Or(v.problems[p.Member], errNotSent)
	return fmt.Sprintf("it is unavailable, as it is polled by the member %s: %v", p.Member, why)
}

func (v *view) noteProgress() {
	if v.progress = time.Now(); v.awaited == 0 {
		v.becomeReady()
	}
}

func (v *view) becomeReady() {
	if !v.isReady {
		v.isReady = true
		close(v.ready)
	}
}

// giveUp takes away the trees that nobody vouches for, so that an old one never passes for the present.
func (v *view) giveUp(s *shares) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if waited := time.Since(v.progress); !v.isReady && (waited <= firstPatience || waited <= leaseTime && !v.refused) {
		return
	}
	stalled := v.member.isStalled()
	for name, from := range v.origins {
		if stalled {
			from.vouched, from.heldSince = time.Now(), time.Time{} // The silence was ours.
		}
		if held := from.held; held != nil && from.hasHeld(longestHold) && s.targets[name].Member == held.sender.Member {
			v.show(held.sender, held.sample) // Its next poll may be far off.
		}
		if from.run != "" && time.Since(from.vouched) <= lastPatience && !from.hasHeld(lastPatience) {
			continue
		}
		if from.run != "" {
			from.run, from.heldSince, from.held = "", time.Time{}, nil
			v.awaited++
		}
		if why := v.whyUnavailable(s.targets[name]); v.store.Get(name).Unavailable != why {
			v.store.Publish(state.Sample{Target: s.targets[name].Target, Unavailable: why})
		}
	}
	v.becomeReady()
}

func (v *view) feed(ctx context.Context, owner record, names []string) {
	m := v.member
	failed := func(err error) {
		v.mu.Lock()
		defer v.mu.Unlock()
		v.problems[owner.Member], v.refused = err, true
	}
	if owner.Member == m.self.Member {
		_ = m.followOwn(ctx, names, func(sample *state.Sample) error { // Neither function fails.
			v.take(owner, *sample)
			return nil
		}, func(lacks []string) error {
			v.vouch(owner, names, lacks)
			return nil
		})
		return
	}
	m.followPeer(ctx, owner, followRequest{names, v.request.Paths}, func(u update) {
		if u.Sample == nil {
			v.vouch(owner, names, u.Lacks)
		} else if sample, err := u.Sample.sample(); err != nil {
			failed(fmt.Errorf("its tree cannot be read: %w", err))
		} else {
			sample.Serial = u.Sample.Serial
			v.take(owner, *sample)
		}
	}, failed)
}

func (v *view) vouch(owner record, names, lacks []string) {
	slices.Sort(lacks)
	v.mu.Lock()
	defer v.mu.Unlock()
	delete(v.problems, owner.Member)
	v.refused = v.refused || len(lacks) > 0
	now := time.Now()
	for _, name := range names {
		if _, lacked := slices.BinarySearch(lacks, name); !lacked && v.origins[name] != nil {
			v.origins[name].vouched = now
		}
	}
}

// take shows a sample, unless its sender is no longer the owner, or it would take readers back in time.
func (v *view) take(sender record, sample state.Sample) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.show(sender, sample)
}

func (v *view) show(sender record, sample state.Sample) {
	p, from := v.member.shares.Load().targets[sample.Name], v.origins[sample.Name]
	if from == nil {
		return
	}
	if p.Member != sender.Member {
		v.member.counts.lateWrites.Add(1)
		return
	}
	from.vouched = time.Now()
	shown := v.store.Get(sample.Name)
	if from.run == sender.Run && from.serial == sample.Serial {
		return
	}
	if shown.Root != nil && (startsAnew(&sample, shown) || hasOlderRows(&sample, shown) && !from.hasHeld(longestHold)) {
		from.heldSince, from.held = cmp.Or(from.heldSince, time.Now()), &heldSample{sender, sample}
		return
	}
	from.heldSince, from.held = time.Time{}, nil
	isFirst := from.run == ""
	from.run, from.serial = sender.Run, sample.Serial
	sample.Member, sample.MemberHTTP = p.Member, p.MemberHTTP
	if v.store.Publish(sample); isFirst { // Later polls of other targets must not keep a request waiting.
		v.awaited--
		v.noteProgress()
	}
}

func (o *origin) hasHeld(d time.Duration) bool {
	return !o.heldSince.IsZero() && time.Since(o.heldSince) > d
}

// startsAnew holds while an owner that had no copy reads a router for the first time.
func startsAnew(next, shown *state.Sample) bool {
	return next.Root == nil || next.FirstPollRunning && !shown.FirstPollRunning
}

// hasOlderRows holds while an owner goes on from a copy that lacked the former owner's last poll.
// That a router is down matters more.
func hasOlderRows(next, shown *state.Sample) bool {
	poll, before := next.Tree().Poll(), shown.Tree().Poll()
	if next.BuiltOn.IsZero() || poll.Health() == multicast.HealthDown && next.Started.After(shown.Started) {
		return false
	}
	for table := range poll.Tables() {
		if table.Status().HasRows() && table.Read().Began.Before(before.Table(table.MIB(), table.Name()).Read().Began) {
			return true
		}
	}
	return false
}
