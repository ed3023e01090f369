package multicast

import (
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// WithRates returns the tree with the rates of its routes since an earlier tree of
// the same router. It shares all else. A route that is new, or whose counters have
// started again, gets none. On an error, it returns the tree as it is.
func (t Tree) WithRates(earlier Tree, catalog Catalog) (*tree.Node, error) {
	if !t.HasRouteCounters() {
		return t.root, nil
	}
	return t.RouteCounters(catalog).WithRates(earlier.RouteCounters(catalog))
}

// WithRates is Tree.WithRates, for routes that are kept apart from the rest of their tree.
func (c RouteCounters) WithRates(earlier RouteCounters) (*tree.Node, error) {
	between, err := c.since(earlier)
	if err != nil {
		return c.Root, err
	}
	marked := c.marked && earlier.marked
	return remeasure(c.Root, earlier.Root, func(is, was Route) measurement {
		elapsed := between.forRoute(is, was).Round(time.Millisecond)
		if elapsed <= 0 {
			return measurement{}
		}
		now, before := is.Traffic(), was.Traffic()
		if !marked {
			now, before = now.asNarrow(), before.asNarrow()
		}
		return measure(now, before, was.traffic().measured(), elapsed, is.Outgoing().Len() > 0)
	}), nil
}

// WithRatesOf returns the tree with the rates of another, for the routes whose
// counters are the same in both. It is for two trees of one reading.
func (t Tree) WithRatesOf(same Tree) *tree.Node {
	return remeasure(t.root, same.root, func(is, was Route) measurement {
		if is.Traffic() != was.Traffic() {
			return measurement{}
		}
		return was.traffic().measured()
	})
}

// WithoutRates returns the tree with its counters alone.
func (t Tree) WithoutRates() *tree.Node { return remeasure(t.root, nil, nil) }

// remeasure replaces the measurement of each route that has counters. measure is
// called for those that have them in the earlier tree too.
func remeasure(root, earlier *tree.Node, measure func(is, was Route) measurement) *tree.Node {
	return instance.Edit(root, func(n *tree.Node) *tree.Node {
		f := IPv4
		if instanceFamily.Value(n) == IPv6.identity {
			f = IPv6
		}
		before := Of(earlier).PIM(f)
		rest := before.Routes().nodes
		return route[f.index].Edit(n, func(n *tree.Node) *tree.Node {
			is, was := Route{n, f}, Route{nil, f}
			return routeTraffic[f.index].Edit(n, func(counters *tree.Node) *tree.Node {
				if was.node, rest = tree.Seek(rest, n); was.traffic().node == nil {
					was = before.twinOf(is)
				}
				var m measurement
				if was.traffic().node != nil {
					m = measure(is, was)
				}
				return traffic{counters, f}.with(m)
			})
		})
	})
}

// twinOf returns the route that differs from r only in is-rpt. A forwarding entry
// keeps its counters when it moves between the shared tree and the source's.
func (i Instance) twinOf(r Route) Route {
	group, source := routeGroup.value(r.node, r.family), routeSource.value(r.node, r.family)
	return Route{route.at(i.node, i.family, group, source, tree.BoolValue(!routeIsRPT.value(r.node, r.family).True())), i.family}
}
