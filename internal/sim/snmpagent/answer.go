package snmpagent

import (
	"math"
	"sort"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/codec"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// A GETBULK reply is cut here, so that it fits in one datagram.
const maxReplyBytes = 60_000

// view answers one request, as RFC 3416 section 4.2 and RFC 1157 describe.
type view struct {
	varbinds []smi.Varbind
	v1       bool
	faults   *Faults
}

func (v view) search(oid smi.OID) (at int, found bool) {
	at = sort.Search(len(v.varbinds), func(i int) bool { return v.varbinds[i].OID >= oid })
	return at, at < len(v.varbinds) && v.varbinds[at].OID == oid
}

// SNMPv1 has no Counter64 (RFC 3584 section 4.2.2.1).
func (v view) hidden(at int) bool { return v.v1 && v.varbinds[at].Value.Type == smi.Counter64 }

func (v view) encode(at int) gosnmp.SnmpPDU {
	pdu := codec.Encode(v.varbinds[at])
	if oid := v.varbinds[at].OID; isUnder(oid, v.faults.Undecodable) {
		pdu.Type, pdu.Value = gosnmp.OctetString, []byte(undecodable)
	} else if oid == v.faults.EndOfMIBAt {
		pdu.Type, pdu.Value = gosnmp.EndOfMibView, nil
	}
	return pdu
}

// lostIn returns the column whose rest an agent skips, as it lacks the row that was named.
func (v view) lostIn(missing smi.OID) smi.OID {
	for _, entry := range v.faults.ExactNext {
		if rest, inside := missing.Under(entry); inside && rest != "" {
			if number, index := rest.Cut(); index != "" {
				return entry.Append(number)
			}
		}
	}
	return ""
}

func (v view) get(oid smi.OID) gosnmp.SnmpPDU {
	if at, found := v.search(oid); found && !v.hidden(at) {
		return v.encode(at)
	}
	return gosnmp.SnmpPDU{Name: codec.Name(oid), Type: gosnmp.NoSuchObject}
}

// next returns the varbind after *oid, and moves *oid to it.
func (v view) next(oid *smi.OID) gosnmp.SnmpPDU {
	at, found := v.search(*oid)
	if target, jumps := v.faults.Jumps[*oid]; jumps {
		at, _ = v.search(target)
	} else if found {
		at++
	} else if column := v.lostIn(*oid); column != "" {
		at, _ = v.search(column.Append(math.MaxUint32))
	}
	for at < len(v.varbinds) && v.hidden(at) {
		at++
	}
	if at == len(v.varbinds) && v.faults.End == EndWrap && !v.v1 {
		at = 0
	}
	if at == len(v.varbinds) {
		return gosnmp.SnmpPDU{Name: codec.Name(*oid), Type: gosnmp.EndOfMibView}
	}
	*oid = v.varbinds[at].OID
	return v.encode(at)
}

func (v view) bulk(oids []smi.OID, nonRepeaters, repetitions int) []gosnmp.SnmpPDU {
	var pdus []gosnmp.SnmpPDU
	nonRepeaters = min(nonRepeaters, len(oids))
	for i := range nonRepeaters {
		pdus = append(pdus, v.next(&oids[i]))
	}
	size := 0
	for more, row := true, 0; more && row < repetitions; row++ {
		more = false
		for i := nonRepeaters; i < len(oids); i++ {
			if row == 1 && v.faults.SkipAbove > 0 && repetitions > v.faults.SkipAbove {
				v.next(&oids[i])
			}
			pdu := v.next(&oids[i])
			octets, _ := pdu.Value.([]byte)
			if size += len(pdu.Name) + len(octets) + 16; size > maxReplyBytes {
				return pdus
			}
			pdus, more = append(pdus, pdu), more || pdu.Type != gosnmp.EndOfMibView
		}
	}
	return pdus
}

// respond returns the reply to a request, or nil if there is none to give.
func (v view) respond(request *gosnmp.SnmpPacket) *gosnmp.SnmpPacket {
	oids := make([]smi.OID, len(request.Variables))
	for i, pdu := range request.Variables {
		var err error
		if oids[i], err = smi.ParseOID(pdu.Name); err != nil {
			return nil
		}
	}
	reply := replyTo(request)
	switch request.PDUType {
	case gosnmp.GetRequest:
		for _, oid := range oids {
			reply.Variables = append(reply.Variables, v.get(oid))
		}
	case gosnmp.GetNextRequest:
		reply.Variables = v.bulk(oids, len(oids), 0)
	case gosnmp.GetBulkRequest:
		reply.Variables = v.bulk(oids, int(request.NonRepeaters), int(request.MaxRepetitions)+v.faults.ExtraRepetitions)
	case gosnmp.SetRequest:
		return refusal(request, gosnmp.NotWritable, 0)
	default:
		return nil
	}
	for i, pdu := range reply.Variables {
		ended := pdu.Type == gosnmp.EndOfMibView
		switch {
		case v.v1 && pdu.Type == gosnmp.NoSuchObject, ended && (v.v1 || v.faults.End == EndNoSuchName):
			return refusal(request, gosnmp.NoSuchName, i%len(oids))
		case ended && v.faults.End == EndNoSuchObject:
			reply.Variables[i].Type = gosnmp.NoSuchObject
		case ended && v.faults.End == EndEmpty:
			reply.Variables = reply.Variables[:i]
			return reply
		}
	}
	return reply
}

func replyTo(request *gosnmp.SnmpPacket) *gosnmp.SnmpPacket {
	return &gosnmp.SnmpPacket{
		Version: request.Version, Community: request.Community, PDUType: gosnmp.GetResponse, RequestID: request.RequestID,
	}
}

func refusal(request *gosnmp.SnmpPacket, status gosnmp.SNMPError, at int) *gosnmp.SnmpPacket {
	reply := replyTo(request)
	reply.Error, reply.ErrorIndex, reply.Variables = status, uint8(at+1), request.Variables
	return reply
}
