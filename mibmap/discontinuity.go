package mibmap

import (
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

const discontinuityTime = "discontinuity-time"

// isOfThisLife keeps out of a sum the rows of a table that has not been read since a restart.
func (r *row) isOfThisLife() bool { return r.input.upTime.booted.Equal(r.clock.booted) }

// before returns the tree that this subject had until now, or nil.
func (run *run) before() *tree.Node {
	if p := run.earlier.part(run.subject); p != nil && !p.root.IsEmpty() {
		return p.root
	}
	return run.earlier.legacy
}

// markDiscontinuity dates the counters of a statistics container. They have run
// since start, unless comparing them with those of the last mapping shows a break
// that the MIB does not report. This is all that a part remembers of its past.
func (run *run) markDiscontinuity(statistics, before *tree.Node, start time.Time) {
	leaf := statistics.Schema().Child(discontinuityTime)
	// Times in UTC sort as their text does.
	since, was := timeValue(start).String(), before.Leaf(leaf).String()
	if was >= timeValue(run.clock.booted).String() {
		if since = max(since, was); run.isBroken(statistics, before) {
			since = timeValue(run.clock.at).String()
		}
	}
	run.builder.Fill(statistics, tree.Leaf{Schema: leaf, Value: tree.TextValue(since)})
}

// isBroken reports whether a counter has fallen other than by wrapping, or has changed its width.
func (run *run) isBroken(now, before *tree.Node) bool {
	for leaf, v := range now.Leaves() {
		if v.Kind() != tree.Number {
			continue
		}
		if was, is := countIn(before, leaf), countIn(now, leaf); was.value > 0 && (was.wide != is.wide || is.wide && is.value < was.value) {
			return true
		}
	}
	for _, child := range now.Children() {
		if run.isBroken(child, before.At(child.Schema().Name)) {
			return true
		}
	}
	return false
}
