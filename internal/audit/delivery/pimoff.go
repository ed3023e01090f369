package delivery

import (
	"fmt"
	"net/netip"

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
