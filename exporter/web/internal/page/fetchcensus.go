package page

import (
	"context"
	"maps"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// A batch of whole trees ends at either of these.
const (
	batchRouters = 32
	batchRows    = 200_000
)

// batchLength returns how many of the targets to fetch at once.
func batchLength(polled []*state.Sample) (length int) {
	for rows := uint64(0); length < min(len(polled), batchRouters) && rows < batchRows; length++ {
		for table := range polled[length].Tree().Poll().Tables() {
			rows += table.Rows().Value
		}
	}
	return length
}

// fetchedCensus is made from one batch of trees at a time, and keeps none of them.
type fetchedCensus struct {
	census
	specimens map[string]multicast.Specimens
}

func (f fetchedTrees) count(ctx context.Context) *fetchedCensus {
	return f.counted.fetch(ctx, struct{}{}, func() (*fetchedCensus, bool) {
		sum, waited := newTreeSum(), false
		for left := f.moment.samples; len(left) > 0 && ctx.Err() == nil; {
			batch, lost := f.read(ctx, left[:batchLength(left)], nil)
			sum.add(batch)
			if left = left[len(batch):]; lost {
				left, waited = f.markUnreachable(left), true
			}
		}
		return sum.total(f.moment), waited
	})
}

type treeSum struct {
	unseen    unseen
	multicast int
	groups    map[netip.Addr]bool
	tally     groupTally
	streams   streamSet
	specimens map[string]multicast.Specimens
}

func newTreeSum() *treeSum {
	return &treeSum{
		groups: map[netip.Addr]bool{}, tally: groupTally{map[netip.Addr]groupRow{}, map[streamKey]bool{}},
		streams: streamSet{}, specimens: map[string]multicast.Specimens{},
	}
}

func (s *treeSum) add(batch []*state.Sample) {
	fleet := livecheck.Fleet(batch)
	s.unseen.add(batch)
	s.streams.add(fleet)
	s.multicast += len(filtered(fleet.Routers, runsMulticast))
	for _, group := range fleet.Groups() {
		s.groups[group] = true
	}
	for _, sample := range filtered(batch, answers) {
		s.tally.add(sample.Tree())
	}
	for _, router := range fleet.Routers {
		s.specimens[router.Name] = router.Specimens()
	}
}

func (s *treeSum) total(m *moment) *fetchedCensus {
	groups, streams := slices.SortedFunc(maps.Keys(s.groups), netip.Addr.Compare), s.streams.judged(m.samples, m.report.Findings)
	rows, running := s.tally.rows, s.multicast
	return &fetchedCensus{census{
		unseen: s.unseen, groups: func() []netip.Addr { return groups }, streams: func() []stream { return streams }, multicast: func() int { return running },
		count: func(group netip.Addr) groupRow {
			row := rows[group]
			row.Group = group
			return row
		},
	}, s.specimens}
}
