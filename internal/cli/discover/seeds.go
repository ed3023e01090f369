package discover

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/snmp/transport"
)

const (
	snmpPort      = 161
	lookupTimeout = 10 * time.Second
)

// resolve gives the addresses of a seed that lie in the scope. Only those are polled, never
// the name, which might lead elsewhere the next time. Its errors number the seed, as a
// stray argument is often a community.
func (s Scope) resolve(ctx context.Context, number int, seed string) ([]netip.AddrPort, error) {
	host, port, ok := splitSeed(seed)
	if !ok {
		return nil, fmt.Errorf("seed %d: expected HOST, HOST:PORT or [IPV6]:PORT, as in pimgate discover 192.0.2.1 --within 192.0.2.0/24", number)
	}
	literal, err := netip.ParseAddr(host)
	all := []netip.Addr{literal}
	if err != nil {
		ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
		defer cancel()
		if all, err = transport.Of(ctx).Lookup(ctx, host); err != nil || len(all) == 0 {
			return nil, fmt.Errorf("seed %d: no address was found for the name; give the router's address, such as 192.0.2.1", number)
		}
	}
	var inside []netip.AddrPort
	for _, addr := range all {
		if at := netip.AddrPortFrom(addr.Unmap(), port); s.bars(at.Addr()) == "" && !slices.Contains(inside, at) {
			inside = append(inside, at)
		}
	}
	if inside != nil {
		return inside, nil
	}
	switch first := all[0].Unmap(); {
	case s.bars(first) == Excluded:
		return nil, fmt.Errorf("the seed %s is in --exclude, so nothing was sent", first)
	case s.bars(first) != Outside:
		return nil, fmt.Errorf("the seed %s is not one router's routed address, such as 192.0.2.1", first)
	default:
		return nil, fmt.Errorf("the seed %s is outside --within, so nothing was sent; add --within %[1]s if it may get the credentials", first)
	}
}

func splitSeed(seed string) (host string, port uint16, ok bool) {
	address, err := config.PlainAddress(strings.TrimPrefix(seed, "snmp://"))
	if err != nil {
		return "", 0, false
	}
	if addr, err := netip.ParseAddr(strings.Trim(address, "[]")); err == nil {
		return addr.String(), snmpPort, true
	}
	host, portText := address, strconv.Itoa(snmpPort)
	if strings.Contains(address, ":") {
		host, portText, err = net.SplitHostPort(address)
	}
	number, portErr := strconv.ParseUint(portText, 10, 16)
	return host, uint16(number), err == nil && portErr == nil && number > 0 && host != "" && !strings.ContainsAny(host, " \t/@[]")
}
