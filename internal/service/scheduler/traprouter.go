package scheduler

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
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
	senders   atomic.Pointer[map[netip.Addr][]trap.Sender]
	counts    *prometheus.CounterVec
	logging   rate.Sometimes
}

// NewTrapRouter returns a router that knows no senders yet.
func NewTrapRouter(s *Scheduler, metrics prometheus.Registerer) *TrapRouter {
	t := &TrapRouter{scheduler: s, logging: rate.Sometimes{First: 10, Interval: time.Minute}}
	t.senders.Store(&map[netip.Addr][]trap.Sender{})
	t.counts = prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "pimgate_traps_total", Help: "Packets that reached the trap receiver, by what became of them.",
	}, []string{"outcome"})
	for _, outcome := range trap.Outcomes {
		t.counts.WithLabelValues(string(outcome))
	}
	metrics.MustRegister(t.counts)
	return t
}

// Apply accepts traps from each router's address and its trap_sources.
func (t *TrapRouter) Apply(ctx context.Context, routers []config.Router) {
	const lookups, lookupTime = 32, 10 * time.Second
	ctx, cancel := context.WithTimeout(ctx, lookupTime)
	defer cancel()
	senders := map[netip.Addr][]trap.Sender{}
	var mu sync.Mutex
	var group errgroup.Group
	group.SetLimit(lookups)
	for i := range routers {
		group.Go(func() error {
			r := &routers[i]
			addrs := t.addressesOf(ctx, r)
			mu.Lock()
			defer mu.Unlock()
			for _, addr := range addrs {
				for _, instance := range r.Instances {
					senders[addr] = append(senders[addr], trap.Sender{Target: instance.Name, Own: instance.Credentials, Shared: r.TrapCredentials})
				}
			}
			return nil
		})
	}
	_ = group.Wait() // No lookup returns an error.
	t.senders.Store(&senders)
}

func (t *TrapRouter) addressesOf(ctx context.Context, r *config.Router) []netip.Addr {
	addrs := slices.Clone(r.TrapSources)
	if r.Agent.Address != "" {
		host, _, err := net.SplitHostPort(r.Agent.Address)
		if err != nil {
			host = strings.Trim(r.Agent.Address, "[]")
		}
		found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
		if err != nil {
			t.scheduler.log.Warn("traps will not be recognised until a reload", "target", r.Instances[0].Name, "error", err)
		}
		addrs = append(addrs, found...)
	}
	for i, addr := range addrs {
		addrs[i] = addr.Unmap().WithZone("")
	}
	slices.SortFunc(addrs, netip.Addr.Compare)
	return slices.Compact(addrs)
}

// Senders implements trap.Handler.
func (t *TrapRouter) Senders(from netip.Addr) []trap.Sender { return (*t.senders.Load())[from] }

// Deliver implements trap.Handler.
func (t *TrapRouter) Deliver(notice trap.Notice, targets []string) {
	if len(targets) > 1 {
		notice = trap.Notice{Subjects: notice.Subjects} // Only their polls can tell which it was.
	}
	t.scheduler.mu.RLock()
	defer t.scheduler.mu.RUnlock()
	for _, name := range targets {
		if w := t.scheduler.workers[name]; w != nil {
			w.target.guard(panics.InTrap, func() { w.target.onTrap(notice) })
		}
	}
}

// Count implements trap.Handler.
func (t *TrapRouter) Count(outcome trap.Outcome, from netip.Addr) {
	t.counts.WithLabelValues(string(outcome)).Inc()
	if outcome == trap.UnknownSender || outcome == trap.BadCredentials || outcome == trap.Malformed {
		t.logging.Do(func() { t.scheduler.log.Warn("trap dropped", "reason", outcome, "from", from) })
	}
}
