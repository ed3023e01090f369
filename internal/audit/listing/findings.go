package listing

import (
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
)

// HasRouter reports whether the query asks for a router.
func (q Query) HasRouter(name string) bool {
	return len(q.Routers) == 0 || slices.Contains(q.Routers, name)
}

// HasFinding reports whether each filter matches the fault, one of its symptoms or a receiver that it starves.
// So asking about a receiver's router finds the cause on another.
func (q Query) HasFinding(f audit.Finding) bool {
	var router, link, group, source bool
	var visit func(audit.Finding)
	visit = func(f audit.Finding) {
		router = router || q.HasRouter(f.Router) || slices.ContainsFunc(f.Others, q.HasRouter)
		link, group, source = link || q.hasInterface(f.Interface), group || overlaps(q.Group, f.Group), source || overlaps(q.Source, f.Source)
		for _, symptom := range f.Symptoms {
			visit(symptom)
		}
		for _, r := range f.Starved {
			visit(audit.Finding{Router: r.Router, Interface: r.Interface, Group: r.Group, Source: r.Source})
		}
	}
	visit(f)
	return router && link && group && source
}

// overlaps holds a filter, which may be absent, against an address or a range.
func overlaps(filter netip.Prefix, text string) bool {
	prefix, _ := parsePrefix(text) // What is neither overlaps nothing.
	return !filter.IsValid() || filter.Overlaps(prefix)
}
