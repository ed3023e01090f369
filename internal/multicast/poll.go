package multicast

import (
	"iter"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Poll says how far a tree can be trusted. A router's own tree has none.
type Poll struct{ node *tree.Node }

var (
	poll         = fromRoot("pimgate/poll")
	pollUp       = below(poll, "up")
	pollComplete = below(poll, "complete")
	pollError    = below(poll, "error")
	pollTime     = below(poll, "time")
	pollDuration = below(poll, "duration")
	pollRequests = below(poll, "requests")

	pollMIB   = below(poll, "mib")
	mibName   = below(pollMIB, "name")
	mibStatus = below(pollMIB, "status")

	diagnostic        = below(poll, "diagnostic")
	diagnosticObject  = below(diagnostic, "object")
	diagnosticReason  = below(diagnostic, "reason")
	diagnosticCount   = below(diagnostic, "count")
	diagnosticExample = below(diagnostic, "example")
)

// Poll returns what the tree says about how it was read.
func (t Tree) Poll() Poll { return Poll{poll.At(t.root)} }

// Unreadable returns a tree that only says why a router could not be read.
func Unreadable(why string) *tree.Node {
	b := tree.NewBuilder()
	node := b.Ensure(b.Ensure(b.Root(), poll.Schema().Parent), poll.Schema())
	b.Fill(node, tree.Leaf{Schema: pollUp.Schema(), Value: tree.BoolValue(false)})
	b.Fill(node, tree.Leaf{Schema: pollComplete.Schema(), Value: tree.BoolValue(false)})
	b.Fill(node, tree.Leaf{Schema: pollError.Schema(), Value: tree.TextValue(why)})
	return b.Finish()
}

// Exists reports whether the tree was made by the gateway.
func (p Poll) Exists() bool { return p.node != nil }

// Up reports whether the router answered the latest poll.
func (p Poll) Up() Optional[bool] { return flag(pollUp.Value(p.node)) }

// Complete reports whether no table is failing or pending.
func (p Poll) Complete() Optional[bool] { return flag(pollComplete.Value(p.node)) }

// Failure says why the latest poll was not complete. It is empty if the poll only waits for a table.
func (p Poll) Failure() string { return pollError.Value(p.node).String() }

// Time returns when the latest poll began, or when a walk file was recorded.
func (p Poll) Time() time.Time { return timestamp(pollTime.Value(p.node)) }

// Live reports whether a router was polled. A file's times say little about when its values were read.
func (p Poll) Live() bool { return pollDuration.Value(p.node).Exists() }

// Requests counts the SNMP requests of the latest poll.
func (p Poll) Requests() uint64 { return pollRequests.Value(p.node).Number() }

// Health is a target's state in one word.
type Health string

// The states of health.
const (
	// HealthPending means that nothing has failed, but some table has yet to be read for the first time.
	HealthPending Health = "pending"
	HealthUp      Health = "up"
	HealthPartial Health = "partial"
	HealthDown    Health = "down"
	// HealthUnavailable is for a target whose member of a cluster cannot be asked. No tree has it.
	HealthUnavailable Health = "unavailable"
)

// Health sums up the latest poll.
func (p Poll) Health() Health {
	switch {
	case !p.Exists():
		return HealthPending
	case !p.Up().Value:
		return HealthDown
	case p.Complete().Value:
		return HealthUp
	case p.Failure() == "" && len(p.Pending()) > 0:
		return HealthPending
	}
	return HealthPartial
}

// MIBStatus is the outcome of looking for a MIB.
type MIBStatus string

// The outcomes.
const (
	MIBFound   MIBStatus = "found"
	MIBAbsent  MIBStatus = "absent"
	MIBPinned  MIBStatus = "pinned"
	MIBOff     MIBStatus = "off"
	MIBUnknown MIBStatus = "unknown"
)

// InUse reports whether the MIB's tables are read.
func (s MIBStatus) InUse() bool { return s == MIBFound || s == MIBPinned }

// MIBs yields each multicast MIB that the gateway can read, and whether this router has it.
func (p Poll) MIBs() iter.Seq2[string, MIBStatus] {
	return func(yield func(string, MIBStatus) bool) {
		for _, n := range pollMIB.List(p.node) {
			if !yield(mibName.Value(n).String(), MIBStatus(mibStatus.Value(n).String())) {
				return
			}
		}
	}
}

// MIB returns one MIB's status, which is empty if the tree does not list it.
func (p Poll) MIB(name string) MIBStatus {
	return MIBStatus(mibStatus.Value(pollMIB.At(p.node, tree.TextValue(name))).String())
}

// Diagnostic counts one kind of value that the router sent and the gateway skipped.
type Diagnostic struct {
	Object, Reason string
	Count          uint64
	Example        string
}

// Diagnostics returns what was skipped, by object and reason.
func (p Poll) Diagnostics() []Diagnostic {
	var all []Diagnostic
	for _, n := range diagnostic.List(p.node) {
		all = append(all, Diagnostic{
			diagnosticObject.Value(n).String(), diagnosticReason.Value(n).String(),
			diagnosticCount.Value(n).Number(), diagnosticExample.Value(n).String(),
		})
	}
	return all
}
