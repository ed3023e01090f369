package show

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit/listing"
	"github.com/pimgate/pimgate/internal/audit/topology"
)

// Neighbors answers show neighbors.
func Neighbors(asked Asked, n *topology.Network, q listing.Query) *Answer {
	return layout[listing.Neighbor]{
		noun: "neighbor", origin: func(r listing.Neighbor) listing.Origin { return r.Origin },
		columns: columns("INTERFACE", "NEIGHBOR", "PEER", "UP>", "PRIORITY>", "?ROLE"),
		cells: func(r listing.Neighbor) []string {
			return []string{
				r.Interface, address(r.Address), strings.TrimSpace(r.Peer + " " + r.PeerInterface), age(r.UpSeconds), number(r.DRPriority), onlyIf(r.IsDR, "DR"),
			}
		},
		fields: "interface address peer peer_interface up_seconds dr_priority is_dr",
		values: func(r listing.Neighbor) []string {
			return []string{r.Interface, address(r.Address), r.Peer, r.PeerInterface, number(r.UpSeconds), number(r.DRPriority), onlyIf(r.IsDR, "true")}
		},
	}.answer(asked, listing.Neighbors(n, q))
}

// Interfaces answers show interfaces.
func Interfaces(asked Asked, n *topology.Network, q listing.Query) *Answer {
	return layout[listing.Interface]{
		noun: "interface", origin: func(r listing.Interface) listing.Origin { return r.Origin },
		columns: columns("INTERFACE", "?LINK", "ADDRESS", "PIM", "NEIGHBORS>", "DR", "?HOSTS", "?QUERIER", "?GROUPS>"),
		cells: func(r listing.Interface) []string {
			hosts := strings.ToUpper(r.Membership) + onlyIf(r.MembershipVersion != nil, "v"+number(r.MembershipVersion))
			return []string{
				r.Name, onlyIf(r.Down, "down"), cmp.Or(addresses(r.Addresses), "("+r.Family+")"), r.PIM, number(r.Neighbors), named(r.DR, r.DRRouter),
				hosts, named(r.Querier, r.QuerierRouter), number(r.Groups),
			}
		},
		fields: "interface family addresses down pim neighbors dr dr_router dr_priority membership membership_version querier querier_router groups",
		values: func(r listing.Interface) []string {
			return []string{
				r.Name, r.Family, addresses(r.Addresses), onlyIf(r.Down, "true"), r.PIM, number(r.Neighbors), address(r.DR), r.DRRouter, number(r.DRPriority),
				r.Membership, number(r.MembershipVersion), address(r.Querier), r.QuerierRouter, number(r.Groups),
			}
		},
	}.answer(asked, listing.Interfaces(n, q))
}

// Routes answers show routes.
func Routes(asked Asked, n *topology.Network, q listing.Query) *Answer {
	routes := listing.Routes(n, q)
	a := layout[listing.Route]{
		noun: "route", origin: func(r listing.Route) listing.Origin { return r.Origin },
		columns: columns("SOURCE", "GROUP", "?MODE", "INCOMING", "UPSTREAM", "UP>", "?PKT/S>", "?BIT/S>", "?RPF-FAIL/S>", "OUTGOING"),
		cells: func(r listing.Route) []string {
			wrong := onlyIf(r.WrongInterfacePerSecond != nil && *r.WrongInterfacePerSecond > 0, rate(r.WrongInterfacePerSecond))
			return []string{
				cmp.Or(address(r.Source), "*") + onlyIf(r.RPT, ",rpt"), address(r.Group), r.Mode, r.Incoming, named(r.Upstream, r.UpstreamRouter), age(r.UpSeconds),
				rate(r.PacketsPerSecond), rate(r.BitsPerSecond), wrong, cmp.Or(list(r.Outgoing), onlyIf(r.OutgoingHidden, "unknown"), "none"),
			}
		},
		fields: "source group rpt mode rp incoming upstream upstream_router outgoing outgoing_hidden up_seconds " +
			"packets_per_second bits_per_second wrong_interface_per_second",
		values: func(r listing.Route) []string {
			return []string{
				cmp.Or(address(r.Source), "*"), address(r.Group), onlyIf(r.RPT, "true"), r.Mode, address(r.RP), r.Incoming, address(r.Upstream), r.UpstreamRouter,
				list(r.Outgoing), onlyIf(r.OutgoingHidden, "true"), number(r.UpSeconds),
				decimal(r.PacketsPerSecond), decimal(r.BitsPerSecond), decimal(r.WrongInterfacePerSecond),
			}
		},
	}.answer(asked, routes)
	hasRate := func(r listing.Route) bool { return r.PacketsPerSecond != nil || r.BitsPerSecond != nil }
	if a.Doubt == "" && len(routes.Rows) > 0 && !slices.ContainsFunc(routes.Rows, hasRate) {
		a.Remark("No rates: they need two readings of the routes' counters. For files, give --earlier.")
	}
	return a
}

// RPs answers show rp.
func RPs(asked Asked, n *topology.Network, q listing.Query) *Answer {
	groups := func(r listing.RP) string { return onlyIf(r.Groups.IsValid(), r.Groups.String()) }
	return layout[listing.RP]{
		noun: "mapping", origin: func(r listing.RP) listing.Origin { return r.Origin },
		columns: columns("GROUPS", "RP", "MODE", "LEARNED", "?PRIORITY>", "?CHOSEN"),
		cells: func(r listing.RP) []string {
			return []string{cmp.Or(groups(r), "unknown"), named(r.Address, list(r.Owners)), r.Mode, r.Learned, number(r.Priority), onlyIf(r.Chosen, "yes")}
		},
		fields: "groups rp rp_routers mode learned priority chosen",
		values: func(r listing.RP) []string {
			return []string{groups(r), address(r.Address), list(r.Owners), r.Mode, r.Learned, number(r.Priority), onlyIf(r.Chosen, "true")}
		},
	}.answer(asked, listing.RPs(n, q))
}

// Groups answers show groups.
func Groups(asked Asked, n *topology.Network, q listing.Query) *Answer {
	return layout[listing.Group]{
		noun: "membership", origin: func(r listing.Group) listing.Origin { return r.Origin },
		columns: columns("INTERFACE", "GROUP", "UP>", "SOURCES"),
		cells: func(r listing.Group) []string {
			return []string{r.Interface, address(r.Group), age(r.UpSeconds), wantedSources(r)}
		},
		fields: "interface group mode sources sources_hidden up_seconds",
		values: func(r listing.Group) []string {
			return []string{r.Interface, address(r.Group), r.Mode, addresses(r.Sources), onlyIf(r.SourcesHidden, "true"), number(r.UpSeconds)}
		},
	}.answer(asked, listing.Groups(n, q))
}

func wantedSources(r listing.Group) string {
	switch {
	case r.SourcesHidden:
		return "unknown"
	case r.Mode == "exclude":
		return "any" + onlyIf(len(r.Sources) > 0, " but "+addresses(r.Sources))
	}
	return addresses(r.Sources)
}

// MSDP answers show msdp.
func MSDP(asked Asked, n *topology.Network, q listing.Query) *Answer {
	return layout[listing.MSDPPeer]{
		noun: "MSDP peer", origin: func(r listing.MSDPPeer) listing.Origin { return r.Origin },
		columns: columns("PEER", "LOCAL", "STATE", "FOR>", "SA>", "?MESH-GROUP"),
		cells: func(r listing.MSDPPeer) []string {
			return []string{named(r.Address, r.Peer), address(r.Local), r.State, age(r.StateSeconds), number(r.SAs), r.MeshGroup}
		},
		fields: "address peer local_address state state_seconds sa_entries mesh_group",
		values: func(r listing.MSDPPeer) []string {
			return []string{address(r.Address), r.Peer, address(r.Local), r.State, number(r.StateSeconds), number(r.SAs), r.MeshGroup}
		},
	}.answer(asked, listing.MSDPPeers(n, q))
}
