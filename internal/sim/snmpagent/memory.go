package snmpagent

import (
	"context"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/transport"
)

// A poll that lacks the agent's context goes to a real socket, so this stays on loopback.
var memoryAddress = netip.MustParseAddrPort("127.0.0.1:1")

// A socket's buffer holds about this many datagrams, and drops the rest.
const queueLength = 64

// InMemory starts an agent that has no socket, and so can run in a synctest bubble.
// Polls reach it through Context or a Network.
func InMemory(data Data) *Agent {
	a := newAgent(nil, data)
	a.inbox = make(chan datagram, queueLength)
	a.running.Go(func() {
		for {
			select {
			case d := <-a.inbox:
				a.handle(d)
			case <-a.closed:
				return
			}
		}
	})
	return a
}

// Context returns a context in which Addr leads to this agent in memory.
func (a *Agent) Context(ctx context.Context) context.Context {
	return transport.With(ctx, Network{Agents: map[netip.Addr]*Agent{memoryAddress.Addr(): a}})
}

// Network is a transport.Network of agents in memory. Any other address is silent.
type Network struct {
	Names  map[string][]netip.Addr
	Agents map[netip.Addr]*Agent
}

// Lookup implements transport.Network.
func (n Network) Lookup(_ context.Context, name string) ([]netip.Addr, error) {
	if len(n.Names[name]) == 0 {
		return nil, &net.DNSError{Err: "no such host", Name: name, IsNotFound: true}
	}
	return slices.Clone(n.Names[name]), nil
}

// Dial implements transport.Network.
func (n Network) Dial(path transport.Path) (transport.Conn, error) {
	return &memoryConn{agent: n.Agents[path.To.Addr()], path: path, replies: make(chan []byte, queueLength), closed: make(chan struct{})}, nil
}

type memoryConn struct {
	agent    *Agent
	path     transport.Path
	replies  chan []byte
	deadline time.Time
	closed   chan struct{}
	close    sync.Once
}

func offer[T any](queue chan T, item T) {
	select {
	case queue <- item:
	default:
	}
}

func (c *memoryConn) Write(request []byte) (int, error) {
	if c.agent != nil {
		offer(c.agent.inbox, datagram{slices.Clone(request), c.path.From, func(reply []byte, fromElsewhere bool) {
			if !fromElsewhere || c.path.AnySender {
				offer(c.replies, reply)
			}
		}})
	}
	return len(request), nil
}

func (c *memoryConn) Read(buf []byte) (int, error) {
	timer := time.NewTimer(time.Until(c.deadline))
	defer timer.Stop()
	select {
	case reply := <-c.replies:
		return copy(buf, reply), nil
	case <-timer.C:
		return 0, os.ErrDeadlineExceeded
	case <-c.closed:
		return 0, net.ErrClosed
	}
}

func (c *memoryConn) SetReadDeadline(deadline time.Time) error {
	c.deadline = deadline
	return nil
}

func (c *memoryConn) Close() error {
	c.close.Do(func() { close(c.closed) })
	return nil
}
