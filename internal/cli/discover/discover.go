// Package discover follows PIM neighbors from a few routers to all that can be reached from them.
// Routers may say anything, so it asks only addresses in a scope, and only so many.
package discover

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/poller"
)

// Search is one discovery. Its fields must not change once it runs.
type Search struct {
	Scope Scope
	// Agent returns the SNMP agent at an address.
	Agent func(address string) (*poller.Agent, error)
	// MaxRouters limits the routers that answer and the addresses that do not, together.
	MaxRouters, Parallel int
	// Timeout limits the reading of one router.
	Timeout time.Duration

	routers []*Router
	// byOwn finds the routers that have an address, and answered the one that replied at it.
	byOwn    map[netip.Addr][]*Router
	answered map[netip.AddrPort]*Router
	queued   map[netip.AddrPort]bool
	silent   map[netip.AddrPort]error

	found, unanswered, waiting atomic.Int64
}

var errNoAnswer = errors.New("it did not answer")

// Progress describes the work so far. It may be called while Run runs.
func (s *Search) Progress() string {
	return fmt.Sprintf("found %d routers; %d addresses did not answer, %d are left to ask", s.found.Load(), s.unanswered.Load(), s.waiting.Load())
}

// Run checks every seed before it sends anything. A seed is HOST or HOST:PORT, and its neighbors are asked at the same port.
func (s *Search) Run(ctx context.Context, seeds []string) (*Result, error) {
	ctx = s.Scope.fence(ctx)
	s.byOwn, s.answered = map[netip.Addr][]*Router{}, map[netip.AddrPort]*Router{}
	s.queued, s.silent = map[netip.AddrPort]bool{}, map[netip.AddrPort]error{}
	var queue []netip.AddrPort
	starts := make([][]netip.AddrPort, len(seeds))
	for i, seed := range seeds {
		var err error
		if starts[i], err = s.Scope.resolve(ctx, i+1, seed); err != nil {
			return nil, err
		}
		if _, err := s.Agent(starts[i][0].String()); err != nil {
			return nil, err
		}
		queue = s.enqueue(queue, starts[i]...)
	}
	// Each round is taken in order, so that the result does not depend on who answers first.
	for isSeed := true; len(queue) > 0 && s.room() > 0 && ctx.Err() == nil; isSeed = false {
		size := min(len(queue), s.room())
		round := queue[:size]
		s.waiting.Store(int64(len(queue)))
		queue = queue[size:]
		for i, reply := range s.askAll(ctx, round) {
			if reply.err != nil {
				s.silent[round[i]] = reply.err
			} else if s.admit(reply.router, isSeed) {
				queue = s.enqueue(queue, s.leadsOf(reply.router)...)
			}
		}
		queue = slices.DeleteFunc(queue, func(at netip.AddrPort) bool { return s.owner(at) != nil })
	}
	s.preferLoopbacks(ctx)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return s.result(starts, len(queue) > 0), nil
}

func (s *Search) room() int { return s.MaxRouters - len(s.routers) - len(s.silent) }

func (s *Search) enqueue(queue []netip.AddrPort, more ...netip.AddrPort) []netip.AddrPort {
	for _, at := range more {
		if !s.queued[at] {
			s.queued[at], queue = true, append(queue, at)
		}
	}
	return queue
}

// leadsOf gives the neighbors that may be asked.
func (s *Search) leadsOf(r *Router) (leads []netip.AddrPort) {
	for _, rf := range r.index.Families {
		for _, link := range rf.Attachments {
			for _, neighbor := range link.Neighbors {
				if addr := neighbor.Address().Unmap(); s.Scope.bars(addr) == "" {
					leads = append(leads, netip.AddrPortFrom(addr, r.Address.Port()))
				}
			}
		}
	}
	return leads
}

// owner returns a router that is known to be at a neighbor's address, or nil.
func (s *Search) owner(at netip.AddrPort) *Router {
	if r := s.answered[at]; r != nil {
		return r
	}
	for _, r := range s.byOwn[at.Addr()] {
		// Only PIM's own addresses count: HSRP and VRRP put one address in several routers' IP tables.
		if slices.ContainsFunc(r.index.In(multicast.FamilyOf(at.Addr())).Attachments, func(a *multicast.Attachment) bool { return a.PIM.Exists() && a.Owns(at.Addr()) }) {
			return r
		}
	}
	return nil
}

// admit reports whether a router is new.
func (s *Search) admit(r *Router, isSeed bool) bool {
	compared := map[*Router]bool{}
	for _, addr := range r.own {
		for _, known := range s.byOwn[addr] {
			if !compared[known] && r.sameAs(known) {
				s.answered[r.Address] = known
				return false
			}
			compared[known] = true
		}
	}
	for _, addr := range r.own {
		s.byOwn[addr] = append(s.byOwn[addr], r)
	}
	r.isSeed, s.answered[r.Address], s.routers = isSeed, r, append(s.routers, r)
	s.found.Add(1)
	return true
}

type reply struct {
	router *Router
	err    error
}

func (s *Search) askAll(ctx context.Context, addresses []netip.AddrPort) []reply {
	replies := make([]reply, len(addresses))
	var group errgroup.Group
	group.SetLimit(s.Parallel)
	for i, at := range addresses {
		group.Go(func() error {
			defer s.waiting.Add(-1)
			if replies[i].router, replies[i].err = s.ask(ctx, at); replies[i].err != nil {
				s.unanswered.Add(1)
			}
			return nil
		})
	}
	_ = group.Wait() // Each reply has its own error.
	return replies
}

// preferLoopbacks moves each router to a loopback of its own that answers. A router that is polled
// at a link's address would seem to be down whenever that link is. A seed stays where it was given.
func (s *Search) preferLoopbacks(ctx context.Context) {
	holders := map[netip.Addr]int{}
	for _, r := range s.routers {
		for _, addr := range multicast.SortedSet(r.addressesOn(func(multicast.Interface) bool { return true })) {
			holders[addr]++
		}
	}
	var movers []*Router
	var places []netip.AddrPort
	for _, r := range s.routers {
		usable := slices.DeleteFunc(r.addressesOn(func(i multicast.Interface) bool { return i.IsLoopback() && !i.IsDown() }), func(addr netip.Addr) bool {
			return holders[addr] > 1 || s.Scope.bars(addr) != "" || s.silent[netip.AddrPortFrom(addr, r.Address.Port())] != nil
		})
		if !r.isSeed && len(usable) > 0 && !slices.Contains(usable, r.Address.Addr()) {
			movers, places = append(movers, r), append(places, netip.AddrPortFrom(usable[0], r.Address.Port()))
		}
	}
	s.waiting.Store(int64(len(places)))
	for i, reply := range s.askAll(ctx, places) {
		if reply.err == nil && reply.router.sameAs(movers[i]) {
			movers[i].Address = places[i]
		}
	}
}
