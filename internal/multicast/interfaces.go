package multicast

import (
	"iter"
	"net/netip"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Interface is an entry of ietf-interfaces.
type Interface struct{ node *tree.Node }

var (
	netInterface   = fromRoot("interfaces/interface")
	interfaceName  = below(netInterface, "name")
	interfaceIndex = below(netInterface, "if-index")
)

// Interfaces yields the interfaces, by name.
func (t Tree) Interfaces() iter.Seq[Interface] {
	return func(yield func(Interface) bool) {
		for _, n := range netInterface.List(t.root) {
			if !yield(Interface{n}) {
				return
			}
		}
	}
}

// Interface returns one interface, which may be absent.
func (t Tree) Interface(name string) Interface {
	return Interface{netInterface.At(t.root, tree.TextValue(name))}
}

// Name returns the name by which the rest of the tree refers to the interface.
func (i Interface) Name() string { return interfaceName.Value(i.node).String() }

// Index returns the ifIndex.
func (i Interface) Index() Optional[uint64] { return number(interfaceIndex.Value(i.node)) }

// PIMInterface is one address family of an interface on which PIM runs.
type PIMInterface struct {
	name   string
	node   *tree.Node
	family *Family
}

var (
	pimInterface       = fromRoot("routing/control-plane-protocols/pim/interfaces/interface")
	pimInterfaceName   = below(pimInterface, "name")
	pimInterfaceFamily = below(pimInterface, "address-family")
	pimOperStatus      = below(pimInterfaceFamily, "oper-status")
	pimDRPriority      = below(pimInterfaceFamily, "dr-priority")
	pimGenerationID    = below(pimInterfaceFamily, "gen-id")
	pimSparse          = below(pimInterfaceFamily, "sm")
	pimDense           = below(pimInterfaceFamily, "dm")
	pimNeighbors       = below(pimInterfaceFamily, "neighbors")
	pimAddresses       = perFamily(pimInterfaceFamily, "ipvN/address")
	pimDR              = perFamily(pimInterfaceFamily, "ipvN/dr-address")
)

// PIMInterfaces yields the interfaces on which PIM runs in a family, by name.
func (t Tree) PIMInterfaces(f *Family) iter.Seq[PIMInterface] {
	return func(yield func(PIMInterface) bool) {
		for _, entry := range pimInterface.List(t.root) {
			n := pimInterfaceFamily.At(entry, f.identity)
			if n != nil && !yield(PIMInterface{pimInterfaceName.Value(entry).String(), n, f}) {
				return
			}
		}
	}
}

// Exists reports whether PIM runs on the interface.
func (i PIMInterface) Exists() bool { return i.node != nil }

// Name returns the interface's name.
func (i PIMInterface) Name() string { return i.name }

// Up returns the oper-status, which not every MIB gives.
func (i PIMInterface) Up() Optional[bool] { return isUp(pimOperStatus.Value(i.node)) }

// Running reports whether PIM is on the interface and not known to be down.
func (i PIMInterface) Running() bool { return i.Exists() && i.Up() != Optional[bool]{Known: true} }

// Addresses returns the addresses that PIM uses there.
func (i PIMInterface) Addresses() []netip.Addr {
	var addresses []netip.Addr
	for _, item := range pimAddresses.value(i.node, i.family).Items() {
		if addr := address(item); addr.IsValid() {
			addresses = append(addresses, addr)
		}
	}
	return addresses
}

// DR returns the link's designated router, if one is known.
func (i PIMInterface) DR() netip.Addr { return address(pimDR.value(i.node, i.family)) }

// DRPriority returns the priority that this router sends.
func (i PIMInterface) DRPriority() Optional[uint64] { return number(pimDRPriority.Value(i.node)) }

// GenerationID returns the one that this router sends.
func (i PIMInterface) GenerationID() Optional[uint64] { return number(pimGenerationID.Value(i.node)) }

// Sparse reports whether the interface is known to run sparse mode.
func (i PIMInterface) Sparse() bool { return pimSparse.At(i.node) != nil }

// Dense reports whether the interface is known to run dense mode.
func (i PIMInterface) Dense() bool { return pimDense.At(i.node) != nil }

// OnlyHoldsNeighbors tells an entry that is there for its neighbors' sake, with no row of its own.
func (i PIMInterface) OnlyHoldsNeighbors() bool {
	for leaf := range i.node.Leaves() {
		if !leaf.IsKey() {
			return false
		}
	}
	return len(i.node.Children()) == 1 && pimNeighbors.At(i.node) != nil
}

// Neighbor is a PIM neighbor on one interface.
type Neighbor struct {
	node   *tree.Node
	family *Family
}

var (
	neighbor             = perFamily(pimInterfaceFamily, "neighbors/ipvN-neighbor")
	neighborAddress      = neighbor.below("address")
	neighborUpTime       = neighbor.below("up-time")
	neighborGenerationID = neighbor.below("gen-id")
	neighborDRPriority   = neighbor.below("dr-priority")
)

// Neighbors returns the neighbors, by address.
func (i PIMInterface) Neighbors() List[Neighbor] {
	return List[Neighbor]{neighbor.list(i.node, i.family), i.family}
}

// Exists reports whether there is such a neighbor.
func (n Neighbor) Exists() bool { return n.node != nil }

// Address returns the neighbor's primary address.
func (n Neighbor) Address() netip.Addr { return neighborAddress.value(n.node, n.family).Addr() }

// UpTime returns how long it had been a neighbor when it was read.
func (n Neighbor) UpTime() Optional[Ticks] { return ticks(neighborUpTime.value(n.node, n.family)) }

// GenerationID returns the one in the neighbor's hellos.
func (n Neighbor) GenerationID() Optional[uint64] {
	return number(neighborGenerationID.value(n.node, n.family))
}

// DRPriority returns the one in the neighbor's hellos.
func (n Neighbor) DRPriority() Optional[uint64] {
	return number(neighborDRPriority.value(n.node, n.family))
}
