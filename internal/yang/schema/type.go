package schema

import (
	"reflect"
	"strings"

	"github.com/openconfig/goyang/pkg/yang"
	"github.com/openconfig/ygot/util"
	"github.com/openconfig/ygot/ygot"
)

// Families is a set of IP versions.
type Families uint8

// The IP versions.
const (
	IPv4 Families = 1 << iota
	IPv6
)

// Type says which values a leaf can hold. A union sets several fields.
type Type struct {
	Name string
	// Number allows Min to Max. No leaf that pimgate serves can be negative.
	Number   bool
	Min, Max uint64
	// Wide marks 64-bit numbers, which RFC 7951 writes as strings.
	Wide   bool
	Signed bool
	// Decimal marks a decimal64. All of ours have six fraction digits.
	Decimal bool

	Bool, Empty, Text bool
	Address, Prefix   Families
	// Multicast allows only group addresses.
	Multicast bool
	Enums     map[string]bool
	// Identities maps each name, with and without its module, to module:name.
	Identities map[string]string
	// InterfaceRef marks a reference to an entry of ietf-interfaces.
	InterfaceRef bool
}

func newType(entry *yang.Entry, goType reflect.Type) *Type {
	t := &Type{Name: entry.Type.Name, InterfaceRef: entry.Type.Name == "interface-ref"}
	if target, err := util.ResolveIfLeafRef(entry); err == nil {
		entry = target
	}
	t.add(entry.Type, goType)
	return t
}

func (t *Type) add(y *yang.YangType, goType reflect.Type) {
	switch y.Kind {
	case yang.Yunion:
		for _, member := range y.Type {
			t.add(member, goType)
		}
	case yang.Yint8, yang.Yint16, yang.Yint32, yang.Yint64:
		t.Signed = true
		t.addNumber(y)
	case yang.Yuint8, yang.Yuint16, yang.Yuint32, yang.Yuint64:
		t.addNumber(y)
	case yang.Ydecimal64:
		t.Decimal, t.Wide = true, true
	case yang.Ybool:
		t.Bool = true
	case yang.Yempty:
		t.Empty = true
	case yang.Yenum:
		t.Enums = map[string]bool{}
		for _, name := range y.Enum.ToString {
			t.Enums[name] = true
		}
	case yang.Yidentityref:
		t.addIdentities(goType)
	default:
		t.addString(y.Name)
	}
}

func (t *Type) addNumber(y *yang.YangType) {
	t.Number, t.Wide = true, y.Kind == yang.Yint64 || y.Kind == yang.Yuint64
	if low := y.Range[0].Min; !low.Negative {
		t.Min = low.Value
	}
	t.Max = y.Range[len(y.Range)-1].Max.Value
}

func (t *Type) addIdentities(goType reflect.Type) {
	t.Identities = map[string]string{}
	enum, ok := reflect.Zero(goType).Interface().(ygot.GoEnum)
	if !ok {
		return
	}
	for _, identity := range enum.ΛMap()[goType.Name()] {
		qualified := identity.DefiningModule + ":" + identity.Name
		t.Identities[identity.Name], t.Identities[qualified] = qualified, qualified
	}
}

// addString tells addresses from text by the typedef's name, which is all that
// sets them apart in YANG.
func (t *Type) addString(typedef string) {
	var family Families
	switch {
	case strings.HasPrefix(typedef, "ipv4-"):
		family = IPv4
	case strings.HasPrefix(typedef, "ipv6-"):
		family = IPv6
	default:
		t.Text = true
		return
	}
	if strings.HasSuffix(typedef, "-prefix") {
		t.Prefix |= family
		return
	}
	t.Address |= family
	t.Multicast = strings.Contains(typedef, "multicast-group")
}
