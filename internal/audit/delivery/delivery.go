// Package delivery follows each membership towards its source or RP, as RFC 7761
// builds the tree, and says whether the traffic arrives and if not, why not.
//
// It works in two passes. The first climbs by the routers' state. The second
// judges each way by its counters, which needs all branches, since a rising
// counter anywhere below a router proves that the traffic passes it.
package delivery

import (
	"net/netip"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/evidence"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Scope narrows a survey to a group, and to one of its sources. The zero Scope is everything.
type Scope struct{ Group, Source netip.Addr }

func (s Scope) leavesOut(source netip.Addr) bool {
	return s.Source.IsValid() && source.IsValid() && source != s.Source
}

// Survey is what became of the memberships of one domain.
type Survey struct {
	Requests []Request
	// Faults has each symptom once.
	Faults []*Fault
	// LookAgainAfter is how much longer some counter must stay flat for that to mean anything.
	LookAgainAfter time.Duration

	network *topology.Network
	domain  topology.Domain
	scope   Scope

	raised   map[audit.Identity]*Fault
	reached  map[reachKey]*reach
	climbing []*reach
	// climbed has each router after the one above it.
	climbed []*reach
	// The rest are indexes, which are built when first needed.
	origins     map[netip.Addr]*groupOrigins
	rps         map[netip.Addr][]*multicast.RouterFamily
	subnets     map[netip.Prefix][]*multicast.Attachment
	counters    map[*multicast.RouterFamily]counterHabits
	queried     map[netip.Addr][]*multicast.Attachment
	agents      map[platform]agentHabits
	callers     map[netip.Addr][]string
	unheard     map[*multicast.RouterFamily]bool
	sourceSites *sourceSites
}

// Request is a membership or a join from outside the monitored routers, and what became of it.
type Request struct {
	audit.Delivery
	IsMembership bool
	// Dangling marks an unknown one whose tree ends inside the monitored routers.
	Dangling bool
	// Faults holds those that starve it.
	Faults []*Fault
}

// Fault is a symptom with its cause, and what they rest on.
type Fault struct {
	audit.Diagnosis
	Evidence evidence.Evidence
	// Suspects names the routers whose RP or mode for the group would explain it, if they differ from the others.
	Suspects []string
	// Link is an interface on which a lost adjacency would explain it.
	Link *multicast.Attachment
}

// Follow surveys a domain. Its time grows with the routes and memberships in scope.
func Follow(network *topology.Network, domain topology.Domain, scope Scope) *Survey {
	s := &Survey{
		network: network, domain: domain, scope: scope,
		raised: map[audit.Identity]*Fault{}, reached: map[reachKey]*reach{}, counters: map[*multicast.RouterFamily]counterHabits{},
		callers: map[netip.Addr][]string{}, unheard: map[*multicast.RouterFamily]bool{},
	}
	var demands []*demand
	for _, rf := range domain {
		demands = s.appendMemberships(demands, rf)
	}
	for _, rf := range domain {
		demands = s.appendJoinsFromOutside(demands, rf)
		s.findDuplicates(rf)
	}
	s.markWaysOfPackets()
	for _, d := range demands {
		s.settle(d)
	}
	s.blameMissingRoutes()
	return s
}

// raise records a fault, or returns the one that has the same symptom.
func (s *Survey) raise(f *Fault) *Fault {
	if f == nil {
		return nil
	}
	identity := f.Symptom.Identity()
	if s.raised[identity] == nil {
		s.raised[identity], s.Faults = f, append(s.Faults, f)
	}
	return s.raised[identity]
}

// Top says why no monitored router is above a hop.
type Top uint8

// The tops. The zero Top is for a hop that has a router above it.
const (
	FirstHop Top = iota + 1
	RP
	// Presumed is a root with nothing to show that it is the first hop or the RP.
	Presumed
	BelowUnmonitored
	Unseen
	CutOff
)

// Above returns the attachment from which a router takes a route's traffic, or why there is none.
func (s *Survey) Above(rf *multicast.RouterFamily, route multicast.Flow) (*multicast.Attachment, Top) {
	fed := s.feedOf(rf, route, route.Source)
	if fed.from == nil && fed.top == 0 {
		return nil, CutOff
	}
	return fed.from, fed.top
}

func flow(group, source netip.Addr) multicast.Flow {
	return multicast.Flow{Group: group, Source: source}
}
