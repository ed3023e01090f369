package mibmap

import (
	"errors"
	"net/netip"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

const ipAddress = "interfaces/interface/ipvN/address"

// IP-MIB is not looked for, since a look that failed would fail the poll.
var ipMIB = mib{name: "IP-MIB", root: "ip", tables: []table{
	{
		name: "ipAddressTable", subject: Addresses, family: "ipAddressAddrType",
		note: "Only the interfaces that the tree refers to and the loopbacks are shown.",
		hint: noteAddress("ipAddressAddr", "ipAddressIfIndex", isInService),
		entries: []entry{ownAddress("ipAddressAddr", "ipAddressIfIndex", isInService,
			leaf("ipAddressPrefix", "prefix-length", lengthInPointer))},
	},
	{
		name: "ipAddrTable", subject: Addresses, only: schema.IPv4, spareFor: lacksIPv4Prefixes,
		note: "It is read only if ipAddressTable fails, has no IPv4 address, or lacks the prefix of one.",
		hint: noteAddress("ipAdEntAddr", "ipAdEntIfIndex", condition{}),
		entries: []entry{ownAddress("ipAdEntAddr", "ipAdEntIfIndex",
			about("ipAdEntAddr", "is not ruled out by ipAddressTable", func(r *row) bool { return !r.ruledOut[r.addr("ipAdEntAddr")] }),
			leaf("ipAdEntNetMask", "prefix-length", subnetLength))},
	},
}}

// An inaccessible address stays: its interface's oper-status says that it is down.
var isInService = allOf(isNot("ipAddressType", "broadcast"), isNot("ipAddressStatus", "invalid", "tentative", "duplicate"))

// addressFacts is what IP-MIB has said, for the tables that only stand in for it.
type addressFacts struct {
	// listedOn gives an address's ifIndex. Only link-local ones can have several.
	listedOn map[netip.Addr]uint64
	ruledOut map[netip.Addr]bool
	// inIPMIB names the interfaces whose address IP-MIB has, be it on another interface.
	inIPMIB map[string]bool
}

func newAddressFacts() addressFacts {
	return addressFacts{map[netip.Addr]uint64{}, map[netip.Addr]bool{}, map[string]bool{}}
}

func noteAddress(object, ifIndex string, inService condition) func(*row) {
	return func(r *row) {
		addr, index := r.addr(object), r.value(ifIndex).Number
		if !inService.holds(r) {
			r.ruledOut[addr] = true
		} else if isHostAddress(addr) && index != 0 {
			r.listedOn[addr], r.inIPMIB[r.lookup(index).name] = index, true
		}
	}
}

func isHostAddress(addr netip.Addr) bool { return addr.IsGlobalUnicast() || addr.IsLinkLocalUnicast() }

func ownAddress(object, ifIndex string, when condition, length field) entry {
	isOwn := about(object, "is unicast, and not 127/8 or ::1", func(r *row) bool { return isHostAddress(r.addr(object)) })
	return entry{
		path: ipAddress, when: allOf(isOwn, when),
		keys: []field{leaf(ifIndex, "name", interfaceName), leaf(object, "ip", address)}, leaves: []field{length},
	}
}

// pimAddress stands in for IP-MIB. An unnumbered interface borrows its address, and has no subnet.
func pimAddress(column, ifIndex string) entry {
	object := column + "Address"
	return ownAddress(object, ifIndex, about(object, "is not another interface's by IP-MIB", func(r *row) bool {
		addr, index := r.addr(object), r.value(ifIndex).Number
		owner, listed := r.listedOn[addr]
		if !listed || owner == index || addr.IsLinkLocalUnicast() {
			return true
		}
		r.inIPMIB[r.lookup(index).name] = true
		return false
	}), leaf(column+"NetMask", "prefix-length", subnetLength))
}

var subnetLength = single("a mask's length, in either byte order; 0 is left out", func(_ *row, v smi.Value) (tree.Value, error) {
	length, err := prefixLength(v)
	if length == 0 {
		return tree.Value{}, err
	}
	return tree.NumberValue(uint64(length)), nil
})

var (
	ipAddressPrefixEntry = smi.MustOID("1.3.6.1.2.1.4.32.1")
	errNotAPrefixRow     = errors.New("not a row of ipAddressPrefixTable")
)

// The length ends the index of the row that the pointer names, which saves reading that table.
var lengthInPointer = single("the last number of the pointer; 0 is left out", func(_ *row, v smi.Value) (tree.Value, error) {
	instance, isPrefixRow := smi.OID(v.Bytes).Under(ipAddressPrefixEntry)
	// A column, an ifIndex, a type, the four bytes of IPv4 and the length.
	const shortestRow = 8
	switch arcs := instance.Arcs(nil); {
	case isZero(v): // zeroDotZero says that there is no such row.
		return tree.Value{}, nil
	case !isPrefixRow || len(arcs) < shortestRow:
		return tree.Value{}, errNotAPrefixRow
	case arcs[len(arcs)-1] == 0:
		return tree.Value{}, nil
	default:
		return tree.NumberValue(uint64(arcs[len(arcs)-1])), nil
	}
})

// lacksIPv4Prefixes reports whether the older table could add anything to the rows of ipAddressTable.
func lacksIPv4Prefixes(newer *source, rows *smi.Rows) bool {
	var scratch run
	found, lacking := false, false
	scratch.eachRow(newer, &input{rows: rows}, true, func(r *row) {
		if r.family == schema.IPv4 && newer.entries[0].when.holds(r) {
			length := r.evaluate(&newer.plans[r.family][0].groups[0].leaves[0])
			found, lacking = true, lacking || !length.Exists()
		}
	})
	return !found || lacking
}
