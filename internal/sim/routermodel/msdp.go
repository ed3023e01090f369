package routermodel

import (
	"net/netip"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// MSDP is a router's MSDP speaker. Without peers it is switched off.
type MSDP struct {
	// Originator is the RP address in its own SAs.
	Originator netip.Addr
	Peers      []MSDPPeer
	SAs        []SA
}

// MSDPPeer is a configured peer.
type MSDPPeer struct {
	Address, Local netip.Addr
	// State is a label of msdpPeerState.
	State string
	// Transitions counts the times that it became established, and Elapsed is the
	// time since it last became or ceased to be.
	Transitions   int
	Elapsed       time.Duration
	InSAs, OutSAs uint64
	MeshGroup     string
}

// SA is an entry of the Source-Active cache. The router's own have no Peer.
type SA struct {
	Group, Source, RP, Peer netip.Addr
	UpTime, Expiry          time.Duration
}

func writeMSDP(w *writer, r *Router) {
	m, isDraft, prefix := &r.MSDP, w.module == "DRAFT-MSDP-MIB", choose(w.module == "CISCO-IETF-MSDP-MIB", "cMsdp", "msdp")
	anyIPv4 := netip.IPv4Unspecified()
	scalars := w.row(prefix, smi.ScalarIndex).truth("Enabled", len(m.Peers) > 0).number("NumSACacheEntries", len(m.SAs))
	if !isDraft {
		scalars.address("RPAddress", m.Originator, anyIPv4)
	}
	for _, p := range m.Peers {
		peer := w.row(prefix+"Peer", bare(p.Address)).label("State", p.State).address("LocalAddress", p.Local, anyIPv4).
			number("RPFFailures", 0).count("InSAs", p.InSAs).count("OutSAs", p.OutSAs).number("FsmEstablishedTransitions", p.Transitions).
			number("ConnectRetryInterval", 30).number("HoldTimeConfigured", 75).number("KeepAliveConfigured", 60).label("Status", "active")
		if isDraft {
			peer.number("FsmEstablishedTime", int(p.Elapsed/time.Second)).number("SAAdvPeriod", 60)
			continue
		}
		peer.ticks("FsmEstablishedTime", choose(p.Transitions > 0, r.UpTime-p.Elapsed, 0)).ticks("DiscontinuityTime", 0)
		if p.MeshGroup != "" {
			w.row(prefix+"MeshGroup", index(len(p.MeshGroup)).AppendBytes([]byte(p.MeshGroup))+bare(p.Address)).label("Status", "active")
		}
	}
	for _, sa := range m.SAs {
		w.row(prefix+"SACache", bare(sa.Group)+bare(sa.Source)+bare(sa.RP)).address("PeerLearnedFrom", sa.Peer, anyIPv4).
			address("RPFPeer", sa.Peer, anyIPv4).ticks("UpTime", sa.UpTime).ticks("ExpiryTime", sa.Expiry)
	}
}
