package poller

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"syscall"
	"time"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/snmp/exchange"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/transport"
)

// parseSource reads Config.SourceAddress. Whether this machine has the address
// shows only in a poll, as an interface may come up later.
func parseSource(text, host string) (netip.Addr, error) {
	if text == "" {
		return netip.Addr{}, nil
	}
	source, err := netip.ParseAddr(text)
	if source = source.Unmap(); err != nil || source.IsMulticast() || source == netip.AddrFrom4([4]byte{255, 255, 255, 255}) {
		return source, fmt.Errorf("expected the source address to be an IP address of this machine, with no port, got %.80q", text)
	}
	if router, err := netip.ParseAddr(host); err == nil && router.Unmap().Is4() != source.Is4() {
		return source, fmt.Errorf("the source address %s is %s, so it cannot reach %s", source, family(source), router)
	}
	return source, nil
}

func family(address netip.Addr) string {
	if address.Is4() {
		return "IPv4"
	}
	return "IPv6"
}

// addresses returns where the router may be, best first.
func (a *Agent) addresses(ctx context.Context) ([]netip.Addr, error) {
	if address, err := netip.ParseAddr(a.host); err == nil {
		return []netip.Addr{address.Unmap()}, nil
	}
	limited, cancel := context.WithTimeout(ctx, a.config.round())
	defer cancel()
	found, err := transport.Of(ctx).Lookup(limited, a.host)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if err != nil {
		return nil, smi.CauseUnreachable.Errorf("cannot reach %s: %w", a.config.Address, err)
	}
	var usable []netip.Addr
	for _, address := range found {
		address = address.Unmap()
		if (!a.source.IsValid() || address.Is4() == a.source.Is4()) && !slices.Contains(usable, address) {
			usable = append(usable, address)
		}
	}
	if len(usable) == 0 {
		return nil, smi.CauseUnreachable.Errorf("cannot reach %s from the source address %s: the name has no %s address",
			a.config.Address, a.source, family(a.source))
	}
	return usable, nil
}

func (s *session) dial(ctx context.Context, address netip.Addr) (*exchange.Client, error) {
	a, config := s.agent, s.agent.config
	conn, err := transport.Of(ctx).Dial(transport.Path{From: a.source, To: netip.AddrPortFrom(address, a.port), AnySender: config.AllowOtherSource})
	if errors.Is(err, syscall.EADDRNOTAVAIL) && a.source.IsValid() {
		return nil, smi.CauseUnreachable.Errorf("cannot reach %s: the source address %s is not an address of this machine", config.Address, a.source)
	}
	if err != nil {
		return nil, a.explain(err)
	}
	return exchange.New(conn, exchange.Options{
		Version: a.version, Community: string(config.Credentials.Community), User: config.Credentials.user(),
		Context: config.Credentials.Context, BeforeSend: s.beforeSend,
	})
}

// headStart is how long a name's first address is tried alone (RFC 8305 section 5).
const headStart = 250 * time.Millisecond

// connect sends a poll's first request. Of a name's addresses, the poll keeps to the
// one that answers first. They are tried side by side, so a dead router fails no later for having many.
func (s *session) connect(ctx context.Context, r request) (answer, error) {
	addresses, err := s.agent.addresses(ctx)
	if err != nil {
		return answer{}, err
	}
	if len(addresses) == 1 {
		return s.sendTo(ctx, addresses[0], r, true)
	}
	lead := min(headStart, s.agent.config.Timeout/2)
	if at := slices.Index(addresses, s.agent.router.lastAddress()); at >= 0 {
		addresses[0], addresses[at], lead = addresses[at], addresses[0], s.agent.config.Timeout/2
	}
	race, finish := context.WithCancel(ctx)
	defer finish()
	alone, endLead := context.WithTimeout(race, lead)
	defer endLead()
	replies, errs := make([]answer, len(addresses)), make([]error, len(addresses))
	var tries panics.Group
	for i, address := range addresses {
		tries.Go(func() {
			if i > 0 {
				<-alone.Done()
			}
			if replies[i], errs[i] = s.sendTo(race, address, r, true); s.address.Load() != nil && *s.address.Load() == address {
				finish()
			}
			endLead()
		})
	}
	tries.Wait()
	if chosen := s.address.Load(); chosen != nil {
		at := slices.Index(addresses, *chosen)
		return replies[at], errs[at]
	}
	// A refusal says more than silence, and silence more than an address with no route.
	rank := []smi.Cause{smi.CauseUnreachable, smi.CauseTimeout, smi.CauseBadReply, smi.CauseCredentials}
	return answer{}, slices.MaxFunc(errs, func(a, b error) int { return slices.Index(rank, smi.CauseOf(a)) - slices.Index(rank, smi.CauseOf(b)) })
}
