package trap

import (
	"fmt"
	"maps"
	"net/netip"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/notification"
)

// judge decides what becomes of each packet.
type judge struct {
	handler   Handler
	engine    *engine
	directory *Directory
	clocks    clocks
	repeats   repeats
}

func newJudge(handler Handler, engineID string, now time.Time) *judge {
	return &judge{handler: handler, engine: newEngine(engineID, now), clocks: clocks{}}
}

// verdict has no outcome for SNMPv3's discovery, which is not a trap.
type verdict struct {
	outcome Outcome
	// detail is for the log, and holds no secret.
	detail string
	reply  []byte
}

func (j *judge) handle(data []byte, from netip.Addr, now time.Time) (v verdict) {
	defer func() {
		if recover() != nil { // gosnmp's decoder indexes past the end of some short packets.
			v = verdict{outcome: Malformed}
		}
	}()
	if latest := j.handler.Directory(); latest != j.directory {
		j.directory = latest
		maps.DeleteFunc(j.clocks, func(router string, _ []clock) bool { return !latest.names[router] })
	}
	source := j.directory.sources[from]
	if source == nil {
		return verdict{outcome: UnknownSender}
	}
	m, outcome := authenticate(data, source.keys)
	if m == nil {
		return verdict{outcome: outcome}
	}
	if m.security != nil && m.isRequest() {
		if report, needed := j.synchronise(m, now); needed {
			return report
		}
	}
	switch {
	case m.security != nil && len(m.users) == 0:
		return verdict{outcome: BadCredentials, detail: "it is not encrypted, and its user has a privacy password"}
	case !m.isTrap() && m.PDUType != gosnmp.InformRequest:
		return verdict{outcome: Malformed, detail: "it is not a trap or an inform"}
	}
	return j.route(m, from, now)
}

// synchronise answers a request that does not have the receiver's engine ID and time.
func (j *judge) synchronise(m *message, now time.Time) (v verdict, needed bool) {
	switch {
	case m.security.AuthoritativeEngineID != j.engine.id:
		v = verdict{
			UnknownEngine, fmt.Sprintf("it is for the engine ID %x, not %x", m.security.AuthoritativeEngineID, j.engine.id),
			j.engine.report(m, usmStatsUnknownEngineIDs, gosnmp.NoAuthNoPriv, now),
		}
	case m.isSigned() && !j.engine.isTimely(m.security, now):
		v = verdict{
			NotInTimeWindow, "the sender has been told the time, and should send the inform again",
			j.engine.report(m, usmStatsNotInTimeWindows, gosnmp.AuthNoPriv, now),
		}
	default:
		return verdict{}, false
	}
	if len(m.Variables) == 0 {
		v.outcome = ""
	}
	return v, true
}

// route delivers a notification to the targets that it may be about.
func (j *judge) route(m *message, from netip.Addr, now time.Time) verdict {
	origin := notification.Origin(m.SnmpPacket)
	routers, sure := j.directory.routersBehind(from, origin)
	found := m.matchAmong(routers)
	switch {
	case found.router == nil && sure:
		return verdict{outcome: BadCredentials, detail: "they are not those of the router that it is from"}
	case found.router != nil && m.isSigned() && m.isTrap():
		if name := found.router.name(); !j.clocks.admit(name, m.security, j.handler.Booted(name), now) {
			return verdict{outcome: NotInTimeWindow, detail: fmt.Sprintf("%s's engine %x is past boot %d, second %d",
				name, m.security.AuthoritativeEngineID, m.security.AuthoritativeEngineBoots, m.security.AuthoritativeEngineTime)}
		}
	}
	v := verdict{outcome: Accepted, reply: j.engine.acknowledge(m, now)}
	notice, isPIM := read(m.SnmpPacket)
	switch {
	case !isPIM:
		v.outcome = NotPIM
		return v
	case found.router != nil && j.repeats.has(m, found.Likely, now):
		v.outcome = Duplicate
		return v
	case !sure && origin.IsValid():
		v.outcome, v.detail = UnknownRouter, "it names the router "+origin.String()
	case !sure:
		v.outcome, v.detail = UnknownRouter, "it has no snmpTrapAddress or agent-addr"
	}
	if !sure || found.strangeContext {
		notice = Notice{Subjects: notice.Subjects} // Only a poll can tell whether it was theirs.
	}
	if found.router != nil {
		j.handler.Deliver(notice, found.Audience)
	}
	return v
}
