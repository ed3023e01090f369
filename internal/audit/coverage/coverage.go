// Package coverage says which nodes of RFC 9128 a router supplied, from which
// MIB objects, and why it did not supply the rest.
package coverage

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

// Status says whether a node is in a tree, or why not.
type Status string

// The statuses.
const (
	Supplied       Status = "supplied"
	NoRows         Status = "no-rows"
	NotImplemented Status = "not-implemented"
	Unread         Status = "unread"
	NoMIB          Status = "no-mib"
	// Absent is for a tree that was not made from MIBs, which gives no reasons.
	Absent Status = "absent"
)

// Statuses lists them in the order of a report.
var Statuses = []Status{Supplied, NoRows, NotImplemented, Unread, NoMIB, Absent}

// Node is a leaf or a presence container of RFC 9128.
type Node struct {
	// Path is the schema path below the pim container.
	Path   string `json:"path"`
	Status Status `json:"status"`
	// Values counts the node's instances.
	Values int `json:"values,omitempty"`
	// Objects holds the MODULE::object that gave the node, or that would.
	Objects []string `json:"objects,omitempty"`
	Reason  string   `json:"reason,omitempty"`
}

// Router is one router's coverage.
type Router struct {
	Name string `json:"router"`
	// Failure is why the router could not be read. Its nodes are then left out.
	Failure string `json:"failure,omitempty"`
	// MIBs names the multicast MIBs that it serves.
	MIBs   []string       `json:"mibs"`
	Totals map[Status]int `json:"totals"`
	Nodes  []Node         `json:"nodes"`
}

// Decided reports whether everything could be read.
func (r *Router) Decided() bool { return r.Failure == "" && r.Totals[Unread] == 0 }

const pimPath = "routing/control-plane-protocols/pim"

// mappings has, for each schema path, its declarations in order of trust.
var mappings = sync.OnceValue(func() map[string][]mibmap.Mapping { return byPath(mibmap.Mappings()) })

func byPath(declarations []mibmap.Mapping) map[string][]mibmap.Mapping {
	index := map[string][]mibmap.Mapping{}
	for _, m := range declarations {
		for _, path := range slices.Compact(slices.Clone(m.Paths)) {
			index[path] = append(index[path], m)
		}
	}
	return index
}

type survey struct {
	poll   *tree.Node
	counts map[*schema.Node]int
	*Router
}

// Of goes through the nodes of RFC 9128 in schema order.
func Of(router audit.Router) *Router {
	s := &survey{router.Root.At("pimgate/poll"), map[*schema.Node]int{}, &Router{Name: router.Name, MIBs: []string{}, Totals: map[Status]int{}, Nodes: []Node{}}}
	if s.poll.Value("up") == tree.BoolValue(false) {
		s.Failure = cmp.Or(s.poll.Value("error").String(), "it did not answer")
		return s.Router
	}
	for _, mib := range s.poll.List("mib") {
		if status := mib.Value("status").String(); status == "found" || status == "pinned" {
			s.MIBs = append(s.MIBs, mib.Value("name").String())
		}
	}
	s.count(router.Root.At(pimPath))
	s.visit(schema.Must(pimPath))
	return s.Router
}

func (s *survey) count(n *tree.Node) {
	if n == nil {
		return
	}
	s.counts[n.Schema()]++
	for leaf := range n.Leaves() {
		s.counts[leaf]++
	}
	for _, child := range n.Children() {
		s.count(child)
	}
}

func (s *survey) visit(parent *schema.Node) {
	for _, n := range slices.Concat(parent.Leaves, parent.Branches) {
		if n.Module == "pimgate-state" {
			continue
		}
		if n.IsLeaf() || n.Presence {
			node := s.judge(n)
			node.Path, node.Values = strings.TrimPrefix(n.Path(), "/"+pimPath+"/"), s.counts[n]
			s.Nodes = append(s.Nodes, node)
			s.Totals[node.Status]++
		}
		s.visit(n)
	}
}

// declarationsOf gives a node that no declaration names, such as the key of an
// address family, those of the nodes that bring it into being.
func declarationsOf(n *schema.Node) []mibmap.Mapping {
	own := mappings()[n.Path()]
	if own != nil || n.IsLeaf() && !n.IsKey() {
		return own
	}
	if n.IsKey() {
		n = n.Parent
	}
	var below []mibmap.Mapping
	for _, child := range slices.Concat(n.Leaves, n.Branches) {
		if !child.IsKey() || mappings()[child.Path()] != nil {
			below = append(below, declarationsOf(child)...)
		}
	}
	for i := range below {
		below[i].Objects, below[i].Condition, below[i].Node = nil, "", ""
	}
	return below
}

func objectsOf(declarations []mibmap.Mapping) []string {
	var objects []string
	for _, m := range declarations {
		names := m.Objects
		if len(names) == 0 {
			names = []string{m.Table}
		}
		for _, name := range names {
			if !slices.Contains(objects, m.MIB+"::"+name) {
				objects = append(objects, m.MIB+"::"+name)
			}
		}
	}
	return objects
}

func (s *survey) judge(n *schema.Node) Node {
	if s.poll.At("mib") == nil {
		if s.counts[n] > 0 {
			return Node{Status: Supplied}
		}
		return Node{Status: Absent, Reason: "not in the router's own tree"}
	}
	all := declarationsOf(n)
	var served, withRows, unread []mibmap.Mapping
	why := ""
	for _, m := range all {
		table := s.poll.At("table", tree.TextValue(m.MIB), tree.TextValue(m.Table))
		switch {
		case table == nil && s.mibStatus(m) == "unknown":
			unread, why = append(unread, m), s.poll.Value("error").String()
		case table == nil:
		case !table.Value("rows").Exists():
			unread, why = append(unread, m), table.Value("error").String()
		case feeds(table, n):
			withRows = append(withRows, m)
		default:
			served = append(served, m)
		}
	}
	switch {
	case s.counts[n] > 0:
		return Node{Status: Supplied, Objects: objectsOf(withRows)}
	case len(all) == 0:
		return Node{Status: NoMIB, Reason: "absent from every MIB that pimgate reads"}
	case unread != nil:
		return Node{Status: Unread, Objects: objectsOf(unread), Reason: "the table could not be read: " + why}
	case withRows != nil:
		return s.judgeEmptyColumn(n, withRows)
	case served != nil:
		return Node{Status: NoRows, Objects: objectsOf(served), Reason: "the table has no rows for it"}
	case slices.ContainsFunc(all, func(m mibmap.Mapping) bool { return s.mibStatus(m) == "off" }):
		return Node{Status: NotImplemented, Objects: objectsOf(all[:1]), Reason: "a MIB that has it was switched off, and the router serves no other"}
	}
	return Node{Status: NotImplemented, Objects: objectsOf(all[:1]), Reason: "the router serves no MIB that has it"}
}

func (s *survey) mibStatus(m mibmap.Mapping) string {
	return s.poll.At("mib", tree.TextValue(m.MIB)).Value("status").String()
}

// feeds reports whether a table has rows in the node's address family.
func feeds(table *tree.Node, n *schema.Node) bool {
	for _, family := range []string{"ipv4", "ipv6"} {
		if strings.Contains(n.Path(), "/"+family) {
			return slices.Contains(table.Value("feeds").Items(), tree.EnumValue(family))
		}
	}
	return table.Value("rows").Number() > 0
}

// judgeEmptyColumn explains a node that is missing although its table has rows.
func (s *survey) judgeEmptyColumn(n *schema.Node, declarations []mibmap.Mapping) Node {
	node := Node{Status: NoRows, Objects: objectsOf(declarations), Reason: "no row has a value for it"}
	for _, object := range node.Objects {
		if skipped := s.poll.At("diagnostic", tree.TextValue(object)); skipped != nil {
			node.Status, node.Reason = NotImplemented, "its values were skipped: "+skipped.Value("reason").String()
			return node
		}
	}
	entry := n.Parent
	for entry.Kind != schema.List && !entry.Presence {
		entry = entry.Parent
	}
	// A zero address or ifIndex, or a condition, leaves out a leaf whose column is there.
	optional := !n.IsLeaf() || n.IsKey() || n.Type.Address != 0 || n.Type.InterfaceRef || s.counts[entry] == 0 ||
		slices.ContainsFunc(declarations, func(m mibmap.Mapping) bool {
			return m.Condition != "" || strings.Contains(m.Rule, "left out") || !strings.HasSuffix(m.Entry, "/"+strings.NewReplacer("ipv4", "ipvN", "ipv6", "ipvN").Replace(entry.Name))
		})
	if !optional {
		node.Status, node.Reason = NotImplemented, "the table has rows, but not this column"
	}
	return node
}
