package snmpagent

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/codec"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// Faults is how an agent misbehaves. The zero value is a good agent.
type Faults struct {
	// Loss, Duplicate and Late are the share of replies that are dropped, sent
	// twice, or held back for LateBy. Seed makes the choice repeatable.
	Loss, Duplicate, Late float64
	LateBy                time.Duration
	Seed                  uint64
	// Delay holds back every reply, as a long link does.
	Delay time.Duration

	// A reply with more varbinds than this becomes tooBig, is dropped, or is cut short.
	TooBigAbove, DropAbove, TruncateAbove int

	// Status replaces any reply that holds an object under StatusUnder.
	Status      gosnmp.SNMPError
	StatusUnder smi.OID
	// SilentUnder drops any reply that holds an object under this OID.
	SilentUnder smi.OID
	// Jumps gives, for an OID, the one that the agent returns as the next.
	Jumps map[smi.OID]smi.OID
	// OtherSource sends replies from another socket.
	OtherSource bool
	// ZeroRequestID answers every request with the ID 0.
	ZeroRequestID bool

	// OnlyFrom ignores every other sender, as an access list does.
	OnlyFrom netip.Addr
	// Trailing is the number of zero bytes after each message.
	Trailing int
	// NoErrorIndex leaves error-index at 0.
	NoErrorIndex bool
	// Undecodable gives the objects under this OID an IpAddress of eight bytes. It is not for SNMPv3.
	Undecodable smi.OID

	// NoBulk ignores GETBULK, and BulkStatus answers it with an error.
	NoBulk     bool
	BulkStatus gosnmp.SNMPError
	// ExtraRepetitions are added to those that a GETBULK asks for.
	ExtraRepetitions int
	// SkipAbove leaves out the second row of a GETBULK with more repetitions than this.
	SkipAbove int
	// End is how v2c and v3 say that the MIB has ended.
	End End
	// ExactNext lists the entries of tables in which, asked for what follows a row that a
	// column lacks, the agent skips the rest of that column.
	ExactNext []smi.OID
	// EndOfMIBAt gives this object's name with endOfMibView as its value.
	EndOfMIBAt smi.OID

	// The first request under StallAt blocks the whole agent for StallFor, as building a cache does.
	StallAt  smi.OID
	StallFor time.Duration
	// Every request under SlowUnder takes SlowBy longer, while others are answered.
	SlowUnder smi.OID
	SlowBy    time.Duration
	// The subtree Vanish is gone for VanishFor, as when a subagent restarts, from the first
	// request that goes on from a row under VanishAt, or without that from the first of all.
	Vanish, VanishAt smi.OID
	VanishFor        time.Duration

	// Engine switches the agent to SNMPv3.
	Engine *Engine

	// Observe sees each request before it is answered.
	Observe func(request *gosnmp.SnmpPacket)
}

// End is a way to say that nothing follows.
type End int

// The first is the standard's.
const (
	EndOfMIBView End = iota
	EndNoSuchName
	EndNoSuchObject
	// EndWrap goes on with the first object.
	EndWrap
	// EndEmpty leaves the varbind out, and those after it.
	EndEmpty
)

// Only the agent's goroutine uses a faultState.
type faultState struct {
	Faults
	random   *rand.Rand
	stalled  bool
	vanished time.Time
}

// SetFaults changes how the agent behaves from the next request on.
func (a *Agent) SetFaults(faults Faults) {
	a.faults.Store(&faultState{Faults: faults, random: rand.New(rand.NewPCG(faults.Seed, 0))})
}

func (f *faultState) chance(share float64) bool { return share > 0 && f.random.Float64() < share }

func (f *faultState) answer(request *gosnmp.SnmpPacket, varbinds []smi.Varbind) []byte {
	if f.Observe != nil {
		f.Observe(request)
	}
	if f.Engine != nil {
		if report := f.Engine.refuse(request); report != nil {
			if f.chance(f.Loss) {
				return nil
			}
			return f.marshal(report)
		}
	}
	isBulk := request.PDUType == gosnmp.GetBulkRequest
	reply := view{f.visible(request, varbinds), request.Version == gosnmp.Version1, &f.Faults}.respond(request)
	if reply == nil || f.chance(f.Loss) || holds(reply, f.SilentUnder) || exceeds(reply, f.DropAbove) || isBulk && f.NoBulk {
		return nil
	}
	switch {
	case isBulk && f.BulkStatus != gosnmp.NoError:
		reply = refusal(request, f.BulkStatus, 0)
	case holds(reply, f.StatusUnder):
		reply = refusal(request, f.Status, position(reply, f.StatusUnder)%len(request.Variables))
	case exceeds(reply, f.TooBigAbove):
		reply.Error, reply.Variables = gosnmp.TooBig, nil
	case exceeds(reply, f.TruncateAbove) && isBulk:
		reply.Variables = reply.Variables[:f.TruncateAbove]
	}
	if f.ZeroRequestID {
		reply.RequestID = 0
	}
	if f.NoErrorIndex {
		reply.ErrorIndex = 0
	}
	if f.Engine != nil {
		f.Engine.seal(reply, request)
	}
	return f.marshal(reply)
}

// gosnmp writes no bad value, so this string stands in for one and then has its tag changed.
const undecodable = "\xffbroken\xff"

func (f *faultState) marshal(reply *gosnmp.SnmpPacket) []byte {
	packet, err := reply.MarshalMsg()
	if err != nil {
		// The data holds something that BER cannot express.
		reply.Error, reply.ErrorIndex, reply.Variables = gosnmp.GenErr, 1, nil
		packet, _ = reply.MarshalMsg()
	}
	if f.Undecodable != "" {
		packet = bytes.ReplaceAll(packet, []byte("\x04\x08"+undecodable), []byte("\x40\x08"+undecodable))
	}
	return append(packet, make([]byte, f.Trailing)...)
}

// visible leaves out the subtree that has vanished.
func (f *faultState) visible(request *gosnmp.SnmpPacket, varbinds []smi.Varbind) []smi.Varbind {
	if f.Vanish == "" {
		return varbinds
	}
	isRow := func(pdu gosnmp.SnmpPDU) bool {
		oid, _ := smi.ParseOID(pdu.Name)
		_, exists := view{varbinds: varbinds}.search(oid)
		return exists && isUnder(oid, f.VanishAt)
	}
	if f.vanished.IsZero() && (f.VanishAt == "" || slices.ContainsFunc(request.Variables, isRow)) {
		f.vanished = time.Now()
	}
	if f.vanished.IsZero() || time.Since(f.vanished) >= f.VanishFor {
		return varbinds
	}
	return slices.DeleteFunc(slices.Clone(varbinds), func(vb smi.Varbind) bool { return isUnder(vb.OID, f.Vanish) })
}

func (f *faultState) stallsAt(request *gosnmp.SnmpPacket) bool {
	stalls := !f.stalled && holds(request, f.StallAt)
	f.stalled = f.stalled || stalls
	return stalls
}

func (f *faultState) delay(request *gosnmp.SnmpPacket) time.Duration {
	if holds(request, f.SlowUnder) {
		return f.Delay + f.SlowBy
	}
	return f.Delay
}

func isUnder(oid, subtree smi.OID) bool {
	_, under := oid.Under(subtree)
	return under && subtree != ""
}

func exceeds(reply *gosnmp.SnmpPacket, limit int) bool {
	return limit > 0 && len(reply.Variables) > limit
}

func holds(packet *gosnmp.SnmpPacket, subtree smi.OID) bool { return position(packet, subtree) >= 0 }

// position returns the first varbind under an OID, or -1.
func position(packet *gosnmp.SnmpPacket, subtree smi.OID) int {
	if subtree == "" {
		return -1
	}
	prefix := codec.Name(subtree) + "."
	return slices.IndexFunc(packet.Variables, func(pdu gosnmp.SnmpPDU) bool { return strings.HasPrefix(pdu.Name+".", prefix) })
}

func (a *Agent) deliver(f *faultState, reply []byte, request datagram, delay time.Duration) {
	copies := 1
	if f.chance(f.Late) {
		delay += f.LateBy
	}
	if f.chance(f.Duplicate) {
		copies = 2
	}
	send := func() {
		for range copies {
			request.reply(reply, f.OtherSource)
		}
	}
	if delay == 0 {
		send()
		return
	}
	a.running.Go(func() {
		select {
		case <-time.After(delay):
			send()
		case <-a.closed:
		}
	})
}
