// Package audit is the vocabulary that the audits share: findings, gaps, results
// and the rules that accept them. The audits themselves are its subpackages.
//
// They read only trees, and conclude nothing from silence: what a router's
// model cannot express, or a table that was not read, becomes a Gap and never
// a Finding.
package audit

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
)

// Finding is one fault or difference. Fields that do not apply are empty.
type Finding struct {
	Kind     Kind     `json:"kind"`
	Severity Severity `json:"severity"`
	Router   string   `json:"router"`
	// Interface has its name from before the change, in a diff.
	Interface string `json:"interface,omitempty"`
	// Group is a group or a range of groups.
	Group  string `json:"group,omitempty"`
	Source string `json:"source,omitempty"`
	// Address is the neighbor or RP concerned.
	Address string `json:"address,omitempty"`
	// Others names the other routers whose state is part of the evidence.
	Others []string `json:"others,omitempty"`
	// Message reads on from the router's name.
	Message string `json:"message"`
	// Provisional marks a finding that a change between the reads of two tables could
	// also explain. A check.Watch clears the mark.
	Provisional bool `json:"provisional,omitempty"`
	// Advice says what to look at, where the kind's own advice does not fit.
	Advice string `json:"advice,omitempty"`
	// Starved lists the memberships that get nothing because of the fault.
	Starved []Receiver `json:"starved,omitempty"`
	// Symptoms lists how the fault shows on each route, here and on other routers.
	Symptoms []Finding `json:"symptoms,omitempty"`

	// inferred marks a cause that is known only by its symptoms.
	inferred bool
}

// WhatToDo returns the finding's advice, or else that of its kind.
func (f Finding) WhatToDo() string { return cmp.Or(f.Advice, f.Kind.Advice()) }

// OnFlow starts a finding about a route, or about the receivers of its traffic.
func OnFlow(kind Kind, router, interfaceName string, f multicast.Flow, message string) Finding {
	return Finding{Kind: kind, Router: router, Interface: interfaceName, Group: f.Group.String(), Source: multicast.Text(f.Source), Message: message}
}

// Identity is equal for two findings that are one fault, however each is worded
// and whichever routers witnessed it.
type Identity struct {
	kind                                          Kind
	router, interfaceName, group, source, address string
}

// Identity returns the key by which a finding is followed from one check to the next.
func (f Finding) Identity() Identity {
	return Identity{f.Kind, f.Router, f.Interface, f.Group, f.Source, f.Address}
}

// Gap is something that could not be compared or checked.
type Gap struct {
	Router  string `json:"router"`
	Subject string `json:"subject"`
	Reason  string `json:"reason"`
	// Blocking marks a failure, such as an unread table, which leaves the verdict
	// open. The rest are limits of a model or MIB.
	Blocking bool `json:"blocking"`
	// Aside marks a remark that even a strict verdict passes over, as BEFORE had nothing of the kind to lose.
	Aside bool `json:"-"`
}

// Everything is the subject of a gap that takes in a whole router.
const Everything = "everything"

// Result is the outcome of a diff or a check.
type Result struct {
	// Findings has the most harmful first.
	Findings []Finding
	// Gaps has the blocking ones first.
	Gaps []Gap
	// Examined counts what was looked at.
	Examined Tally
	// Memberships counts a check's memberships by what became of them.
	Memberships Outcomes
	// LookAgainAfter is how long to wait for a reading of live routers to tell a slow counter from a dead stream.
	LookAgainAfter time.Duration
	// Renames lists what a diff paired under different names.
	Renames []Rename
	// Ignored counts the findings and gaps that an ignore file took out.
	Ignored int

	noted map[Gap]bool
}

// Rename is an interface, or a router, that a diff paired under another name.
type Rename struct {
	// Router is empty where Before and After name routers.
	Router string `json:"router,omitempty"`
	Before string `json:"before"`
	After  string `json:"after"`
	// By names the evidence.
	By string `json:"by"`
}

// Tally counts state. In a diff it is the state from before the change.
type Tally struct {
	Routers     int `json:"routers"`
	Interfaces  int `json:"interfaces"`
	Neighbors   int `json:"neighbors"`
	RPRanges    int `json:"rp_ranges"`
	Routes      int `json:"routes"`
	Memberships int `json:"memberships"`
}

// Verdict is a result in one word.
type Verdict string

// The verdicts.
const (
	Clean     Verdict = "clean"
	Faulty    Verdict = "findings"
	Undecided Verdict = "could-not-tell"
)

// Verdict weighs findings of at least a severity first, and then blocking gaps,
// or with strict any gap.
func (r *Result) Verdict(failOn Severity, strict bool) Verdict {
	switch {
	case slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Severity >= failOn }):
		return Faulty
	case slices.ContainsFunc(r.Gaps, func(g Gap) bool { return g.Blocking || strict && !g.Aside }):
		return Undecided
	}
	return Clean
}

// Add adds a finding, with the severity of its kind.
func (r *Result) Add(f Finding) {
	f.Severity = f.Kind.Severity()
	r.Findings = append(r.Findings, f)
}

// Note adds a gap, unless it is there already.
func (r *Result) Note(g Gap) {
	if r.noted == nil {
		r.noted = map[Gap]bool{}
	}
	if !r.noted[g] {
		r.noted[g], r.Gaps = true, append(r.Gaps, g)
	}
}

// Sorted puts a finished result in order: by severity, and then the kinds that starve
// receivers first. Like findings stay in the order of the trees, which is numeric.
func (r *Result) Sorted() *Result {
	r.noted = nil
	type class struct {
		severity Severity
		kind     Kind
	}
	byClass, starves := map[class][]Finding{}, map[class]bool{}
	for _, f := range r.Findings {
		c := class{f.Severity, f.Kind}
		byClass[c], starves[c] = append(byClass[c], f), starves[c] || len(f.Starved) > 0
	}
	kinds := Kinds()
	r.Findings = r.Findings[:0]
	for _, c := range slices.SortedFunc(maps.Keys(byClass), func(a, b class) int {
		return cmp.Or(cmp.Compare(b.severity, a.severity), count(starves[b])-count(starves[a]), slices.Index(kinds, a.kind)-slices.Index(kinds, b.kind))
	}) {
		slices.SortStableFunc(byClass[c], func(a, b Finding) int {
			return cmp.Or(len(b.Starved)-len(a.Starved), strings.Compare(a.Router, b.Router))
		})
		r.Findings = append(r.Findings, byClass[c]...)
	}
	slices.SortStableFunc(r.Gaps, func(a, b Gap) int {
		return cmp.Or(cmp.Compare(count(b.Blocking), count(a.Blocking)), strings.Compare(a.Router, b.Router))
	})
	return r
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}
