package mibmap

import (
	"cmp"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// assembly is a router's tree, less the health of the poll, and the parts that it
// was put together from. It never changes.
type assembly struct {
	// parts is in the order of recipes.
	parts []*part
	// interfaces is a tree with only ietf-interfaces, made from names and boot.
	interfaces *tree.Node
	names      *interfaceSet
	boot       time.Time
	// usesIPMIB is false where the tree has no use for IP-MIB, or cannot trust it.
	usesIPMIB bool
	// legacy is the tree that Resume was given, for as long as some subjects inherit rows from it.
	legacy   *tree.Node
	inherits multicast.Subjects
}

func (a *assembly) part(subject Subject) *part {
	for _, p := range a.parts {
		if p != nil && p.subject == subject {
			return p
		}
	}
	return nil
}

// updated maps the parts that the rows have outdated, and shares the rest. A part
// whose mapping panics stays as it was.
func (a *assembly) updated(rows *lastRows, boot, now time.Time) (next assembly, broken map[Subject]*panics.Error) {
	next = *a
	next.parts = make([]*part, len(recipes))
	copy(next.parts, a.parts)
	next.inherits = rows.inheritedSubjects()
	sameInterfaces := a.interfaces != nil && a.names == rows.names && a.boot.Equal(boot)
	for at := range recipes {
		how, old := &recipes[at], next.parts[at]
		if old != nil && old.isCurrent(rows, &next) {
			continue
		}
		if panicked := panics.Catch(func() { next.parts[at] = mapPart(how, rows, &next) }); panicked != nil {
			if broken == nil {
				broken = map[Subject]*panics.Error{}
			}
			broken[how.subject] = panicked
		}
		sameInterfaces = sameInterfaces && how.subject != Addresses && slices.Equal(old.interfaceUses(), next.parts[at].interfaceUses())
	}
	if !sameInterfaces {
		next.names, next.boot = rows.names, boot
		next.mapInterfaces(now)
	}
	if next.inherits == 0 {
		next.legacy = nil
	}
	return next, broken
}

// rpFactsOf returns what a part has found out about RPs, or nil.
func (a *assembly) rpFactsOf(subject Subject) *rpFacts {
	if p := a.part(subject); p != nil {
		return p.made
	}
	return nil
}

// mapInterfaces gives each interface that is referred to, and each loopback, an entry in ietf-interfaces.
func (a *assembly) mapInterfaces(now time.Time) {
	referred := map[string]interfaceUse{}
	for _, p := range a.parts {
		for _, use := range p.interfaceUses() {
			if use.referred {
				first := referred[use.name]
				referred[use.name] = interfaceUse{netInterface: cmp.Or(first.netInterface, use.netInterface), families: first.families | use.families}
			}
		}
	}
	a.usesIPMIB = a.addLoopbacks(referred)
	w := newWriter()
	for name, use := range referred {
		i := use.netInterface
		if a.names != nil && a.names.byName[name] != nil {
			i = a.names.byName[name] // The row that refers to it may be older.
		}
		a.addAddresses(w, w.addInterface(i, use.families, a.boot, now))
	}
	a.interfaces = w.builder.Finish()
}

// meetsNewInterface reports whether a subject's rows have an ifIndex that IF-MIB
// lacks, and that no row had before.
func (a *assembly) meetsNewInterface(subject Subject, before *assembly) bool {
	var known map[interfaceID]bool
	for _, use := range a.part(subject).interfaceUses() {
		if use.unlisted && known == nil {
			known = before.unlistedInterfaces()
		}
		if use.unlisted && !known[use.interfaceID] {
			return true
		}
	}
	return false
}

func (a *assembly) unlistedInterfaces() map[interfaceID]bool {
	unlisted := map[interfaceID]bool{}
	for _, p := range a.parts {
		for _, use := range p.interfaceUses() {
			if use.unlisted {
				unlisted[use.interfaceID] = true
			}
		}
	}
	return unlisted
}

// with joins the parts and one more tree. Its cost does not grow with the routes.
func (a *assembly) with(health *tree.Node) *tree.Node {
	root := tree.Merge(health, a.interfaces)
	for _, p := range a.parts {
		switch {
		case p == nil, p.subject == Addresses:
		case p.subject == Traffic:
			root = tree.Merge(a.trafficOf(p), root)
		default:
			root = tree.Merge(root, p.root)
		}
	}
	return root
}

// feeds returns the families that a table's rows went into.
func (a *assembly) feeds(s *source) (families schema.Families) {
	if s.subject == Addresses && !a.usesIPMIB {
		return 0
	}
	for _, p := range a.parts {
		if p != nil {
			for _, used := range p.tables {
				if used.source == s {
					families |= used.feeds
				}
			}
		}
	}
	return families
}

func (a *assembly) diagnostics() []Diagnostic {
	var all []Diagnostic
	for _, p := range a.parts {
		if p != nil {
			all = append(all, p.diagnostics...)
		}
	}
	slices.SortStableFunc(all, func(a, b Diagnostic) int {
		return cmp.Or(cmp.Compare(a.Object, b.Object), cmp.Compare(a.Reason, b.Reason))
	})
	// An index object can be at fault in the tables of two subjects.
	merged := all[:0]
	for _, d := range all {
		if last := len(merged) - 1; last >= 0 && merged[last].Object == d.Object && merged[last].Reason == d.Reason {
			merged[last].Count += d.Count
		} else {
			merged = append(merged, d)
		}
	}
	return merged
}
