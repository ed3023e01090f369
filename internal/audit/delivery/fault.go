package delivery

import (
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/evidence"
	"github.com/pimgate/pimgate/internal/multicast"
)

func key(kind audit.Kind, router, detail string) audit.FaultKey {
	return audit.FaultKey{Kind: kind, Router: router, Detail: detail}
}

// faultOf starts a fault that shows at the router which has it.
func faultOf(cause audit.Finding, detail string, route multicast.Flow, symptom string) *Fault {
	f := &Fault{}
	f.Cause, f.Key = cause, key(cause.Kind, cause.Router, detail)
	f.Symptom = audit.OnFlow(cause.Kind, cause.Router, cause.Interface, route, symptom)
	f.Symptom.Address, f.Symptom.Others = cause.Address, cause.Others
	return f
}

// restsOnRoute is for a fault that one route and the router's links show.
func (f *Fault) restsOnRoute(rf *multicast.RouterFamily, route multicast.Flow) *Fault {
	f.Evidence.Requires(rf.Router, multicast.SubjectRoutes)
	f.Evidence.Consults(rf.Router, evidence.Adjacency...)
	f.Evidence.Settling(rf.Router, multicast.SubjectRoutes, route.Age())
	return f
}

// inherit makes a symptom one of another fault, if there is one.
func (f *Fault) inherit(deeper *Fault) {
	if deeper != nil {
		f.Cause, f.Key, f.Broadly, f.Suspects, f.Link = deeper.Cause, deeper.Key, deeper.Broadly, deeper.Suspects, deeper.Link
	}
}

// ownFault returns what is wrong with a route's upstream side on the router itself. Many
// routers install no outgoing interface for such a route, which is then only a symptom.
func (s *Survey) ownFault(rf *multicast.RouterFamily, route multicast.Flow) *Fault {
	if _, heard := s.upstreamOf(rf, route); heard {
		return nil
	}
	return s.feedOf(rf, route, route.Source).fault
}

// suspectsOf returns the routers whose RP or mode matters to a flow.
func suspectsOf(wanted multicast.Flow, routers ...*multicast.RouterFamily) (names []string) {
	for _, rf := range routers {
		if !wanted.Source.IsValid() && !slices.Contains(names, rf.Name) {
			names = append(names, rf.Name)
		}
	}
	return names
}

// consultRoutesOn names the other routers of a LAN, since any of them may come to forward on it.
func (s *Survey) consultRoutesOn(e *evidence.Evidence, link *multicast.Attachment) {
	for peer := range s.peersOn(link) {
		e.Consults(peer.Owner.Router, multicast.SubjectRoutes)
	}
}

// blameMissingRoutes explains a router that keeps no state for a source by another
// group's route, which shows that it has no way to that source.
func (s *Survey) blameMissingRoutes() {
	type way struct{ router, source string }
	lost := map[way]*Fault{}
	for _, f := range s.Faults {
		if kind := f.Cause.Kind; f.Symptom.Source != "" && (kind == audit.NoRoute || kind == audit.PIMOff || kind == audit.RPFNotNeighbor) {
			lost[way{f.Cause.Router, f.Symptom.Source}] = f
		}
	}
	for _, f := range s.Faults {
		if f.Cause.Kind == audit.JoinWithoutState {
			f.inherit(lost[way{f.Cause.Router, f.Symptom.Source}])
		}
	}
}
