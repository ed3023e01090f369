package mibmap

import (
	"errors"
	"strconv"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func msdpPeerTable(v msdpVersions) table {
	return table{
		name: "msdpPeerTable", subject: MSDPPeers, only: schema.IPv4, note: v.note + "Every counter has 32 bits, though its leaf has 64.",
		entries: []entry{{path: msdpPeer, keys: []field{leaf("msdpPeerRemoteAddress", "address", address)}, leaves: []field{
			leaf("msdpPeerState", "session-state", sessionState),
			fixed("enabled", tree.BoolValue(false)).onlyIf(is("msdpPeerState", "disabled")),
			leaf("msdpPeerStatus", "enabled", inService),
			leaf(v.objects+" msdpPeerState", "elapsed-time", v.elapsed()),
			leaf("msdpPeerLocalAddress", "local-address", address),
			leaf("msdpPeerFsmEstablishedTransitions", "established-transitions", number),
			leaf("msdpPeerDataTtl", "ttl-threshold", number).onlyIf(nonZero("msdpPeerDataTtl")),
			leaf("msdpPeerConnectRetryInterval", "timer/connect-retry-interval", number),
			leaf(holdColumn+" "+keepaliveColumn, "timer/holdtime-interval", peerHoldtime),
			leaf(keepaliveColumn+" "+holdColumn, "timer/keepalive-interval", peerKeepalive),
			leaf("msdpPeerDiscontinuityTime", "statistics/discontinuity-time", stampAsDate),
			leaf("msdpPeerRPFFailures", "statistics/error/rpf-failure", number),
			leaf("msdpPeerInSAs", "statistics/received/sa-message", number),
			leaf("msdpPeerInSARequests", "statistics/received/sa-request", number),
			leaf("msdpPeerInSAResponses", "statistics/received/sa-response", number),
			leaf("msdpPeerInNotifications", "statistics/received/notification", number),
			leaf("msdpPeerInControlMessages msdpPeerInDataPackets "+v.objects, "statistics/received/total", v.total()),
			leaf("msdpPeerOutSAs", "statistics/sent/sa-message", number),
			leaf("msdpPeerOutSARequests", "statistics/sent/sa-request", number),
			leaf("msdpPeerOutSAResponses", "statistics/sent/sa-response", number),
			leaf("msdpPeerOutNotifications", "statistics/sent/notification", number),
			leaf("msdpPeerOutControlMessages msdpPeerOutDataPackets "+v.objects, "statistics/sent/total", v.total()),
		}}},
	}
}

var msdpMeshGroupTable = table{
	name: "msdpMeshGroupTable", subject: MSDPPeers, only: schema.IPv4,
	note: "RFC 8916 has room for one mesh group, so a peer in several shows the first.",
	entries: []entry{{
		path: msdpPeer, needs: msdpPeer, when: is("msdpMeshGroupStatus", "active"),
		keys:   []field{leaf("msdpMeshGroupPeerAddress", "address", address)},
		leaves: []field{leaf("msdpMeshGroupName", "mesh-group", text)},
	}},
}

var (
	sessionState = enumeration(map[string]tree.Value{
		"inactive": tree.EnumValue("inactive"), "listen": tree.EnumValue("listen"), "connecting": tree.EnumValue("connecting"),
		"established": tree.EnumValue("established"), "disabled": tree.EnumValue("disabled"),
	})
	inService = enumeration(map[string]tree.Value{"active": tree.BoolValue(true), "notInService": tree.BoolValue(false), "notReady": tree.BoolValue(false)})
)

const holdColumn, keepaliveColumn = "msdpPeerHoldTimeConfigured", "msdpPeerKeepAliveConfigured"

var (
	peerTimers     = schema.Must(msdpPeer + "/timer")
	errTimersClash = errors.New("ietf-msdp needs the keepalive interval, 60 s by default, to be below the hold time, 75 s by default")
)

// validTimers returns those of a row's two timers that can stand in the tree, and
// zero for the others. The must between them also holds for a default.
func (r *row) validTimers() (hold, keepalive uint64) {
	orDefault := func(seconds uint64, leaf string) uint64 {
		if seconds == 0 {
			seconds, _ = strconv.ParseUint(peerTimers.Child(leaf).Default, 10, 16)
		}
		return seconds
	}
	hold, keepalive = r.value(holdColumn).Number, r.value(keepaliveColumn).Number
	if keepalive >= orDefault(hold, "holdtime-interval") {
		keepalive = 0
	}
	if orDefault(keepalive, "keepalive-interval") >= hold {
		hold = 0
	}
	return hold, keepalive
}

// peerTimer takes both timers from one MIB, as two valid pairs may not mix.
func peerTimer(rule string, pick func(hold, keepalive uint64) uint64) conversion {
	return single("seconds; 0 is left out, and so is "+rule, func(r *row, v smi.Value) (tree.Value, error) {
		earlier := r.builder.Find(r.entry, peerTimers)
		if v.Number == 0 || earlier.Value("holdtime-interval").Exists() || earlier.Value("keepalive-interval").Exists() {
			return tree.Value{}, nil
		}
		if pick(r.validTimers()) == 0 {
			return tree.Value{}, errTimersClash
		}
		return tree.NumberValue(v.Number), nil
	})
}

var (
	peerHoldtime  = peerTimer("a value that is not above the keepalive interval", func(hold, _ uint64) uint64 { return hold })
	peerKeepalive = peerTimer("a value that is not below the hold time", func(_, keepalive uint64) uint64 { return keepalive })
)

var stampAsDate = single("the boot time plus the stamp", func(r *row, v smi.Value) (tree.Value, error) {
	r.usedClock = true
	return timeValue(r.input.upTime.dateOf(uint32(v.Number))), nil
})
