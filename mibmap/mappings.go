package mibmap

import (
	"path"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Mapping says where one node of the tree comes from.
type Mapping struct {
	MIB, Table string
	// Section is the part of RFC 9128 that covers the table, if any.
	Section string
	// Note holds what there is to know about the table as a whole.
	Note string
	// Entry is the schema path of the container or list that each row makes, in
	// which ipvN stands for ipv4 or ipv6, and igmpMld for igmp or mld.
	Entry string
	// Node is a key of the entry or of a list above it, or a leaf below it. It is
	// empty for the entry itself.
	Node string
	// Paths holds the node's schema path in each family that the table serves.
	Paths   []string
	Objects []string
	// Rule says how the value is converted, and Condition when the node is made.
	Rule, Condition string
	// Traits is for pimgate's own audits. Its values may change.
	Traits multicast.TableTraits
}

// Mappings lists every declaration, by MIB in order of trust.
func Mappings() []Mapping {
	var all []Mapping
	for _, m := range slices.Concat([]*mib{&snmpv2MIB, &ipMIB}, multicastMIBs) {
		for _, t := range m.tables {
			sources := resolved().sources
			s := sources[slices.IndexFunc(sources, func(s *source) bool { return s.mib == m && s.name == t.name })]
			for i := range s.entries {
				all = append(all, s.mappings(i)...)
			}
			for _, e := range slices.Concat(s.derives, s.rpDerivations()) {
				all = append(all, s.derived(e)...)
			}
		}
	}
	return all
}

// Derivations lists what Mappings leaves out, because it is worked out from several
// rows. Each has only a MIB, a table, objects, paths and, within a route, traits.
func Derivations() []Mapping {
	const netInterface = "/interfaces/interface"
	from := func(m *mib, table int, path string, objects ...string) Mapping {
		return Mapping{MIB: m.name, Table: m.tables[table].name, Paths: []string{path}, Objects: objects}
	}
	return slices.Concat(membershipDerivations(), forwardingDerivations(), []Mapping{
		from(&ifMIB, 0, netInterface),
		from(&ifMIB, 1, netInterface+"/name", "ifName"),
		from(&ifMIB, 0, netInterface+"/name", "ifDescr"),
		from(&ifMIB, 0, netInterface+"/if-index", "ifIndex"),
		from(&ifMIB, 0, netInterface+"/type", "ifType"),
		from(&ifMIB, 0, netInterface+"/admin-status", "ifAdminStatus"),
		from(&ifMIB, 0, netInterface+"/oper-status", "ifOperStatus"),
		from(&ifMIB, 1, netInterface+"/statistics/discontinuity-time", "ifCounterDiscontinuityTime"),
		from(&snmpv2MIB, 0, netInterface+"/statistics/discontinuity-time", "sysUpTime"),
		from(&snmpv2MIB, 0, "/pimgate/system/boot-time", "sysUpTime"),
	})
}

func (s *source) mappings(entryNumber int) []Mapping {
	e := &s.entries[entryNumber]
	describe := func(f field, node func(*plan) *schema.Node) Mapping {
		m := Mapping{
			MIB: s.mib.name, Table: s.request.Name, Section: s.section, Note: s.note, Traits: s.traits,
			Entry: "/" + e.path, Node: f.to, Rule: f.as.rule, Condition: f.when.text,
		}
		for _, name := range f.from {
			m.Objects = append(m.Objects, s.objects[s.slots[name]].Name)
		}
		for name, slot := range s.slots {
			m.Condition = strings.ReplaceAll(" "+m.Condition+" ", " "+name+" ", " "+s.objects[slot].Name+" ")
			m.Condition = strings.TrimSpace(strings.ReplaceAll(m.Condition, "("+name+" ", "("+s.objects[slot].Name+" "))
		}
		for _, family := range s.families() {
			m.Paths = append(m.Paths, node(&s.plans[family][entryNumber]).Path())
		}
		return m
	}
	mappings := []Mapping{describe(field{when: e.when}, func(p *plan) *schema.Node { return p.steps[len(p.steps)-1].node })}
	for _, f := range slices.Concat(e.keys, e.leaves) {
		mappings = append(mappings, describe(f, func(p *plan) *schema.Node { return p.nodeOf(f.to) }))
	}
	return mappings
}

// derived describes an entry that is not applied, in each family that it can be in.
func (s *source) derived(e entry) []Mapping {
	var mappings []Mapping
	for _, f := range append([]field{{when: e.when}}, e.leaves...) {
		m := Mapping{
			MIB: s.mib.name, Table: s.request.Name, Section: s.section, Note: s.note, Traits: s.traits,
			Entry: "/" + e.path, Node: f.to, Rule: f.as.rule, Condition: f.when.text,
		}
		for _, name := range f.from {
			m.Objects = append(m.Objects, s.objects[s.slots[name]].Name)
		}
		for _, family := range []schema.Families{schema.IPv4, schema.IPv6} {
			if s.only == 0 || s.only == family {
				m.Paths = append(m.Paths, schema.Must(forFamily(path.Join(e.path, f.to), family)).Path())
			}
		}
		mappings = append(mappings, m)
	}
	return mappings
}

func (p *plan) nodeOf(to string) *schema.Node {
	var fields []planField
	for _, group := range p.groups {
		fields = append(fields, group.leaves...)
	}
	for _, step := range slices.Backward(p.steps) {
		fields = append(fields, step.keys...)
	}
	return fields[slices.IndexFunc(fields, func(f planField) bool { return f.to == to })].node
}
