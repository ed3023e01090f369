package prometheus

import "github.com/pimgate/pimgate/internal/multicast"

func (p *page) addMSDP() {
	msdp, poll := p.router.MSDP(), p.router.Poll()
	p.addFlag(msdpEnabled, msdp.Enabled())
	if !msdp.Exists() && !msdp.Enabled().Value {
		return // Many routers answer the scalars without running MSDP.
	}
	p.addNumber(msdpReportedSAs, msdp.ReportedSAs())
	if poll.Known(multicast.SubjectMSDPPeers) {
		p.add(msdpPeers, float64(msdp.Peers().Len()))
	}
	cacheKnown := poll.Known(multicast.SubjectMSDPSACache) && !msdp.HidesSAs()
	if cacheKnown {
		p.add(msdpSAs, float64(msdp.SAs().Len()))
	}
	learned := msdp.SAsByPeer()
	for peer := range msdp.Peers().All() {
		neighbor := peer.Address().String()
		p.add(msdpPeerInfo, 1, neighbor, multicast.Text(peer.LocalAddress()), string(peer.State()))
		if up := peer.Established(); up.Known {
			p.addBool(msdpPeerUp, up.Value, neighbor)
			p.addBool(msdpPeerEnabled, !peer.Disabled(), neighbor)
		}
		if peer.Established().Value {
			p.addNumber(msdpPeerUpTime, peer.ElapsedSeconds(), neighbor)
		}
		p.addNumber(msdpPeerTransitions, peer.Transitions(), neighbor)
		p.addNumber(msdpPeerReceived, peer.SAsReceived(), neighbor)
		p.addNumber(msdpPeerSent, peer.SAsSent(), neighbor)
		p.addNumber(msdpPeerRPFFailures, peer.RPFFailures(), neighbor)
		if cacheKnown && learned != nil {
			p.add(msdpPeerSAs, float64(learned[peer.Address()]), neighbor)
		}
	}
}
