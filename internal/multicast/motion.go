package multicast

import (
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Motion is how a leaf moves from poll to poll while nothing happens in the network.
type Motion uint8

// The motions.
const (
	// Still is for a leaf whose every change is news.
	Still Motion = iota
	// Clock counts the time since something began.
	Clock
	// Timer runs down and is topped up, or describes a measurement.
	Timer
	// MemberTimer is a Timer whose being at zero means something, such as an excluded source.
	MemberTimer
	// Count counts packets, octets or routine messages.
	Count
	// Speed is a rate of packets or bits.
	Speed
)

// MotionOf classes a leaf.
func MotionOf(leaf *schema.Node) Motion {
	switch name := leaf.Name; {
	case ClockUnit(leaf) > 0:
		return Clock
	case leaf.Type.Decimal:
		return Speed
	case name == "expire" && leaf.Module == "ietf-igmp-mld":
		return MemberTimer
	case strings.HasSuffix(name, "expire"), strings.HasSuffix(name, "expiration"), strings.HasSuffix(name, "rate-interval"),
		name == "bsr-next-bootstrap", name == "rp-candidate-next-advertisement", leaf == diagnosticExample.Schema():
		return Timer
	case !leaf.Type.Number:
		return Still
	case leaf.Parent.Name == "traffic", leaf.Parent.Name == "statistics", leaf.Parent.Parent != nil && leaf.Parent.Parent.Name == "statistics":
		return Count
	}
	return Still
}

// ClockUnit returns what a clock counts in, or zero for any other leaf.
func ClockUnit(leaf *schema.Node) time.Duration {
	switch {
	case strings.HasSuffix(leaf.Name, "idle-time"):
		return time.Millisecond
	case !strings.HasSuffix(leaf.Name, "up-time") && leaf.Name != "elapsed-time":
		return 0
	case leaf.Module == "ietf-igmp-mld", leaf.Module == "ietf-msdp":
		return time.Second
	}
	return Ticks(1).Duration()
}

// IsAtRest reports whether a clock shows a value at which clocks are known to stay.
func IsAtRest(value uint64, unit time.Duration) bool {
	return value == 0 || value == uint64(Ticks(stuckUpTime).Duration()/unit)
}
