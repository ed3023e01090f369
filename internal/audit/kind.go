package audit

import (
	"fmt"
	"slices"
	"strings"
)

// Severity ranks harm. Greater is worse.
type Severity uint8

// The severities.
const (
	Info Severity = iota
	Minor
	Major
	Critical
)

var severityNames = []string{"info", "minor", "major", "critical"}

func (s Severity) String() string { return severityNames[s] }

// MarshalText implements encoding.TextMarshaler.
func (s Severity) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Severity) UnmarshalText(text []byte) error {
	at := slices.Index(severityNames, strings.ToLower(string(text)))
	if at < 0 {
		return fmt.Errorf("expected critical, major, minor or info, got %.40q", text)
	}
	*s = Severity(at)
	return nil
}

// Kind names a sort of finding. The names appear in ignore files and JSON.
type Kind string

// What a diff finds.
const (
	NeighborLost        Kind = "neighbor-lost"
	InterfaceLost       Kind = "interface-lost"
	RPChanged           Kind = "rp-changed"
	RouteLost           Kind = "route-lost"
	StreamStopped       Kind = "stream-stopped"
	OutgoingLost        Kind = "outgoing-lost"
	ReceiversLost       Kind = "receivers-lost"
	SSMChanged          Kind = "ssm-changed"
	ModeChanged         Kind = "mode-changed"
	AnycastChanged      Kind = "anycast-changed"
	IncomingMoved       Kind = "incoming-moved"
	DRMoved             Kind = "dr-moved"
	DFMoved             Kind = "df-moved"
	QuerierMoved        Kind = "querier-moved"
	BSRChanged          Kind = "bsr-changed"
	RPCandidatesChanged Kind = "rp-candidates-changed"
	TimerChanged        Kind = "timer-changed"
	SettingChanged      Kind = "setting-changed"
	AddressChanged      Kind = "address-changed"
	PruneLost           Kind = "prune-lost"
	InterfaceAdded      Kind = "interface-added"
	NeighborAdded       Kind = "neighbor-added"
	RPAdded             Kind = "rp-added"
	RouteAdded          Kind = "route-added"
	OutgoingAdded       Kind = "outgoing-added"
	ReceiversAdded      Kind = "receivers-added"
	MSDPPeerLost        Kind = "msdp-peer-lost"
	MSDPPeerAdded       Kind = "msdp-peer-added"
	MSDPSALost          Kind = "msdp-sa-lost"
	MSDPSAExpired       Kind = "msdp-sa-expired"
)

// What a check finds.
const (
	OneWayAdjacency       Kind = "one-way-adjacency"
	RPDisagreement        Kind = "rp-disagreement"
	RPFLoop               Kind = "rpf-loop"
	RPFNotNeighbor        Kind = "rpf-not-neighbor"
	JoinWithoutState      Kind = "join-without-state"
	JoinNotForwarded      Kind = "join-not-forwarded"
	ReceiversWithoutRoute Kind = "receivers-without-route"
	ReceiversNotForwarded Kind = "receivers-not-forwarded"
	DRDisagreement        Kind = "dr-disagreement"
	DFDisagreement        Kind = "df-disagreement"
	AnycastDisagreement   Kind = "anycast-disagreement"
	SSMDisagreement       Kind = "ssm-disagreement"
	RPMissing             Kind = "rp-missing"
	RPUnreachable         Kind = "rp-unreachable"
	NoRP                  Kind = "no-rp"
	NoRoute               Kind = "no-route"
	PIMOff                Kind = "pim-off"
	RegisterLost          Kind = "register-lost"
	AnycastNotShared      Kind = "anycast-not-shared"
	DRWithoutIGMP         Kind = "dr-without-igmp"
	PacketsLost           Kind = "packets-lost"
	DuplicateForwarders   Kind = "duplicate-forwarders"
	SourceSilent          Kind = "source-silent"
)

type description struct {
	kind          Kind
	severity      Severity
	inCheck       bool
	title, advice string
}

// catalogue has the most harmful kind first.
var catalogue = []description{
	{NeighborLost, Critical, false, "PIM neighbor lost", "No join can cross this adjacency. Check the link, PIM on both ends, and neighbor filters."},
	{InterfaceLost, Critical, false, "Interface lost", "PIM, IGMP or MLD no longer runs here. If the interface was renamed and readdressed, pair it in an interface map."},
	{RPChanged, Critical, false, "RP changed for a range", "Sources and receivers meet only if every router uses the same RP."},
	{MSDPPeerLost, Critical, false, "MSDP peer lost", "The two RPs no longer learn of each other's sources. Check the peer and source addresses on both ends, the password, and TCP port 639."},
	{StreamStopped, Critical, false, "Stream stopped", "The route is there and its packets are not. At a first hop, look at the sender; elsewhere, run trace for the group."},
	{RouteLost, Critical, false, "Route lost", "A route that is still wanted returns within one join interval, 60 s by default, or when its source next sends."},
	{OutgoingLost, Critical, false, "Outgoing interface lost", "The stream no longer leaves by this interface."},
	{ReceiversLost, Critical, false, "Receivers lost", "Hosts report again within one query interval, 125 s by default. After that, check IGMP or MLD and snooping."},
	{OneWayAdjacency, Critical, true, "One-way adjacency", "Hellos pass in one direction only. Check filters, passive mode and the link."},
	{RPDisagreement, Critical, true, "Routers disagree on the RP", "Sources that register with one RP do not reach receivers that join the other."},
	{RPUnreachable, Critical, true, "RP is down or unreachable", "No new source or receiver can meet. Check that the RP is up, has the address, and advertises it."},
	{NoRP, Critical, true, "No RP for a group", "Give the router the RP that the others use, or check that BSR or Auto-RP messages reach it."},
	{NoRoute, Critical, true, "No route to the source or RP", "The RPF lookup fails. Check the unicast route and static mroutes, and that the route leaves by a PIM interface."},
	{PIMOff, Critical, true, "PIM is off on an interface", "Enable PIM on the interface, or move the unicast route to one that has it."},
	{RPFLoop, Critical, true, "RPF loop", "Joins circle and never reach the source or RP. Check unicast routes and static mroutes."},
	{RPFNotNeighbor, Critical, true, "RPF neighbor is not a PIM neighbor", "No join can be sent. Enable PIM on that link, or correct the unicast route."},
	{JoinWithoutState, Critical, true, "Join with no state upstream", "The upstream router drops the join. Check its join filters, boundaries, state limits and RP."},
	{JoinNotForwarded, Critical, true, "Join is not forwarded", "The upstream router has the route but does not send it down this link."},
	{RegisterLost, Critical, true, "Registers do not reach the RP", "Check the first hop's RP and its route there, filters for PIM unicast on the way, and the RP's Register filter."},
	{AnycastNotShared, Critical, true, "Anycast RPs do not share sources", "Check the MSDP session and its SA filters, or the anycast-RP set, on both RPs."},
	{DRWithoutIGMP, Critical, true, "The DR does not hear the receivers", "Only the DR joins for a LAN. Enable IGMP or MLD there, check its filters, or lower its DR priority."},
	{PacketsLost, Critical, true, "Packets stop between two routers", "The tree is whole but the data does not pass. Check filters and boundaries on both ends, snooping, the MTU and the source's TTL."},
	{ReceiversWithoutRoute, Critical, true, "Receivers with no route", "Hosts asked for the group and their DR has not joined it."},
	{ReceiversNotForwarded, Critical, true, "Receivers are not forwarded to", "The route exists but does not leave by the receivers' interface."},
	{SSMChanged, Major, false, "SSM range changed", "Inside an SSM range, joins without a source are ignored; outside it, they need an RP."},
	{ModeChanged, Major, false, "PIM mode changed", "All routers must run a group in the same mode."},
	{AnycastChanged, Major, false, "Anycast-RP set changed", "An RP that is left out of a set does not learn of the others' sources."},
	{MSDPSALost, Major, false, "Most of an RP's SA entries lost", "An RP announces its sources every 60 s. If they still send, check the peers, SA filters and limits, and the peer-RPF check."},
	{IncomingMoved, Major, false, "Incoming interface moved", "The stream takes another path. Check unicast metrics if that was not meant."},
	{DRMoved, Major, false, "DR moved", "Another router now registers this link's sources and joins for its receivers."},
	{DFMoved, Major, false, "BIDIR DF moved", "Another router now forwards BIDIR groups on this link."},
	{DuplicateForwarders, Major, true, "Two forwarders on a LAN", "Receivers get each packet twice. Check that the two routers hear each other's Asserts, and that the loser stops."},
	{DRDisagreement, Major, true, "Routers disagree on the DR", "Two DRs duplicate traffic, and none drops it."},
	{DFDisagreement, Major, true, "Routers disagree on the BIDIR DF", "Two DFs on a link can loop traffic."},
	{AnycastDisagreement, Major, true, "Anycast-RP sets differ", "An RP that is left out of a set does not learn of the others' sources."},
	{SSMDisagreement, Major, true, "SSM ranges differ", "A router that takes a group for SSM ignores (*,G) joins and Registers for it."},
	{RPMissing, Minor, true, "No RP for a range", "Groups in the range cannot cross this router on a shared tree. That may be meant, at a scope boundary."},
	{QuerierMoved, Minor, false, "Querier moved", "Snooping switches follow the querier."},
	{BSRChanged, Minor, false, "BSR changed", "The RP set now comes from another router."},
	{RPCandidatesChanged, Minor, false, "Candidate RPs changed", "Some groups in the range may hash to another RP."},
	{TimerChanged, Minor, false, "Timer changed", "Failures are noticed sooner or later than before."},
	{SettingChanged, Minor, false, "Setting changed", "Compare the two configurations."},
	{SourceSilent, Info, true, "Source is silent", "The tree is whole. Check the sender, and its port and filters on the first hop."},
	{AddressChanged, Info, false, "Address changed", "Link-local addresses change with the hardware."},
	{PruneLost, Info, false, "Prune lost", "The source may arrive by the shared tree as well, until it is pruned again."},
	{MSDPSAExpired, Info, false, "Some SA entries gone", "An entry goes when its source stops sending."},
	{MSDPPeerAdded, Info, false, "MSDP peer added", ""},
	{InterfaceAdded, Info, false, "Interface added", ""},
	{NeighborAdded, Info, false, "PIM neighbor added", ""},
	{RPAdded, Info, false, "RP added for a range", ""},
	{RouteAdded, Info, false, "Route added", ""},
	{OutgoingAdded, Info, false, "Outgoing interface added", ""},
	{ReceiversAdded, Info, false, "Receivers added", ""},
}

var described = func() map[Kind]description {
	byKind := map[Kind]description{}
	for _, d := range catalogue {
		byKind[d.kind] = d
	}
	return byKind
}()

// Kinds returns every kind, the most harmful first.
func Kinds() []Kind {
	kinds := make([]Kind, len(catalogue))
	for i, d := range catalogue {
		kinds[i] = d.kind
	}
	return kinds
}

// CheckKinds returns the kinds that a check can find.
func CheckKinds() []Kind {
	return slices.DeleteFunc(Kinds(), func(k Kind) bool { return !described[k].inCheck })
}

// Severity returns the severity of every finding of the kind.
func (k Kind) Severity() Severity { return described[k].severity }

// Title returns a heading for findings of the kind.
func (k Kind) Title() string { return described[k].title }

// Advice says why the kind matters or what to look at. It may be empty.
func (k Kind) Advice() string { return described[k].advice }
