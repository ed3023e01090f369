// Package cluster lets several gateways share a fleet, and each of them answer for all of it.
//
// etcd holds only the list of members. Each member works out the same shares from that list,
// polls its own, and asks the others for their trees when a reader wants them.
// docs/cluster.md says what happens in each failure.
package cluster

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pimgate/pimgate/internal/base/version"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/scheduler"
)

const (
	// leaseTime is how long etcd waits for a silent member.
	leaseTime = 10 * time.Second
	// silenceLimit is how long members wait for each other. It is longer, so that etcd normally decides.
	silenceLimit = leaseTime + 2*time.Second
	// stallLimit is the shortest pause in which a lease can run out, less a margin: it is renewed three times in its life.
	stallLimit = leaseTime / 2
	// beat is how often a quiet stream shows that it is alive.
	beat = time.Second
	// retryEvery is the wait before a member is tried again.
	retryEvery = 250 * time.Millisecond
)

// Gateway holds the parts of a gateway that a Member drives.
type Gateway struct {
	Scheduler *scheduler.Scheduler
	Surveyor  *livecheck.Surveyor
	// Retention is that of its history.
	Retention time.Duration
	// Guard runs work, and reports a panic in it.
	Guard func(work func())
}

// Member is one gateway's part in a cluster. It is safe for concurrent use.
type Member struct {
	// Roster lists the targets of the whole cluster, and brings their trees.
	Roster *state.Store

	gateway  Gateway
	settings config.Cluster
	log      *slog.Logger
	self     record
	client   *http.Client
	server   *http.Server
	registry *registry
	copies   *copies
	views    views
	checks   *checks
	traps    trapQueue
	counts   counts

	// shares is never nil. wake has them worked out again.
	shares atomic.Pointer[shares]
	wake   chan struct{}
	// released holds the targets that have just moved away. Only the goroutine that shares uses it.
	released []string
	// settled is closed once the first shares are in force.
	settled chan struct{}
	// lastTick tells that the process has been frozen, and stalls counts the freezes that it has yet to recover from.
	lastTick atomic.Pointer[time.Time]
	stalls   atomic.Int64
	leaving  atomic.Bool
	// news is signalled when there is something to tell the other members.
	news signal

	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
	// sharing ends first, as a member that leaves must still answer for a moment.
	stopSharing context.CancelFunc
	sharing     sync.WaitGroup

	mu        sync.Mutex
	routers   []config.Router
	inventory *inventory
	links     map[string]*link
}

// New returns a member that does nothing until it is started. It must be closed.
func New(settings config.Cluster, gateway Gateway, log *slog.Logger) *Member {
	m := &Member{
		gateway: gateway, settings: settings, log: log, client: newClient(settings), copies: newCopies(),
		wake: make(chan struct{}, 1), settled: make(chan struct{}), links: map[string]*link{}, inventory: newInventory(nil),
	}
	m.ctx, m.cancel = context.WithCancel(context.Background())
	m.self = record{Member: settings.Member, Run: rand.Text(), Protocol: protocol, Version: version.String()}
	m.shares.Store(newShares(nil))
	m.Roster = state.NewRoster(gateway.Scheduler.Store, m)
	m.checks = newChecks(m)
	m.lastTick.Store(new(time.Now()))
	gateway.Scheduler.JoinCluster(m)
	return m
}

// advertised fills in the addresses that the settings leave to the listeners.
func advertised(settings config.Cluster, listening, listeningHTTP string) (address, http string) {
	if address = settings.Advertise; address == "" {
		host, _, _ := net.SplitHostPort(settings.Listen)
		_, port, _ := net.SplitHostPort(listening)
		address = net.JoinHostPort(host, port)
	}
	switch {
	case settings.AdvertiseHTTP != "":
		return address, settings.AdvertiseHTTP
	case !config.IsWildcard(listeningHTTP):
		return address, listeningHTTP
	}
	host, _, _ := net.SplitHostPort(address)
	_, port, _ := net.SplitHostPort(listeningHTTP)
	return address, net.JoinHostPort(host, port)
}

// Start joins the cluster and takes this member's share. If etcd does not answer, that is every router.
func (m *Member) Start(ctx context.Context, httpAddr string) error {
	listener, err := listen(m.settings)
	if err != nil {
		return fmt.Errorf("cluster.listen: %w", err)
	}
	m.self.Address, m.self.HTTP = advertised(m.settings, listener.Addr().String(), httpAddr)
	m.registry = newRegistry(m.settings, m.self, m.gateway.Retention, m.log, m.reconsider)
	m.server = m.newServer()
	m.running.Go(func() { _ = m.server.Serve(listener) }) // It ends when it is closed.
	m.lastTick.Store(new(time.Now()))
	m.running.Go(m.tick)
	if err := m.registry.join(ctx); err != nil {
		return err
	}
	var sharing context.Context
	sharing, m.stopSharing = context.WithCancel(m.ctx)
	m.sharing.Go(func() { m.share(sharing) })
	m.sharing.Go(func() { m.checks.run(sharing) })
	m.running.Go(m.keepCopies)
	select {
	case <-m.settled:
	case <-ctx.Done():
	}
	return nil
}

// Apply makes these the routers that this member knows of. On an error nothing changes.
func (m *Member) Apply(routers []config.Router) error {
	if err := m.gateway.Scheduler.Validate(routers); err != nil {
		return err
	}
	m.mu.Lock()
	m.routers, m.inventory = routers, newInventory(listingsOf(routers))
	m.mu.Unlock()
	m.news.send()
	m.reconsider()
	return nil
}

func (m *Member) reconsider() {
	select {
	case m.wake <- struct{}{}:
	default:
	}
}

// tick notices that the process has been frozen, as by SIGSTOP or a paused machine.
func (m *Member) tick() {
	for sleep(m.ctx, beat/2) {
		if pause := time.Since(*m.lastTick.Load()); pause > stallLimit {
			m.log.Warn("this process did not run for a while; it drops what it was reading and joins the cluster again", "pause", pause.Round(time.Second))
			m.stalls.Add(1)
			m.reconsider()
		}
		m.lastTick.Store(new(time.Now()))
	}
}

// MayWrite implements scheduler.Cluster.
func (m *Member) MayWrite() bool {
	if m.isStalled() {
		m.counts.lateWrites.Add(1)
		return false
	}
	return true
}

func (m *Member) isStalled() bool {
	// In this order, since tick counts a stall before it moves lastTick.
	return time.Since(*m.lastTick.Load()) > stallLimit || m.stalls.Load() > 0
}

// parting is how long a member that leaves goes on answering, so that the others get its last trees.
const parting = time.Second

// Leave stops the polls and hands the routers over. The member answers until it is closed.
func (m *Member) Leave() {
	if m.stopSharing == nil || m.leaving.Load() {
		return
	}
	m.stopSharing()
	m.sharing.Wait()
	m.gateway.Scheduler.Close()
	m.leaving.Store(true)
	m.news.send()
	until := time.Now().Add(parting)
	m.registry.leave()
	if len(m.shares.Load().members) > 1 {
		time.Sleep(time.Until(until))
	}
}

// Close leaves the cluster if need be, and stops.
func (m *Member) Close() {
	m.Leave()
	m.cancel()
	if m.server != nil {
		m.registry.leave()
		_ = m.server.Close() // It only reports on closing the listener.
	}
	m.running.Wait()
	m.client.CloseIdleConnections()
}
