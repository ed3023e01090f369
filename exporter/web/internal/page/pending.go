package page

import (
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var wholeTree = multicast.NewQuery(tree.Everything(), nil)

// unseen counts the targets that a view may lack. While there are any, a view that finds nothing has not shown that there is nothing.
type unseen struct {
	// Pending counts those that are still reading some table for the first time.
	Pending     int `json:"pending"`
	Unavailable int `json:"unavailable,omitempty"`
}

func isUnavailable(sample *state.Sample) bool { return sample.Unavailable != "" }

func (u *unseen) add(samples []*state.Sample) {
	for _, sample := range samples {
		if isUnavailable(sample) {
			u.Unavailable++
		} else if health(sample) != multicast.HealthUp && wholeTree.Missing(sample.Tree()).Pending != "" {
			u.Pending++
		}
	}
}
