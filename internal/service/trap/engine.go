package trap

import (
	"crypto/rand"
	"crypto/sha256"
	"os"
	"time"

	"github.com/gosnmp/gosnmp"
)

// The counters that Reports carry.
const (
	usmStatsNotInTimeWindows = ".1.3.6.1.6.3.15.1.1.2.0"
	usmStatsUnknownEngineIDs = ".1.3.6.1.6.3.15.1.1.4.0"
)

// engine is the receiver's own SNMPv3 engine, which is the authoritative one for informs.
type engine struct {
	id      string
	boots   uint32
	started time.Time
	reports map[string]uint32
}

func newEngine(id string, now time.Time) *engine {
	if id == "" {
		host, _ := os.Hostname() // Without a name the ID is still stable.
		sum := sha256.Sum256([]byte(host))
		id = "\x80\x00\x00\x00\x05" + string(sum[:8]) // RFC 3411: no enterprise, octets.
	}
	// snmpEngineBoots must rise at each start, and nothing is stored, so it comes from the date.
	seconds := now.Sub(time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)) / time.Second
	return &engine{id: id, boots: uint32(min(max(seconds, 1), lastBoot-1)), started: now, reports: map[string]uint32{}}
}

// isTimely is step 7a of RFC 3414 section 3.2.
func (e *engine) isTimely(claimed *gosnmp.UsmSecurityParameters, now time.Time) bool {
	return claimed.AuthoritativeEngineBoots == e.boots && (engineTime(claimed)-e.age(now)).Abs() <= timeWindow
}

func (e *engine) age(now time.Time) time.Duration { return now.Sub(e.started).Truncate(time.Second) }

// stamp returns the security parameters for a reply.
func (e *engine) stamp(request *message, now time.Time) *gosnmp.UsmSecurityParameters {
	// A reply under the request's salt would reuse its key stream.
	salt := make([]byte, 8)
	_, _ = rand.Read(salt) // It never fails.
	theirs := request.security
	return &gosnmp.UsmSecurityParameters{
		AuthoritativeEngineID: e.id, AuthoritativeEngineBoots: e.boots, AuthoritativeEngineTime: uint32(e.age(now) / time.Second),
		UserName: theirs.UserName, AuthenticationProtocol: theirs.AuthenticationProtocol, SecretKey: theirs.SecretKey,
		PrivacyProtocol: theirs.PrivacyProtocol, PrivacyKey: theirs.PrivacyKey, PrivacyParameters: salt,
	}
}

// report tells a sender the engine's ID, boots and time (RFC 3414 section 4).
func (e *engine) report(request *message, counter string, level gosnmp.SnmpV3MsgFlags, now time.Time) []byte {
	e.reports[counter]++
	report := gosnmp.SnmpPacket{
		Version: gosnmp.Version3, SecurityModel: gosnmp.UserSecurityModel, PDUType: gosnmp.Report, MsgFlags: level,
		MsgID: request.MsgID, RequestID: request.RequestID, ContextEngineID: e.id, SecurityParameters: e.stamp(request, now),
		Variables: []gosnmp.SnmpPDU{{Name: counter, Type: gosnmp.Counter32, Value: e.reports[counter]}},
	}
	reply, _ := report.MarshalMsg() // Without a reply the sender tries again.
	return reply
}

// acknowledge returns the response to an inform, and nil for a trap.
func (e *engine) acknowledge(m *message, now time.Time) []byte {
	if m.PDUType != gosnmp.InformRequest {
		return nil
	}
	response := *m.SnmpPacket
	response.PDUType, response.MsgFlags = gosnmp.GetResponse, m.MsgFlags&gosnmp.AuthPriv
	response.Error, response.ErrorIndex = gosnmp.NoError, 0
	if m.security != nil {
		response.SecurityParameters = e.stamp(m, now)
	}
	reply, _ := response.MarshalMsg() // Without a reply the sender tries again.
	return reply
}
