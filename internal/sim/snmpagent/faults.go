package snmpagent

import (
	"math/rand/v2"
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

	// Observe sees each request before it is answered.
	Observe func(request *gosnmp.SnmpPacket)
}

type faultState struct {
	Faults
	// random is used only by the agent's goroutine.
	random *rand.Rand
}

// SetFaults changes how the agent behaves from the next request on.
func (a *Agent) SetFaults(faults Faults) {
	a.faults.Store(&faultState{faults, rand.New(rand.NewPCG(faults.Seed, 0))})
}

func (f *faultState) chance(share float64) bool { return share > 0 && f.random.Float64() < share }

func (f *faultState) answer(request *gosnmp.SnmpPacket, varbinds []smi.Varbind) []byte {
	if f.Observe != nil {
		f.Observe(request)
	}
	reply := view{varbinds, request.Version == gosnmp.Version1, f.Jumps}.respond(request)
	if reply == nil || f.chance(f.Loss) || holds(reply, f.SilentUnder) || exceeds(reply, f.DropAbove) {
		return nil
	}
	switch {
	case holds(reply, f.StatusUnder):
		reply = refusal(request, f.Status, 0)
	case exceeds(reply, f.TooBigAbove):
		reply.Error, reply.Variables = gosnmp.TooBig, nil
	case exceeds(reply, f.TruncateAbove) && request.PDUType == gosnmp.GetBulkRequest:
		reply.Variables = reply.Variables[:f.TruncateAbove]
	}
	if f.ZeroRequestID {
		reply.RequestID = 0
	}
	packet, err := reply.MarshalMsg()
	if err != nil {
		// The data holds something that BER cannot express.
		packet, _ = refusal(request, gosnmp.GenErr, 0).MarshalMsg()
	}
	return packet
}

func exceeds(reply *gosnmp.SnmpPacket, limit int) bool {
	return limit > 0 && len(reply.Variables) > limit
}

func holds(reply *gosnmp.SnmpPacket, subtree smi.OID) bool {
	if subtree == "" {
		return false
	}
	prefix := codec.Name(subtree) + "."
	return slices.ContainsFunc(reply.Variables, func(pdu gosnmp.SnmpPDU) bool { return strings.HasPrefix(pdu.Name+".", prefix) })
}

func (a *Agent) deliver(f *faultState, reply []byte, request datagram) {
	delay, copies := f.Delay, 1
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
