package check

import (
	"fmt"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

func (c *checker) checkLinks(rf *multicast.RouterFamily) {
	for _, link := range rf.Attachments {
		c.Examined.Interfaces++
		c.Examined.Neighbors += len(link.Neighbors)
		for _, neighbor := range link.Neighbors {
			addr := neighbor.Address()
			peer := c.network.Peer(link, addr)
			switch {
			case peer == nil || !rf.Shows(multicast.TopicNeighbors) || !peer.Owner.Shows(multicast.TopicNeighbors):
			case len(link.Addresses) == 0:
				c.Note(audit.Gap{Router: rf.Name, Subject: "adjacencies", Reason: "it gives no address for " + link.Name + ", so its neighbors cannot be asked whether they hear it"})
			case !peer.Hears(link).Exists():
				c.report(audit.Finding{
					Kind: audit.OneWayAdjacency, Router: rf.Name, Interface: link.Name, Address: addr.String(),
					Message: fmt.Sprintf("hears %s (%s) on %s, but %s does not hear it on %s", peer.Owner.Name, addr, link.Name, peer.Owner.Name, peer.Name),
				}, neighbor.Age(), rf, peer.Owner)
			case rf.Name < peer.Owner.Name:
				c.checkElections(link, peer)
			}
		}
	}
	c.checkDFs(rf)
}

func (c *checker) checkElections(link, peer *multicast.Attachment) {
	if link.PIM.DR().IsValid() && peer.PIM.DR().IsValid() && link.PIM.DR() != peer.PIM.DR() && link.Owner.Shows(multicast.TopicPIMInterfaces) && peer.Owner.Shows(multicast.TopicPIMInterfaces) {
		c.report(audit.Finding{
			Kind: audit.DRDisagreement, Router: link.Owner.Name, Interface: link.Name, Address: link.PIM.DR().String(),
			Message: fmt.Sprintf("takes %s for the DR on %s, but %s takes %s on %s", link.PIM.DR(), link.Name, peer.Owner.Name, peer.PIM.DR(), peer.Name),
		}, min(link.LinkAge(), peer.LinkAge()), link.Owner, peer.Owner)
	}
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
				c.report(audit.Finding{
					Kind: audit.DFDisagreement, Router: rf.Name, Interface: link.Name, Address: rp.String(),
					Message: fmt.Sprintf("takes %s for the DF of RP %s on %s, but %s takes %s on %s", df, rp, link.Name, peer.Owner.Name, other, peer.Name),
				}, min(election.Age(), link.LinkAge()), rf, peer.Owner)
			}
		}
	}
}
