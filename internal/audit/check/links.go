package check

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/evidence"
	"github.com/pimgate/pimgate/internal/multicast"
)

func (c *checker) checkLinks(rf *multicast.RouterFamily) {
	for _, link := range rf.Attachments {
		c.Examined.Interfaces++
		c.Examined.Neighbors += len(link.Neighbors)
		for _, neighbor := range link.Neighbors {
			c.checkNeighbor(link, neighbor)
		}
	}
	c.checkDFs(rf)
}

// checkNeighbor reports only what holds whichever of several parallel links the neighbor is on.
func (c *checker) checkNeighbor(link *multicast.Attachment, neighbor multicast.Neighbor) {
	rf := link.Owner
	ends, _ := c.network.Beyond(link, neighbor.Address())
	switch {
	case len(ends) == 0 || !rf.Shows(multicast.TopicNeighbors) || !ends[0].Owner.Shows(multicast.TopicNeighbors):
	case slices.ContainsFunc(ends, func(end *multicast.Attachment) bool { return c.network.Hears(end, link) }):
		if rf.Name < ends[0].Owner.Name && !slices.ContainsFunc(ends, func(end *multicast.Attachment) bool { return !differOnDR(link, end) }) {
			c.reportDR(link, ends[0])
		}
	case givesHelloAddress(link):
		c.reportOneWay(link, ends, neighbor)
	case !rf.Visibility(multicast.TopicPIMInterfaces).Unread:
		c.Note(audit.Gap{Router: rf.Name, Subject: "adjacencies", Reason: "it gives no address for " + link.Name + ", so its neighbors cannot be asked whether they hear it"})
	}
}

// givesHelloAddress allows for MIBs that give only a global address, though IPv6 hellos come from a link-local one.
func givesHelloAddress(link *multicast.Attachment) bool {
	return slices.ContainsFunc(link.Addresses, func(addr netip.Addr) bool { return addr.Is4() || addr.IsLinkLocalUnicast() })
}

func (c *checker) reportOneWay(link *multicast.Attachment, ends []*multicast.Attachment, neighbor multicast.Neighbor) {
	hearing, deaf, addr, farName := link.Owner.Router, ends[0].Owner.Router, neighbor.Address(), ends[0].Name
	if len(ends) > 1 {
		farName = "any link that has that address"
	}
	var e evidence.Evidence
	e.Requires(hearing, multicast.SubjectNeighbors)
	e.Requires(deaf, multicast.SubjectNeighbors)
	e.Consults(hearing, multicast.SubjectPIMInterfaces)
	e.Consults(deaf, multicast.SubjectPIMInterfaces, multicast.SubjectInterfaces) // Its end of the link may be down.
	e.Settling(hearing, multicast.SubjectNeighbors, neighbor.Age())
	c.report(audit.Finding{
		Kind: audit.OneWayAdjacency, Router: hearing.Name, Interface: link.Name, Address: addr.String(), Others: []string{deaf.Name},
		Message: fmt.Sprintf("hears %s (%s) on %s, but %s does not hear it on %s", deaf.Name, addr, link.Name, deaf.Name, farName),
	}, &e)
}

// differOnDR allows for two MIBs that name one router by different addresses.
func differOnDR(link, peer *multicast.Attachment) bool {
	own, other := link.PIM.DR(), peer.PIM.DR()
	if !own.IsValid() || !other.IsValid() || own == other || own.IsLinkLocalUnicast() != other.IsLinkLocalUnicast() {
		return false
	}
	namesOne := func(end, across *multicast.Attachment) bool {
		return goesBy(end, across, own) && goesBy(end, across, other)
	}
	return !namesOne(link, peer) && !namesOne(peer, link) && link.Owner.Shows(multicast.TopicPIMInterfaces) && peer.Owner.Shows(multicast.TopicPIMInterfaces)
}

// goesBy reports whether an address is one end's own, or the one under which the other end hears its generation ID.
func goesBy(end, across *multicast.Attachment, addr netip.Addr) bool {
	id := end.PIM.GenerationID().Value
	return end.Owns(addr) || id != 0 && across.Neighbor(addr).GenerationID().Value == id
}

func (c *checker) reportDR(link, peer *multicast.Attachment) {
	own, other := link.PIM.DR(), peer.PIM.DR()
	var e evidence.Evidence
	for _, end := range []*multicast.Attachment{link, peer} {
		e.Requires(end.Owner.Router, multicast.SubjectPIMInterfaces, multicast.SubjectNeighbors)
		e.Settling(end.Owner.Router, multicast.SubjectNeighbors, end.LinkAge())
	}
	c.report(audit.Finding{
		Kind: audit.DRDisagreement, Router: link.Owner.Name, Interface: link.Name, Address: own.String(), Others: []string{peer.Owner.Name},
		Message: fmt.Sprintf("takes %s for the DR on %s, but %s takes %s on %s", own, link.Name, peer.Owner.Name, other, peer.Name),
	}, &e)
}

func (c *checker) checkDFs(rf *multicast.RouterFamily) {
	for election := range rf.PIM.Elections().All() {
		link, rp := rf.Attachment(election.Interface()), election.RP()
		df := election.DF()
		if link == nil || !df.IsValid() || !rf.Shows(multicast.TopicDFElections) {
			continue
		}
		for _, neighbor := range link.Neighbors {
			ends, _ := c.network.Beyond(link, neighbor.Address())
			if len(ends) != 1 || ends[0].Owner.Name < rf.Name || !ends[0].Owner.Shows(multicast.TopicDFElections) {
				continue
			}
			peer := ends[0]
			if other := peer.DF(rp); other.IsValid() && other != df {
				var e evidence.Evidence
				for _, r := range []*multicast.Router{rf.Router, peer.Owner.Router} {
					e.Requires(r, multicast.SubjectDFElections)
					e.Consults(r, evidence.Adjacency...)
				}
				e.Settling(rf.Router, multicast.SubjectDFElections, election.Age())
				e.Settling(rf.Router, multicast.SubjectNeighbors, link.LinkAge())
				c.report(audit.Finding{
					Kind: audit.DFDisagreement, Router: rf.Name, Interface: link.Name, Address: rp.String(), Others: []string{peer.Owner.Name},
					Message: fmt.Sprintf("takes %s for the DF of RP %s on %s, but %s takes %s on %s", df, rp, link.Name, peer.Owner.Name, other, peer.Name),
				}, &e)
			}
		}
	}
}
