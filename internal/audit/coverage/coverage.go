// Package coverage says which nodes of RFC 9128 a router supplied, from which
// MIB objects, and why it did not supply the rest.
package coverage

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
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

// Obstacle says why it is not Decided.
func (r *Router) Obstacle() string {
	if at := slices.IndexFunc(r.Nodes, func(n Node) bool { return n.Status == Unread }); at >= 0 {
		return r.Nodes[at].Reason
	}
	return r.Failure
}

var pim = tree.MustRef(schema.Root(), "routing/control-plane-protocols/pim")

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

type census struct {
	poll   multicast.Poll
	counts map[*schema.Node]int
	*Router
	fromMIBs bool
}

// Of goes through the nodes of RFC 9128 in schema order.
func Of(router audit.Router) *Router {
	s := &census{multicast.Of(router.Root).Poll(), map[*schema.Node]int{}, &Router{Name: router.Name, MIBs: []string{}, Totals: map[Status]int{}, Nodes: []Node{}}, false}
	if up := s.poll.Up(); up.Known && !up.Value {
		s.Failure = cmp.Or(s.poll.Failure(), "it did not answer")
		return s.Router
	}
	for name, status := range s.poll.MIBs() {
		if s.fromMIBs = true; status.InUse() {
			s.MIBs = append(s.MIBs, name)
		}
	}
	s.count(pim.At(router.Root))
	s.visit(pim.Schema())
	return s.Router
}

func (s *census) count(n *tree.Node) {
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

func (s *census) visit(parent *schema.Node) {
	for _, n := range slices.Concat(parent.Leaves, parent.Branches) {
		if n.Module == "pimgate-state" {
			continue
		}
		if n.IsLeaf() || n.Presence {
			node := s.judge(n)
			node.Path, node.Values = strings.TrimPrefix(n.Path(), pim.Schema().Path()+"/"), s.counts[n]
			s.Nodes = append(s.Nodes, node)
			s.Totals[node.Status]++
		}
		s.visit(n)
	}
}

// declarationsOf gives a node that no declaration names, such as the key of an
// address family, those of the nodes that bring it into being.
func declarationsOf(n *schema.Node) []mibmap.Mapping {
	own := slices.Concat(mappings()[n.Path()], derivations()[n.Path()])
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

const (
	couldNotRead = "the table could not be read: "
	stillReading = "the table is still being read for the first time"
)

func (s *census) judge(n *schema.Node) Node {
	if !s.fromMIBs {
		if s.counts[n] > 0 {
			return Node{Status: Supplied}
		}
		return Node{Status: Absent, Reason: "not in the router's own tree"}
	}
	all := declarationsOf(n)
	var served, withRows, unread []mibmap.Mapping
	why := ""
	for _, m := range all {
		table := s.poll.Table(m.MIB, m.Table)
		switch {
		case !table.Exists() && s.poll.MIB(m.MIB) == multicast.MIBUnknown:
			if unread, why = append(unread, m), couldNotRead+s.poll.Failure(); s.poll.Health() == multicast.HealthPending {
				why = stillReading
			}
		case !table.Exists():
		case table.Status() == multicast.TablePending:
			unread, why = append(unread, m), stillReading
		case !table.Rows().Known:
			unread, why = append(unread, m), couldNotRead+table.Failure()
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
		return Node{Status: Unread, Objects: objectsOf(unread), Reason: why}
	case withRows != nil:
		return s.judgeEmptyColumn(n, withRows)
	case served != nil:
		return Node{Status: NoRows, Objects: objectsOf(served), Reason: "the table has no rows for it"}
	case slices.ContainsFunc(all, func(m mibmap.Mapping) bool { return s.poll.MIB(m.MIB) == multicast.MIBOff }):
		return Node{Status: NotImplemented, Objects: objectsOf(all[:1]), Reason: "a MIB that has it was switched off, and the router serves no other"}
	}
	return Node{Status: NotImplemented, Objects: objectsOf(all[:1]), Reason: "the router serves no MIB that has it"}
}

// feeds reports whether a table has rows in the node's address family.
func feeds(table multicast.Table, n *schema.Node) bool {
	for _, family := range multicast.Families {
		if strings.Contains(n.Path(), "/"+family.Name) {
			return table.Feeds(family)
		}
	}
	return table.Rows().Value > 0
}

// judgeEmptyColumn explains a node that is missing although its table has rows.
func (s *census) judgeEmptyColumn(n *schema.Node, declarations []mibmap.Mapping) Node {
	node := Node{Status: NoRows, Objects: objectsOf(declarations), Reason: "no row has a value for it"}
	skipped := s.poll.Diagnostics()
	for _, object := range node.Objects {
		if at := slices.IndexFunc(skipped, func(d multicast.Diagnostic) bool { return d.Object == object }); at >= 0 {
			node.Status, node.Reason = NotImplemented, "its values were skipped: "+skipped[at].Reason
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
