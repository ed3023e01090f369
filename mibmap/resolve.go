package mibmap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// source is a table declaration resolved against its MIB and the YANG schema.
type source struct {
	table
	mib     *mib
	rankBit mibSet
	request smi.Table
	// objects holds the index objects and then the columns, as a row's values do.
	objects  []*mibdb.Object
	indexLen int
	slots    map[string]int
	// plans holds the entries for each family, or for 0 in a table without one.
	plans [schema.IPv6 + 1][]plan
}

// plan is an entry resolved for one family.
type plan struct {
	*entry
	// subject is that of the part which the entry goes into.
	subject Subject
	steps   []planStep
	// needed counts the steps that must exist already.
	needed int
	groups []leafGroup
}

type planStep struct {
	node *schema.Node
	keys []planField
}

// leafGroup holds the leaves of one container.
type leafGroup struct {
	containers []*schema.Node
	leaves     []planField
	// counters means that the container marks its 32-bit counters.
	counters bool
}

type planField struct {
	field
	node *schema.Node
}

type catalogue struct {
	// sources is in mapping order: by subject, then by the rank of the MIB.
	sources           []*source
	system, ifs, ifXs *source
	roots             map[*mib]smi.OID
	// tablesOf holds the tables that are read for a subject. feedersOf holds those
	// that are mapped into its part of the tree, which may be of other subjects.
	tablesOf, feedersOf map[Subject][]*source
}

// resolved panics only on a mistake in a declaration, which every test would show.
var resolved = sync.OnceValue(func() *catalogue {
	c, err := resolveAll(append([]*mib{&snmpv2MIB, &ifMIB, &ipMIB}, multicastMIBs...))
	if err != nil {
		panic(err)
	}
	c.system, c.ifs, c.ifXs = c.sources[0], c.sources[1], c.sources[2]
	return c
})

func resolveAll(mibs []*mib) (*catalogue, error) {
	c := &catalogue{roots: map[*mib]smi.OID{}, tablesOf: map[Subject][]*source{}, feedersOf: map[Subject][]*source{}}
	for _, m := range mibs {
		root, err := mibdb.Find(m.name, m.root)
		if err != nil {
			return nil, err
		}
		c.roots[m] = root.OID
		for _, t := range m.tables {
			s := &source{table: t, mib: m, rankBit: setOf(m), slots: map[string]int{}}
			if err := s.resolve(); err != nil {
				return nil, fmt.Errorf("%s::%s: %w", m.name, t.name, err)
			}
			c.sources = append(c.sources, s)
		}
	}
	order := func(s *source) int {
		if s.late {
			return len(subjects)
		}
		return slices.Index(subjects, s.subject)
	}
	slices.SortStableFunc(c.sources, func(a, b *source) int { return order(a) - order(b) })
	for _, s := range c.sources {
		s.request.Witnesses = c.witnesses(s)
		c.tablesOf[s.subject] = append(c.tablesOf[s.subject], s)
		for _, subject := range subjects {
			if subject == s.subject || slices.ContainsFunc(s.entries, func(e entry) bool { return s.subjectOf(&e) == subject }) {
				c.feedersOf[subject] = append(c.feedersOf[subject], s)
			}
		}
	}
	return c, nil
}

// subjectOf puts an entry that adds to a route with the routes, and an address with the
// addresses, whichever table it is from.
func (s *source) subjectOf(e *entry) Subject {
	if strings.HasPrefix(e.needs, route) {
		return Routes
	}
	if e.path == ipAddress {
		return Addresses
	}
	return s.subject
}

// find takes MODULE::name for a column that only another module with the same OIDs has.
func (s *source) find(name string) (*mibdb.Object, error) {
	if module, object, qualified := strings.Cut(name, "::"); qualified {
		return mibdb.Find(module, object)
	}
	return mibdb.Find(s.mib.name, s.mib.prefix+cmp.Or(s.mib.renamed[name], name))
}

func (s *source) resolve() error {
	node, err := s.find(s.name)
	if err != nil {
		return err
	}
	s.request = smi.Table{Name: node.Name, Entry: node.OID, Scalars: !strings.HasSuffix(s.name, "Table")}
	if !s.request.Scalars {
		entry, _ := mibdb.Containing(node.OID.Append(1))
		s.request.Entry, s.objects, s.indexLen = entry.OID, slices.Clone(entry.Index), len(entry.Index)
	}
	if err := s.resolveObjects(); err != nil {
		return err
	}
	for _, family := range s.families() {
		for i := range s.entries {
			p, err := resolveEntry(&s.entries[i], family)
			if err != nil {
				return err
			}
			p.subject = s.subjectOf(p.entry)
			s.plans[family] = append(s.plans[family], p)
		}
	}
	return nil
}

func (s *source) families() []schema.Families {
	if s.family != "" {
		return []schema.Families{schema.IPv4, schema.IPv6}
	}
	return []schema.Families{s.only}
}

// resolveObjects finds the columns to poll: those that the declaration names.
func (s *source) resolveObjects() error {
	names := strings.Fields(s.family + " " + s.rank + " " + s.hintFrom)
	for _, e := range s.entries {
		names = append(names, e.when.objects...)
		for _, f := range slices.Concat(e.keys, e.leaves) {
			names = slices.Concat(names, f.from, f.when.objects)
		}
	}
	named := map[string]*mibdb.Object{}
	for _, name := range names {
		// An index object may belong to another MIB.
		if at := slices.IndexFunc(s.objects[:s.indexLen], func(o *mibdb.Object) bool {
			return strings.EqualFold(o.Name, s.mib.prefix+name)
		}); at >= 0 {
			named[name] = s.objects[at]
			continue
		}
		object, err := s.find(name)
		if err != nil {
			return err
		}
		if object.Parent() != s.request.Entry {
			return fmt.Errorf("%s is not a column of this table", name)
		}
		if named[name] = object; !slices.Contains(s.objects, object) {
			s.objects = append(s.objects, object)
		}
	}
	columns := s.objects[s.indexLen:]
	if len(columns) == 0 {
		return errors.New("no column is read, so no row would be seen")
	}
	slices.SortFunc(columns, func(a, b *mibdb.Object) int { return int(a.Arc()) - int(b.Arc()) })
	for _, column := range columns {
		s.request.Columns = append(s.request.Columns, column.Arc())
	}
	for name, object := range named {
		s.slots[name] = slices.Index(s.objects, object)
	}
	return nil
}

// familyTerms holds what differs between the IPv4 and IPv6 halves of the tree.
var familyTerms = [schema.IPv6 + 1]struct{ ip, membership string }{schema.IPv4: {"ipv4", "igmp"}, schema.IPv6: {"ipv6", "mld"}}

func forFamily(path string, family schema.Families) string {
	return strings.NewReplacer("ipvN", familyTerms[family].ip, "igmpMld", familyTerms[family].membership).Replace(path)
}

// impliedKeys returns the keys of the lists that the family and the entry's path select.
func impliedKeys(list *schema.Node, family schema.Families, path string) []field {
	switch list.Name {
	case "address-family":
		return []field{fixed("address-family", tree.IdentityValue("ietf-routing:"+familyTerms[family].ip))}
	case "control-plane-protocol":
		protocol := "ietf-igmp-mld:" + familyTerms[family].membership
		if strings.HasPrefix(path, msdp) {
			protocol = "ietf-msdp:msdp"
		}
		return []field{fixed("type", tree.IdentityValue(protocol)), fixed("name", tree.TextValue("main"))}
	}
	return nil
}

func resolveEntry(e *entry, family schema.Families) (plan, error) {
	p := plan{entry: e}
	end, err := schema.Root().Find(forFamily(e.path, family))
	if err != nil {
		return p, err
	}
	if e.needs != "" {
		if !strings.HasPrefix(e.path, e.needs) {
			return p, fmt.Errorf("%s does not lead to %s", e.needs, e.path)
		}
		p.needed = strings.Count(e.needs, "/") + 1
	}
	declared := e.keys
	for _, node := range end.Lineage() {
		keys := impliedKeys(node, family, e.path)
		if keys == nil {
			count := min(len(node.Keys), len(declared))
			keys, declared = declared[:count], declared[count:]
		}
		step := planStep{node: node}
		for i, key := range node.Keys {
			if i >= len(keys) || keys[i].to != key.Name {
				return p, fmt.Errorf("%s lacks its key %s", node.Path(), key.Name)
			}
			step.keys = append(step.keys, planField{keys[i], key})
		}
		p.steps = append(p.steps, step)
	}
	if len(declared) > 0 {
		return p, fmt.Errorf("%s has no key %s", e.path, declared[0].to)
	}
	return p, p.resolveLeaves(end, family)
}

func (p *plan) resolveLeaves(end *schema.Node, family schema.Families) error {
	for _, f := range p.leaves {
		node, err := end.Find(forFamily(f.to, family))
		if err != nil {
			return err
		}
		containers := node.Parent.Lineage()[len(p.steps):]
		if !node.IsLeaf() || slices.ContainsFunc(containers, func(n *schema.Node) bool { return n.Kind == schema.List }) {
			return fmt.Errorf("%s is not a leaf of %s", f.to, p.path)
		}
		at := slices.IndexFunc(p.groups, func(g leafGroup) bool { return slices.Equal(g.containers, containers) })
		if at < 0 {
			at, p.groups = len(p.groups), append(p.groups, leafGroup{containers: containers, counters: node.Parent.Child(widths) != nil})
		}
		p.groups[at].leaves = append(p.groups[at].leaves, planField{f, node})
	}
	return nil
}
