// Package mibmap turns the rows of a router's multicast MIBs into the YANG
// operational trees of RFC 9128 (PIM), RFC 8652 (IGMP and MLD) and RFC 8916 (MSDP).
//
// Each MIB table is declared as data, and the mapping itself is a pure function
// of the rows. A Reader adds what polling needs, in three stages: it fetches the
// tables of each subject, keeps the last good rows of each, and assembles a tree
// in which only the subjects whose rows have changed are mapped again.
package mibmap

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/yangtree"
)

//go:generate go run -C ../tools ./generate/mappingdoc

// Options adjusts a Reader. A zero field takes its default.
type Options struct {
	// PreferIfDescr names interfaces by ifDescr rather than ifName.
	PreferIfDescr bool
	// MIBs pins a MIB (true) or switches it off (false). The rest are discovered.
	MIBs map[string]bool
	// Rediscover is how often to look for MIBs that were absent. The default is 15 minutes.
	Rediscover time.Duration
	// Intervals gives the least time between two reads of a subject. For Addresses the
	// default is 10 minutes.
	Intervals map[Subject]time.Duration
	// StaleAfter is how long a failing table keeps its last rows, beyond its own
	// entry in Intervals. The default is 5 minutes.
	StaleAfter time.Duration
	// Timeout limits a whole poll. The default is 10 minutes.
	Timeout time.Duration
}

// Validate reports a MIB or a subject that does not exist.
func (o Options) Validate() error {
	var mibs, names []string
	for _, m := range append(slices.Clone(multicastMIBs), &ipMIB) {
		mibs = append(mibs, m.name)
	}
	for name := range o.MIBs {
		if !slices.Contains(mibs, name) {
			return fmt.Errorf("unknown MIB %.40q; expected one of %s", name, strings.Join(mibs, ", "))
		}
	}
	for _, subject := range subjects[1:] {
		names = append(names, string(subject))
	}
	for subject := range o.Intervals {
		if !slices.Contains(names, string(subject)) {
			return fmt.Errorf("unknown subject %.40q; expected one of %s", subject, strings.Join(names, ", "))
		}
	}
	return nil
}

// Result is the outcome of one poll.
type Result struct {
	// Snapshot is never nil. After a failure it holds the last good rows, and
	// /pimgate/poll in it says which tables are stale.
	Snapshot *yangtree.Snapshot
	// Up reports whether the router answered.
	Up bool
	// Multicast reports whether the tree has any PIM, IGMP, MLD or MSDP state.
	Multicast bool
	// Inherits reports whether the tree still has rows of the snapshot that Resume was given.
	Inherits bool
	// Diagnostics lists the values and rows that were skipped.
	Diagnostics []Diagnostic
	// Warnings names the lines of a walk file that were skipped or are in doubt, or the
	// values that an agent failed to give.
	Warnings []string
}

// Diagnostic counts one kind of fault in one MIB object.
type Diagnostic struct {
	// Object is MODULE::name.
	Object string
	Reason string
	Count  int
	// Example gives the index and value of the first such row.
	Example string
}

func (d Diagnostic) String() string {
	rows := "1 row"
	if d.Count != 1 {
		rows = fmt.Sprintf("%d rows", d.Count)
	}
	return fmt.Sprintf("%s: %s (%s; first at %s)", d.Object, d.Reason, rows, d.Example)
}
