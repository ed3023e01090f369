package cluster

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
)

// link is this member's line to another. It tells whether that one can be counted on, and brings its news.
type link struct {
	record
	stop context.CancelFunc

	mu sync.Mutex
	// heard is when it last said anything. For a member that was there before this one, it starts at the link's making.
	heard            time.Time
	greeted, leaving bool
	problem          error
	digest           string
	// inventory is the last that it sent, which it does only if its own differed from ours.
	inventory *inventory
}

// newsRequest opens a link.
type newsRequest struct {
	// Digest is that of the asker's routers.
	Digest string
}

// news is one message on a link. An empty one shows only that the member is alive.
type news struct {
	Digest string
	// Listings is sent once for each Digest that is not the asker's.
	Listings    []listing
	HasListings bool
	Events      []events.Event
	Reports     []domainReport
	Leaving     bool
}

// relink makes the links match etcd's list. A member that comes later gets a share only once
// it has answered, while those that were there first are trusted, or a newcomer would poll everything.
func (m *Member) relink(trusting bool) {
	records := m.registry.latest().records
	m.mu.Lock()
	defer m.mu.Unlock()
	for name, l := range m.links {
		if records[name] != l.record {
			l.stop()
			delete(m.links, name)
		}
	}
	for name, r := range records {
		if m.links[name] != nil || name == m.self.Member {
			continue
		}
		l := &link{record: r}
		if trusting && r.Protocol == protocol {
			l.heard = time.Now()
		}
		var ctx context.Context
		ctx, l.stop = context.WithCancel(m.ctx)
		m.links[name] = l
		m.running.Go(func() { m.listenTo(ctx, l) })
	}
}

func (m *Member) allLinks() []*link {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Collect(maps.Values(m.links))
}

// peers returns the other members that have been heard of late.
func (m *Member) peers() (peers []record) {
	for _, l := range m.allLinks() {
		if l.mu.Lock(); l.greeted && time.Since(l.heard) < 3*beat {
			peers = append(peers, l.record)
		}
		l.mu.Unlock()
	}
	return peers
}

// awaitGreetings gives the other members a moment to say which routers they have.
func (m *Member) awaitGreetings(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, 2*beat)
	defer cancel()
	for ctx.Err() == nil && slices.ContainsFunc(m.allLinks(), (*link).isUntried) {
		sleep(ctx, retryEvery/25)
	}
}

func (l *link) isUntried() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return !l.greeted && l.problem == nil
}

// share returns the routers that the member may be given, or nil if it cannot be counted on.
func (l *link) share(own *inventory) *inventory {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case l.leaving || time.Since(l.heard) > silenceLimit:
		return nil
	case l.digest == own.digest || l.inventory == nil:
		return own
	}
	return l.inventory
}

func (m *Member) ownInventory() *inventory {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.inventory
}

var errProtocol = errors.New("its protocol is not ours")

func (m *Member) listenTo(ctx context.Context, l *link) {
	for {
		asked := m.ownInventory()
		err := fmt.Errorf("%w: it speaks %d, and this release %d", errProtocol, l.Protocol, protocol)
		if l.Protocol == protocol {
			err = call(ctx, m, l.record, routeNews, newsRequest{asked.digest}, 4*beat, func(n news) error {
				m.takeNews(l, n, asked)
				return nil
			})
		}
		if ctx.Err() != nil {
			return
		}
		l.mu.Lock()
		isNews := l.problem == nil && !l.leaving
		l.problem = orEnded(err)
		l.mu.Unlock()
		if isNews {
			m.log.Warn("a member cannot be reached", "member", l.Member, "address", l.Address, "error", orEnded(err))
		}
		if !sleep(ctx, retryEvery) {
			return
		}
	}
}

func orEnded(err error) error {
	if err == nil {
		return errors.New("it ended the stream")
	}
	return err
}

func (m *Member) takeNews(l *link, n news, asked *inventory) {
	// Events come first, so that they are known before this member takes over and could tell them again.
	var fresh []events.Event
	for _, e := range n.Events {
		if logged, isNews := m.gateway.Scheduler.Events.Merge(e); isNews {
			fresh = append(fresh, logged)
		}
	}
	m.gateway.Scheduler.History.RecordEvents(fresh)
	m.checks.take(l.Member, n.Reports)

	own := m.ownInventory()
	l.mu.Lock()
	changed := !l.greeted || l.problem != nil || l.digest != n.Digest || l.leaving != n.Leaving
	if l.problem != nil && l.greeted {
		m.log.Info("a member answers again", "member", l.Member)
	}
	if n.HasListings {
		l.inventory = &inventory{n.Listings, n.Digest}
	} else if n.Digest == asked.digest && l.digest != n.Digest {
		l.inventory = asked
	}
	if n.Digest != l.digest && n.Digest != own.digest {
		m.log.Warn("a member's targets differ from this one's; each router goes to a member that has it", "member", l.Member)
	}
	l.heard, l.greeted, l.leaving, l.problem, l.digest = time.Now(), true, n.Leaving, nil, n.Digest
	l.mu.Unlock()
	if changed {
		m.reconsider()
	}
}

// eventsInMessage keeps a backlog from holding up the signs of life, and maxBacklog bounds it.
const eventsInMessage, maxBacklog = 500, 10_000

// serveNews passes on every member's events, not only its own, so that those of a dead member still spread.
func (m *Member) serveNews(ctx context.Context, request newsRequest, send func(news) error) error {
	listed, sentUpTo, reported := request.Digest, uint64(0), map[string]time.Time{}
	for {
		more, own := m.news.next(), m.ownInventory()
		happened, moreEvents := m.gateway.Scheduler.Events.After(sentUpTo)
		happened = happened[max(0, len(happened)-maxBacklog):]
		n := news{Digest: own.digest, Events: happened[:min(len(happened), eventsInMessage)], Reports: m.checks.ownSince(reported)}
		if n.Leaving = m.leaving.Load() && len(happened) <= eventsInMessage; own.digest != listed {
			listed, n.Listings, n.HasListings = own.digest, own.listings, true
		}
		if err := send(n); err != nil {
			return err
		}
		if len(n.Events) > 0 {
			sentUpTo = n.Events[len(n.Events)-1].ID
			continue
		}
		select {
		case <-more:
		case <-moreEvents:
		case <-time.After(beat):
		case <-ctx.Done():
			return nil
		}
	}
}

// Tell implements scheduler.Cluster.
func (m *Member) Tell(e events.Event) (events.Event, bool) {
	e.Member = m.self.Member
	return m.gateway.Scheduler.Events.Merge(e)
}
