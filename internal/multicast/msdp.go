package multicast

import (
	"cmp"
	"net/netip"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// MSDP is a router's MSDP state, which is all IPv4. Whether its silence means
// anything is for Router.MSDPPeersVisibility and Router.SACacheVisibility to say.
type MSDP struct{ node, global *tree.Node }

var (
	msdpIdentity   = tree.IdentityValue("ietf-msdp:msdp")
	msdpContainer  = below(protocol, "msdp")
	msdpGlobal     = fromRoot("pimgate/msdp")
	msdpEnabled    = below(msdpGlobal, "enabled")
	msdpSAEntries  = below(msdpGlobal, "sa-entries")
	msdpOriginator = below(msdpGlobal, "originator-address")
)

// MSDP returns the router's MSDP state. Of several instances it is the first.
func (t Tree) MSDP() MSDP {
	m := MSDP{global: msdpGlobal.At(t.root)}
	for _, entry := range protocol.List(t.root, msdpIdentity) {
		m.node = cmp.Or(m.node, msdpContainer.At(entry))
	}
	return m
}

// Exists reports whether the tree has an instance of MSDP. A polled one has none without a peer or an SA.
func (m MSDP) Exists() bool { return m.node != nil }

// Enabled returns the router's global switch.
func (m MSDP) Enabled() Optional[bool] { return flag(msdpEnabled.Value(m.global)) }

// ReportedSAs returns the router's own count of its cache, which is read with the peers.
func (m MSDP) ReportedSAs() Optional[uint64] { return number(msdpSAEntries.Value(m.global)) }

// Originator returns the RP address in the SAs that the router originates.
func (m MSDP) Originator() netip.Addr { return address(msdpOriginator.Value(m.global)) }

// MSDPPeer is a configured peer, whether or not its session is up.
type MSDPPeer struct {
	node   *tree.Node
	family *Family
}

var (
	msdpPeer        = below(msdpContainer, "peers/peer")
	peerAddress     = below(msdpPeer, "address")
	peerLocal       = below(msdpPeer, "local-address")
	peerState       = below(msdpPeer, "session-state")
	peerEnabled     = below(msdpPeer, "enabled")
	peerElapsed     = below(msdpPeer, "elapsed-time")
	peerTransitions = below(msdpPeer, "established-transitions")
	peerMeshGroup   = below(msdpPeer, "mesh-group")
	peerRPFFailures = below(msdpPeer, "statistics/error/rpf-failure")
	peerSAsReceived = below(msdpPeer, "statistics/received/sa-message")
	peerSAsSent     = below(msdpPeer, "statistics/sent/sa-message")
)

// Peers returns the peers, by address.
func (m MSDP) Peers() List[MSDPPeer] { return List[MSDPPeer]{msdpPeer.List(m.node), IPv4} }

// Peer returns the peer with an address, which may be absent.
func (m MSDP) Peer(addr netip.Addr) MSDPPeer {
	return MSDPPeer{msdpPeer.At(m.node, tree.AddressValue(addr)), IPv4}
}

// SessionState is the state of an MSDP session. It is empty if the router gave none.
type SessionState string

// The states that are more than steps on the way. The others are inactive, listen and connecting.
const (
	SessionEstablished SessionState = "established"
	SessionDisabled    SessionState = "disabled"
)

// Exists reports whether the peer is configured.
func (p MSDPPeer) Exists() bool { return p.node != nil }

// Address returns the peer's end of the session.
func (p MSDPPeer) Address() netip.Addr { return peerAddress.Value(p.node).Addr() }

// LocalAddress returns this router's end of the session, if it is known.
func (p MSDPPeer) LocalAddress() netip.Addr { return address(peerLocal.Value(p.node)) }

// State returns the session's state.
func (p MSDPPeer) State() SessionState { return SessionState(peerState.Value(p.node).String()) }

// Established reports whether the session is up. That is unknown for an absent peer.
func (p MSDPPeer) Established() Optional[bool] {
	state := p.State()
	return Optional[bool]{state == SessionEstablished, state != ""}
}

// Disabled reports whether the peer is down because someone has shut it down.
func (p MSDPPeer) Disabled() bool {
	state := p.State()
	return state == SessionDisabled || state != SessionEstablished && flag(peerEnabled.Value(p.node)) == Optional[bool]{Known: true}
}

// ElapsedSeconds returns the time since the session became, or ceased to be, established.
func (p MSDPPeer) ElapsedSeconds() Optional[uint64] { return number(peerElapsed.Value(p.node)) }

// Transitions counts the times that the session has become established.
func (p MSDPPeer) Transitions() Optional[uint64] { return number(peerTransitions.Value(p.node)) }

// MeshGroup returns the name of the peer's mesh group. It is also empty where the MIB has none.
func (p MSDPPeer) MeshGroup() string { return peerMeshGroup.Value(p.node).String() }

// RPFFailures counts the SA messages from the peer that failed the peer-RPF check.
func (p MSDPPeer) RPFFailures() Optional[uint64] { return number(peerRPFFailures.Value(p.node)) }

// SAsReceived counts the SA messages from the peer.
func (p MSDPPeer) SAsReceived() Optional[uint64] { return number(peerSAsReceived.Value(p.node)) }

// SAsSent counts the SA messages to the peer.
func (p MSDPPeer) SAsSent() Optional[uint64] { return number(peerSAsSent.Value(p.node)) }

// SA is an entry of the Source-Active cache.
type SA struct {
	node   *tree.Node
	family *Family
}

var (
	saEntry       = below(msdpContainer, "sa-cache/entry")
	saGroup       = below(saEntry, "group")
	saSource      = below(saEntry, "source-addr")
	saLearnedFrom = below(saEntry, "state-attributes/peer-learned-from")
	saOrigin      = below(saEntry, "origin-rp")
	saOriginRP    = below(saOrigin, "rp-address")
	saOriginLocal = below(saOrigin, "is-local-rp")
)

// SAs returns the cache, by group and source.
func (m MSDP) SAs() List[SA] { return List[SA]{saEntry.List(m.node), IPv4} }

// SAsOf returns the entries of one group, by binary search.
func (m MSDP) SAsOf(group netip.Addr) List[SA] {
	return List[SA]{saEntry.List(m.node, tree.AddressValue(group)), IPv4}
}

// SA returns the entry of a group and source, which may be absent.
func (m MSDP) SA(group, source netip.Addr) SA {
	return SA{saEntry.At(m.node, tree.AddressValue(group), tree.AddressValue(source)), IPv4}
}

// SAsByPeer counts the entries that were learned from each peer. It is nil if an entry
// that is not the router's own names no peer, as every count would then be in doubt.
func (m MSDP) SAsByPeer() map[netip.Addr]int {
	counts := map[netip.Addr]int{}
	for sa := range m.SAs().All() {
		if peer := sa.LearnedFrom(); peer.IsValid() {
			counts[peer]++
		} else if !sa.IsLocal() {
			return nil
		}
	}
	return counts
}

// Exists reports whether the cache has the entry.
func (s SA) Exists() bool { return s.node != nil }

// Group returns the group.
func (s SA) Group() netip.Addr { return saGroup.Value(s.node).Addr() }

// Source returns the source.
func (s SA) Source() netip.Addr { return saSource.Value(s.node).Addr() }

// LearnedFrom returns the peer that sent the entry. The router's own entries have none.
func (s SA) LearnedFrom() netip.Addr { return address(saLearnedFrom.Value(s.node)) }

// RPs returns the RPs that originate the entry, in order. There is seldom more than one.
func (s SA) RPs() []netip.Addr {
	var rps []netip.Addr
	for _, n := range saOrigin.List(s.node) {
		rps = append(rps, saOriginRP.Value(n).Addr())
	}
	return rps
}

// IsLocal reports whether the router says that it originates the entry itself.
func (s SA) IsLocal() bool {
	for _, n := range saOrigin.List(s.node) {
		if saOriginLocal.Value(n).True() {
			return true
		}
	}
	return false
}
