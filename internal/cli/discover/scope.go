package discover

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/transport"
)

// Scope is the addresses that may be sent credentials. The zero Scope holds none.
type Scope struct{ Within, Except []netip.Prefix }

// ParsePrefix reads a prefix or one address. It refuses host bits, as 10.1.1.1/8 may be a slip that opens all of 10.0.0.0/8.
func ParsePrefix(text string) (netip.Prefix, error) {
	text = strings.TrimSpace(text)
	if addr, err := netip.ParseAddr(text); err == nil && addr.Zone() == "" {
		return netip.PrefixFrom(addr.Unmap(), addr.Unmap().BitLen()), nil
	}
	prefix, err := netip.ParsePrefix(text)
	switch {
	case err != nil, prefix.Addr().Is4In6():
		return netip.Prefix{}, errors.New("expected a prefix such as 192.0.2.0/24 or 2001:db8::/32")
	case prefix != prefix.Masked():
		return netip.Prefix{}, fmt.Errorf("%s has host bits; write %s for the network, or %s for one address", prefix, prefix.Masked(), prefix.Addr())
	}
	return prefix, nil
}

var broadcast = netip.AddrFrom4([4]byte{255, 255, 255, 255})

// bars says why an address may not be asked, and is empty if it may.
func (s Scope) bars(addr netip.Addr) Cause {
	holds := func(p netip.Prefix) bool { return p.Contains(addr) }
	switch {
	case addr.Is6() && addr.IsLinkLocalUnicast():
		return LinkLocal
	// A packet to one of these would reach other hosts than it names.
	case !addr.IsValid(), addr.Is4In6(), addr.IsUnspecified(), addr.IsMulticast(), addr == broadcast:
		return NoHost
	case !slices.ContainsFunc(s.Within, holds):
		return Outside
	case slices.ContainsFunc(s.Except, holds):
		return Excluded
	}
	return ""
}

// fenced holds every socket to the scope, whatever the code above it asks for.
type fenced struct {
	transport.Network
	scope Scope
}

func (s Scope) fence(ctx context.Context) context.Context {
	return transport.With(ctx, fenced{transport.Of(ctx), s})
}

func (f fenced) Dial(path transport.Path) (transport.Conn, error) {
	if f.scope.bars(path.To.Addr()) != "" {
		return nil, fmt.Errorf("%s is outside --within", path.To.Addr())
	}
	return f.Network.Dial(path)
}
