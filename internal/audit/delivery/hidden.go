package delivery

import "github.com/pimgate/pimgate/internal/multicast"

// platform is what routers with one SNMP agent have in common.
type platform struct{ objectID, description string }

func platformOf(rf *multicast.RouterFamily) platform {
	return platform{rf.Tree.ObjectID(), rf.Tree.Description()}
}

// hidesSharedTrees holds for a router that lists no (*,G) route, unless another of its platform shows that the agent would.
func (s *Survey) hidesSharedTrees(rf *multicast.RouterFamily) bool {
	if !rf.HidesSharedTrees() {
		return false
	}
	if s.listsShared == nil {
		s.listsShared = map[platform]bool{}
		for _, other := range s.domain {
			if p := platformOf(other); other.OnlyForwardingMIBs && p.objectID != "" && !s.listsShared[p] {
				s.listsShared[p] = hasSharedTree(other)
			}
		}
	}
	return !s.listsShared[platformOf(rf)]
}

func hasSharedTree(rf *multicast.RouterFamily) bool {
	for route := range rf.Flows(multicast.AllGroups) {
		if !route.Source.IsValid() {
			return true
		}
	}
	return false
}

func hiddenSharedTrees(rf *multicast.RouterFamily) string {
	return "the (*,G) routes of " + rf.Name + " cannot be seen, as " + multicast.WhyNoSharedTrees
}

func hidden(rf *multicast.RouterFamily, topic multicast.Topic) string {
	return "the " + rf.Title(topic) + " of " + rf.Name + " cannot be seen"
}
