package scheduler

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/errgroup"
	"golang.org/x/time/rate"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/trap"
)

// TrapRouter passes traps to the targets that sent them. It implements trap.Handler.
type TrapRouter struct {
	scheduler *Scheduler
	directory atomic.Pointer[trap.Directory]
	counts    *prometheus.CounterVec
	// logging has a limit for each outcome, so that a flood of one does not hide another.
	logging map[trap.Outcome]*rate.Sometimes
}

// NewTrapRouter returns a router that knows no senders yet.
func NewTrapRouter(s *Scheduler, metrics prometheus.Registerer) *TrapRouter {
	t := &TrapRouter{scheduler: s, logging: map[trap.Outcome]*rate.Sometimes{}}
	t.directory.Store(trap.NewDirectory(nil, nil))
	t.counts = prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "pimgate_traps_total", Help: "Packets that reached the trap receiver, by what became of them.",
	}, []string{"outcome"})
	for _, outcome := range trap.Outcomes {
		t.counts.WithLabelValues(string(outcome))
		t.logging[outcome] = &rate.Sometimes{First: 10, Interval: time.Minute}
	}
	metrics.MustRegister(t.counts)
	return t
}

// Apply accepts traps from each router's address, its trap_sources and the forwarders.
func (t *TrapRouter) Apply(ctx context.Context, routers []config.Router, forwarders []netip.Addr) {
	const lookups, lookupTime = 32, 10 * time.Second
	ctx, cancel := context.WithTimeout(ctx, lookupTime)
	defer cancel()
	senders := make([]trap.Router, len(routers))
	var group errgroup.Group
	group.SetLimit(lookups)
	for i := range routers {
		group.Go(func() error {
			r := &routers[i]
			senders[i] = trap.Router{Addresses: t.addressesOf(ctx, r), Sources: r.TrapSources, Shared: r.TrapCredentials}
			for _, instance := range r.Instances {
				senders[i].Targets = append(senders[i].Targets, trap.Target{Name: instance.Name, Own: instance.Credentials})
			}
			return nil
		})
	}
	_ = group.Wait() // No lookup returns an error.
	t.directory.Store(trap.NewDirectory(senders, forwarders))
}

func (t *TrapRouter) addressesOf(ctx context.Context, r *config.Router) []netip.Addr {
	if r.Agent.Address == "" {
		return nil
	}
	host, _, err := net.SplitHostPort(r.Agent.Address)
	if err != nil {
		host = strings.Trim(r.Agent.Address, "[]")
	}
	found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if err != nil {
		t.scheduler.log.Warn("traps will not be recognised until a reload", "target", r.Instances[0].Name, "error", err)
	}
	return found
}

// Directory implements trap.Handler.
func (t *TrapRouter) Directory() *trap.Directory { return t.directory.Load() }

// Booted implements trap.Handler.
func (t *TrapRouter) Booted(target string) time.Time {
	if sample := t.scheduler.Store.Get(target); sample != nil {
		return sample.Tree().BootTime()
	}
	return time.Time{}
}

func (t *TrapRouter) targetsNamed(names []string) []*target {
	var targets []*target
	for _, name := range names {
		if w := t.scheduler.workers[name]; w != nil {
			targets = append(targets, w.target)
		}
	}
	return targets
}

// Deliver implements trap.Handler. A trap raises its event only where it can be about
// no other target. Otherwise the polls that it starts tell which it was.
func (t *TrapRouter) Deliver(notice trap.Notice, audience trap.Audience) {
	t.scheduler.mu.RLock()
	defer t.scheduler.mu.RUnlock()
	likely, others := t.targetsNamed(audience.Likely), t.targetsNamed(audience.Others)
	if len(likely) == 0 {
		return
	}
	chosen := likely[0]
	chosen.guard(panics.InTrap, func() {
		chosenHas := chosen.has(notice)
		var rivals []*target
		if !audience.VRF || !chosenHas {
			rivals = slices.DeleteFunc(slices.Clone(others), func(other *target) bool { return !other.has(notice) })
		}
		polled := slices.Concat(likely, rivals)
		// A trap that names no neighbor or peer is a VRF's own if it has that VRF's credentials.
		placed := len(rivals) > 0 || slices.ContainsFunc(likely, func(l *target) bool { return l.has(notice) }) ||
			audience.VRF && notice.Loss == nil && notice.Peer == nil
		if !placed && len(others) > 0 && chosen.searches.Allow() {
			polled = append(polled, others...)
		}
		// The polls start second, so that the event is the trap's, and start even if that panics.
		defer func() {
			for _, each := range polled {
				each.want(notice.Subjects)
			}
		}()
		if len(audience.Likely) == 1 && len(rivals) == 0 {
			chosen.raise(notice)
		}
	})
}

// Count implements trap.Handler.
func (t *TrapRouter) Count(outcome trap.Outcome, from netip.Addr, detail string) {
	t.counts.WithLabelValues(string(outcome)).Inc()
	if !outcome.IsRefusal() {
		return
	}
	t.logging[outcome].Do(func() {
		log := t.scheduler.log.With("reason", outcome, "from", from)
		if detail != "" {
			log = log.With("detail", detail)
		}
		log.Warn("trap dropped")
	})
}
