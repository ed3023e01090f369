package mibmap

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var snmpv2MIB = mib{name: "SNMPv2-MIB", root: "system", tables: []table{{
	name: "system", subject: system, hintFrom: "sysUpTime",
	entries: []entry{{path: "pimgate/system", leaves: []field{
		leaf("sysName", "name", text),
		leaf("sysDescr", "description", text),
		leaf("sysObjectID", "object-id", dotted),
	}}},
}}}

// These tables make no entries of their own: only the interfaces that other
// rows refer to appear in the tree.
var ifMIB = mib{name: "IF-MIB", root: "interfaces", lenient: []string{"ifType"}, tables: []table{
	{name: "ifTable", subject: Interfaces, hintFrom: "ifIndex ifDescr ifType ifAdminStatus ifOperStatus"},
	{name: "ifXTable", subject: Interfaces, hintFrom: "ifIndex ifName ifCounterDiscontinuityTime"},
}}

// netInterface is what IF-MIB says of one interface.
type netInterface struct {
	index           uint32
	name            string
	ifName, ifDescr string
	ifType          string
	admin, oper     string
	discontinuity   uint64
}

// interfaceSet names all of a router's interfaces, in use or not, so that a name
// does not change when another interface starts to carry multicast.
type interfaceSet struct {
	byIndex map[uint32]*netInterface
	byName  map[string]*netInterface
}

func newInterfaceSet(ifRows, ifXRows *smi.Rows, preferDescr bool) *interfaceSet {
	set := &interfaceSet{byIndex: map[uint32]*netInterface{}, byName: map[string]*netInterface{}}
	of := func(r *row) *netInterface {
		index := uint32(r.value("ifIndex").Number)
		if set.byIndex[index] == nil {
			set.byIndex[index] = &netInterface{index: index}
		}
		return set.byIndex[index]
	}
	// Quiet, because a fault in an interface that nothing refers to is no one's concern.
	var scratch run
	scratch.eachRow(resolved().ifs, &input{rows: ifRows}, true, func(r *row) {
		i := of(r)
		i.ifDescr, i.ifType = cleanText(r.value("ifDescr").Bytes), r.label("ifType")
		i.admin, i.oper = r.label("ifAdminStatus"), r.label("ifOperStatus")
	})
	scratch.eachRow(resolved().ifXs, &input{rows: ifXRows}, true, func(r *row) {
		i := of(r)
		i.ifName, i.discontinuity = cleanText(r.value("ifName").Bytes), r.value("ifCounterDiscontinuityTime").Number
	})
	set.assignNames(preferDescr)
	return set
}

// assignNames lets the lowest ifIndex keep a shared name, as it is the oldest.
func (set *interfaceSet) assignNames(preferDescr bool) {
	var clashes []*netInterface
	for _, index := range slices.Sorted(maps.Keys(set.byIndex)) {
		i := set.byIndex[index]
		i.name = cmp.Or(i.ifName, i.ifDescr)
		if preferDescr {
			i.name = cmp.Or(i.ifDescr, i.ifName)
		}
		if i.name == "" || set.byName[i.name] != nil {
			clashes = append(clashes, i)
		} else {
			set.byName[i.name] = i
		}
	}
	for _, i := range clashes {
		i.name = set.madeUpName(i.name, i.index)
		set.byName[i.name] = i
	}
}

func (set *interfaceSet) madeUpName(shared string, index uint32) string {
	suffix := "#" + strconv.FormatUint(uint64(index), 10)
	name := shared + suffix
	if shared == "" {
		name = "ifIndex-" + suffix[1:]
	}
	for set.byName[name] != nil {
		name += suffix
	}
	return name
}

// lookup also answers for an ifIndex that ifTable lacks, as Junos has some.
func (r *row) lookup(index uint64) *netInterface {
	set := r.input.interfaces
	i := set.byIndex[uint32(index)]
	if i == nil {
		i = &netInterface{index: uint32(index), name: set.madeUpName("", uint32(index))}
		r.unlisted[i.index] = true
	}
	if r.interfaces[i.name] == nil {
		r.interfaces[i.name] = i
	}
	return i
}

var interfaceName = single("the interface's name; 0 is left out", func(r *row, v smi.Value) (tree.Value, error) {
	switch {
	case v.Number == 0:
		return tree.Value{}, nil
	case v.Number > math.MaxInt32:
		return tree.Value{}, tree.ErrRange
	}
	return tree.TextValue(r.lookup(v.Number).name), nil
})

// operStatus converts a RowStatus and an ifIndex.
var operStatus = conversion{
	"`up` when the row is active and ifOperStatus is not known to be other than up",
	func(r *row, from []string) (tree.Value, error) {
		status, link := r.label(from[0]), r.lookup(r.value(from[1]).Number).oper
		switch {
		case status != "" && status != "active", link != "" && link != "up" && link != "unknown":
			return statusDown, nil
		case status == "":
			return tree.Value{}, nil
		}
		return statusUp, nil
	},
}

// cleanText makes a router's bytes safe for YANG, labels and terminals. Some
// agents send C strings, with the NUL and whatever lay beyond it.
func cleanText(octets string) string {
	octets, _, _ = strings.Cut(octets, "\x00")
	if smi.IsPrintable(octets) {
		return strings.TrimSpace(octets)
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, strings.Join(strings.Fields(octets), " "))
}

var operStatusNames = map[string]string{"": "unknown", "notPresent": "not-present", "lowerLayerDown": "lower-layer-down"}

func (run *run) addInterface(i *netInterface, families schema.Families, boot, now time.Time) {
	entry := run.child(run.child(run.builder.Root(), "interfaces"), "interface", tree.TextValue(i.name))
	types := entry.Schema().Child("type").Type.Identities
	run.set(entry, map[string]tree.Value{
		"if-index": tree.NumberValue(uint64(i.index)),
		"type":     tree.IdentityValue(cmp.Or(types["iana-if-type:"+i.ifType], "iana-if-type:other")),
		// admin-status is mandatory and has no "unknown". The router is using the interface.
		"admin-status": tree.EnumValue(cmp.Or(i.admin, "up")),
		"oper-status":  tree.EnumValue(cmp.Or(operStatusNames[i.oper], i.oper)),
	})
	discontinuity := boot.Add(time.Duration(i.discontinuity) * time.Second / ticksPerSecond)
	if discontinuity.After(now) {
		discontinuity = boot
	}
	run.set(run.child(entry, "statistics"), map[string]tree.Value{"discontinuity-time": timeValue(discontinuity)})
	// ietf-igmp-mld demands that its interfaces have the IP version.
	for _, family := range []schema.Families{schema.IPv4, schema.IPv6} {
		if families&family != 0 {
			run.child(entry, familyTerms[family].ip)
		}
	}
}
