package audit

import "slices"

// RequireState leaves the verdict open if nothing was examined and no gap says why. Call it
// after an ignore file has been applied, since no rule can make a pass out of nothing.
func (r *Result) RequireState(routers []Router) {
	t := r.Examined
	if t.Interfaces+t.Neighbors+t.Routes+t.Memberships > 0 || slices.ContainsFunc(r.Gaps, func(g Gap) bool { return g.Blocking }) {
		return
	}
	var gaps []Gap
	for _, router := range routers {
		gaps = append(gaps, Gap{Router: router.Name, Subject: Everything, Reason: "nothing was examined: no PIM interface, route or receiver is in view", Blocking: true})
	}
	r.Gaps = append(gaps, r.Gaps...)
}
