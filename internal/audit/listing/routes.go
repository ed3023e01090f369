package listing

import (
	"net/netip"

	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Route is a (*,G) or (S,G) route, or (S,G,rpt) state.
type Route struct {
	Origin
	Group netip.Addr `json:"group"`
	// Source is absent for (*,G).
	Source netip.Addr `json:"source,omitzero"`
	// RPT marks (S,G,rpt) state, which forwards nothing.
	RPT bool `json:"rpt,omitempty"`
	// Mode is asm, ssm, bidir, dm, or sm where nothing tells ASM from SSM.
	Mode           string     `json:"mode,omitempty"`
	RP             netip.Addr `json:"rp,omitzero"`
	Incoming       string     `json:"incoming,omitempty"`
	Upstream       netip.Addr `json:"upstream,omitzero"`
	UpstreamRouter string     `json:"upstream_router,omitempty"`
	Outgoing       []string   `json:"outgoing,omitempty"`
	// OutgoingHidden means that the router does not show where its routes forward.
	OutgoingHidden bool    `json:"outgoing_hidden,omitempty"`
	UpSeconds      *uint64 `json:"up_seconds,omitempty"`
	// The rates are nil without two readings of the counters, and in a stale row.
	PacketsPerSecond *float64 `json:"packets_per_second,omitempty"`
	BitsPerSecond    *float64 `json:"bits_per_second,omitempty"`
	// WrongInterfacePerSecond is the rate of packets that fail the RPF check.
	WrongInterfacePerSecond *float64 `json:"wrong_interface_per_second,omitempty"`
}

// Routes lists routes, narrowed by group, by source, which leaves out (*,G), and by incoming or outgoing interface.
func Routes(n *topology.Network, q Query) Table[Route] {
	return subject[Route]{"routes", multicast.SubjectRoutes, routeVisibility, func(b *builder[Route], rf *multicast.RouterFamily) {
		routes := rf.PIM.Routes()
		if q.Group.IsSingleIP() {
			routes = rf.PIM.RoutesOf(q.Group.Addr())
		}
		var shared netip.Addr
		for r := range routes.All() {
			f := multicast.Flow{Route: r, Group: r.Group(), Source: r.Source()}
			if !f.Source.IsValid() {
				if f.Group == shared {
					continue // A tree may give (*,G) both with and without is-rpt.
				}
				shared = f.Group
			}
			if within(q.Group, f.Group) && within(q.Source, f.Source) && q.touches(rf, f) {
				b.add(func() Route { return describeRoute(n, b.origin, rf, f) })
			}
		}
	}}.table(n, q)
}

func routeVisibility(rf *multicast.RouterFamily) multicast.Visibility {
	if rf.Shows(multicast.TopicRoutes) && rf.HidesSharedTrees() {
		return partly(multicast.WhyNoSharedTrees)
	}
	return rf.Visibility(multicast.TopicRoutes)
}

func (q Query) touches(rf *multicast.RouterFamily, f multicast.Flow) bool {
	if q.hasInterface(f.Incoming()) {
		return true
	}
	for _, name := range outgoing(rf, f) {
		if q.hasInterface(name) {
			return true
		}
	}
	return false
}

func outgoing(rf *multicast.RouterFamily, f multicast.Flow) []string {
	if f.IsPrune() {
		return nil
	}
	return rf.SurelyForwards(f)
}

func describeRoute(n *topology.Network, origin Origin, rf *multicast.RouterFamily, f multicast.Flow) Route {
	row := Route{
		Origin: origin, Group: f.Group, Source: f.Source, RPT: f.IsPrune(), Mode: modeName(f.Mode()), RP: f.RP(),
		Incoming: f.Incoming(), Upstream: f.Upstream(), Outgoing: outgoing(rf, f), UpSeconds: seconds(f.UpTime()),
	}
	hidden := rf.Visibility(multicast.TopicOutgoing)
	row.OutgoingHidden = len(row.Outgoing) == 0 && hidden.Why != "" && !origin.Stale
	if !rf.IsRootOf(f) {
		row.UpstreamRouter, _ = behind(n, rf, rf.Attachment(row.Incoming), row.Upstream)
	}
	if rate := f.Rate(); !origin.Stale {
		row.PacketsPerSecond, row.BitsPerSecond, row.WrongInterfacePerSecond = known(rate.Packets), known(rate.Bits), known(rate.WrongInterface)
	}
	return row
}
