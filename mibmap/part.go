package mibmap

import (
	"cmp"
	"slices"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// part is the tree of one subject, with all that it was made from. It never changes.
type part struct {
	subject     Subject
	root        *tree.Node
	diagnostics []Diagnostic
	// made is for the subject that builds on this one.
	made *rpFacts

	tables     []tableUse
	given      *rpFacts
	interfaces []interfaceUse
	// usedClock and usedLinkState tell whether sysUpTime and ifOperStatus went into the tree.
	usedClock, usedLinkState bool
}

type tableUse struct {
	source *source
	input  *input
	feeds  schema.Families
}

// interfaceUse is an interface that some row named.
type interfaceUse struct {
	*netInterface
	// referred means that its name is in the tree, and families are those that it must then have.
	referred bool
	families schema.Families
}

func (p *part) interfaceUses() []interfaceUse {
	if p == nil {
		return nil
	}
	return p.interfaces
}

// mapPart is a pure function of the rows. old only lends it facts that have not changed.
func mapPart(subject Subject, rows *lastRows, given *rpFacts, old *part) *part {
	p := &part{subject: subject, given: given}
	for _, s := range resolved().feedersOf[subject] {
		if in := rows.tables[s].input; in != nil {
			p.tables = append(p.tables, tableUse{source: s, input: in})
		}
	}
	run := newRun(subject, rows.names, given)
	run.mapTables(p.tables)
	referred := run.complete()

	p.root, p.usedClock, p.usedLinkState = run.builder.Finish(), run.usedClock, run.usedLinkState
	for _, d := range run.diagnostics {
		p.diagnostics = append(p.diagnostics, *d)
	}
	p.interfaces = make([]interfaceUse, 0, len(run.interfaces))
	for _, i := range run.interfaces {
		families, isReferred := referred[i.name]
		p.interfaces = append(p.interfaces, interfaceUse{i, isReferred, families})
	}
	slices.SortFunc(p.interfaces, func(a, b interfaceUse) int { return cmp.Or(cmp.Compare(b.life, a.life), cmp.Compare(a.index, b.index)) })
	for _, base := range buildsOn {
		if base == subject {
			if p.made = new(run.rpFacts); old != nil && old.made.equal(p.made) {
				p.made = old.made
			}
		}
	}
	return p
}

// isCurrent reports whether mapping the part again would give the same tree.
func (p *part) isCurrent(rows *lastRows, given *rpFacts) bool {
	if p.given != given {
		return false
	}
	used := p.tables
	for _, s := range resolved().feedersOf[p.subject] {
		if in := rows.tables[s].input; in != nil {
			if len(used) == 0 || used[0].source != s || !p.wouldMapAlike(s, used[0].input, in) {
				return false
			}
			used = used[1:]
		}
	}
	return len(used) == 0 && !slices.ContainsFunc(p.interfaces, func(use interfaceUse) bool {
		now := rows.names.find(use.interfaceID)
		return now != nil && (now.name != use.name || use.unlisted || p.usedLinkState && now.oper != use.oper)
	})
}

func (p *part) wouldMapAlike(s *source, was, is *input) bool {
	if s.subject != p.subject {
		return was.rows == is.rows // It only adds addresses to another subject's entries.
	}
	return was.rows == is.rows && was.names == is.names && (!p.usedClock || was.upTime == is.upTime)
}
