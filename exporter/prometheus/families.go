package prometheus

import (
	"strings"

	dto "github.com/prometheus/client_model/go"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// family is a metric that each target may have.
type family struct {
	name, help string
	kind       dto.MetricType
	labels     []string
}

// catalogue lists the families in the order in which they are written.
type catalogue []*family

func (c *catalogue) add(kind dto.MetricType, name, labels, help string) *family {
	f := &family{name: name, help: help, kind: kind, labels: strings.Fields(labels)}
	*c = append(*c, f)
	return f
}

func (c *catalogue) gauge(name, labels, help string) *family {
	return c.add(dto.MetricType_GAUGE, name, labels, help)
}

func (c *catalogue) counter(name, labels, help string) *family {
	return c.add(dto.MetricType_COUNTER, name, labels, help)
}

var families catalogue

var (
	targetUp      = families.gauge("pimgate_target_up", "", "Whether the router answered the latest poll. Absent until the first poll ends.")
	targetInfo    = families.gauge("pimgate_target_info", "polled sys_name sys_object_id", "What is polled, and what the router calls itself.")
	bootTime      = families.gauge("pimgate_target_boot_time_seconds", "", "When the router's SNMP agent started, as Unix time.")
	pollComplete  = families.gauge("pimgate_poll_complete", "", "Whether the latest read of every table succeeded.")
	pollAge       = families.gauge("pimgate_poll_age_seconds", "", "Time since the latest complete poll began.")
	pollInterval  = families.gauge("pimgate_poll_interval_seconds", "", "The configured time between polls.")
	pollDuration  = families.gauge("pimgate_poll_duration_seconds", "", "How long the latest poll took.")
	pollRequests  = families.gauge("pimgate_poll_requests", "", "SNMP requests in the latest poll, retries included.")
	polls         = families.counter("pimgate_polls_total", "", "Polls that have ended.")
	pollFailures  = families.counter("pimgate_poll_failures_total", "cause", "Polls that were not complete.")
	pollsMissed   = families.counter("pimgate_polls_missed_total", "", "Polls left out because the one before was still running.")
	requests      = families.counter("pimgate_snmp_requests_total", "", "SNMP requests sent, retries included.")
	mibInfo       = families.gauge("pimgate_mib_info", "mib", "A multicast MIB that is read from the router.")
	tableRows     = families.gauge("pimgate_table_rows", "mib table", "Rows in use from a MIB table.")
	tableStale    = families.gauge("pimgate_table_stale", "mib table", "Whether the latest read of a MIB table failed.")
	tablePending  = families.gauge("pimgate_table_pending", "mib table", "A MIB table whose first read has not ended. Absent otherwise.")
	tableReadTime = families.gauge("pimgate_table_read_timestamp_seconds", "mib table", "When the latest whole read of a MIB table began, as Unix time.")
	skippedValues = families.gauge("pimgate_skipped_values", "object reason", "Values or rows that the router sent and that could not be used.")
	eventCounts   = families.counter("pimgate_events_total", "notification type", "PIM and MSDP events.")
	seriesDropped = families.gauge("pimgate_group_series_dropped", "kind", "Routes, memberships or single groups' RP mappings that have no series because of group_series.limit.")
)

const onInterface = "interface address_family"

var (
	interfaceUp       = families.gauge("pim_interface_up", onInterface, "Whether PIM is up on the interface.")
	interfaceInfo     = families.gauge("pim_interface_info", onInterface+" address dr_address mode", "A PIM interface, its address and the link's DR.")
	interfaceIsDR     = families.gauge("pim_interface_is_dr", onInterface, "Whether this router is the link's DR.")
	interfacePriority = families.gauge("pim_interface_dr_priority", onInterface, "The DR priority that this router sends.")
	interfaceRoutes   = families.gauge("pim_interface_outgoing_routes", onInterface, "Routes that have the interface as an outgoing one.")
	neighbors         = families.gauge("pim_neighbors", onInterface, "PIM neighbors on the interface.")
	neighborUpTime    = families.gauge("pim_neighbor_uptime_seconds", onInterface+" neighbor", "Time since the neighbor came up.")
	routes            = families.gauge("pim_routes", "address_family kind mode", "Routes. kind is star_g, sg or sg_rpt.")
	rpInfo            = families.gauge("pim_rp_info", "address_family rp mode origin", "An RP that the router knows.")
	rpMappingInfo     = families.gauge("pim_rp_mapping_info", "address_family group_range rp", "A group range and its RP.")
	staticRPInfo      = families.gauge("pim_static_rp_info", "address_family group_range rp mode", "A range configured for a static RP.")
	ssmRangeInfo      = families.gauge("pim_ssm_range_info", "address_family group_range", "An SSM range.")
	anycastRPInfo     = families.gauge("pim_anycast_rp_info", "address_family anycast_address rp", "A member of an anycast-RP set.")
	bsrInfo           = families.gauge("pim_bsr_info", "address_family bsr", "The elected bootstrap router.")
	dfInfo            = families.gauge("pim_df_info", onInterface+" rp df_address state", "A BIDIR DF election. state is offer, lose, win or backoff.")
	dfIsWinner        = families.gauge("pim_interface_is_df", onInterface+" rp", "Whether this router is the link's DF for the RP.")
)

var deviceCounters = []struct {
	counter multicast.Counter
	family  *family
}{
	{multicast.AssertsSent, families.counter("pim_asserts_sent_total", "", "Assert messages sent.")},
	{multicast.AssertsReceived, families.counter("pim_asserts_received_total", "", "Assert messages received.")},
	{multicast.NeighborLosses, families.counter("pim_neighbor_losses_total", "", "Neighbor losses, as the router counts them.")},
	{multicast.InvalidRegisters, families.counter("pim_invalid_registers_total", "", "Register messages at odds with the router's group mappings.")},
	{multicast.InvalidJoinPrunes, families.counter("pim_invalid_join_prunes_total", "", "Join/Prune messages at odds with the router's group mappings.")},
	{multicast.RPMappingChanges, families.counter("pim_rp_mapping_changes_total", "", "Changes to the group mappings in force.")},
	{multicast.ElectionWins, families.counter("pim_election_wins_total", "", "DR and DF elections won.")},
}

const onRoute = "address_family group source kind"

var (
	routeInfo     = families.gauge("pim_route_info", onRoute+" mode incoming_interface rpf_neighbor rp", "A route. Needs group_series.")
	routeUpTime   = families.gauge("pim_route_uptime_seconds", onRoute, "Time since the route was made. Needs group_series.")
	routeOutgoing = families.gauge("pim_route_outgoing_interfaces", onRoute, "The route's outgoing interfaces. Needs group_series.")

	routePackets        = families.counter("pim_route_packets_total", onRoute, "Packets that arrived for the route. Needs group_series.")
	routeBytes          = families.counter("pim_route_bytes_total", onRoute, "Bytes forwarded by the route. Needs group_series.")
	routeWrongInterface = families.counter("pim_route_wrong_interface_packets_total", onRoute, "Packets that failed the RPF check. Needs group_series.")
	routeWidth          = families.gauge("pim_route_traffic_width", onRoute+" type", "Whether the route's packets, bytes or wrong_interface_packets counter has 32 or 64 bits. Needs group_series.")
)

var (
	trafficPackets = families.gauge("pim_traffic_packets_per_second", "address_family", "Packets that arrive for the router's routes.")
	trafficBytes   = families.gauge("pim_traffic_bytes_per_second", "address_family", "Bytes that the router's routes forward, counted once for each route.")
	trafficRoutes  = families.gauge("pim_traffic_routes", "address_family state", "Routes by whether their counters move. state is flowing, idle or unknown.")

	routePacketRate = families.gauge("pim_route_packets_per_second", onRoute, "The route's packet rate. Needs group_series.")
	routeByteRate   = families.gauge("pim_route_bytes_per_second", onRoute, "The route's byte rate. Needs group_series.")
	routeIdle       = families.gauge("pim_route_idle_seconds", onRoute, "How long the route's counters have been seen not to move. Needs group_series.")
)

var (
	receivedBytes = families.counter("pim_interface_multicast_received_bytes_total", "interface type", "Bytes of IP multicast that arrived. type is counter32 or counter64.")
	sentBytes     = families.counter("pim_interface_multicast_sent_bytes_total", "interface type", "Bytes of IP multicast that left. type is counter32 or counter64.")
)

// membershipFamilies is the same for IGMP and MLD.
type membershipFamilies struct {
	up, info, queryInterval, groups, groupUpTime, groupSources *family
}

func newMembershipFamilies(prefix string) membershipFamilies {
	protocol := strings.ToUpper(prefix)
	return membershipFamilies{
		up:            families.gauge(prefix+"_interface_up", "interface", "Whether "+protocol+" is up on the interface."),
		info:          families.gauge(prefix+"_interface_info", "interface version querier", "An "+protocol+" interface and the link's querier."),
		queryInterval: families.gauge(prefix+"_query_interval_seconds", "interface", "Time between general queries."),
		groups:        families.gauge(prefix+"_groups", "interface", "Groups with members on the interface."),
		groupUpTime:   families.gauge(prefix+"_group_uptime_seconds", "interface group", "Time that the group has had members there. Needs group_series."),
		groupSources:  families.gauge(prefix+"_group_sources", "interface group filter_mode", "Sources that the members name. Needs group_series."),
	}
}

var memberships = map[*multicast.Family]membershipFamilies{
	multicast.IPv4: newMembershipFamilies("igmp"), multicast.IPv6: newMembershipFamilies("mld"),
}

var (
	msdpEnabled     = families.gauge("msdp_enabled", "", "Whether MSDP is switched on.")
	msdpPeers       = families.gauge("msdp_peers", "", "MSDP peers that are configured.")
	msdpSAs         = families.gauge("msdp_sa_entries", "", "Sources and groups in the SA cache.")
	msdpReportedSAs = families.gauge("msdp_sa_entries_reported", "", "The router's own count of its SA cache, which does not wait for the cache to be read.")

	msdpPeerUp      = families.gauge("msdp_peer_up", "neighbor", "Whether the session is established.")
	msdpPeerEnabled = families.gauge("msdp_peer_enabled", "neighbor", "0 if the peer has been shut down.")
	msdpPeerInfo    = families.gauge("msdp_peer_info", "neighbor address state", "An MSDP peer, this router's end of the session, and its state.")
	msdpPeerUpTime  = families.gauge("msdp_peer_uptime_seconds", "neighbor", "Time since the session was established. Absent while it is not.")
	msdpPeerSAs     = families.gauge("msdp_peer_sa_entries", "neighbor", "Entries of the SA cache that were learned from the peer.")

	msdpPeerTransitions = families.counter("msdp_peer_established_total", "neighbor", "Times that the session has become established.")
	msdpPeerReceived    = families.counter("msdp_peer_sa_messages_received_total", "neighbor", "SA messages from the peer.")
	msdpPeerSent        = families.counter("msdp_peer_sa_messages_sent_total", "neighbor", "SA messages to the peer.")
	msdpPeerRPFFailures = families.counter("msdp_peer_rpf_failures_total", "neighbor", "SA messages from the peer that failed the peer-RPF check.")
)

// IsReservedLabel reports whether a metric already has a label of this name, so
// that a target's own labels cannot use it.
func IsReservedLabel(name string) bool { return state.IsReservedLabel(name) }
