// Package trap receives SNMP traps and informs, and reads the PIM ones.
package trap

import (
	"crypto/sha256"
	"errors"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/poller"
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
)

// Outcomes lists every Outcome.
var Outcomes = []Outcome{Accepted, NotPIM, Duplicate, UnknownSender, BadCredentials, Malformed}

// Sender is a target that may send traps from some address.
type Sender struct {
	Target string
	// Own is what it is polled with. That tells a VRF's traps from the router's.
	Own poller.Credentials
	// Shared is accepted too.
	Shared []poller.Credentials
}

// Handler connects a receiver to the gateway. One goroutine calls it.
type Handler interface {
	Senders(from netip.Addr) []Sender
	// Deliver gets the targets that the notice may be about. It must not block.
	Deliver(notice Notice, targets []string)
	Count(outcome Outcome, from netip.Addr)
}

// Receiver listens for traps. gosnmp's own listener checks no community and
// acknowledges every inform, so only its decoder is used.
type Receiver struct {
	conn     *net.UDPConn
	engineID string
	handler  Handler
	recent   map[[sha256.Size]byte]time.Time
	done     chan struct{}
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
	if engineID == "" {
		host, _ := os.Hostname() // Without a name the ID is still stable.
		sum := sha256.Sum256([]byte(host))
		engineID = "\x80\x00\x00\x00\x05" + string(sum[:8]) // RFC 3411: no enterprise, octets.
	}
	r := &Receiver{conn: conn, engineID: engineID, handler: handler, recent: map[[sha256.Size]byte]time.Time{}, done: make(chan struct{})}
	go r.serve()
	return r, nil
}

// Addr returns the address that the receiver listens on.
func (r *Receiver) Addr() string { return r.conn.LocalAddr().String() }

// EngineID returns the receiver's SNMPv3 engine ID.
func (r *Receiver) EngineID() []byte { return []byte(r.engineID) }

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
		sender := from.Addr().Unmap().WithZone("")
		outcome, reply := r.handle(buf[:n], sender)
		if outcome != "" {
			r.handler.Count(outcome, sender)
		}
		if reply != nil {
			_, _ = r.conn.WriteToUDPAddrPort(reply, from) // The sender tries again if it is lost.
		}
	}
}

// handle returns no outcome for SNMPv3's engine discovery, which is not a trap.
func (r *Receiver) handle(data []byte, from netip.Addr) (outcome Outcome, reply []byte) {
	defer func() {
		if recover() != nil { // gosnmp's decoder indexes past the end of some short packets.
			outcome, reply = Malformed, nil
		}
	}()
	senders := r.handler.Senders(from)
	if len(senders) == 0 {
		return UnknownSender, nil
	}
	packet, targets, outcome := authenticate(data, senders)
	switch {
	case packet == nil:
		return outcome, nil
	case packet.PDUType == gosnmp.GetRequest && packet.Version == gosnmp.Version3 && len(packet.Variables) == 0:
		return "", r.reportEngineID(packet)
	case !slices.Contains([]gosnmp.PDUType{gosnmp.Trap, gosnmp.SNMPv2Trap, gosnmp.InformRequest}, packet.PDUType):
		return Malformed, nil
	}
	notice, isPIM := read(packet)
	isRepeat := r.isRepeat(packet, from, data)
	if packet.PDUType == gosnmp.InformRequest {
		packet.PDUType, packet.MsgFlags = gosnmp.GetResponse, packet.MsgFlags&gosnmp.AuthPriv
		reply, _ = packet.MarshalMsg() // Without a reply the sender tries again.
	}
	switch {
	case !isPIM:
		return NotPIM, reply
	case isRepeat:
		return Duplicate, reply
	}
	r.handler.Deliver(notice, targets)
	return Accepted, reply
}

// isRepeat knows a duplicated packet, and an inform that is sent again.
func (r *Receiver) isRepeat(packet *gosnmp.SnmpPacket, from netip.Addr, data []byte) bool {
	const window, capacity = time.Minute, 10_000
	if packet.Version == gosnmp.Version3 {
		// Each attempt is encrypted anew, so compare what is inside.
		inner := gosnmp.SnmpPacket{Version: gosnmp.Version2c, PDUType: packet.PDUType, RequestID: packet.RequestID, Variables: packet.Variables}
		if plain, err := inner.MarshalMsg(); err == nil {
			data = plain
		}
	}
	key := sha256.Sum256(append(from.AsSlice(), data...))
	if at, seen := r.recent[key]; seen && time.Since(at) < window {
		return true
	}
	if len(r.recent) >= capacity {
		clear(r.recent)
	}
	r.recent[key] = time.Now()
	return false
}

// reportEngineID answers the discovery that precedes an inform (RFC 3414 section 4).
func (r *Receiver) reportEngineID(probe *gosnmp.SnmpPacket) []byte {
	report := gosnmp.SnmpPacket{
		Version: gosnmp.Version3, SecurityModel: gosnmp.UserSecurityModel, PDUType: gosnmp.Report,
		MsgID: probe.MsgID, RequestID: probe.RequestID, ContextEngineID: r.engineID,
		SecurityParameters: &gosnmp.UsmSecurityParameters{AuthoritativeEngineID: r.engineID},
		Variables:          []gosnmp.SnmpPDU{{Name: ".1.3.6.1.6.3.15.1.1.4.0", Type: gosnmp.Counter32, Value: uint32(1)}},
	}
	reply, _ := report.MarshalMsg() // Nothing in it can fail to marshal.
	return reply
}
