package delivery

import (
	"fmt"
	"net/netip"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// sourceSites is where the domain's sources of any group are.
type sourceSites struct {
	// firstHops has one claim for each router.
	firstHops []claim
	// withoutPIM has a fault for each such link.
	withoutPIM []*Fault
}

// withoutSource is for a shared tree on which no source is known. A first hop without PIM on
// the link, or without an RP, may keep no state for one. Its other sources are all there is to see.
func (s *Survey) withoutSource(group netip.Addr, waiting verdict) verdict {
	sites, unknown := s.sitesOfSources(), verdict{outcome: audit.Unknown}
	for _, f := range sites.withoutPIM {
		unknown.reason = fmt.Sprintf("no source is known, but %s cannot hear those on %s", f.Cause.Router, f.Cause.Interface)
		s.raise(f)
	}
	for _, c := range sites.firstHops {
		if rf := c.router; knowsNoRP(rf, group) || rf.RPs.Lookup(group).IsSSM() && !multicast.InStandardSSMRange(group) {
			unknown.reason = fmt.Sprintf("no source is known, but %s has no RP to register its own with", rf.Name)
			f := noRP(rf, flow(group, netip.Addr{}))
			f.Symptom.Message += ", so any source on " + c.route.Incoming() + " cannot reach the receivers that wait for it"
			s.raise(f)
		}
	}
	if unknown.reason == "" {
		return waiting
	}
	return unknown
}

func (s *Survey) sitesOfSources() *sourceSites {
	if s.sourceSites != nil {
		return s.sourceSites
	}
	s.sourceSites = &sourceSites{}
	var unplaced []claim
	placed := map[netip.Addr]bool{}
	for _, rf := range s.domain {
		seen, listed := map[string]bool{}, false
		for route := range rf.Flows(multicast.AllGroups) {
			if route.Kind() != multicast.SG || !rf.IsRootOf(route) || !rf.Shows(multicast.TopicRoutes) {
				continue
			}
			c := claim{rf, route, s.isFirstHop(rf, route)}
			if placed[route.Source] = placed[route.Source] || c.proven; c.proven && !listed {
				s.sourceSites.firstHops, listed = append(s.sourceSites.firstHops, c), true
			}
			if !seen[route.Incoming()] && (c.proven || !nextHop(route).IsValid()) && s.pimOffOnIncoming(rf, route) != nil {
				unplaced, seen[route.Incoming()] = append(unplaced, c), true
			}
		}
	}
	for _, c := range unplaced {
		if c.proven || !placed[c.route.Source] {
			s.sourceSites.withoutPIM = append(s.sourceSites.withoutPIM, s.pimOffOnIncoming(c.router, c.route))
		}
	}
	return s.sourceSites
}
