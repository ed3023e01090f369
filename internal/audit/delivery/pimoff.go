package delivery

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// lacksPIM reports whether an interface is known to be without PIM. A router that
// shows PIM nowhere, or an interface that is no ordinary link, proves nothing.
func lacksPIM(rf *multicast.RouterFamily, name string) bool {
	if link := rf.Attachment(name); name == "" || link != nil && link.PIM.Exists() {
		return false
	}
	i := rf.Tree.Interface(name)
	return rf.Shows(multicast.TopicPIMInterfaces) && (i.IsLink() || i.IsLoopback()) && !i.IsDown() && rf.RunsPIM()
}

// interfaceWithoutPIM returns the name of the link on which a router has an address, if it lacks PIM.
func interfaceWithoutPIM(rf *multicast.RouterFamily, addr netip.Addr) string {
	if rf == nil || rf.Failure != "" {
		return ""
	}
	for _, name := range rf.ConnectedOn(addr) {
		if lacksPIM(rf, name) && rf.Tree.Interface(name).IsLink() {
			return name
		}
	}
	return ""
}

func (s *Survey) pimOffOnIncoming(rf *multicast.RouterFamily, route multicast.Flow) *Fault {
	name := route.Incoming()
	if !lacksPIM(rf, name) || counted(rf, route).rises() || rf.Owns(route.Source) || hearsAnywhere(rf, nextHop(route)) {
		return nil
	}
	if rf.Tree.Interface(name).IsLoopback() && (route.Source.IsValid() || route.Downstream() != nil && !route.RPIsLocal().Known) {
		return nil // Many routers need no PIM on a loopback.
	}
	role := "its RPF interface"
	if route.Source.IsValid() && s.isFirstHop(rf, route) {
		role = "where the source is"
	}
	f := pimOff(rf, name, route, role)
	if !rf.IsRootOf(route) {
		symptom := s.notNeighbor(rf, route)
		symptom.inherit(f)
		return symptom
	}
	return f
}

func pimOff(rf *multicast.RouterFamily, name string, route multicast.Flow, role string) *Fault {
	cause := audit.Finding{Kind: audit.PIMOff, Router: rf.Name, Interface: name, Message: fmt.Sprintf("runs no PIM on %s, %s", name, role)}
	f := faultOf(cause, name, route, fmt.Sprintf("%s, so it cannot forward %s", cause.Message, route)).restsOnRoute(rf, route)
	f.Evidence.Requires(rf.Router, multicast.SubjectPIMInterfaces)
	return f
}

// withoutSource is for a shared tree on which no source is known. A source on an
// interface without PIM leaves no state, so that is all that there is to see of it.
func (s *Survey) withoutSource(waiting verdict) verdict {
	if s.deafened == nil {
		s.deafened = new([]*Fault)
		for _, rf := range s.domain {
			*s.deafened = append(*s.deafened, s.sourceLinksWithoutPIM(rf)...)
		}
	}
	for _, f := range *s.deafened {
		s.raise(f)
	}
	if len(*s.deafened) == 0 {
		return waiting
	}
	cause := (*s.deafened)[0].Cause
	return verdict{outcome: audit.Unknown, reason: fmt.Sprintf("no source is known, but %s cannot hear those on %s", cause.Router, cause.Interface)}
}

func (s *Survey) sourceLinksWithoutPIM(rf *multicast.RouterFamily) (faults []*Fault) {
	var names []string
	for i := range rf.Tree.Interfaces() {
		if i.IsLink() && lacksPIM(rf, i.Name()) {
			names = append(names, i.Name())
		}
	}
	if names == nil || !rf.Shows(multicast.TopicRoutes) {
		return nil
	}
	for route := range rf.Flows(multicast.AllGroups) {
		if at := slices.Index(names, route.Incoming()); at >= 0 && route.Kind() == multicast.SG && (s.isFirstHop(rf, route) || !nextHop(route).IsValid()) {
			if f := s.pimOffOnIncoming(rf, route); f != nil {
				faults, names = append(faults, f), slices.Delete(names, at, at+1)
			}
		}
	}
	return faults
}
