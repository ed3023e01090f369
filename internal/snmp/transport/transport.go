// Package transport opens the path to an agent. That is UDP, unless the context
// carries another Network, as it does in tests that run on a simulated clock.
package transport

import (
	"context"
	"net"
	"net/netip"
	"time"
)

// Conn carries datagrams to and from one agent. Close interrupts a Read.
type Conn interface {
	Read(datagram []byte) (int, error)
	Write(datagram []byte) (int, error)
	SetReadDeadline(time.Time) error
	Close() error
}

// Path is the way to an agent.
type Path struct {
	// From is the local address. The zero value leaves the choice to the system.
	From netip.Addr
	To   netip.AddrPort
	// AnySender accepts replies that do not come from To.
	AnySender bool
}

// Network finds and reaches agents.
type Network interface {
	// Lookup returns the addresses of a name, best first.
	Lookup(ctx context.Context, name string) ([]netip.Addr, error)
	Dial(path Path) (Conn, error)
}

type networkKey struct{}

// With returns a context whose polls go over a network.
func With(ctx context.Context, network Network) context.Context {
	return context.WithValue(ctx, networkKey{}, network)
}

// Of returns the network that a context's polls go over.
func Of(ctx context.Context) Network {
	if network, ok := ctx.Value(networkKey{}).(Network); ok {
		return network
	}
	return udp{}
}

type udp struct{}

func (udp) Lookup(ctx context.Context, name string) ([]netip.Addr, error) {
	return net.DefaultResolver.LookupNetIP(ctx, "ip", name)
}

func (udp) Dial(path Path) (Conn, error) {
	network := "udp6"
	if path.To.Addr().Is4() {
		network = "udp4"
	}
	var from *net.UDPAddr
	if path.From.IsValid() {
		from = net.UDPAddrFromAddrPort(netip.AddrPortFrom(path.From, 0))
	}
	if !path.AnySender {
		return net.DialUDP(network, from, net.UDPAddrFromAddrPort(path.To))
	}
	conn, err := net.ListenUDP(network, from)
	return unconnected{conn, path.To}, err
}

type unconnected struct {
	*net.UDPConn
	to netip.AddrPort
}

func (u unconnected) Write(datagram []byte) (int, error) { return u.WriteToUDPAddrPort(datagram, u.to) }
