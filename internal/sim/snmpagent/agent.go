// Package snmpagent is an SNMP agent that serves varbinds from
// memory, and can misbehave in the ways that real routers and networks do.
package snmpagent

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// Data returns the varbinds that a community sees now, in OID order, or nil to
// ignore the request. The agent calls it once for each request, from one
// goroutine, and does not change the slice.
type Data func(community string) []smi.Varbind

// Fixed serves the same varbinds to one community, or to any if it is empty.
func Fixed(community string, varbinds []smi.Varbind) Data {
	return func(asked string) []smi.Varbind {
		if community != "" && asked != community {
			return nil
		}
		return varbinds
	}
}

// Agent answers requests, one at a time. It is safe for concurrent use.
type Agent struct {
	// conn is nil for an agent in memory.
	conn     *net.UDPConn
	inbox    chan datagram
	data     Data
	faults   atomic.Pointer[faultState]
	requests atomic.Int64
	closed   chan struct{}
	close    sync.Once
	running  sync.WaitGroup
}

// datagram is a request, and the way back to its sender.
type datagram struct {
	bytes []byte
	from  netip.Addr
	reply func(bytes []byte, fromElsewhere bool)
}

func newAgent(conn *net.UDPConn, data Data) *Agent {
	a := &Agent{conn: conn, data: data, closed: make(chan struct{})}
	a.SetFaults(Faults{})
	return a
}

// Listen starts an agent on a UDP socket.
func Listen(address string, data Data) (*Agent, error) {
	addr, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, fmt.Errorf("expected HOST:PORT to listen on: %w", err)
	}
	conn, err := net.ListenUDP("udp", addr)
	if err != nil {
		return nil, err
	}
	a := newAgent(conn, data)
	a.running.Go(a.serve)
	return a, nil
}

// Addr returns the address that the agent listens on.
func (a *Agent) Addr() string {
	if a.conn == nil {
		return memoryAddress.String()
	}
	return a.conn.LocalAddr().String()
}

// Requests returns how many requests have arrived.
func (a *Agent) Requests() int { return int(a.requests.Load()) }

// Close stops the agent and waits for it.
func (a *Agent) Close() {
	a.close.Do(func() {
		close(a.closed)
		if a.conn != nil {
			_ = a.conn.Close()
		}
	})
	a.running.Wait()
}

// Requests are small; only replies are large.
const maxRequestBytes = 16 << 10

func (a *Agent) serve() {
	buf := make([]byte, maxRequestBytes)
	for {
		n, from, err := a.conn.ReadFromUDPAddrPort(buf)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil {
			a.handle(datagram{buf[:n], from.Addr().Unmap(), func(reply []byte, fromElsewhere bool) { a.send(reply, from, fromElsewhere) }})
		}
	}
}

func (a *Agent) send(reply []byte, to netip.AddrPort, fromElsewhere bool) {
	conn := a.conn
	if fromElsewhere {
		var err error
		if conn, err = net.ListenUDP("udp", &net.UDPAddr{IP: to.Addr().AsSlice()}); err != nil {
			return
		}
		defer conn.Close()
	}
	_, _ = conn.WriteToUDPAddrPort(reply, to) // A failed send is one more lost packet.
}

func (a *Agent) handle(d datagram) {
	faults, decoder := a.faults.Load(), &gosnmp.GoSNMP{}
	if faults.Engine != nil {
		decoder.SecurityParameters = faults.Engine.parameters()
	}
	request, err := decoder.SnmpDecodePacket(d.bytes)
	if err != nil || (request.Version == gosnmp.Version3) != (faults.Engine != nil) {
		return
	}
	a.requests.Add(1)
	community := request.Community
	if faults.Engine != nil {
		community = faults.Engine.User.Name
	}
	varbinds := a.data(community)
	faults = a.faults.Load() // Data may have changed them.
	if varbinds == nil || faults.OnlyFrom.IsValid() && d.from != faults.OnlyFrom {
		return
	}
	if faults.stallsAt(request) {
		select {
		case <-time.After(faults.StallFor):
		case <-a.closed:
			return
		}
	}
	if reply := faults.answer(request, varbinds); reply != nil {
		a.deliver(faults, reply, d, faults.delay(request))
	}
}
