package mibmap

import (
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
)

var (
	pimStarGITable = outgoingTable("pimStarG", starGKeys, multicast.OnlyStarG)
	pimSGITable    = outgoingTable("pimSG", sgKeys, multicast.OnlySG)
)

// outgoingTable declares the immediate outgoing interfaces of RFC 7761, 4.1.5
// and 4.1.6, which section 5 of RFC 9128 leaves out.
func outgoingTable(parent string, routeKeys []field, kind multicast.TableTraits) table {
	own := parent + "I"
	return table{
		name: own + "Table", subject: Routes, topic: outgoingTopic, family: parent + "AddressType",
		traits: multicast.ListsImmediateOutgoing | kind,
		entries: []entry{{
			path: outgoing, needs: route,
			keys: append(slices.Clip(routeKeys), leaf(own+"IfIndex", "name", interfaceName)),
			when: allOf(
				anyOf(is(own+"JoinPruneState", "join", "prunePending"), is(own+"LocalMembership", "true")),
				isNot(own+"AssertState", "iAmAssertLoser"),
			),
			leaves: []field{
				leaf(own+"UpTime", "up-time", hundredths),
				leaf(own+"JoinPruneState", "jp-state", joinState),
				leaf(own+"JoinExpiryTimer", "expiration", countdown(notSet)),
			},
		}},
	}
}
