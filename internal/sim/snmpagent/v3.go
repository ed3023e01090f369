package snmpagent

import (
	"crypto/rand"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/usm"
)

// Engine makes an agent answer SNMPv3 for one user, whose name Data gets as the community.
// It signs and encrypts its replies, but does not check a request's signature.
type Engine struct {
	ID          string
	Boots, Time uint32
	User        usm.User
	// Context is the only context that it has.
	Context string
	// HideTime leaves the clock out of discovery, so that a report must follow (RFC 3414 section 4).
	HideTime bool
	// UnsignedReports and UnsignedReplies leave out the signature that is due.
	UnsignedReports, UnsignedReplies bool
	// DiscoveryByUnknownUser answers discovery with usmStatsUnknownUserNames.
	DiscoveryByUnknownUser bool
}

const (
	notInTimeWindows = ".1.3.6.1.6.3.15.1.1.2.0"
	unknownUserNames = ".1.3.6.1.6.3.15.1.1.3.0"
	unknownEngineIDs = ".1.3.6.1.6.3.15.1.1.4.0"
	unknownContexts  = ".1.3.6.1.6.3.12.1.5.0"
)

func (e *Engine) parameters() *gosnmp.UsmSecurityParameters {
	params, _, err := e.User.Parameters()
	if err == nil {
		params.AuthoritativeEngineID, params.AuthoritativeEngineBoots, params.AuthoritativeEngineTime = e.ID, e.Boots, e.Time
		params.PrivacyParameters = []byte(rand.Text()[:8])
		err = params.InitSecurityKeys()
	}
	if err != nil {
		panic(err)
	}
	return params
}

// refuse returns the report that a request earns, if any.
func (e *Engine) refuse(request *gosnmp.SnmpPacket) *gosnmp.SnmpPacket {
	claimed, _ := request.SecurityParameters.(*gosnmp.UsmSecurityParameters)
	params, level := e.parameters(), request.MsgFlags&gosnmp.AuthNoPriv
	var counter string
	switch {
	case claimed.AuthoritativeEngineID != e.ID:
		if counter = unknownEngineIDs; e.DiscoveryByUnknownUser {
			counter = unknownUserNames
		}
		if level = gosnmp.NoAuthNoPriv; e.HideTime {
			params.AuthoritativeEngineBoots, params.AuthoritativeEngineTime = 0, 0
		}
	case claimed.UserName != e.User.Name:
		counter, level = unknownUserNames, gosnmp.NoAuthNoPriv
	case level != gosnmp.NoAuthNoPriv && (claimed.AuthoritativeEngineBoots != e.Boots || claimed.AuthoritativeEngineTime != e.Time):
		if counter = notInTimeWindows; e.UnsignedReports {
			level = gosnmp.NoAuthNoPriv
		}
	case request.ContextName != e.Context:
		counter = unknownContexts
	default:
		return nil
	}
	return &gosnmp.SnmpPacket{
		Version: gosnmp.Version3, MsgID: request.MsgID, MsgFlags: level, SecurityModel: gosnmp.UserSecurityModel, SecurityParameters: params,
		PDUType: gosnmp.Report, Variables: []gosnmp.SnmpPDU{{Name: counter, Type: gosnmp.Counter32, Value: uint32(1)}},
	}
}

func (e *Engine) seal(reply, request *gosnmp.SnmpPacket) {
	reply.MsgID, reply.SecurityModel, reply.SecurityParameters = request.MsgID, gosnmp.UserSecurityModel, e.parameters()
	if reply.ContextEngineID, reply.ContextName = e.ID, e.Context; !e.UnsignedReplies {
		reply.MsgFlags = request.MsgFlags & gosnmp.AuthPriv
	}
}
