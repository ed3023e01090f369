// Package multicast is the one typed reading of a router's tree. Metrics, events,
// audits and the page all read through it, so they agree on what a value means.
//
// Its types are handles on the tree's own nodes: nothing is copied, and they are
// safe for concurrent use. The zero value of each stands for a node that is
// absent, and reading from it finds nothing.
package multicast

import (
	"iter"
	"math"
	"net/netip"
	"time"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Tree is the state of one router, or of one VRF of it.
type Tree struct{ root *tree.Node }

// Of reads a tree. root is nil for a router that has not been read.
func Of(root *tree.Node) Tree { return Tree{root} }

var routing = fromRoot("routing")

// Exists reports whether the router has been read at all.
func (t Tree) Exists() bool { return t.root != nil }

// HasMulticast reports whether a polled tree has any PIM, IGMP, MLD or MSDP state.
func (t Tree) HasMulticast() bool { return routing.At(t.root) != nil }

// Optional is a value that a router may not have given. Absent is not zero.
type Optional[T comparable] struct {
	Value T
	Known bool
}

// Ticks counts hundredths of a second, as PIM's up-times do.
type Ticks uint64

const tick = 10 * time.Millisecond

// Duration converts, and stops at the longest that there is.
func (t Ticks) Duration() time.Duration {
	return time.Duration(min(t, math.MaxInt64/Ticks(tick))) * tick
}

// Seconds converts without a limit.
func (t Ticks) Seconds() float64 { return float64(t) / float64(time.Second/tick) }

func fromRoot(path string) tree.Ref { return tree.MustRef(schema.Root(), path) }

func below(parent tree.Ref, path string) tree.Ref { return tree.MustRef(parent.Schema(), path) }

func number(v tree.Value) Optional[uint64] {
	return Optional[uint64]{v.Number(), v.Kind() == tree.Number}
}

func ticks(v tree.Value) Optional[Ticks] { return Optional[Ticks]{Ticks(v.Number()), v.Exists()} }

func flag(v tree.Value) Optional[bool] { return Optional[bool]{v.True(), v.Exists()} }

// isUp reads an oper-status.
func isUp(v tree.Value) Optional[bool] { return Optional[bool]{v == tree.EnumValue("up"), v.Exists()} }

// address takes the unspecified address for none, as routers mean it.
func address(v tree.Value) netip.Addr {
	if addr := v.Addr(); !addr.IsUnspecified() {
		return addr
	}
	return netip.Addr{}
}

// timestamp is zero for a time that is absent or cannot be read.
func timestamp(v tree.Value) time.Time {
	if !v.Exists() {
		return time.Time{}
	}
	t, _ := time.Parse(time.RFC3339, v.String())
	return t
}

func milliseconds(v tree.Value) Optional[time.Duration] {
	return Optional[time.Duration]{time.Duration(v.Number()) * time.Millisecond, v.Exists()}
}

// Text spells an address, and is empty for none.
func Text(addr netip.Addr) string {
	if !addr.IsValid() {
		return ""
	}
	return addr.String()
}

// entry is a type that stands for one node of one address family.
type entry interface {
	~struct {
		node   *tree.Node
		family *Family
	}
}

// List is the entries of a YANG list, in key order.
type List[T entry] struct {
	nodes  []*tree.Node
	family *Family
}

// Len returns the number of entries.
func (l List[T]) Len() int { return len(l.nodes) }

// First returns the first entry, which is absent if there is none.
func (l List[T]) First() T {
	if len(l.nodes) == 0 {
		return T{nil, l.family}
	}
	return T{l.nodes[0], l.family}
}

// All yields the entries.
func (l List[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, n := range l.nodes {
			if !yield(T{n, l.family}) {
				return
			}
		}
	}
}
