package delivery

import "github.com/pimgate/pimgate/internal/multicast"

// platform is what routers with one SNMP agent have in common.
type platform struct{ objectID, description string }

func platformOf(rf *multicast.RouterFamily) platform {
	return platform{rf.Tree.ObjectID(), rf.Tree.Description()}
}

// agentHabits is what some router of a platform lists, so that its absence on another means something.
type agentHabits struct{ sharedTrees, nextHops bool }

func (s *Survey) agentOf(rf *multicast.RouterFamily) agentHabits {
	if s.agents == nil {
		s.agents = map[platform]agentHabits{}
		for _, other := range s.domain {
			if p := platformOf(other); other.OnlyForwardingMIBs && p.objectID != "" {
				known := s.agents[p]
				s.agents[p] = agentHabits{known.sharedTrees || hasSharedTree(other), known.nextHops || hasNextHop(other)}
			}
		}
	}
	return s.agents[platformOf(rf)]
}

// hidesSharedTrees holds for a router that lists no (*,G) route, unless its platform would.
func (s *Survey) hidesSharedTrees(rf *multicast.RouterFamily) bool {
	return rf.HidesSharedTrees() && !s.agentOf(rf).sharedTrees
}

// shows is RouterFamily.Shows, except that a router without any next hop is believed if its platform lists them.
func (s *Survey) shows(rf *multicast.RouterFamily, topic multicast.Topic) bool {
	return rf.Shows(topic) ||
		topic == multicast.TopicOutgoing && !rf.Visibility(topic).Unread && rf.Serves(multicast.ListsNextHops) && s.agentOf(rf).nextHops
}

func hasNextHop(rf *multicast.RouterFamily) bool {
	return rf.HasFlow(multicast.AllGroups, func(f multicast.Flow) bool { return f.Outgoing().Len() > 0 })
}

func hasSharedTree(rf *multicast.RouterFamily) bool {
	return rf.HasFlow(multicast.AllGroups, func(f multicast.Flow) bool { return !f.Source.IsValid() })
}

func hiddenSharedTrees(rf *multicast.RouterFamily) string {
	return "the (*,G) routes of " + rf.Name + " cannot be seen, as " + multicast.WhyNoSharedTrees
}

func hidden(rf *multicast.RouterFamily, topic multicast.Topic) string {
	return "the " + rf.Title(topic) + " of " + rf.Name + " cannot be seen"
}
