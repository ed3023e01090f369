package mibmap

import (
	"errors"
	"net/netip"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// routeFacts is what the protocol-independent route MIBs leave to other tables:
// a route's mode, and whether it is on the shared tree.
type routeFacts struct {
	bidirGroups  map[netip.Addr]bool
	sharedGroups map[netip.Addr]bool
	onSharedTree map[flow]bool
}

func newRouteFacts() routeFacts {
	return routeFacts{bidirGroups: map[netip.Addr]bool{}, sharedGroups: map[netip.Addr]bool{}, onSharedTree: map[flow]bool{}}
}

func (r *row) addr(object string) netip.Addr {
	v, _ := toAddress(r.value(object)) // The key that the object also makes reports any fault.
	return v.Addr()
}

type flow struct{ group, source netip.Addr }

func (r *row) flow(group, source string) flow { return flow{r.addr(group), r.addr(source)} }

// sparseMode tells apart the modes that IANAipMRouteProtocol lumps together.
func (run *run) sparseMode(group netip.Addr, shared bool) tree.Value {
	mapped := run.rpChoice(group)
	switch {
	case run.bidirGroups[group] || mapped.Mode == multicast.ModeBidir:
		return modeBidir
	case shared || run.sharedGroups[group]:
		return modeASM
	case mapped.PresumedSSM():
		return modeSSM
	case mapped.Mode == multicast.ModeASM, mapped.Table.ListsSSM():
		return modeASM
	}
	return modeSM
}

// protocolMode converts a protocol, a group and a source.
var protocolMode = conversion{
	"pimDenseMode is `pim-dm`. pimSparseMode is `pim-asm`, `pim-ssm` or `pim-bidir` by the group's (*,G) route, " +
		"the router's ranges or the default SSM range, and `pim-sm` when none of them tells",
	func(r *row, from []string) (tree.Value, error) {
		group, shared := r.addr(from[1]), isZero(r.value(from[2]))
		if shared {
			r.sharedGroups[group] = true // Its zero source sorts it before the group's other rows.
		}
		switch protocol := r.label(from[0]); {
		case protocol == "pimDenseMode":
			return modeDense, nil
		case protocol == "pimSparseMode", protocol == "msdp", r.bidirGroups[group]:
			return r.sparseMode(group, shared), nil
		}
		return tree.Value{}, nil
	},
}

// isPIM keeps out DVMRP and the like. Arista serves no protocol column at all.
func isPIM(protocol string) condition {
	return isNot(protocol, "other", "local", "netmgmt", "dvmrp", "mospf", "cbt", "igmpOnly", "bgmp")
}

// The BITS of pimIpMRouteFlags, where bit 0 is the highest of the first byte.
const (
	rptFlag = 0x80
	sptFlag = 0x40
)

var errUndefinedBits = errors.New("bits are set that the MIB does not define")

// routeFlags refuses undefined bits: Arista sends 01 00 00 00, a number in host order.
func routeFlags(v smi.Value) (byte, error) {
	var flags byte
	for i, octet := range []byte(v.Bytes) {
		if i == 0 {
			flags, octet = octet, octet&^(rptFlag|sptFlag)
		}
		if octet != 0 {
			return 0, errUndefinedBits
		}
	}
	return flags, nil
}

var sptBit = single("whether the spt bit is set", func(_ *row, v smi.Value) (tree.Value, error) {
	flags, err := routeFlags(v)
	return tree.BoolValue(flags&sptFlag != 0), err
})

// rptKey converts a group and a source.
var rptKey = conversion{
	"`true` for an (S,G) route that is in pimSGRptTable, or whose PIM flags have rpt and not spt, unless it is in pimSGTable",
	func(r *row, from []string) (tree.Value, error) {
		return tree.BoolValue(len(r.onSharedTree) > 0 && r.onSharedTree[r.flow(from[0], from[1])]), nil
	},
}

// routeKeys declares a route's keys from an index of the IPMROUTE kind. group and
// source each name an address and, where there is one, its mask.
func routeKeys(group, source string) []field {
	groupKey, sourceKey := leaf(group, "group", hostAddress), leaf(source, "source-address", sourceOrAny)
	return []field{groupKey, sourceKey, leaf(groupKey.from[0]+" "+sourceKey.from[0], "is-rpt", rptKey)}
}

// routeFlagsTable declares pimIpMRouteTable or Cisco's copy of it.
func routeFlagsTable(t table, flags, index string) table {
	group, source := index+"Group", index+"Source"
	t.subject, t.late = Routes, true
	t.traits = multicast.ListsForwarding
	t.hint = func(r *row) {
		if set, _ := routeFlags(r.value(flags)); set == rptFlag && !isZero(r.value(source)) {
			r.onSharedTree[r.flow(group, source)] = true
		}
	}
	t.entries = []entry{{
		path: route, needs: route, keys: routeKeys(group, source+" "+source+"Mask"), when: nonZero(source),
		leaves: []field{leaf(flags, "is-spt", sptBit)},
	}}
	return t
}
