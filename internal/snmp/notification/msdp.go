package notification

import (
	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// readPeer finds the peer in the index of the one object that the trap carries.
func (n *Notification) readPeer(vb varbind) {
	if vb.object == nil || !vb.value.Type.IsNumber() || vb.value.Negative() {
		return
	}
	index := make([]smi.Value, len(vb.object.Index))
	if mibdb.DecodeIndex(vb.index, vb.object.Index, index) != mibdb.StandardIndex {
		return
	}
	const established = "established"
	switch state := vb.object.Syntax.Labels[int64(vb.value.Number)]; {
	case n.Kind == PeerEstablished:
		n.Peer, n.PeerState, n.Transitions = toAddr(index[0]), established, vb.value
	case state != "" && state != established: // A step back to established says nothing sure.
		n.Peer, n.PeerState = toAddr(index[0]), state
	}
}
