package routermodel

import (
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// Prefixes returns the interface's addresses with their lengths. That of a link is
// on a /24 or a /64, unless Addresses has it.
func (i Interface) Prefixes() []netip.Prefix {
	all := slices.Clone(i.Addresses)
	for _, link := range i.Links {
		if link.Address.IsValid() && !slices.ContainsFunc(all, func(p netip.Prefix) bool { return p.Addr() == link.Address }) {
			all = append(all, netip.PrefixFrom(link.Address, choose(link.Address.Is4(), 24, 64)))
		}
	}
	return all
}

// writeIPMIB writes both address tables, as most routers have them.
func writeIPMIB(w *writer, r *Router) {
	for _, i := range r.Interfaces {
		for _, own := range i.Prefixes() {
			addr, key := own.Addr(), typed(own.Addr())
			if addr.Is4() {
				w.row("ipAdEnt", bare(addr)).number("IfIndex", i.Index).text("NetMask", string(netMask(own.Bits()).AsSlice()))
			} else if addr.IsLinkLocalUnicast() {
				const ipv6z, zonedLength = 4, 20
				key = index(ipv6z) + index(zonedLength) + bare(addr).AppendBytes([]byte{byte(i.Index >> 24), byte(i.Index >> 16), byte(i.Index >> 8), byte(i.Index)})
			}
			pointer := w.row("ipAddressPrefix", "").object("Origin").OID + index(i.Index) + typed(own.Masked().Addr()) + index(own.Bits())
			w.row("ipAddress", key).number("IfIndex", i.Index).label("Type", "unicast").label("Status", "preferred").
				set("Prefix", smi.Value{Bytes: string(pointer)})
		}
	}
}
