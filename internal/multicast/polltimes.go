package multicast

import (
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// PollTimes holds the leaves of /pimgate/poll that differ at every poll.
type PollTimes struct {
	Began, LastComplete    time.Time
	Milliseconds, Requests Optional[uint64]
	// Reads has an entry for each subject with fresh tables, which are read together.
	Reads []SubjectRead
}

// SubjectRead is when the fresh tables of a subject were read.
type SubjectRead struct {
	Subject      Subject
	Began        time.Time
	Milliseconds Optional[uint64]
}

var pollLastComplete = below(poll, "last-complete")

// Times returns what WithPollTimes sets.
func (p Poll) Times() PollTimes {
	times := PollTimes{
		Began: p.Time(), LastComplete: timestamp(pollLastComplete.Value(p.node)),
		Milliseconds: number(pollDuration.Value(p.node)), Requests: number(pollRequests.Value(p.node)),
	}
	for t := range p.Tables() {
		if t.Status() == TableFresh && times.readOf(t.Subject()).Subject == "" {
			times.Reads = append(times.Reads, SubjectRead{t.Subject(), timestamp(tableReadTime.Value(t.node)), number(tableReadDuration.Value(t.node))})
		}
	}
	return times
}

func (times PollTimes) readOf(subject Subject) SubjectRead {
	if at := slices.IndexFunc(times.Reads, func(r SubjectRead) bool { return r.Subject == subject }); at >= 0 {
		return times.Reads[at]
	}
	return SubjectRead{}
}

// WithPollTimes returns the tree with these times. The zero PollTimes takes them all out.
func (t Tree) WithPollTimes(times PollTimes) *tree.Node {
	const toMilliseconds = "2006-01-02T15:04:05.000Z"
	return poll.Edit(t.root, func(n *tree.Node) *tree.Node {
		n = n.WithLeaves(
			timeLeaf(pollTime, times.Began, time.RFC3339), timeLeaf(pollLastComplete, times.LastComplete, time.RFC3339),
			numberLeaf(pollDuration, times.Milliseconds), numberLeaf(pollRequests, times.Requests),
		)
		return table.Edit(n, func(n *tree.Node) *tree.Node {
			if (Table{n}).Status() != TableFresh {
				return n
			}
			read := times.readOf(Table{n}.Subject())
			return n.WithLeaves(timeLeaf(tableReadTime, read.Began, toMilliseconds), numberLeaf(tableReadDuration, read.Milliseconds))
		})
	})
}

func timeLeaf(ref tree.Ref, at time.Time, layout string) tree.Leaf {
	if at.IsZero() {
		return tree.Leaf{Schema: ref.Schema()}
	}
	return tree.Leaf{Schema: ref.Schema(), Value: tree.TextValue(at.UTC().Format(layout))}
}

func numberLeaf(ref tree.Ref, n Optional[uint64]) tree.Leaf {
	if !n.Known {
		return tree.Leaf{Schema: ref.Schema()}
	}
	return tree.Leaf{Schema: ref.Schema(), Value: tree.NumberValue(n.Value)}
}
