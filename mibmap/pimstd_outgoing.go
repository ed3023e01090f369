package mibmap

import (
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var (
	pimStarGITable = downstreamTable("pimStarG", starGKeys, multicast.OnlyStarG)
	pimSGITable    = downstreamTable("pimSG", sgKeys, multicast.OnlySG)
)

var (
	onlyTrue    = enumeration(map[string]tree.Value{"true": tree.BoolValue(true), "false": {}})
	assertState = enumeration(map[string]tree.Value{"noInfo": {}, "iAmAssertWinner": assertWinner, "iAmAssertLoser": assertLoser})

	assertWinner = tree.EnumValue("winner")
	assertLoser  = tree.EnumValue("loser")
)

// downstreamTable declares a route's state on each interface, which section 5 of
// RFC 9128 leaves out. settleForwarding then sorts out where the route forwards.
func downstreamTable(parent string, routeKeys []field, kind multicast.TableTraits) table {
	own := parent + "I"
	return table{
		name: own + "Table", subject: Routes, family: parent + "AddressType", traits: multicast.ListsImmediateOutgoing | kind,
		note: "A row is an `outgoing-interface` only where the router forwards, and else a `non-forwarding-interface` with the same leaves. " +
			"[mapping.md](mapping.md#outgoing-interfaces) has the rules.",
		entries: []entry{{
			path: outgoing, needs: route,
			keys: append(slices.Clip(routeKeys), leaf(own+"IfIndex", "name", interfaceName)),
			leaves: []field{
				leaf(own+"UpTime", "up-time", hundredths),
				leaf(own+"JoinPruneState", "jp-state", joinState),
				leaf(own+"JoinExpiryTimer", "expiration", countdown(notSet)),
				leaf(own+"LocalMembership", "local-membership", onlyTrue),
				leaf(own+"AssertState", "assert-state", assertState),
				leaf(own+"AssertWinnerAddress", "assert-winner", address),
			},
		}},
	}
}
