// Package state holds each target's latest snapshot. The gateway writes it and
// the exporters read it, so no request ever causes SNMP traffic.
package state

import (
	"net/netip"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Target is a router, or one VRF of it, as the exporters name it.
type Target struct {
	Name string
	// VRF is empty for the router's default instance.
	VRF string
	// Source is the address or walk file that is polled.
	Source      string
	Labels      map[string]string
	Interval    time.Duration
	GroupSeries GroupSeries
	// Member polls it, in a cluster, and serves its metrics at MemberHTTP.
	Member, MemberHTTP string
}

// GroupSeries selects the routes and memberships that get metrics of their own.
type GroupSeries struct {
	Enabled bool
	// Groups is empty to select all.
	Groups []netip.Prefix
	// Limit caps the routes, and apart from them the memberships.
	Limit int
}

// Sample is a target after one poll. It never changes.
type Sample struct {
	Target
	// Root is nil until the first poll has something to show. Tables that are still
	// being read are pending in it.
	Root *tree.Node
	// FirstPollRunning means that Root is an early result of the target's first poll.
	FirstPollRunning bool
	// Started is when the latest poll began, and increases from one tree to the
	// next. Finished is when the tree was made. Each table has its own times in Root.
	Started, Finished time.Time
	// Duration is how long the latest poll took, or has taken so far.
	Duration time.Duration
	// LastComplete is when the latest complete poll started.
	LastComplete time.Time
	Warnings     []string
	Totals       Totals
	// Unavailable says why Root is nil although the target may have been polled: its member cannot be reached.
	Unavailable string
	// BuiltOn is the Started of another member's sample, for as long as Root has rows from that.
	BuiltOn time.Time
	// Serial differs between any two samples, and increases.
	Serial uint64
}

// Totals counts what has happened to a target since it was added.
type Totals struct {
	Polls, Missed, Requests uint64
	// Failures counts incomplete polls by cause.
	Failures map[string]uint64
	// Events counts by notification and event type.
	Events map[[2]string]uint64
}

// polled reports whether the first poll has ended, well or badly.
func (s *Sample) polled() bool { return s.Root != nil && !s.FirstPollRunning }

// Tree returns the typed view of Root.
func (s *Sample) Tree() multicast.Tree { return multicast.Of(s.Root) }

// Missing returns what the sample lacks of a query's answer.
func (s *Sample) Missing(q multicast.Query) multicast.Missing {
	if s.Unavailable != "" {
		return multicast.Missing{Pending: s.Unavailable}
	}
	return q.Missing(s.Tree())
}
