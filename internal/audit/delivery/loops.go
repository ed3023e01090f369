package delivery

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
)

// loopTo describes the loop from a router that is being climbed back to itself.
func (s *Survey) loopTo(start *reach) feed {
	loop := s.climbing[slices.Index(s.climbing, start):]
	if slices.ContainsFunc(loop, func(r *reach) bool { return r.route.Source != start.route.Source }) {
		return unseen("the shared tree and the source's tree lead to each other at " + start.router.Name)
	}
	first := slices.Index(loop, slices.MinFunc(loop, func(a, b *reach) int { return strings.Compare(a.router.Name, b.router.Name) }))
	loop = slices.Concat(loop[first:], loop[:first])
	rf, route := loop[0].router, loop[0].route
	f := &Fault{}
	var names []string
	for _, r := range loop {
		names = append(names, r.router.Name)
		f.restsOnRoute(r.router, r.route)
	}
	path := strings.Join(names, " → ") + " → " + rf.Name
	f.Symptom = audit.OnFlow(audit.RPFLoop, rf.Name, route.Incoming(), route, fmt.Sprintf("the RPF path of %s is a loop: %s", route, path))
	f.Cause = audit.Finding{Kind: audit.RPFLoop, Router: rf.Name, Interface: route.Incoming(), Others: names[1:], Message: "its RPF path is a loop: " + path}
	f.Symptom.Others, f.Key = names[1:], key(audit.RPFLoop, rf.Name, path)
	if !route.Source.IsValid() {
		f.Suspects = names // Routers with different RPs may each join towards the other.
	}
	return feed{fault: s.raise(f)}
}
