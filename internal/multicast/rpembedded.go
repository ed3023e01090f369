package multicast

import (
	"net/netip"
	"slices"
)

var embeddedGroups = netip.MustParsePrefix("ff70::/12")

// embeddedRP returns the RP in a group's address, unless the router shows that it
// does not use it: by a range of its own for such groups, or by a PIM-STD-MIB
// table without the row for them.
func embeddedRP(group netip.Addr, holding []Range) netip.Addr {
	if !embeddedGroups.Contains(group) {
		return netip.Addr{}
	}
	mapsOtherwise := func(r Range) bool { return r.Precedence.Known || r.Groups.Bits() >= embeddedGroups.Bits() }
	if slices.ContainsFunc(holding, mapsOtherwise) && !slices.ContainsFunc(holding, func(r Range) bool { return r.Origin == OriginEmbeddedRP }) {
		return netip.Addr{}
	}
	return rpInAddress(group)
}

// rpInAddress follows RFC 3956 sections 3 and 4.
func rpInAddress(group netip.Addr) netip.Addr {
	octets := group.As16()
	interfaceID, length := octets[2]&0x0f, int(octets[3])
	if length == 0 || length > 64 {
		return netip.Addr{}
	}
	var rp [16]byte
	copy(rp[:], octets[4:12])
	rp = netip.PrefixFrom(netip.AddrFrom16(rp), length).Masked().Addr().As16()
	rp[15] = interfaceID
	if addr := netip.AddrFrom16(rp); addr.IsGlobalUnicast() && rp[0]|rp[1] != 0 {
		return addr
	}
	return netip.Addr{}
}
