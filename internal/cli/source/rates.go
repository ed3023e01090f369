package source

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// MeasureSince gives the routers their rates since an earlier reading, pairing
// them by name. It warns of each router that gets none, and fails if all do.
func (r *Reading) MeasureSince(earlier *Reading) error {
	before := byName(earlier.Routers)
	var problems []string
	measured := false
	for _, routers := range r.byJob {
		for i, router := range routers {
			was, paired := before[router.Name]
			delete(before, router.Name)
			if !r.loader.wants(router.Name) || !multicast.Of(router.Root).HasRouteCounters() {
				continue
			}
			err := errors.New("the earlier reading has no router of this name; NAME=SOURCE renames one")
			if paired {
				routers[i], err = router.WithRates(was)
			}
			if measured = measured || err == nil; err != nil {
				problems = append(problems, fmt.Sprintf("%s: no rates: %v", router.Name, err))
			}
		}
	}
	switch {
	case measured:
	case len(problems) == 1:
		return errors.New(problems[0])
	case len(problems) > 1:
		return fmt.Errorf("%s (nor has any other router rates)", problems[0])
	default:
		problems = append(problems, "no rates: no router has a route with counters")
	}
	for _, router := range earlier.Routers {
		if _, unpaired := before[router.Name]; unpaired {
			problems = append(problems, router.Name+": it is only in the earlier reading, and is left out")
		}
	}
	for _, problem := range problems {
		r.loader.warn(problem)
	}
	return r.collect()
}

func byName(routers []audit.Router) map[string]audit.Router {
	named := make(map[string]audit.Router, len(routers))
	for _, router := range routers {
		named[router.Name] = router
	}
	return named
}

// HasRates reports whether some router has rates.
func (r *Reading) HasRates() bool {
	return slices.ContainsFunc(r.Routers, func(router audit.Router) bool { return multicast.Of(router.Root).HasRates() })
}

// LacksRates reports whether reading again would give rates to a router that has none.
// A gateway does not count, since it serves what it last read.
func (r *Reading) LacksRates() bool {
	for i, routers := range r.byJob {
		for _, router := range routers {
			if r.jobs[i].polled && r.loader.wants(router.Name) && lacksRates(router) {
				return true
			}
		}
	}
	return false
}

// lacksRates is false for a gateway's trees, which come with their own.
func lacksRates(router audit.Router) bool {
	t := multicast.Of(router.Root)
	return t.HasRouteCounters() && !t.HasRates()
}

// measureLive gives the live routers their rates since the previous reading.
func (r *Reading) measureLive(previous []audit.Router) {
	before := byName(previous)
	for i, routers := range r.byJob {
		for j, router := range routers {
			was, paired := before[router.Name]
			if !r.jobs[i].live || !paired || !lacksRates(router) {
				continue
			}
			var err error
			if routers[j], err = router.WithRates(was); errors.Is(err, multicast.ErrSameReading) {
				routers[j].Root = multicast.Of(router.Root).WithRatesOf(multicast.Of(was.Root))
			} else if err != nil {
				r.loader.warn(fmt.Sprintf("%s: no rates: %v", router.Name, err))
			}
		}
	}
}
