// Package trap receives SNMP traps and informs, and reads the PIM ones.
package trap

import (
	"errors"
	"net"
	"net/netip"
	"time"
)

// Outcome is what became of a packet.
type Outcome string

// The outcomes.
const (
	Accepted       Outcome = "accepted"
	NotPIM         Outcome = "not_pim"
	Duplicate      Outcome = "duplicate"
	UnknownSender  Outcome = "unknown_sender"
	BadCredentials Outcome = "bad_credentials"
	Malformed      Outcome = "malformed"
	// UnknownRouter is for a forwarded trap that names no router which its source may speak for.
	UnknownRouter Outcome = "unknown_router"
	// UnknownEngine is for an SNMPv3 inform to another engine ID than the receiver's.
	UnknownEngine   Outcome = "unknown_engine"
	NotInTimeWindow Outcome = "not_in_time_window"
)

// Outcomes lists every Outcome.
var Outcomes = []Outcome{Accepted, NotPIM, Duplicate, UnknownSender, BadCredentials, Malformed, UnknownRouter, UnknownEngine, NotInTimeWindow}

// IsRefusal reports whether an outcome may need putting right.
func (o Outcome) IsRefusal() bool { return o != Accepted && o != NotPIM && o != Duplicate }

// Handler connects a receiver to the gateway. One goroutine calls it, and it must not block.
type Handler interface {
	Directory() *Directory
	// Booted returns when a target last started, or zero if polls have not shown that.
	Booted(target string) time.Time
	Deliver(notice Notice, audience Audience)
	// Count may get a detail for the log.
	Count(outcome Outcome, from netip.Addr, detail string)
}

// Receiver listens for traps. gosnmp's own listener checks no community and
// acknowledges every inform, so only its decoder is used.
type Receiver struct {
	conn  *net.UDPConn
	judge *judge
	done  chan struct{}
}

// Listen starts a receiver. Senders of SNMPv3 informs need the engine ID, which
// by default follows from the host's name.
func Listen(address, engineID string, handler Handler) (*Receiver, error) {
	addr, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, err
	}
	conn, err := net.ListenUDP("udp", addr)
	if err != nil {
		return nil, err
	}
	// A failed line card sends hundreds of traps at once. The system may allow less than this.
	_ = conn.SetReadBuffer(4 << 20)
	r := &Receiver{conn: conn, judge: newJudge(handler, engineID, time.Now()), done: make(chan struct{})}
	go r.serve()
	return r, nil
}

// Addr returns the address that the receiver listens on.
func (r *Receiver) Addr() string { return r.conn.LocalAddr().String() }

// EngineID returns the receiver's SNMPv3 engine ID.
func (r *Receiver) EngineID() []byte { return []byte(r.judge.engine.id) }

// Close stops the receiver and waits for it.
func (r *Receiver) Close() {
	_ = r.conn.Close()
	<-r.done
}

func (r *Receiver) serve() {
	defer close(r.done)
	buf := make([]byte, 64<<10)
	for {
		n, from, err := r.conn.ReadFromUDPAddrPort(buf)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			continue
		}
		sender := canonical(from.Addr())
		v := r.judge.handle(buf[:n], sender, time.Now())
		if v.outcome != "" {
			r.judge.handler.Count(v.outcome, sender, v.detail)
		}
		if v.reply != nil {
			_, _ = r.conn.WriteToUDPAddrPort(v.reply, from) // The sender tries again if it is lost.
		}
	}
}
