// Package exchange sends requests to an agent and matches its replies to them.
//
// gosnmp writes, reads and encrypts the messages. The exchange is done here because
// gosnmp's own takes any SNMPv3 report as the answer to the present request, refuses
// short engine IDs and trailing bytes, and cannot go on waiting for a late reply.
package exchange

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/transport"
	"github.com/pimgate/pimgate/internal/snmp/usm"
)

// Options says how to speak to an agent.
type Options struct {
	Version   usm.Version
	Community string
	User      usm.User
	Context   string
	// BeforeSend is called for each datagram, and may hold it back or stop it.
	BeforeSend func(context.Context) error
}

// Client is one connection. It is not safe for concurrent use.
type Client struct {
	conn       transport.Conn
	version    usm.Version
	community  string
	beforeSend func(context.Context) error

	user    *gosnmp.UsmSecurityParameters
	level   gosnmp.SnmpV3MsgFlags
	context string
	// epoch counts the times that a report has set the engine's ID or clock.
	epoch int

	lastID uint32
	// awaited holds the datagrams of the present call, and of its asides, by their IDs.
	awaited map[uint32]sending
}

type sending struct {
	call      *Call
	at        time.Time
	discovery bool
	epoch     int
}

// Request is a GET, GETNEXT or GETBULK.
type Request struct {
	Kind        gosnmp.PDUType
	OIDs        []string
	Repetitions int
	// Unencrypted leaves out the privacy that the user has.
	Unencrypted bool
}

// Call is a request that may be sent many times. A reply to any of them answers it.
type Call struct {
	// Reply is nil until one has come. Took is the time since the datagram that it answers.
	Reply *gosnmp.SnmpPacket
	Took  time.Duration

	client         *Client
	request        Request
	main           *Call
	resynchronized int
}

var (
	// ErrSilence means that no reply has come yet. The call may be tried again.
	ErrSilence = errors.New("no answer")
	errZeroID  = errors.New("it has request ID 0, so it cannot be matched to a request")
)

// New returns a client that owns conn.
func New(conn transport.Conn, options Options) (*Client, error) {
	var seed [4]byte
	_, _ = rand.Read(seed[:]) // It never fails.
	c := &Client{
		conn: conn, version: options.Version, community: options.Community, context: options.Context, beforeSend: options.BeforeSend,
		// From 2^24 up an ID fills the four bytes that gosnmp gives it, with a billion to go before it would be negative.
		lastID: 1<<24 + binary.BigEndian.Uint32(seed[:])>>2, awaited: map[uint32]sending{},
	}
	var err error
	if c.version == usm.V3 {
		if c.user, c.level, err = options.User.Parameters(); err != nil {
			c.Close()
		}
	}
	return c, err
}

// Close closes the connection.
func (c *Client) Close() { _ = c.conn.Close() }

// Call begins a call, and stops listening for the ones before. It sends nothing.
func (c *Client) Call(r Request) *Call {
	clear(c.awaited)
	call := &Call{client: c, request: r}
	call.main = call
	return call
}

// Aside begins another call, whose waits also end when this one is answered.
func (call *Call) Aside(r Request) *Call {
	return &Call{client: call.client, request: r, main: call.main}
}

func (call *Call) isOver() bool { return call.Reply != nil || call.main.Reply != nil }

// Try sends the request up to attempts times, and waits after each. The steps of
// SNMPv3's discovery each have as many. Cancelling ctx closes the client.
func (call *Call) Try(ctx context.Context, attempts int, wait time.Duration) (err error) {
	c := call.client
	for left := attempts; left > 0 && !call.isOver(); left-- {
		epoch := c.epoch
		if err = c.send(ctx, call); err == nil {
			err = call.Listen(ctx, wait)
		}
		if _, refused := errors.AsType[Report](err); refused || ctx.Err() != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
		if c.epoch != epoch {
			left = attempts + 1
		}
	}
	return err
}

func (c *Client) send(ctx context.Context, call *Call) error {
	r := call.request
	c.lastID++
	packet := &gosnmp.SnmpPacket{
		Version: c.version, Community: c.community, PDUType: r.Kind, RequestID: c.lastID,
		MaxRepetitions: uint32(r.Repetitions), Variables: make([]gosnmp.SnmpPDU, len(r.OIDs)),
	}
	for i, oid := range r.OIDs {
		packet.Variables[i] = gosnmp.SnmpPDU{Name: oid, Type: gosnmp.Null}
	}
	if c.version == usm.V3 {
		c.secure(packet, r)
	}
	datagram, err := packet.MarshalMsg()
	if err != nil {
		return fmt.Errorf("it leads to a request that cannot be written: %w", err)
	}
	if err := c.beforeSend(ctx); err != nil {
		return err
	}
	c.awaited[c.lastID] = sending{call: call, at: time.Now(), discovery: c.version == usm.V3 && !c.Discovered(), epoch: c.epoch}
	_, err = c.conn.Write(datagram)
	return err
}

var buffers = sync.Pool{New: func() any { return new([1 << 16]byte) }}

// Listen waits for a reply without sending anything. Cancelling ctx closes the client.
func (call *Call) Listen(ctx context.Context, wait time.Duration) (err error) {
	c := call.client
	stop := context.AfterFunc(ctx, c.Close)
	defer func() {
		if !stop() {
			err = context.Cause(ctx)
		}
	}()
	buffer := buffers.Get().(*[1 << 16]byte)
	defer buffers.Put(buffer)
	if err := c.conn.SetReadDeadline(time.Now().Add(wait)); err != nil {
		return err
	}
	silence := ErrSilence
	for epoch := c.epoch; !call.isOver(); {
		if c.epoch != epoch {
			return ErrSilence // The agent has dropped the request, so it must go again.
		}
		n, err := c.conn.Read(buffer[:])
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return silence
		}
		if err == nil {
			err = c.receive(slices.Clone(buffer[:n]))
		}
		if errors.Is(err, errNotAuthentic) {
			silence = err // The true reply may follow.
		} else if err != nil {
			return err
		}
	}
	return nil
}

// receive takes in a datagram. A duplicate, or the reply to an earlier call, is dropped.
func (c *Client) receive(datagram []byte) error {
	m, err := split(datagram)
	if err != nil {
		return err
	}
	if m.v3 != (c.version == usm.V3) {
		return errors.New("it has another SNMP version than the request")
	}
	if m.v3 {
		if s, awaited := c.awaited[m.id]; awaited {
			return c.receiveV3(m, s)
		}
		return nil
	}
	packet, err := m.decode(&gosnmp.GoSNMP{})
	if packet == nil {
		return err
	}
	s, awaited := c.awaited[packet.RequestID]
	switch {
	case packet.RequestID == 0:
		return errZeroID
	case !awaited:
		return nil
	case err != nil:
		return err
	}
	return s.answer(packet)
}

func (s sending) answer(packet *gosnmp.SnmpPacket) error {
	if packet.PDUType != gosnmp.GetResponse {
		return fmt.Errorf("it is a %s, not a response", packet.PDUType)
	}
	s.call.Reply, s.call.Took = packet, time.Since(s.at)
	return nil
}
