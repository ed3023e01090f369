package delivery

import (
	"fmt"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// unregistered explains why an RP has no state for a source that a first hop has heard.
// The RP's state outlasts the first hop's (RFC 7761 section 4.4.2), so a source that has stopped does not.
func (s *Survey) unregistered(at *reach, first claim) feed {
	rp, dr, wanted, own := at.router, first.router, at.wanted, counted(first.router, first.route)
	holder := s.otherHolder(at, dr)
	switch {
	case at.top == Presumed && s.countedAt(at).rises():
		return at.feed
	case own.isFlat() && (!dr.IsLive() || own.flatFor() >= multicast.CounterLag) && !isRegistered(first.route):
		return at.feed // It has stopped, or joins alone keep its route.
	case !own.rises() && !isRegistered(first.route) && first.route.Outgoing().Len() > 0 && holder == nil:
		return unseen(fmt.Sprintf("the RP %s does not know %s, and nothing shows whether that is still sending", rp.Name, wanted.Source))
	}
	if link := dr.Attachment(first.route.Incoming()); link != nil && link.PIM.DR().IsValid() && len(link.Addresses) > 0 && !link.Owns(link.PIM.DR()) {
		if peer := s.network.Peer(link, link.PIM.DR()); peer != nil {
			dr = peer.Owner
		}
	}
	f := s.whyUnregistered(at, first, dr, holder)
	f.Symptom = audit.OnFlow(f.Cause.Kind, rp.Name, "", wanted,
		fmt.Sprintf("is the RP of receivers for %s, but has no state for %s, which sends at %s", wanted.Group, wanted.Source, first.router.Name))
	f.Symptom.Address, f.Symptom.Others = multicast.Text(rpOf(rp, at.route)), []string{first.router.Name}
	if at.top == Presumed {
		f.Symptom.Message = fmt.Sprintf("is at the top of the shared tree of %s, but has no state for %s, which sends at %s", wanted.Group, wanted.Source, first.router.Name)
	}
	f.restsOnRoute(rp, at.route).restsOnRoute(first.router, first.route)
	f.Suspects = []string{dr.Name, rp.Name}
	return feed{fault: f}
}

// otherHolder returns a router that knows a source as an RP does: without a join, and not from its own link.
func (s *Survey) otherHolder(at *reach, dr *multicast.RouterFamily) *multicast.RouterFamily {
	for _, other := range s.rpsAt(rpOf(at.router, at.route)) {
		if other != at.router && other.Flow(at.wanted.Group, at.wanted.Source).Exists() {
			return other
		}
	}
	for _, other := range s.domain {
		route, shared := other.Flow(at.wanted.Group, at.wanted.Source), other.SharedTree(at.wanted.Group)
		if other != dr && route.Exists() && !other.IsRootOf(route) && !shared.Exists() && route.Outgoing().Len()+route.NonForwarding().Len() == 0 &&
			!route.OnSourceTree().Value && route.UpstreamState() != multicast.UpstreamJoined {
			return other
		}
	}
	return nil
}

func (s *Survey) whyUnregistered(at *reach, first claim, dr, holder *multicast.RouterFamily) *Fault {
	rp, address, theirs := at.router, rpOf(at.router, at.route), rpOf(dr, dr.Flow(at.wanted.Group, at.wanted.Source))
	state := first.route.RegisterState()
	f := &Fault{}
	f.Cause = audit.Finding{Kind: audit.RegisterLost, Router: dr.Name, Address: multicast.Text(address), Others: []string{rp.Name}}
	sameRP := !theirs.IsValid() || !address.IsValid() || theirs == address || slices.Contains(rp.AnycastSets()[theirs], address) || slices.Contains(rp.AnycastSets()[address], theirs)
	switch {
	case knowsNoRP(dr, at.wanted.Group):
		f.inherit(noRP(dr, at.wanted))
		f.Evidence.Requires(dr.Router, multicast.SubjectRPs)
		return f
	case !sameRP:
		f.Cause.Kind, f.Cause.Address = audit.RPDisagreement, theirs.String()
		f.Cause.Message = fmt.Sprintf("registers its sources with %s, while their receivers join %s at %s", theirs, address, rp.Name)
		f.Evidence.Requires(dr.Router, multicast.SubjectRPs)
	case holder != nil && (slices.Contains(s.rpsAt(address), holder) || theirs.IsValid() && state != multicast.RegisterJoin):
		f.Cause.Kind, f.Cause.Router, f.Cause.Others = audit.AnycastNotShared, rp.Name, []string{holder.Name}
		f.Cause.Message = fmt.Sprintf("does not learn the sources that register with %s, which has the same RP address", holder.Name) + sessionsDown(rp)
		f.Evidence.Requires(holder.Router, multicast.SubjectRoutes)
	case holder != nil && state != multicast.RegisterJoin:
		f.Cause.Others = append(f.Cause.Others, holder.Name)
		f.Cause.Message = fmt.Sprintf("seems to register its sources with %s, which does not pass them on to the receivers' RP %s", holder.Name, rp.Name)
		f.Cause.Advice = "Compare its RP with that of the receivers. If the address is the same, check MSDP or the anycast-RP set."
	case state == multicast.RegisterPrune || state == multicast.RegisterJoinPending:
		f.Cause.Router, f.Cause.Others = rp.Name, []string{dr.Name}
		f.Cause.Message = "keeps no state for sources whose Registers were answered with a Register-Stop"
		f.Cause.Advice = "Check its Register filter, and whether another router has the RP's address."
	case state == multicast.RegisterJoin:
		f.Cause.Message = fmt.Sprintf("sends Registers that do not arrive at the RP %s", rp.Name)
	default:
		f.Cause.Message = fmt.Sprintf("has sources that the RP %s does not know", rp.Name)
	}
	if f.Key = key(f.Cause.Kind, f.Cause.Router, f.Cause.Address); f.Cause.Kind == audit.RegisterLost && s.unheardByRP(at) {
		// A filter at the RP shows at every first hop.
		f.Key, f.Cause.Router, f.Cause.Others = key(audit.RegisterLost, rp.Name, f.Cause.Address), rp.Name, []string{dr.Name}
		f.Cause.Message = "is the RP, and the Registers of several routers do not arrive or are refused"
	}
	return f
}

// sessionsDown names the MSDP peers that an RP has lost, as a clause.
func sessionsDown(rp *multicast.RouterFamily) string {
	var down []string
	for peer := range rp.Tree.MSDP().Peers().All() {
		if peer.Established() == (multicast.Optional[bool]{Known: true}) {
			down = append(down, peer.Address().String())
		}
	}
	if down == nil {
		return ""
	}
	return "; its MSDP session with " + audit.SomeOf(down) + " is down"
}

// unheardByRP reports whether sources at several first hops are unknown to an RP, and none is known.
func (s *Survey) unheardByRP(at *reach) bool {
	if unheard, known := s.unheard[at.router]; known {
		return unheard
	}
	missing, heard := map[*multicast.RouterFamily]bool{}, false
	for group, origins := range s.origins {
		if shared := at.router.SharedTree(group); !shared.Exists() || !at.router.IsRootOf(shared) {
			continue
		}
		for _, o := range origins.all {
			if first, _ := o.firstHop(); o.isActive() && first.router != at.router {
				known := at.router.Flow(group, o.source).Exists()
				missing[first.router], heard = true, heard || known
			}
		}
	}
	s.unheard[at.router] = len(missing) > 1 && !heard
	return s.unheard[at.router]
}
