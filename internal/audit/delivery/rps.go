package delivery

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// rpOf returns the RP that a router has for a route's group, if that shows.
func rpOf(rf *multicast.RouterFamily, route multicast.Flow) netip.Addr {
	if rp := route.RP(); rp.IsValid() {
		return rp
	}
	return rf.RPs.Lookup(route.Group).RP
}

func knowsNoRP(rf *multicast.RouterFamily, group netip.Addr) bool {
	mapped := rf.RPs.Lookup(group)
	return rf.Shows(multicast.TopicRPRanges) && mapped.Table.Scope == multicast.EveryMapping &&
		len(mapped.RPs) == 0 && !mapped.PresumedSSM() && mapped.Mode != multicast.ModeDense
}

// isRP reports whether something shows that a router is the RP of a (*,G) route.
func (s *Survey) isRP(rf *multicast.RouterFamily, route multicast.Flow) bool {
	if local := route.RPIsLocal(); local.Known {
		return local.Value
	}
	if !rf.IsRootOf(route) {
		return false
	}
	rp, name := rpOf(rf, route), route.Incoming()
	if rf.Tree.Interface(name).IsLoopback() {
		return route.Downstream() != nil || !lacksPIM(rf, name)
	}
	return rf.Owns(rp) || rf.AnycastSets()[rp] != nil && name == "" || route.Mode() == multicast.ModeBidir && route.Upstream() == rp && rp.IsValid()
}

// isSurelyNotRP is for a (*,G) route of which isRP is false.
func (s *Survey) isSurelyNotRP(rf *multicast.RouterFamily, route multicast.Flow) bool {
	rp := rpOf(rf, route)
	if route.RPIsLocal().Known || rp.IsValid() && rf.KnowsLoopbacks() {
		return true
	}
	// An RP takes its shared tree from no link. With none, it may be an anycast RP of another make.
	others := slices.DeleteFunc(slices.Clone(s.rpsAt(rp)), func(other *multicast.RouterFamily) bool { return other == rf })
	return rf.Tree.Interface(route.Incoming()).IsLink() && (len(others) > 0 || !holdsSources(rf, route.Group) && len(s.originsOf(route.Group).all) > 0)
}

func holdsSources(rf *multicast.RouterFamily, group netip.Addr) bool {
	return rf.HasFlow(group, func(f multicast.Flow) bool { return f.Kind() == multicast.SG })
}

// rpsAt returns the routers that are shown to be the RP of an address, for some group.
func (s *Survey) rpsAt(rp netip.Addr) []*multicast.RouterFamily {
	if s.rps == nil {
		s.rps = map[netip.Addr][]*multicast.RouterFamily{}
		for _, rf := range s.domain {
			for route := range rf.Flows(multicast.AllGroups) {
				if route.Source.IsValid() || !s.isRP(rf, route) {
					continue
				}
				if addr := rpOf(rf, route); addr.IsValid() && !slices.Contains(s.rps[addr], rf) {
					s.rps[addr] = append(s.rps[addr], rf)
				}
			}
		}
	}
	found := s.rps[rp]
	for _, owner := range s.network.Owners(s.domain[0], rp) {
		if owner.Failure == "" && !slices.Contains(found, owner) && slices.Contains(s.domain, owner) {
			found = append(slices.Clip(found), owner)
		}
	}
	return found
}

func presumedRP(rf *multicast.RouterFamily) feed {
	return feed{top: Presumed, doubt: "the shared tree ends at " + rf.Name + ", and nothing shows that it is the RP"}
}

// withoutIncoming is for a route that has no RPF interface. At the RP, that is as it should be.
func (s *Survey) withoutIncoming(rf *multicast.RouterFamily, route multicast.Flow) feed {
	shared := !route.Source.IsValid()
	switch {
	case !rf.Shows(multicast.TopicRoutes) && (!shared || s.isSurelyNotRP(rf, route)):
		return unseen(fmt.Sprintf("%s shows no RPF interface for %s, but its route table is not to be trusted", rf.Name, route))
	case shared && !route.RP().IsValid() && knowsNoRP(rf, route.Group):
		return feed{fault: noRP(rf, route)}
	case !route.HasNoRPFInterface() && !route.RPIsLocal().Known && rf.Dialect == multicast.FromMIBs, !shared && counted(rf, route).rises():
		if shared {
			return presumedRP(rf)
		}
		return unseen(fmt.Sprintf("%s names no incoming interface for %s", rf.Name, route))
	case shared && !s.isSurelyNotRP(rf, route) && (route.Downstream() != nil || !s.shows(rf, multicast.TopicOutgoing)):
		if route.Mode() == multicast.ModeBidir {
			return feed{top: RP}
		}
		return presumedRP(rf)
	}
	return feed{fault: s.noRoute(rf, route)}
}

func noRP(rf *multicast.RouterFamily, route multicast.Flow) *Fault {
	cause := audit.Finding{Kind: audit.NoRP, Router: rf.Name, Message: "knows no RP for groups that are in use"}
	f := faultOf(cause, "", route, "knows no RP for "+route.Group.String()).restsOnRoute(rf, route)
	f.Evidence.Requires(rf.Router, multicast.SubjectRPs)
	f.Suspects = []string{rf.Name}
	return f
}

func (s *Survey) noRoute(rf *multicast.RouterFamily, route multicast.Flow) *Fault {
	target, what := route.Source, "the source "+route.Source.String()
	if !target.IsValid() {
		if target, what = rpOf(rf, route), "the RP, or knows none"; target.IsValid() {
			what = "the RP " + target.String()
		}
	}
	cause := audit.Finding{Kind: audit.NoRoute, Router: rf.Name, Address: multicast.Text(target), Message: "has no route to " + what}
	f := faultOf(cause, "", route, fmt.Sprintf("has no RPF interface for %s: it has no route to %s", route, what)).restsOnRoute(rf, route)
	f.Broadly, f.Suspects = "has no route to several sources or RPs", suspectsOf(route, rf)
	if !route.Source.IsValid() {
		f.inherit(s.lostRP(rf, route, false))
	}
	return f
}

// lostRP returns the RP's own fault, if more than one router's way to it is gone.
// onLink means that its address is on a link of this router, where nobody answers to it.
func (s *Survey) lostRP(rf *multicast.RouterFamily, route multicast.Flow, onLink bool) *Fault {
	rp := rpOf(rf, route)
	if !rp.IsValid() || len(s.rpsAt(rp)) > 0 {
		return nil
	}
	f := &Fault{Suspects: []string{rf.Name}}
	f.Key = key(audit.RPUnreachable, s.domain[0].Name, rp.String())
	f.Cause = audit.Finding{Kind: audit.RPUnreachable, Router: rf.Name, Address: rp.String(),
		Message: fmt.Sprintf("cannot reach the RP %s, and no router is seen to be that RP", rp)}
	if owners := s.network.Owners(rf, rp); len(owners) > 0 && owners[0].Failure != "" {
		f.Cause.Router, f.Cause.Others = owners[0].Name, []string{rf.Name}
		f.Cause.Message = fmt.Sprintf("is the RP %s, and neither answers nor can be reached by its neighbors", rp)
		return f
	}
	callers := s.unansweredBy(rp)
	if f.Cause.Others = audit.FirstFew(slices.DeleteFunc(slices.Clone(callers), func(name string) bool { return name == rf.Name })); onLink || len(f.Cause.Others) > 0 {
		return f
	}
	return nil
}

// unansweredBy returns the routers that have no route to an RP, or whose Registers it has not stopped.
// It returns none if the RP is answering any.
func (s *Survey) unansweredBy(rp netip.Addr) []string {
	if names, known := s.callers[rp]; known {
		return names
	}
	var names []string
	answered := false
	for _, rf := range s.domain {
		calls := false
		for route := range rf.Flows(multicast.AllGroups) {
			state := route.RegisterState()
			if lost := !route.Source.IsValid() && route.HasNoRPFInterface(); (lost || isRegistered(route)) && rpOf(rf, route) == rp {
				calls, answered = true, answered || !lost && state != multicast.RegisterJoin
			}
		}
		if calls {
			names = append(names, rf.Name)
		}
	}
	if answered {
		names = nil
	}
	s.callers[rp] = names
	return names
}

// atRoot is for a source's traffic at the top of the shared tree, where the RP has no route for it.
func (s *Survey) atRoot(r *reach) feed {
	if !r.wanted.Source.IsValid() || r.route.Source.IsValid() || r.route.Mode() == multicast.ModeBidir {
		return r.feed
	}
	o := s.originsOf(r.wanted.Group).bySource[r.wanted.Source]
	first, found := o.firstHop()
	switch {
	case r.router.Flow(r.wanted.Group, r.wanted.Source).Exists():
		return s.feedOf(r.router, r.router.Flow(r.wanted.Group, r.wanted.Source), r.wanted.Source)
	case !found || !o.isActive():
		return r.feed
	case !r.router.Shows(multicast.TopicRoutes):
		return unseen(hidden(r.router, multicast.TopicRoutes))
	}
	return s.unregistered(r, first)
}
