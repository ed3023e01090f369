package poller

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"syscall"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/exchange"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/transport"
	"github.com/pimgate/pimgate/internal/snmp/usm"
)

// client is one socket. It carries one request at a time.
type client struct {
	*exchange.Client
	config *Config
}

// request is a GET, or with next set, a GETNEXT or GETBULK.
type request struct {
	oids        []string
	next        bool
	repetitions int
}

func (s *session) dial(ctx context.Context) (*client, error) {
	config, network := s.agent.config, transport.Of(ctx)
	address, err := netip.ParseAddr(s.agent.host)
	if err != nil {
		addresses, err := network.Lookup(ctx, s.agent.host)
		if err != nil {
			return nil, smi.CauseUnreachable.Errorf("cannot reach %s: %w", config.Address, err)
		}
		address = addresses[0]
	}
	conn, err := network.Dial(transport.Path{To: netip.AddrPortFrom(address.Unmap(), s.agent.port), AnySender: config.AllowOtherSource})
	if err != nil {
		return nil, smi.CauseUnreachable.Errorf("cannot reach %s: %w", config.Address, err)
	}
	version, _ := config.Credentials.version() // NewAgent has checked it.
	c, err := exchange.New(conn, exchange.Options{
		Version: version, Community: string(config.Credentials.Community), User: config.Credentials.user(),
		Context: config.Credentials.Context, BeforeSend: s.pace,
	})
	return &client{c, config}, err
}

func (c *client) do(ctx context.Context, r request) (*gosnmp.SnmpPacket, error) {
	sent := exchange.Request{Kind: gosnmp.GetBulkRequest, OIDs: r.oids, Repetitions: r.repetitions}
	if version, _ := c.config.Credentials.version(); !r.next {
		sent.Kind = gosnmp.GetRequest
	} else if version == usm.V1 {
		sent.Kind = gosnmp.GetNextRequest
	}
	call := c.Call(sent)
	err := call.Try(ctx, c.config.Attempts, c.config.Timeout)
	switch {
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case err != nil:
		return nil, c.explain(err)
	}
	return call.Reply, nil
}

var refusals = map[exchange.Report]string{
	exchange.UnsupportedLevel: "the router does not allow this user's security level; check which of authentication and privacy it expects",
	exchange.UnknownUser:      "the router does not know this SNMPv3 user",
	exchange.WrongDigest:      "wrong authentication password or protocol",
	exchange.DecryptionError:  "wrong privacy password or protocol",
	exchange.UnknownContext:   "the router does not have this context",
}

func (c *client) explain(err error) error {
	address := c.config.Address
	if report, _ := errors.AsType[exchange.Report](err); refusals[report] != "" {
		return smi.CauseCredentials.Errorf("%s refused the request: %s", address, refusals[report])
	}
	if errors.Is(err, exchange.ErrSilence) {
		return smi.CauseTimeout.Errorf("no answer from %s in %d × %s: %s", address, c.config.Attempts, c.config.Timeout, c.silence())
	}
	if errors.Is(err, syscall.ECONNREFUSED) {
		return smi.CauseUnreachable.Errorf("%s is unreachable: no SNMP agent listens on that port", address)
	}
	if network, ok := errors.AsType[*net.OpError](err); ok {
		return smi.CauseUnreachable.Errorf("%s is unreachable: %w", address, network.Err)
	}
	return smi.CauseBadReply.Errorf("unusable reply from %s: %w", address, err)
}

// silence lists what makes an agent drop a request without a word.
func (c *client) silence() string {
	switch {
	case c.config.Credentials.Username == "":
		return "the router is unreachable, the community is wrong, or an access list blocks this host"
	case !c.Discovered():
		return "the router is unreachable, has SNMPv3 off, or an access list blocks this host"
	default:
		return "the router is there, so the privacy password or the context may be wrong, or packets are being lost"
	}
}
