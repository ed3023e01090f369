package mibmap

import (
	"strings"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

const (
	pimStatistics  = pimFamily + "/statistics"
	igmpStatistics = "routing/control-plane-protocols/control-plane-protocol/igmpMld/global/statistics"
)

// counterFacts holds what is added up over several rows.
type counterFacts struct {
	// clock is the sysUpTime of the subject's latest read.
	clock upTime
	// totals holds the sums for each statistics container, by the path of the leaf below it.
	totals map[*tree.Node]map[string]count
	links  map[*tree.Node]*linkTraffic
}

// total declares a leaf of a statistics container that is the sum of some columns
// in all rows. settleStatistics fills it, unless a value is missing or bad.
func total(from, to string) field {
	return leaf(from, to, conversion{"the sum over all such rows", func(r *row, from []string) (tree.Value, error) {
		totals := r.totalsOf(r.entry)
		sum, begun := totals[to]
		sum.known = (sum.known || !begun) && r.isOfThisLife()
		for _, object := range from {
			c := r.count(object)
			sum.value, sum.known = sum.value+c.value, sum.known && c.known
		}
		totals[to] = sum
		return tree.Value{}, nil
	}})
}

func (run *run) totalsOf(statistics *tree.Node) map[string]count {
	if run.totals == nil {
		run.totals = map[*tree.Node]map[string]count{}
	}
	if run.totals[statistics] == nil {
		run.totals[statistics] = map[string]count{}
	}
	return run.totals[statistics]
}

var pimIsOn = &questionKind{PIMInterfaces, func(t multicast.Tree, q question) string {
	for range t.PIMInterfaces(q.family) {
		return yes
	}
	return ""
}}

func (run *run) hasPIMInterface(family schema.Families) bool {
	return run.ask(question{kind: pimIsOn, family: routeRefs[family].family}) == yes
}

// inPIMFamily keeps a row of zeros from making a family that the router does not run.
var inPIMFamily = condition{text: "the family has a PIM interface", test: func(r *row) bool { return r.hasPIMInterface(r.family) }}

// datedStatistics describes what settleStatistics adds to a container.
func datedStatistics(path string, when condition, leaves ...field) []entry {
	dated := leaf("", discontinuityTime, conversion{rule: "the boot time, or when a count was last seen to have fallen"})
	return []entry{{path: path, when: when, leaves: append(leaves, dated)}}
}

var assertsOfOnlyFamily = datedStatistics(pimStatistics, condition{text: "the router has PIM interfaces in just one family"},
	leaf("pimOutAsserts", "sent/assert", number), leaf("pimInAsserts", "received/assert", number))

// shareOutAsserts gives the device's counts to a family if no other can have a part in them.
func (run *run) shareOutAsserts() {
	for to, from := range map[string]string{"sent/assert": "asserts-sent", "received/assert": "asserts-received"} {
		v := run.builder.Sorted().Value("pimgate/pim-counters/" + from)
		if !v.Exists() || run.hasPIMInterface(schema.IPv4) == run.hasPIMInterface(schema.IPv6) {
			continue
		}
		family := schema.IPv4
		if run.hasPIMInterface(schema.IPv6) {
			family = schema.IPv6
		}
		n := run.builder.Root()
		for name := range strings.SplitSeq(pim, "/") {
			n = run.child(n, name)
		}
		n = run.child(n, "address-family", tree.IdentityValue("ietf-routing:"+familyTerms[family].ip))
		if totals := run.totalsOf(run.child(n, "statistics")); !totals[to].known {
			totals[to] = count{value: v.Number(), known: true}
		}
	}
}

func settleStatistics(run *run) {
	run.shareOutAsserts()
	for statistics, totals := range run.totals {
		for path, sum := range totals {
			if container, name, _ := strings.Cut(path, "/"); sum.known {
				run.set(run.child(statistics, container), map[string]tree.Value{name: tree.NumberValue(sum.value)})
			}
		}
	}
	if run.clock.known {
		run.dateStatistics(run.builder.Sorted(), run.before())
	}
}

func (run *run) dateStatistics(now, before *tree.Node) {
	if run.totals[now] != nil && !now.IsEmpty() {
		run.markDiscontinuity(now, before, run.clock.booted)
		return
	}
	for child, was := range tree.Pairs(now.Children(), before.Children()) {
		if child != nil {
			run.dateStatistics(child, was)
		}
	}
}
