package poller

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"syscall"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/usm"
)

// client is one socket. It carries one request at a time, as gosnmp requires.
type client struct {
	snmp   *gosnmp.GoSNMP
	conn   *watchedConn
	config *Config
}

// request is a GET, or with next set, a GETNEXT or GETBULK.
type request struct {
	oids        []string
	next        bool
	repetitions int
}

func (s *session) dial(ctx context.Context) (*client, error) {
	config := s.agent.config
	version, _ := config.Credentials.version() // NewAgent has checked it.
	snmp := &gosnmp.GoSNMP{
		Context: ctx, Target: s.agent.host, Port: s.agent.port, Version: version,
		Community: string(config.Credentials.Community), Timeout: config.Timeout, Retries: config.Attempts - 1,
		MaxOids: config.MaxVarbinds, UseUnconnectedUDPSocket: config.AllowOtherSource,
		OnSent: func(*gosnmp.GoSNMP) { s.requests.Add(1) },
		// A cancelled wait shows up as the request's own error.
		OnRetry: func(x *gosnmp.GoSNMP) { _ = s.pace(x.Context) },
	}
	if version == usm.V3 {
		params, flags, err := config.Credentials.user().Parameters()
		if err != nil {
			return nil, err
		}
		snmp.SecurityModel, snmp.SecurityParameters = gosnmp.UserSecurityModel, params
		snmp.MsgFlags, snmp.ContextName = flags, config.Credentials.Context
	}
	if err := snmp.Connect(); err != nil {
		return nil, smi.CauseUnreachable.Errorf("cannot reach %s: %w", config.Address, cmp.Or(errors.Unwrap(err), err))
	}
	udp, ok := snmp.Conn.(*net.UDPConn)
	if !ok {
		return nil, fmt.Errorf("gosnmp opened a %T, not a UDP socket", snmp.Conn)
	}
	c := &client{snmp: snmp, conn: &watchedConn{UDPConn: udp, watch: version == usm.V3}, config: config}
	snmp.Conn = c.conn
	return c, nil
}

func (c *client) close() { _ = c.conn.Close() }

func (c *client) do(ctx context.Context, r request) (reply *gosnmp.SnmpPacket, err error) {
	// Cancelling gosnmp's context does not interrupt a read; closing the socket does.
	defer context.AfterFunc(ctx, c.close)()
	c.snmp.Context, c.conn.report = ctx, 0
	switch {
	case !r.next:
		reply, err = c.snmp.Get(r.oids)
	case c.snmp.Version == usm.V1:
		reply, err = c.snmp.GetNext(r.oids)
	default:
		reply, err = c.snmp.GetBulk(r.oids, 0, uint32(r.repetitions))
	}
	switch {
	case ctx.Err() != nil || errors.Is(err, context.DeadlineExceeded):
		<-ctx.Done() // The socket's deadline can pass a moment before the context's.
		return nil, context.Cause(ctx)
	case err != nil:
		return nil, c.explain(err)
	case reply.PDUType != gosnmp.GetResponse:
		return nil, c.explain(fmt.Errorf("got a %s, not a response", reply.PDUType))
	case reply.RequestID == 0:
		// gosnmp lets it through, though it could answer any earlier request.
		return nil, smi.CauseBadReply.Errorf("the reply has request ID 0, so it cannot be matched to a request")
	}
	return reply, nil
}

// usmReports explains the counters under usmStats (RFC 3414 section 5).
var usmReports = map[byte]string{
	1: "the router does not allow this user's security level; check which of authentication and privacy it expects",
	3: "the router does not know this SNMPv3 user",
	5: "wrong authentication password or protocol",
	6: "wrong privacy password or protocol",
}

func (c *client) explain(err error) error {
	address := c.config.Address
	if reason, ok := usmReports[c.conn.report]; ok {
		return smi.CauseCredentials.Errorf("%s refused the request: %s", address, reason)
	}
	if errors.Is(err, gosnmp.ErrMaxRetriesExceeded) {
		return smi.CauseTimeout.Errorf("no answer from %s in %d × %s: %s", address, c.config.Attempts, c.config.Timeout, c.silence())
	}
	if errors.Is(err, syscall.ECONNREFUSED) {
		return smi.CauseUnreachable.Errorf("%s is unreachable: no SNMP agent listens on that port", address)
	}
	if network, ok := errors.AsType[*net.OpError](err); ok {
		return smi.CauseUnreachable.Errorf("%s is unreachable: %w", address, network.Err)
	}
	if errors.Is(err, gosnmp.ErrUnknownReportPDU) && c.snmp.ContextName != "" {
		return smi.CauseCredentials.Errorf("%s refused the request: it may not have the context %q", address, c.snmp.ContextName)
	}
	// gosnmp goes on to quote the packet, and a packet holds the community.
	summary, _, _ := strings.Cut(err.Error(), ":")
	return smi.CauseBadReply.Errorf("unusable reply from %s: %.60s", address, summary)
}

// silence lists what makes an agent drop a request without a word.
func (c *client) silence() string {
	params, isV3 := c.snmp.SecurityParameters.(*gosnmp.UsmSecurityParameters)
	switch {
	case !isV3:
		return "the router is unreachable, the community is wrong, or an access list blocks this host"
	case params.AuthoritativeEngineID == "":
		return "the router is unreachable, has SNMPv3 off, or an access list blocks this host"
	default:
		return "the router is there, so the privacy password or the context may be wrong, or packets are being lost"
	}
}

// watchedConn notes the last USM report to arrive. Such reports are not
// authenticated, so gosnmp drops them, and with them the cause of the failure.
// They only ever choose the wording of an error.
type watchedConn struct {
	*net.UDPConn
	watch  bool
	report byte
}

// usmStats is the BER encoding of an OID of ten bytes that starts 1.3.6.1.6.3.15.1.1.
var usmStats = []byte{0x06, 0x0a, 0x2b, 6, 1, 6, 3, 15, 1, 1}

func (w *watchedConn) ReadFrom(buf []byte) (int, net.Addr, error) {
	n, err := w.Read(buf)
	if w.watch && n > 0 {
		if _, rest, found := bytes.Cut(buf[:n], usmStats); found && len(rest) > 0 {
			w.report = rest[0]
		}
	}
	return n, nil, err
}
