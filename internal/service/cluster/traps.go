package cluster

import (
	"context"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/trap"
)

// trapRequest is a trap that has been checked and read, so it has no community or key.
type trapRequest struct {
	Notice   trap.Notice
	Audience trap.Audience
}

// trapQueue keeps the receiver from waiting for another member, and each member's traps in order.
type trapQueue struct {
	// local is nil without a receiver.
	local    trap.Handler
	mu       sync.Mutex
	byMember map[string]chan trapRequest
	// boots holds when other members' routers started, as last asked.
	boots map[string]knownBoot
}

type knownBoot struct{ boot, asked time.Time }

// A trap that finds no room is dropped. The owner's next poll shows what it told.
const maxTrapsWaiting = 1000

// trapHandler passes each trap to the member that polls its router.
type trapHandler struct {
	trap.Handler
	member *Member
}

// Traps returns the handler for the receiver. local is that of a single gateway. It must be called before Start.
func (m *Member) Traps(local trap.Handler) trap.Handler {
	m.traps.local, m.traps.byMember, m.traps.boots = local, map[string]chan trapRequest{}, map[string]knownBoot{}
	return trapHandler{local, m}
}

func (h trapHandler) Deliver(notice trap.Notice, audience trap.Audience) {
	m := h.member
	h.Handler.Deliver(notice, audience) // It passes over targets that are not polled here.
	for owner := range m.shares.Load().byOwner(audience.Likely) {
		if owner == m.self.Member {
			continue
		}
		select {
		case m.trapsFor(owner) <- trapRequest{notice, audience}:
		default:
			m.counts.trapsLost.Add(1)
		}
	}
}

func (m *Member) trapsFor(owner string) chan<- trapRequest {
	m.traps.mu.Lock()
	defer m.traps.mu.Unlock()
	if m.traps.byMember[owner] == nil {
		waiting := make(chan trapRequest, maxTrapsWaiting)
		m.traps.byMember[owner] = waiting
		go m.passTraps(owner, waiting)
	}
	return m.traps.byMember[owner]
}

func (m *Member) passTraps(owner string, waiting <-chan trapRequest) {
	for {
		select {
		case request := <-waiting:
			peer, present := m.shares.Load().members[owner]
			if present && call(m.ctx, m, peer, routeTrap, request, firstPatience, func(bool) error { return nil }) == nil {
				m.counts.trapsPassed.Add(1)
			} else {
				m.counts.trapsLost.Add(1)
			}
		case <-m.ctx.Done():
			return
		}
	}
}

func (m *Member) serveTrap(_ context.Context, request trapRequest, send func(bool) error) error {
	if m.traps.local != nil {
		m.traps.local.Deliver(request.Notice, request.Audience)
	}
	return send(m.traps.local != nil)
}

// Booted answers for another member's router with what was last heard, and asks again for next time.
func (h trapHandler) Booted(target string) time.Time {
	m := h.member
	if m.Roster.Own().Get(target) != nil {
		return h.Handler.Booted(target)
	}
	m.traps.mu.Lock()
	defer m.traps.mu.Unlock()
	known := m.traps.boots[target]
	if time.Since(known.asked) > 5*beat {
		m.traps.boots[target] = knownBoot{known.boot, time.Now()}
		go m.askBoot(target)
	}
	return known.boot
}

func (m *Member) askBoot(target string) {
	ctx, cancel := context.WithCancel(m.ctx)
	defer cancel()
	want := state.Want{Targets: []string{target}, Paths: state.MustPaths("/pimgate/system")}
	if sample := m.Open(ctx, want).Get(target); sample != nil && sample.Root != nil {
		m.traps.mu.Lock()
		defer m.traps.mu.Unlock()
		m.traps.boots[target] = knownBoot{sample.Tree().BootTime(), time.Now()}
	}
}
