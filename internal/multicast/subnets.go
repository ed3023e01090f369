package multicast

import "net/netip"

var interfacePrefixLength = interfaceAddress.below("prefix-length")

// Subnets returns the addresses whose prefix length is given, with their host bits.
func (i Interface) Subnets(f *Family) []netip.Prefix {
	var subnets []netip.Prefix
	for _, n := range interfaceAddress.list(i.node, f) {
		if length := number(interfacePrefixLength.value(n, f)); length.Value > 0 {
			subnets = append(subnets, netip.PrefixFrom(interfaceIP.value(n, f).Addr(), int(length.Value)))
		}
	}
	return subnets
}
