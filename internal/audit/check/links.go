package check

import (
	"fmt"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/evidence"
	"github.com/pimgate/pimgate/internal/multicast"
)

func (c *checker) checkLinks(rf *multicast.RouterFamily) {
	for _, link := range rf.Attachments {
		c.Examined.Interfaces++
		c.Examined.Neighbors += len(link.Neighbors)
		for _, neighbor := range link.Neighbors {
			switch peer := c.network.Peer(link, neighbor.Address()); {
			case peer == nil || !rf.Shows(multicast.TopicNeighbors) || !peer.Owner.Shows(multicast.TopicNeighbors):
			case len(link.Addresses) == 0 && rf.Visibility(multicast.TopicPIMInterfaces).Unread:
			case len(link.Addresses) == 0:
				c.Note(audit.Gap{Router: rf.Name, Subject: "adjacencies", Reason: "it gives no address for " + link.Name + ", so its neighbors cannot be asked whether they hear it"})
			case !peer.Hears(link).Exists():
				c.reportOneWay(link, peer, neighbor)
			case rf.Name < peer.Owner.Name:
				c.checkDR(link, peer)
			}
		}
	}
	c.checkDFs(rf)
}

func (c *checker) reportOneWay(link, peer *multicast.Attachment, neighbor multicast.Neighbor) {
	hearing, deaf, addr := link.Owner.Router, peer.Owner.Router, neighbor.Address()
	var e evidence.Evidence
	e.Requires(hearing, multicast.SubjectNeighbors)
	e.Requires(deaf, multicast.SubjectNeighbors)
	e.Consults(hearing, multicast.SubjectPIMInterfaces)
	e.Consults(deaf, multicast.SubjectPIMInterfaces, multicast.SubjectInterfaces) // Its end of the link may be down.
	e.Settling(hearing, multicast.SubjectNeighbors, neighbor.Age())
	c.report(audit.Finding{
		Kind: audit.OneWayAdjacency, Router: hearing.Name, Interface: link.Name, Address: addr.String(), Others: []string{deaf.Name},
		Message: fmt.Sprintf("hears %s (%s) on %s, but %s does not hear it on %s", deaf.Name, addr, link.Name, deaf.Name, peer.Name),
	}, &e)
}

func (c *checker) checkDR(link, peer *multicast.Attachment) {
	own, other := link.PIM.DR(), peer.PIM.DR()
	if !own.IsValid() || !other.IsValid() || own == other || !link.Owner.Shows(multicast.TopicPIMInterfaces) || !peer.Owner.Shows(multicast.TopicPIMInterfaces) {
		return
	}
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
			peer := c.network.Peer(link, neighbor.Address())
			if peer == nil || peer.Owner.Name < rf.Name || !peer.Owner.Shows(multicast.TopicDFElections) {
				continue
			}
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
