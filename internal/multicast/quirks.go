package multicast

// The IPMROUTE MIBs show a forwarding table, and some agents leave parts of it
// out. The absence of a route means nothing on those.

// HidesSharedTrees holds for an agent such as Arista's, which has (S,G) routes
// for any-source groups but no (*,G) route at all.
func (rf *RouterFamily) HidesSharedTrees() bool { return rf.hidesSharedTrees() }

// WhyNoSharedTrees explains HidesSharedTrees to a user.
const WhyNoSharedTrees = "its MIBs list only (S,G) routes"

func (rf *RouterFamily) listsOnlySources() bool {
	if !rf.OnlyForwardingMIBs {
		return false
	}
	anySource := false
	for f := range rf.Flows(AllGroups) {
		if !f.Source.IsValid() {
			return false
		}
		anySource = anySource || f.Mode() != ModeSSM && !InStandardSSMRange(f.Group)
	}
	return anySource
}

// DoubtShortRouteTable marks the routes as partly hidden on an agent such as that
// of a Catalyst 6500, which lists 5 routes and 9 outgoing interfaces beside 111
// memberships. Call it before the router is shared. A diff does not, as routes
// that a change has lost look the same.
func (rf *RouterFamily) DoubtShortRouteTable() {
	const tooManyForFaults = 20
	if !rf.Shows(TopicRoutes) || !rf.OnlyForwardingMIBs {
		return
	}
	lead := rf.Read(SubjectMemberships).Lead(rf.Read(SubjectRoutes))
	served, unserved := 0, 0
	for _, a := range rf.Attachments {
		for _, m := range a.Memberships(AllGroups) {
			switch group := m.Group(); {
			case !a.MustJoin(group) || InStandardSSMRange(group):
			case rf.SharedTree(group).LeavesBy(a.Name):
				served++
			case m.Age() >= lead: // The others came after the routes were read.
				unserved++
			}
		}
	}
	if served > 0 && unserved >= tooManyForFaults && unserved > served {
		rf.visibility[TopicRoutes] = Visibility{
			Why: "its route table lacks most of its receivers' groups, as with agents that list only part of the table", Partial: true,
		}
	}
}

// ListsNeighborsOnce holds where a neighbor that is heard on several links under one
// address is listed on only one of them, as in PIM-MIB.
func (rf *RouterFamily) ListsNeighborsOnce() bool {
	return rf.isFedBy(ListsNeighborsOnce) && !rf.neighborsByLink
}

// DoubtMissingNextHops hides the outgoing interfaces of an agent such as Arista's, which lists
// routes and not one next hop. PIM's own route tables are believed, as all their routes may be idle.
// Call it before the router is shared.
func (rf *RouterFamily) DoubtMissingNextHops() {
	if rf.Shows(TopicOutgoing) && rf.OnlyForwardingMIBs && !rf.hasNextHops && rf.PIM.Routes().Len() > 0 {
		rf.visibility[TopicOutgoing] = Visibility{Why: "none of its routes has a next hop, as with agents that leave that table out"}
	}
}
