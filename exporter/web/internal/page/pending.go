package page

import (
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var wholeTree = multicast.NewQuery(tree.Everything(), nil)

// countPending counts the targets that are still reading some table for the first
// time. While there are any, a view that finds nothing has not shown that there is nothing.
func countPending(samples []*state.Sample) (count int) {
	for _, sample := range samples {
		if health(sample) != multicast.HealthUp && wholeTree.Missing(sample.Tree()).Pending != "" {
			count++
		}
	}
	return count
}
