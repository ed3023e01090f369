package multicast

import (
	"fmt"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Query tells whether a tree holds the whole answer to a path.
type Query struct {
	pattern *tree.Pattern
	// ifFound is what the answer rests on where the path has a match, and ifEmpty where it has none.
	ifFound, ifEmpty Subjects
	// onlyAddresses is set for a path that asks for nothing else. Any other does without them if they have failed.
	onlyAddresses bool
}

var protocolType = below(protocol, "type")

// NewQuery works out which subjects a path rests on. keep narrows the answer
// as it does for tree.Prune, and may be nil.
func NewQuery(pattern *tree.Pattern, keep func(*schema.Node) bool) Query {
	var fed Subjects
	seen := map[*schema.Node]bool{}
	var visit func(n *schema.Node)
	visit = func(n *schema.Node) {
		if seen[n] {
			return
		}
		if seen[n] = true; keep == nil || keep(n) {
			fed |= Feeders(n)
		}
		for _, children := range [][]*schema.Node{n.Leaves, n.Branches} {
			for _, child := range children {
				visit(child)
			}
		}
	}
	var end *schema.Node
	onlyAddresses := true
	for end = range pattern.Ends() {
		onlyAddresses = onlyAddresses && slices.ContainsFunc(end.Lineage(), func(n *schema.Node) bool { return n.Module == "ietf-ip" })
		visit(end)
	}
	// IGMP, MLD and MSDP share one list, but an entry of it holds only one of them.
	if only := pattern.OnlyValue(protocolType.Schema()); only == msdpIdentity {
		fed &= SetOf(SubjectMSDPPeers, SubjectMSDPSACache)
	} else if only.Exists() {
		fed &^= SetOf(SubjectMSDPPeers, SubjectMSDPSACache)
	}
	q := Query{pattern, fed, fed, onlyAddresses}
	switch {
	case !pattern.IsExact():
	case end.IsLeaf():
		q.ifFound = 0
	case slices.Contains(end.Lineage(), netInterface.Schema()):
		// More rows that refer to it change nothing, except that IGMP and MLD add its IP versions, and PIM an address.
		q.ifFound &= SetOf(SubjectInterfaces, SubjectAddresses, SubjectPIMInterfaces, SubjectTraffic, SubjectMemberships)
	}
	if pattern.GivesKey(func(key *schema.Node) bool { return key.Type.InterfaceRef }) {
		q.ifEmpty |= SetOf(SubjectInterfaces) // Without the router's names, the interface has a made-up one.
	}
	return q
}

// Missing says why an answer is not whole. Both are empty if it is. Stale rows count as being there.
type Missing struct {
	// Pending names what is being read for the first time, and Failed what could not be read.
	Pending, Failed string
}

// Reason gives one of the two, or nothing.
func (m Missing) Reason() string {
	if m.Failed != "" {
		return m.Failed
	}
	return m.Pending
}

// Missing returns what a tree lacks of the answer.
func (q Query) Missing(t Tree) Missing {
	if !t.Exists() {
		return Missing{Pending: "the first poll has not ended yet"}
	}
	missing := t.Poll().missing(q.ifEmpty, q.onlyAddresses)
	if missing != (Missing{}) && q.ifFound != q.ifEmpty {
		for range tree.Select(t.root, q.pattern) {
			return t.Poll().missing(q.ifFound, q.onlyAddresses)
		}
	}
	return missing
}

// Stale says why the answer rests on rows that could not be read again, and when they
// were last read, if that is known. The reason is empty if there are no such rows.
func (q Query) Stale(t Tree) (reason string, lastRead time.Time) {
	var stale []Table
	for table := range t.Poll().Tables() {
		if table.Status() != TableStale || !q.ifEmpty.Has(table.Subject()) || table.Subject() == SubjectAddresses && !q.onlyAddresses {
			continue
		}
		if read := table.Read().Ended; len(stale) == 0 || read.Before(lastRead) {
			lastRead = read
		}
		stale = append(stale, table)
	}
	return problems(stale), lastRead
}

func (p Poll) missing(subjects Subjects, needsAddresses bool) Missing {
	var pending, failed []Table
	for t := range p.Tables() {
		switch status := t.Status(); {
		case status.HasRows() || !subjects.Has(t.Subject()):
		case status == TablePending:
			pending = append(pending, t)
		case needsAddresses || t.Subject() != SubjectAddresses:
			failed = append(failed, t)
		}
	}
	m := Missing{problems(pending), problems(failed)}
	if subjects&^SetOf(SubjectSystem, SubjectInterfaces) == 0 {
		return m
	}
	// Until the router has said whether it has a MIB, that MIB's tables are not even listed.
	for name, status := range p.MIBs() {
		switch {
		case status != MIBUnknown:
		case p.Failure() == "" && m.Pending == "":
			m.Pending = name + " is still being looked for"
		case p.Failure() != "" && m.Failed == "":
			m.Failed = name + " could not be read: " + p.Failure()
		}
	}
	return m
}

func problems(tables []Table) string {
	switch len(tables) {
	case 0:
		return ""
	case 1:
		return tables[0].Problem()
	}
	return fmt.Sprintf("%s (one of %d such tables)", tables[0].Problem(), len(tables))
}
