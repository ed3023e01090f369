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

// interfaceID is an ifIndex, and the life of the router in which it had its meaning.
type interfaceID struct{ life, index uint32 }

// netInterface is what IF-MIB says of one interface.
type netInterface struct {
	interfaceID
	// unlisted marks one that some row names and IF-MIB lacks.
	unlisted        bool
	name            string
	ifName, ifDescr string
	ifType          string
	admin, oper     string
	discontinuity   smi.Value
}

// interfaceSet names all of a router's interfaces, in use or not, so that a name
// does not change when another interface starts to carry multicast.
type interfaceSet struct {
	naming
	byIndex map[uint32]*netInterface
	byName  map[string]*netInterface
}

// naming is all that a set of names is made from.
type naming struct {
	ifRows, ifXRows *smi.Rows
	life            uint32
	preferDescr     bool
	// These stand in for a table that has not been read since Resume.
	forIfRows, forIfXRows *interfaceSet
}

func newInterfaceSet(from naming) *interfaceSet {
	set := &interfaceSet{naming: from, byIndex: map[uint32]*netInterface{}, byName: map[string]*netInterface{}}
	of := func(r *row) *netInterface {
		index := uint32(r.value("ifIndex").Number)
		if set.byIndex[index] == nil {
			set.byIndex[index] = &netInterface{interfaceID: interfaceID{set.life, index}}
		}
		return set.byIndex[index]
	}
	// Quiet, because a fault in an interface that nothing refers to is no one's concern.
	var scratch run
	scratch.eachRow(resolved().ifs, &input{rows: from.ifRows}, true, func(r *row) {
		i := of(r)
		i.ifDescr, i.ifType = cleanText(r.value("ifDescr").Bytes), r.label("ifType")
		i.admin, i.oper = r.label("ifAdminStatus"), r.label("ifOperStatus")
	})
	scratch.eachRow(resolved().ifXs, &input{rows: from.ifXRows}, true, func(r *row) {
		i := of(r)
		i.ifName, i.discontinuity = cleanText(r.value("ifName").Bytes), r.value("ifCounterDiscontinuityTime")
	})
	set.standIn()
	set.assignNames()
	return set
}

// assignNames lets the lowest ifIndex keep a shared name, as it is the oldest.
func (set *interfaceSet) assignNames() {
	var clashes []*netInterface
	for _, index := range slices.Sorted(maps.Keys(set.byIndex)) {
		i := set.byIndex[index]
		i.name = cmp.Or(i.ifName, i.ifDescr)
		if set.preferDescr {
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

func (set *interfaceSet) find(id interfaceID) *netInterface {
	if set == nil || set.life != id.life {
		return nil
	}
	return set.byIndex[id.index]
}

// lookup prefers the latest name, so that a renamed interface changes in every table
// at once. It also answers for an ifIndex that ifTable lacks, as Junos has some.
func (r *row) lookup(index uint64) *netInterface {
	own := r.input.names
	id := interfaceID{own.life, uint32(index)}
	i := r.interfaces[id]
	if i == nil {
		if i = cmp.Or(r.latestNames.find(id), own.find(id)); i == nil {
			i = &netInterface{interfaceID: id, name: own.madeUpName("", id.index), unlisted: true}
		}
		r.interfaces[id] = i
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
		r.usedLinkState = true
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

var operStatusNames = map[string]string{"notPresent": "not-present", "lowerLayerDown": "lower-layer-down"}

// admin-status has no "unknown", and the router is using the interface.
var interfaceFillers = map[string]tree.Value{
	"type": tree.IdentityValue("iana-if-type:other"), "admin-status": statusUp, "oper-status": tree.EnumValue("unknown"),
}

func (w writer) addInterface(i *netInterface, families schema.Families, boot, now time.Time) *tree.Node {
	entry := w.child(w.child(w.builder.Root(), "interfaces"), "interface", tree.TextValue(i.name))
	given := map[string]tree.Value{"if-index": tree.NumberValue(uint64(i.index))}
	if identity := entry.Schema().Child("type").Type.Identities["iana-if-type:"+i.ifType]; identity != "" {
		given["type"] = tree.IdentityValue(identity)
	}
	if i.admin != "" {
		given["admin-status"] = tree.EnumValue(i.admin)
	}
	if i.oper != "" {
		given["oper-status"] = tree.EnumValue(cmp.Or(operStatusNames[i.oper], i.oper))
	}
	w.set(entry, given)
	fillers := w.addFillers(entry, interfaceFillers)
	if i.discontinuity.Type == smi.Absent {
		fillers = append(fillers, "discontinuity-time")
	}
	w.markFillers(entry, fillers)
	discontinuity := boot.Add(time.Duration(i.discontinuity.Number) * time.Second / ticksPerSecond)
	if discontinuity.After(now) {
		discontinuity = boot
	}
	w.set(w.child(entry, "statistics"), map[string]tree.Value{"discontinuity-time": timeValue(discontinuity)})
	// ietf-igmp-mld demands that its interfaces have the IP version.
	for _, family := range []schema.Families{schema.IPv4, schema.IPv6} {
		if families&family != 0 {
			w.child(entry, familyTerms[family].ip)
		}
	}
	return entry
}
