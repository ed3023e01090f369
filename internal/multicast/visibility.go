package multicast

import (
	"slices"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Topic is a part of a router's state that a source shows whole or not at all.
type Topic uint8

// The topics.
const (
	TopicPIMInterfaces Topic = iota
	TopicNeighbors
	TopicRPRanges
	TopicSSMRanges
	TopicAnycastSets
	TopicDFElections
	TopicRoutes
	TopicOutgoing
	TopicMemberships
	TopicMemberSources
	// TopicCount is for ranging over them.
	TopicCount
)

type topicSet uint32

// topics gives, for each, a node that a MIB table must feed to show it, and
// the OpenConfig container that holds it, if there is one.
var topics = [TopicCount]struct {
	name       string
	subject    Subject
	node       familyRef
	openConfig TableID
}{
	TopicPIMInterfaces: {"PIM interfaces", SubjectPIMInterfaces, pimAddresses, OpenConfigInterfaces},
	TopicNeighbors:     {"PIM neighbors", SubjectNeighbors, neighborUpTime, OpenConfigNeighbors},
	TopicRPRanges:      {"RP ranges", SubjectRPs, rpMapping, OpenConfigRPs},
	TopicSSMRanges:     {"SSM ranges", SubjectRPs, familyRef{ssmContainer, ssmContainer}, OpenConfigSSM},
	TopicAnycastSets:   {"anycast-RP sets", SubjectRPs, anycastRP, TableID{}},
	TopicDFElections:   {"DF elections", SubjectDFElections, election, TableID{}},
	TopicRoutes:        {"routes", SubjectRoutes, routeIncoming, TableID{}},
	TopicOutgoing:      {"outgoing interfaces", SubjectRoutes, outgoing, TableID{}},
	TopicMemberships:   {"receivers", SubjectMemberships, membership, OpenConfigMemberships},
	TopicMemberSources: {"receivers' sources", SubjectMemberships, memberSource, TableID{}},
}

// Subject returns the tables that hold the topic.
func (t Topic) Subject() Subject { return topics[t].subject }

// InOpenConfig reports whether OpenConfig can express the topic in a family.
func (t Topic) InOpenConfig(f *Family) bool { return f == IPv4 && topics[t].openConfig != TableID{} }

// Title names a topic of this family for a user, as in "IPv4 routes".
func (rf *RouterFamily) Title(t Topic) string { return rf.Family.Title + " " + topics[t].name }

// Visibility says why a topic is hidden. The zero Visibility is a clear view.
type Visibility struct {
	Why string
	// Unread means that a table is failing or pending. Otherwise the model or MIB is at its limit.
	Unread bool
	// Partial means that what is listed holds, though what is missing may exist.
	Partial bool
}

// Visibility says whether the tree's silence on a topic means anything.
func (rf *RouterFamily) Visibility(t Topic) Visibility { return rf.visibility[t] }

// Shows reports whether the tree holds all that there is on a topic.
func (rf *RouterFamily) Shows(t Topic) bool { return rf.visibility[t].Why == "" }

// ShowsRoute reports whether the tree tells the truth about one route.
func (rf *RouterFamily) ShowsRoute(f Flow) bool {
	return rf.Shows(TopicRoutes) || rf.visibility[TopicRoutes].Partial && f.Exists()
}

// ShowsNothing holds where no topic is in view, as when an SNMP view leaves out the multicast MIBs.
func (r *Router) ShowsNothing() bool {
	return !slices.ContainsFunc(r.Families[:], func(rf *RouterFamily) bool { return slices.Contains(rf.visibility[:], Visibility{}) })
}

// HasUnreadTopic reports whether a failing or pending table hides any topic.
func (r *Router) HasUnreadTopic() bool {
	return slices.ContainsFunc(r.In(IPv4).visibility[:], func(v Visibility) bool { return v.Unread })
}

func (rf *RouterFamily) judgeVisibility(t Topic) Visibility {
	switch problem := rf.Problem(t.Subject()); {
	case problem != "":
		return Visibility{Why: problem, Unread: true}
	case rf.Dialect == FromIETF:
		return Visibility{Why: rf.hiddenInIETF(t)}
	case rf.supplied[rf.Family.index]&(1<<t) != 0:
		return Visibility{}
	case rf.Dialect == FromMIBs:
		return Visibility{Why: "no MIB that it serves has them"}
	case !t.InOpenConfig(rf.Family):
		return Visibility{Why: "OpenConfig cannot express them"}
	}
	if t == TopicMemberships {
		return Visibility{Why: "it gives no openconfig-igmp data. Either IGMP is off, or the platform lacks that model, as Arista EOS does. " +
			"Read it over SNMP, or check its receivers by hand and accept this with a not-comparable line in an ignore file"}
	}
	return Visibility{Why: "its " + topics[t].openConfig.MIB + " data does not give them"}
}

var (
	pimContainer           = below(protocols, "pim")
	pimInterfacesContainer = below(pimContainer, "interfaces")
)

// hiddenInIETF allows for a tree that was fetched in part.
func (rf *RouterFamily) hiddenInIETF(t Topic) string {
	switch t {
	case TopicSSMRanges:
		return "RFC 9128 gives only the name of a policy"
	case TopicMemberships, TopicMemberSources:
		if !rf.Tree.hasMembershipContainer(rf.Family) {
			return "its tree has no " + rf.Family.Membership + " container"
		}
	case TopicPIMInterfaces, TopicNeighbors:
		if pimInterfacesContainer.At(rf.Tree.pimContainer()) == nil {
			return "its tree has no pim/interfaces container"
		}
	default:
		if instance.At(rf.Tree.root) == nil {
			return "its tree has no pim/address-family list"
		}
	}
	return ""
}

func (t Tree) pimContainer() *tree.Node { return pimContainer.At(protocols.At(t.root)) }

func (t Tree) hasMembershipContainer(f *Family) bool {
	return slices.ContainsFunc(protocol.List(t.root), func(n *tree.Node) bool { return membershipContainer.at(n, f) != nil })
}

// HasProtocols is HasMulticast for a router's own tree, whose routing container may hold other things.
func (t Tree) HasProtocols() bool {
	return t.pimContainer() != nil || t.hasMembershipContainer(IPv4) || t.hasMembershipContainer(IPv6) || t.MSDP().Exists()
}

// Has reports whether the tree holds anything on a topic.
func (rf *RouterFamily) Has(t Topic) bool {
	anywhere := func(holds func(*Attachment) bool) bool { return slices.ContainsFunc(rf.Attachments, holds) }
	switch t {
	case TopicPIMInterfaces:
		return rf.RunsPIM()
	case TopicNeighbors:
		return anywhere(func(a *Attachment) bool { return len(a.Neighbors) > 0 })
	case TopicRPRanges:
		return len(rf.RPs.Prefixes)+len(rf.RPs.Unplaced) > 0
	case TopicSSMRanges:
		return rf.RPs.listsSSM || rf.PIM.RunsSSM()
	case TopicAnycastSets:
		return rf.PIM.AnycastRPs().Len() > 0
	case TopicDFElections:
		return rf.PIM.Elections().Len() > 0
	case TopicRoutes, TopicOutgoing:
		return rf.hasRouteTable()
	case TopicMemberships:
		return anywhere(func(a *Attachment) bool { return a.Hosts.Exists() })
	}
	return anywhere(func(a *Attachment) bool {
		return slices.ContainsFunc(a.Memberships(AllGroups), func(m Membership) bool { return a.Included(m) != nil })
	})
}
