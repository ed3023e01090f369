package multicast

import (
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

var (
	systemName        = fromRoot("pimgate/system/name")
	systemObjectID    = fromRoot("pimgate/system/object-id")
	systemDescription = fromRoot("pimgate/system/description")
	systemBootTime    = fromRoot("pimgate/system/boot-time")
)

// Name returns what the router calls itself.
func (t Tree) Name() string { return systemName.Value(t.root).String() }

// ObjectID returns the vendor's OID for this kind of router.
func (t Tree) ObjectID() string { return systemObjectID.Value(t.root).String() }

// Description returns sysDescr.
func (t Tree) Description() string { return systemDescription.Value(t.root).String() }

// BootTime returns when the SNMP agent started, or zero. It changes only on a restart.
func (t Tree) BootTime() time.Time { return timestamp(systemBootTime.Value(t.root)) }

// Counter is one of the counters for the whole device.
type Counter struct{ leaf tree.Ref }

// The counters. The YANG module describes each.
var (
	AssertsSent       = Counter{fromRoot("pimgate/pim-counters/asserts-sent")}
	AssertsReceived   = Counter{fromRoot("pimgate/pim-counters/asserts-received")}
	NeighborLosses    = Counter{fromRoot("pimgate/pim-counters/neighbor-losses")}
	InvalidRegisters  = Counter{fromRoot("pimgate/pim-counters/invalid-registers")}
	InvalidJoinPrunes = Counter{fromRoot("pimgate/pim-counters/invalid-join-prunes")}
	RPMappingChanges  = Counter{fromRoot("pimgate/pim-counters/rp-mapping-changes")}
	ElectionWins      = Counter{fromRoot("pimgate/pim-counters/election-wins")}
)

// Count returns a counter's value.
func (t Tree) Count(c Counter) Optional[uint64] { return number(c.leaf.Value(t.root)) }
