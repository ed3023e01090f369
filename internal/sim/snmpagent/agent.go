// Package snmpagent is an SNMP v1 and v2c agent that serves varbinds from
// memory, and can misbehave in the ways that real routers and networks do.
package snmpagent

import (
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"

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

// Agent answers requests on a UDP socket. It is safe for concurrent use.
type Agent struct {
	conn     *net.UDPConn
	data     Data
	faults   atomic.Pointer[faultState]
	requests atomic.Int64
	closed   chan struct{}
	close    sync.Once
	running  sync.WaitGroup
}

// Listen starts an agent.
func Listen(address string, data Data) (*Agent, error) {
	addr, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, fmt.Errorf("expected HOST:PORT to listen on: %w", err)
	}
	conn, err := net.ListenUDP("udp", addr)
	if err != nil {
		return nil, err
	}
	a := &Agent{conn: conn, data: data, closed: make(chan struct{})}
	a.SetFaults(Faults{})
	a.running.Go(a.serve)
	return a, nil
}

// Addr returns the address that the agent listens on.
func (a *Agent) Addr() string { return a.conn.LocalAddr().String() }

// Requests returns how many requests have arrived.
func (a *Agent) Requests() int { return int(a.requests.Load()) }

// Close stops the agent and waits for it.
func (a *Agent) Close() {
	a.close.Do(func() {
		close(a.closed)
		_ = a.conn.Close()
	})
	a.running.Wait()
}

// Requests are small; only replies are large.
const maxRequestBytes = 16 << 10

func (a *Agent) serve() {
	decoder := &gosnmp.GoSNMP{}
	buf := make([]byte, maxRequestBytes)
	for {
		n, from, err := a.conn.ReadFromUDP(buf)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			continue
		}
		request, err := decoder.SnmpDecodePacket(buf[:n])
		if err != nil || request.Version == gosnmp.Version3 {
			continue
		}
		a.requests.Add(1)
		if varbinds := a.data(request.Community); varbinds != nil {
			faults := a.faults.Load()
			if reply := faults.answer(request, varbinds); reply != nil {
				a.deliver(faults, reply, from)
			}
		}
	}
}
