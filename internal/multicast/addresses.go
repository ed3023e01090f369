package multicast

import (
	"net/netip"
	"slices"
	"strings"
)

var autoRPGroups = [2]netip.Addr{netip.AddrFrom4([4]byte{224, 0, 1, 39}), netip.AddrFrom4([4]byte{224, 0, 1, 40})}

// IsControlGroup holds for groups that stay on their link, and for those of
// Auto-RP, which routers join and flood by themselves.
func IsControlGroup(group netip.Addr) bool {
	return group.IsLinkLocalMulticast() || group.IsInterfaceLocalMulticast() || slices.Contains(autoRPGroups[:], group)
}

// InStandardSSMRange knows 232/8 and FF3x::/32 (RFC 4607 section 1).
func InStandardSSMRange(group netip.Addr) bool {
	if group.Is4() {
		return group.As4()[0] == 232
	}
	octets := group.As16()
	return octets[1]&0xf0 == 0x30 && octets[2]|octets[3] == 0
}

// TextList spells addresses with commas between them.
func TextList(addresses []netip.Addr) string {
	names := make([]string, len(addresses))
	for i, addr := range addresses {
		names[i] = addr.String()
	}
	return strings.Join(names, ", ")
}

// SortedSet sorts addresses in place, and drops repeats.
func SortedSet(addresses []netip.Addr) []netip.Addr {
	slices.SortFunc(addresses, netip.Addr.Compare)
	return slices.Compact(addresses)
}

// Overlap reports whether two lists share an address.
func Overlap(a, b []netip.Addr) bool {
	return slices.ContainsFunc(a, func(addr netip.Addr) bool { return slices.Contains(b, addr) })
}
