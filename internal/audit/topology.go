package audit

import (
	"fmt"
	"iter"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Link is a PIM adjacency in one address family. A LAN has one for each pair of routers.
type Link struct {
	VRF string `json:"vrf,omitempty"`
	// From hears To's hellos. To has only an address if it is not a monitored router.
	From End `json:"from"`
	To   End `json:"to"`
	// Mutual reports that To hears From as well. Without it the adjacency may be
	// one-way, new, or hidden by To's MIBs; Check tells which.
	Mutual bool `json:"mutual"`
}

// End is one end of a Link.
type End struct {
	Router    string     `json:"router,omitempty"`
	Interface string     `json:"interface,omitempty"`
	Address   netip.Addr `json:"address,omitzero"`
}

// Links returns every adjacency once, by VRF, family and router.
func (f *Fleet) Links() []Link {
	var links []Link
	for _, domain := range f.domains {
		for _, v := range domain {
			for _, p := range v.ports {
				links = p.appendLinks(links)
			}
		}
	}
	return links
}

func (p *port) appendLinks(links []Link) []Link {
	for _, neighbor := range p.neighbors {
		link := Link{VRF: p.view.VRF, From: End{Router: p.view.Name, Interface: p.name}, To: End{Address: neighbor.Value("address").Addr()}}
		if len(p.addresses) > 0 {
			link.From.Address = p.addresses[0]
		}
		if peer := p.peers[link.To.Address]; peer != nil {
			link.To.Router, link.To.Interface, link.Mutual = peer.view.Name, peer.name, peer.hears(p) != nil
			if peer.knows(p) && peer.view.Name < p.view.Name {
				continue
			}
		}
		links = append(links, link)
	}
	return links
}

// knows reports whether another port has been placed among this one's neighbors.
func (p *port) knows(other *port) bool {
	return other != nil && slices.ContainsFunc(other.addresses, func(addr netip.Addr) bool { return p.peers[addr] == other })
}

type generation struct {
	address netip.Addr
	id      tree.Value
}

// directory finds the ports of one VRF and family. Link-local and private
// addresses repeat, so an address alone is seldom enough.
type directory struct {
	byAddress    map[netip.Addr][]*port
	byGeneration map[generation][]*port
	// byHearing is keyed by a port's own address and a neighbor's.
	byHearing map[[2]netip.Addr][]*port
}

func (f *Fleet) link(domain []*view) {
	d := directory{map[netip.Addr][]*port{}, map[generation][]*port{}, map[[2]netip.Addr][]*port{}}
	for _, v := range domain {
		for _, p := range v.ports {
			d.add(p)
		}
	}
	for _, v := range domain {
		for _, p := range v.ports {
			p.peers = map[netip.Addr]*port{}
			for _, neighbor := range p.neighbors {
				addr := neighbor.Value("address").Addr()
				if peer := d.resolve(p, addr); peer != nil && peer.view != v {
					p.peers[addr] = peer
				} else if owners := d.byAddress[addr]; len(owners) > 0 && !v.own[addr] {
					f.doubts = append(f.doubts, Gap{Router: v.Name, Subject: "adjacencies", Reason: fmt.Sprintf(
						"neighbor %s on %s has an address of %s, but nothing shows that it is that router", addr, p.name, owners[0].view.Name)})
				}
			}
		}
	}
}

func (d directory) add(p *port) {
	if !isUp(p.pim) {
		return
	}
	for _, addr := range p.addresses {
		d.byAddress[addr] = append(d.byAddress[addr], p)
		if key := (generation{addr, p.pim.Value("gen-id")}); key.id.Number() != 0 {
			d.byGeneration[key] = append(d.byGeneration[key], p)
		}
		for heard := range p.heard {
			key := [2]netip.Addr{addr, heard}
			d.byHearing[key] = append(d.byHearing[key], p)
		}
	}
}

func only(ports []*port) *port {
	if len(ports) != 1 {
		return nil
	}
	return ports[0]
}

// resolve returns the port that a neighbor is, trying the best evidence first.
func (d directory) resolve(p *port, addr netip.Addr) *port {
	if twin := p.ipv4Twin(); twin != nil {
		for _, neighbor := range twin.neighbors {
			if far := twin.peers[neighbor.Value("address").Addr()]; far != nil {
				if peer := far.view.views[1].portsByName[far.name]; peer != nil && peer.owns(addr) {
					return peer
				}
			}
		}
	}
	if peer := only(d.byGeneration[generation{addr, p.heard[addr].Value("gen-id")}]); peer != nil {
		return peer
	}
	for _, own := range p.addresses {
		// With two claimants at this end, the far port could be hearing either.
		peer, alone := only(d.byHearing[[2]netip.Addr{addr, own}]), len(d.byHearing[[2]netip.Addr{own, addr}]) == 1
		if peer != nil && alone && (!addr.IsLinkLocalUnicast() || !p.isApartFrom(peer)) {
			return peer
		}
	}
	peer := only(d.byAddress[addr])
	switch {
	case peer == nil, addr.IsLinkLocalUnicast():
		return nil
	case addr.IsPrivate() && (p.hearsAnotherGeneration(peer) || len(peer.neighbors) > 0 && len(p.addresses) > 0 && !p.sharesNeighbor(peer)):
		return nil
	}
	return peer
}

// ipv4Twin returns the IPv4 side of an IPv6 port, or nil.
func (p *port) ipv4Twin() *port {
	if p.view.family == ipv4 {
		return nil
	}
	return p.view.views[0].portsByName[p.name]
}

func (p *port) hearsAnotherGeneration(other *port) bool {
	heard, actual := p.hears(other).Value("gen-id").Number(), other.pim.Value("gen-id").Number()
	return heard != 0 && actual != 0 && heard != actual
}

// isApartFrom looks for signs that two ports with matching link-local addresses are on different links.
func (p *port) isApartFrom(other *port) bool {
	if a, b := p.ipv4Twin(), other.ipv4Twin(); a != nil && b != nil && len(a.neighbors) > 0 && len(b.addresses) > 0 && a.hears(b) == nil && b.hears(a) == nil {
		return true
	}
	return p.hearsAnotherGeneration(other) && other.hearsAnotherGeneration(p)
}

func (p *port) sharesNeighbor(other *port) bool {
	return slices.ContainsFunc(p.neighbors, func(n *tree.Node) bool { return other.heard[n.Value("address").Addr()] != nil })
}

// adjacent yields each port of the router with each monitored port that it hears.
func (v *view) adjacent() iter.Seq2[*port, *port] {
	return func(yield func(own, peer *port) bool) {
		for _, p := range v.ports {
			for _, neighbor := range p.neighbors {
				if peer := p.peers[neighbor.Value("address").Addr()]; peer != nil && !yield(p, peer) {
					return
				}
			}
		}
	}
}

// upstreamOf returns the monitored port that a route's joins go to, or nil.
func (v *view) upstreamOf(r route) *port {
	if p := v.portsByName[r.incoming()]; p != nil {
		return p.peers[r.upstream()]
	}
	return nil
}
