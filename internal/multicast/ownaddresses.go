package multicast

import (
	"iter"
	"net/netip"
	"slices"
)

// OwnAddress is an address that ietf-ip gives an interface.
type OwnAddress struct {
	Address netip.Addr
	// Subnet is invalid where the router did not give its length.
	Subnet netip.Prefix
}

var (
	interfaceType         = below(netInterface, "type")
	interfaceOperStatus   = below(netInterface, "oper-status")
	interfaceAddress      = perFamily(netInterface, "ipvN/address")
	interfaceIP           = interfaceAddress.below("ip")
	interfacePrefixLength = interfaceAddress.below("prefix-length")
)

// IsLoopback reports whether the router says that it is one.
func (i Interface) IsLoopback() bool { return interfaceType.Value(i.node).Bare() == "softwareLoopback" }

// linkTypes are those of interfaces on which a router needs PIM to take multicast in. Tunnels and
// virtual interfaces are left out, as routers make them for Registers and VPNs and list no PIM there.
var linkTypes = []string{
	"ethernetCsmacd", "gigabitEthernet", "fastEther", "ieee8023adLag", "l2vlan", "l3ipvlan", "ppp", "propPointToPointSerial", "pos", "sonet",
}

// IsLink reports whether the interface is a port, a bundle or a VLAN.
func (i Interface) IsLink() bool {
	return slices.Contains(linkTypes, interfaceType.Value(i.node).Bare())
}

// IsDown reports whether the interface is known not to pass packets.
func (i Interface) IsDown() bool {
	status := interfaceOperStatus.Value(i.node)
	return status.Exists() && status.String() != "up" && status.String() != "unknown"
}

// OwnAddresses yields the interface's addresses in order, which does not tell the primary one.
func (i Interface) OwnAddresses(f *Family) iter.Seq[OwnAddress] {
	return func(yield func(OwnAddress) bool) {
		for _, n := range interfaceAddress.list(i.node, f) {
			own := OwnAddress{Address: interfaceIP.value(n, f).Addr()}
			if length := interfacePrefixLength.fact(n, f); length.Exists() {
				own.Subnet = netip.PrefixFrom(own.Address, int(length.Number())).Masked()
			}
			if !yield(own) {
				return
			}
		}
	}
}

// addressBook indexes the addresses of the interfaces that are not down.
type addressBook struct {
	configured map[netip.Addr]bool
	subnets    map[netip.Prefix][]string
	// lengths has those of the subnets, the shortest first.
	lengths []int
}

func (rf *RouterFamily) indexAddresses() {
	rf.configured, rf.subnets = map[netip.Addr]bool{}, map[netip.Prefix][]string{}
	for i := range rf.Tree.Interfaces() {
		link := rf.byName[i.Name()]
		for own := range i.OwnAddresses(rf.Family) {
			// IP-MIB does not tell the address that PIM speaks from, and may be minutes
			// older. It also has the virtual addresses that HSRP and VRRP share.
			switch {
			case rf.Dialect != FromMIBs:
				if rf.own[own.Address] = true; link != nil {
					link.addAddress(own.Address)
				}
			case link != nil && !link.PIM.Exists():
				link.Addresses = append(link.Addresses, own.Address)
			}
			if !i.IsDown() {
				rf.noteAddress(i.Name(), own)
			}
		}
	}
}

func (b *addressBook) noteAddress(name string, own OwnAddress) {
	b.configured[own.Address] = true
	if !own.Subnet.IsValid() || own.Address.IsLinkLocalUnicast() || slices.Contains(b.subnets[own.Subnet], name) {
		return
	}
	b.subnets[own.Subnet] = append(b.subnets[own.Subnet], name)
	if at, found := slices.BinarySearch(b.lengths, own.Subnet.Bits()); !found {
		b.lengths = slices.Insert(b.lengths, at, own.Subnet.Bits())
	}
}

// Owns reports whether the tree gives an address as the router's own. Another router
// may own it too, as with an anycast RP. A no means little without KnowsLoopbacks.
func (rf *RouterFamily) Owns(addr netip.Addr) bool { return rf.own[addr] || rf.configured[addr] }

// KnowsLoopbacks reports whether the tree has the addresses of all the router's loopbacks, as of a read that succeeded.
func (rf *RouterFamily) KnowsLoopbacks() bool {
	if rf.Currency(SubjectAddresses) != Current {
		return false
	}
	fed := false
	for t := range rf.Tree.Poll().Tables() {
		fed = fed || t.Subject() == SubjectAddresses && t.Feeds(rf.Family)
	}
	// Without one, the agent may be hiding them, or giving them another ifType.
	for i := range rf.Tree.Interfaces() {
		if i.IsLoopback() && (fed || rf.Dialect == FromIETF && len(interfaceAddress.list(i.node, rf.Family)) > 0) {
			return true
		}
	}
	return false
}

// ConnectedOn returns the interfaces whose subnet is the longest that holds an address.
// There are several only where they share it, as unnumbered ones can. Interfaces
// that the tree lacks and link-local addresses give none.
func (rf *RouterFamily) ConnectedOn(addr netip.Addr) []string {
	for _, length := range slices.Backward(rf.lengths) {
		if subnet, err := addr.Prefix(length); err == nil && rf.subnets[subnet] != nil {
			return slices.Clone(rf.subnets[subnet])
		}
	}
	return nil
}
