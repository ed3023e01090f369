// Package audit judges multicast state: one network before and after a change
// (Diff), and the routers of one network against each other (Fleet).
//
// It reads only trees, and concludes nothing from silence: what a router's
// model cannot express, or a table that was not read, becomes a Gap and never
// a Finding.
package audit

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Router is one router, or one VRF of it.
type Router struct {
	// Name is unique among the routers given together.
	Name string
	// VRF is empty for the default instance. Routers meet only within a VRF.
	VRF string
	// Root is nil for a router that has not been read.
	Root *tree.Node
	// Fetched is when a live router's own tree was read. The gateway's trees hold their own times.
	Fetched time.Time
}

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
	// Provisional marks a finding that a change between two live readings could
	// also explain. A Watch clears the mark.
	Provisional bool `json:"provisional,omitempty"`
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
}

// Result is the outcome of a diff or a check.
type Result struct {
	// Findings has the most harmful first.
	Findings []Finding
	// Gaps has the blocking ones first.
	Gaps []Gap
	// Examined counts what was looked at.
	Examined Tally
	// Renames lists what a diff paired under different names.
	Renames []Rename
	// Ignored counts the findings and gaps that an ignore file took out.
	Ignored int

	noted map[Gap]bool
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
	case slices.ContainsFunc(r.Gaps, func(g Gap) bool { return g.Blocking || strict }):
		return Undecided
	}
	return Clean
}

func (r *Result) add(f Finding) {
	f.Severity = f.Kind.Severity()
	r.Findings = append(r.Findings, f)
}

func (r *Result) note(g Gap) {
	if r.noted == nil {
		r.noted = map[Gap]bool{}
	}
	if !r.noted[g] {
		r.noted[g], r.Gaps = true, append(r.Gaps, g)
	}
}

// sorted keeps like findings in the order of the trees, which is numeric.
func (r *Result) sorted() *Result {
	r.noted = nil
	byKind := map[Kind][]Finding{}
	for _, f := range r.Findings {
		byKind[f.Kind] = append(byKind[f.Kind], f)
	}
	r.Findings = r.Findings[:0]
	for _, kind := range Kinds() {
		slices.SortStableFunc(byKind[kind], func(a, b Finding) int { return strings.Compare(a.Router, b.Router) })
		r.Findings = append(r.Findings, byKind[kind]...)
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
