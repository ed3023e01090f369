// Package check holds the routers of one network against each other, and finds
// the faults of audit.CheckKinds.
package check

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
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
	// only, if valid, narrows the checks of routes and receivers to one group.
	only netip.Addr
}

func newChecker(network *topology.Network, settle time.Duration, only netip.Addr) *checker {
	c := &checker{Result: &audit.Result{}, network: network, settle: settle, only: only}
	for _, r := range network.Routers {
		if r.Failure != "" {
			c.Note(audit.Gap{Router: r.Name, Subject: audit.Everything, Reason: r.Failure, Blocking: true})
		} else {
			c.Examined.Routers++
		}
	}
	return c
}

func (c *checker) checkNetwork() {
	// One switch without multicast is normal in a fleet, but a check of nothing has not passed.
	if !slices.ContainsFunc(c.network.Routers, func(r *multicast.Router) bool { return !r.ShowsNothing() }) {
		for _, r := range c.network.Routers {
			c.Note(audit.Gap{Router: r.Name, Subject: audit.Everything, Reason: cmp.Or(r.Failure, "it serves no multicast MIB, or none is in view"), Blocking: true})
		}
	}
	for _, doubt := range c.network.Doubts {
		c.Note(doubt)
	}
	for _, domain := range c.network.Domains {
		for _, rf := range domain {
			c.noteHidden(rf)
			c.checkLinks(rf)
			c.checkRoutes(rf)
			c.checkReceivers(rf)
		}
		c.checkLoops(domain)
		c.checkRanges(domain)
		c.checkAnycast(domain)
	}
}

func (c *checker) checkGroup() {
	for domain := range c.network.DomainsOf(c.only) {
		for _, rf := range domain {
			c.checkRoutes(rf)
			c.checkReceivers(rf)
			c.checkLinks(rf)
			for _, t := range []multicast.Topic{multicast.TopicRoutes, multicast.TopicMemberships} {
				if s := rf.Visibility(t); s.Why != "" && (s.Unread || rf.InUse()) {
					c.Note(audit.Gap{Router: rf.Name, Subject: rf.Title(t), Reason: s.Why, Blocking: s.Unread})
				}
			}
		}
		c.checkLoops(domain)
		c.checkRanges(domain)
	}
}

func sharedTreeGap(rf *multicast.RouterFamily) audit.Gap {
	return audit.Gap{Router: rf.Name, Subject: rf.Family.Title + " (*,G) routes", Reason: multicast.WhyNoSharedTrees}
}

func (c *checker) noteHidden(rf *multicast.RouterFamily) {
	for _, t := range []multicast.Topic{multicast.TopicPIMInterfaces, multicast.TopicNeighbors, multicast.TopicRPRanges, multicast.TopicSSMRanges, multicast.TopicRoutes, multicast.TopicOutgoing, multicast.TopicMemberships} {
		if s := rf.Visibility(t); s.Why != "" && (rf.InUse() || rf.Family == multicast.IPv4) {
			c.Note(audit.Gap{Router: rf.Name, Subject: rf.Title(t), Reason: s.Why, Blocking: s.Unread})
		}
	}
}

// report adds a finding that rests on state of some age at one router and on
// what the witnesses show, unless they were read before it could reach them.
func (c *checker) report(f audit.Finding, age time.Duration, at *multicast.RouterFamily, witnesses ...*multicast.RouterFamily) {
	needed := c.settle
	f.Provisional = !polled(at.Router).IsZero()
	for _, w := range witnesses {
		f.Others, f.Provisional = append(f.Others, w.Name), f.Provisional || !polled(w.Router).IsZero()
		if !polled(at.Router).IsZero() && !polled(w.Router).IsZero() {
			needed = max(needed, c.settle+polled(at.Router).Sub(polled(w.Router)))
		}
	}
	if age >= needed {
		c.Add(f)
		return
	}
	c.Note(audit.Gap{Router: at.Name, Subject: "new state", Reason: fmt.Sprintf("a possible %s rests on state that is too new to judge", f.Kind)})
}

func polled(r *multicast.Router) time.Time { return r.Read("").Began }
