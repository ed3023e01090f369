package poller

import (
	"errors"
	"net"
	"syscall"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/exchange"
	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

var (
	errTooBig      = smi.CauseAgentError.Errorf("the router answered tooBig, even for a single value")
	errGeneral     = smi.CauseAgentError.Errorf("the router answered genErr: its agent failed to produce a value")
	errNoSuchName  = smi.CauseAgentError.Errorf("the router answered NoSuchName")
	errUndecodable = smi.CauseBadReply.Errorf("the router sent a value that cannot be decoded")
)

// statusError turns a reply's error-status into an error.
func statusError(reply *gosnmp.SnmpPacket) error {
	switch reply.Error {
	case gosnmp.NoError:
		if len(reply.Variables) == 0 {
			return errTooBig // RFC 3416 section 4.2.3 lets a GETBULK reply shrink to nothing.
		}
		return nil
	case gosnmp.TooBig:
		return errTooBig
	case gosnmp.GenErr:
		return errGeneral
	case gosnmp.NoSuchName:
		return errNoSuchName
	case gosnmp.AuthorizationError, gosnmp.NoAccess:
		return smi.CauseCredentials.Errorf("the router answered authorizationError: " +
			"the credentials lack the security level, context or view to read this")
	default:
		return smi.CauseAgentError.Errorf("the router answered with the error %s", reply.Error)
	}
}

var refusals = map[exchange.Report]string{
	exchange.UnsupportedLevel: "the router does not allow this user's security level; check which of authentication and privacy it expects",
	exchange.UnknownUser:      "the router does not know this SNMPv3 user",
	exchange.WrongDigest:      "wrong authentication password or protocol",
	exchange.DecryptionError:  "wrong privacy password or protocol",
	exchange.NotInTimeWindow:  "its SNMPv3 engine rejects the time that it gave itself (notInTimeWindow); two routers may share the address",
	exchange.UnknownEngine:    "it rejects the SNMPv3 engine ID that it gave itself; two routers may share the address",
}

// explain gives a failed exchange its cause. Silence is for the caller to explain.
func (a *Agent) explain(err error) error {
	address, context := a.config.Address, a.config.Credentials.Context
	report, _ := errors.AsType[exchange.Report](err)
	network, isNetwork := errors.AsType[*net.OpError](err)
	switch lacksContext := report == exchange.UnknownContext || report == exchange.UnavailableContext; {
	case refusals[report] != "":
		return smi.CauseCredentials.Errorf("%s refused the request: %s", address, refusals[report])
	case lacksContext && context == "":
		return smi.CauseCredentials.Errorf("%s refused the request: it needs an SNMPv3 context name; set context", address)
	case lacksContext:
		return smi.CauseCredentials.Errorf("%s refused the request: it does not have the context %q", address, context)
	case errors.Is(err, syscall.ECONNREFUSED):
		return smi.CauseUnreachable.Errorf("%s is unreachable: no SNMP agent listens on that port", address)
	case isNetwork && a.source.IsValid():
		return smi.CauseUnreachable.Errorf("%s is unreachable from the source address %s: %w", address, a.source, network.Err)
	case isNetwork:
		return smi.CauseUnreachable.Errorf("%s is unreachable: %w", address, network.Err)
	}
	return smi.CauseBadReply.Errorf("unusable reply from %s: %w", address, err)
}

// objectName writes an OID by its name in the MIB, where that is known.
func objectName(oid smi.OID) string {
	if object, instance := mibdb.Containing(oid); object != nil && (object.Syntax != nil || instance == "") {
		return object.Name + string(instance.AppendDotted(nil))
	}
	return oid.String()
}
