package mibmap

import (
	"cmp"
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// part is the tree of one subject, with all that it was made from. It never changes.
type part struct {
	*recipe
	root        *tree.Node
	diagnostics []Diagnostic
	// made is for the parts that take their RPs from this one.
	made *rpFacts
	// inIPMIB is that of addressFacts.
	inIPMIB map[string]bool

	tables     []tableUse
	given      *rpFacts
	interfaces []interfaceUse
	answers    []answered
	// usedClock and usedLinkState tell whether sysUpTime and ifOperStatus went into the tree.
	usedClock, usedLinkState bool
	// counted is whether it has a route with counters.
	counted bool
	// hadEveryTable is lastRows.hasEveryTable at the time.
	hadEveryTable bool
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

func (p *part) hasCounters() bool { return p != nil && p.counted }

// interfaceUses is empty for traffic and addresses, which refer to no interface and are worth no read of IF-MIB.
func (p *part) interfaceUses() []interfaceUse {
	if p == nil || p.subject == Traffic || p.subject == Addresses {
		return nil
	}
	return p.interfaces
}

// mapPart is a pure function of the rows and of the earlier parts, but for markDiscontinuity.
func mapPart(how *recipe, rows *lastRows, earlier *assembly) *part {
	p := &part{recipe: how, given: earlier.rpFactsOf(how.rpsFrom)}
	for _, s := range resolved().feedersOf[p.subject] {
		if in := rows.tables[s].input; in != nil {
			p.tables = append(p.tables, tableUse{source: s, input: in})
		}
	}
	run := newRun(p.subject, rows.names, p.given, earlier)
	p.hadEveryTable = rows.hasEveryTable(p.subject)
	run.hasEveryTable = p.hadEveryTable
	run.mapTables(p.tables)
	for _, finish := range how.finish {
		finish(run)
	}
	referred := run.complete()
	p.inIPMIB = run.inIPMIB

	p.root, p.usedClock, p.usedLinkState = run.builder.Finish(), run.usedClock, run.usedLinkState
	p.counted = multicast.Of(p.root).HasRouteCounters()
	for _, d := range run.diagnostics {
		p.diagnostics = append(p.diagnostics, *d)
	}
	p.interfaces = make([]interfaceUse, 0, len(run.interfaces))
	for _, i := range run.interfaces {
		families, isReferred := referred[i.name]
		p.interfaces = append(p.interfaces, interfaceUse{i, isReferred, families})
	}
	slices.SortFunc(p.interfaces, func(a, b interfaceUse) int { return cmp.Or(cmp.Compare(b.life, a.life), cmp.Compare(a.index, b.index)) })
	for q, answer := range run.answers {
		p.answers = append(p.answers, answered{q, answer})
	}
	if slices.ContainsFunc(recipes, func(later recipe) bool { return later.rpsFrom == p.subject }) {
		// Keeping the old pointer for the same facts spares the later parts.
		if p.made = earlier.rpFactsOf(p.subject); p.made == nil || !p.made.equal(&run.rpFacts) {
			p.made = new(run.rpFacts)
		}
	}
	return p
}

// isCurrent reports whether mapping the part again would give the same tree.
func (p *part) isCurrent(rows *lastRows, earlier *assembly) bool {
	if p.given != earlier.rpFactsOf(p.rpsFrom) || slices.ContainsFunc(p.answers, func(a answered) bool { return a.answerIn(earlier) != a.answer }) {
		return false
	}
	if p.hadEveryTable != rows.hasEveryTable(p.subject) {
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
