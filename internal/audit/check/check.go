// Package check holds the routers of one network against each other, and finds
// the faults of audit.CheckKinds.
package check

import (
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/delivery"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// DefaultSettle is one hello interval and the delay of a triggered hello (RFC 7761 section 4.11).
const DefaultSettle = 35 * time.Second

// checker makes one pass over a network.
type checker struct {
	*audit.Result
	network *topology.Network
	settle  time.Duration
	scope   delivery.Scope

	observed   []observation
	deliveries []audit.Delivery
	surveys    map[*multicast.RouterFamily]*delivery.Survey

	// earlier holds the suspects of the last pass, and present and suspects those of this one.
	earlier, present map[audit.Identity]*suspect
	suspects         []*suspect
}

func (c *checker) noteRouters() {
	for _, r := range c.network.Routers {
		if r.Failure != "" {
			c.Note(audit.Gap{Router: r.Name, Subject: audit.Everything, Reason: r.Failure, Blocking: true})
		} else {
			c.Examined.Routers++
		}
	}
}

func (c *checker) checkNetwork() {
	// One switch without multicast is normal in a fleet, but a check of nothing has not passed.
	if !slices.ContainsFunc(c.network.Routers, func(r *multicast.Router) bool { return !r.ShowsNothing() }) {
		for _, r := range c.network.Routers {
			if !r.HasUnreadTopic() { // That has a gap of its own, with the true reason.
				c.Note(audit.Gap{Router: r.Name, Subject: audit.Everything, Reason: "it serves no multicast MIB, or none is in view", Blocking: true})
			}
		}
	}
	for _, doubt := range c.network.Doubts {
		c.Note(doubt)
	}
	for _, domain := range c.network.Domains {
		for _, rf := range domain {
			c.noteHidden(rf)
			c.checkLinks(rf)
			c.countState(rf)
		}
		c.checkDelivery(domain)
		c.checkRanges(domain)
		c.checkAnycast(domain)
	}
}

func (c *checker) checkGroup() {
	for domain := range c.network.DomainsOf(c.scope.Group) {
		for _, rf := range domain {
			c.checkLinks(rf)
			c.noteHiddenFromGroup(rf)
		}
		c.checkDelivery(domain)
		c.checkRanges(domain)
		c.checkAnycast(domain)
	}
}

func (c *checker) countState(rf *multicast.RouterFamily) {
	if !rf.Shows(multicast.TopicRoutes) {
		return
	}
	for range rf.Flows(multicast.AllGroups) {
		c.Examined.Routes++
	}
	if rf.Shows(multicast.TopicMemberships) && rf.Shows(multicast.TopicPIMInterfaces) && rf.RunsPIM() {
		for _, link := range rf.Attachments {
			c.Examined.Memberships += len(link.Memberships(multicast.AllGroups))
		}
	}
}

// topicsOfCheck are those whose being hidden leaves a whole kind of fault unchecked.
var topicsOfCheck = []multicast.Topic{
	multicast.TopicPIMInterfaces, multicast.TopicNeighbors, multicast.TopicRPRanges, multicast.TopicSSMRanges,
	multicast.TopicRoutes, multicast.TopicOutgoing, multicast.TopicMemberships,
}

func (c *checker) noteHidden(rf *multicast.RouterFamily) {
	if !rf.InUse() && rf.Family != multicast.IPv4 {
		return
	}
	for _, t := range topicsOfCheck {
		c.noteIfHidden(rf, t)
	}
	c.noteIfUnread(rf, multicast.TopicDFElections) // Few MIBs have them, which is not worth a remark.
}

func (c *checker) noteHiddenFromGroup(rf *multicast.RouterFamily) {
	for _, t := range []multicast.Topic{multicast.TopicRoutes, multicast.TopicMemberships} {
		if rf.Visibility(t).Unread || rf.InUse() {
			c.noteIfHidden(rf, t)
		}
	}
	for _, t := range []multicast.Topic{multicast.TopicPIMInterfaces, multicast.TopicNeighbors, multicast.TopicRPRanges} {
		c.noteIfUnread(rf, t)
	}
	if rf.RPs.Lookup(c.scope.Group).Mode == multicast.ModeBidir {
		c.noteIfUnread(rf, multicast.TopicDFElections)
	}
}

func (c *checker) noteIfUnread(rf *multicast.RouterFamily, t multicast.Topic) {
	if rf.Visibility(t).Unread {
		c.noteIfHidden(rf, t)
	}
}

func (c *checker) noteIfHidden(rf *multicast.RouterFamily, t multicast.Topic) {
	if v := rf.Visibility(t); v.Why != "" {
		c.Note(audit.Gap{Router: rf.Name, Subject: rf.Title(t), Reason: v.Why, Blocking: v.Unread})
	}
}
