package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/evidence"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

type step struct {
	router *multicast.RouterFamily
	flow   multicast.Flow
}

// next returns the same route at the router upstream, if there is one.
func (s step) next(network *topology.Network) (step, bool) {
	peer := network.Upstream(s.router, s.flow)
	if peer == nil || !peer.Owner.Shows(multicast.TopicRoutes) {
		return step{}, false
	}
	above := peer.Owner.Flow(s.flow.Group, s.flow.Source)
	return step{peer.Owner, above}, above.Exists()
}

// checkLoops visits each route once: a walk upstream ends where an earlier one has been.
func (c *checker) checkLoops(domain topology.Domain) {
	type visit struct {
		router *multicast.RouterFamily
		route  multicast.Route
	}
	visited := map[visit]bool{}
	var path []step
	for _, rf := range domain {
		for r := range rf.Flows(c.only) {
			if r.IsPrune() || !rf.Shows(multicast.TopicRoutes) || c.network.Upstream(rf, r) == nil {
				continue
			}
			path = path[:0]
			s, more := step{rf, r}, true
			for ; more && !visited[visit{s.router, s.flow.Route}]; s, more = s.next(c.network) {
				visited[visit{s.router, s.flow.Route}], path = true, append(path, s)
			}
			if start := slices.Index(path, s); more && start >= 0 {
				c.reportLoop(path[start:])
			}
		}
	}
}

func (c *checker) reportLoop(loop []step) {
	first := slices.Index(loop, slices.MinFunc(loop, func(a, b step) int { return strings.Compare(a.router.Name, b.router.Name) }))
	loop = slices.Concat(loop[first:], loop[:first])
	rf, r := loop[0].router, loop[0].flow
	var e evidence.Evidence
	var names []string
	for _, s := range loop {
		names = append(names, s.router.Name)
		e.Requires(s.router.Router, multicast.SubjectRoutes)
		e.Consults(s.router.Router, evidence.Adjacency...)
		e.Settling(s.router.Router, multicast.SubjectRoutes, s.flow.Age())
	}
	f := audit.OnFlow(audit.RPFLoop, rf.Name, r.Incoming(), r, fmt.Sprintf("the RPF path of %s is a loop: %s → %s", r, strings.Join(names, " → "), rf.Name))
	f.Others = names[1:]
	c.report(f, &e)
}
