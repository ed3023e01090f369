package events

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// identity tells apart the things that events are about. Each kind uses some of the fields.
type identity struct{ family, name, address string }

func (a identity) compare(b identity) int {
	return cmp.Or(cmp.Compare(a.family, b.family), cmp.Compare(a.name, b.name), cmp.Compare(a.address, b.address))
}

func (a identity) familyRef() string { return "ietf-routing:" + a.family }

// entries holds one kind of list entry. It is nil while their tables cannot be
// trusted, which is how a failed poll raises no event.
type entries map[identity]*tree.Node

// facts is the part of a tree that events come from. It holds no routes.
type facts struct {
	interfaces, neighbors, elections, mappings entries
	rpModes                                    map[identity]string
	counters                                   *tree.Node
}

func gather(root *tree.Node) facts {
	known := func(subject string) entries {
		if state.Fresh(root, subject) {
			return entries{}
		}
		return nil
	}
	f := facts{
		interfaces: known("pim-interfaces"), neighbors: known("neighbors"), elections: known("df-elections"), mappings: known("rps"),
		rpModes: map[identity]string{}, counters: root.At("pimgate/pim-counters"),
	}
	pim := root.At("routing/control-plane-protocols/pim")
	for _, entry := range pim.List("interfaces/interface") {
		for _, n := range entry.List("address-family") {
			id := identity{family: n.Value("address-family").Bare(), name: entry.Value("name").String()}
			if !onlyHoldsNeighbors(n) {
				f.interfaces.add(id, n)
			}
			for _, neighbor := range n.List("neighbors/" + id.family + "-neighbor") {
				f.neighbors.add(identity{id.family, id.name, neighbor.Value("address").String()}, neighbor)
			}
		}
	}
	for _, instance := range pim.List("address-family") {
		family := instance.Value("address-family").Bare()
		list := "/" + family + "-rp"
		for _, n := range instance.List("rp/rp-mappings" + list) {
			f.mappings.add(identity{family, n.Value("group-range").String(), n.Value("rp-address").String()}, n)
		}
		for _, n := range instance.List("rp/bidir/interface-df-election" + list) {
			f.elections.add(identity{family, n.Value("interface-name").String(), n.Value("rp-address").String()}, n)
		}
	}
	for _, n := range root.List("pimgate/group-ranges/group-range") {
		f.rpModes[identity{name: n.Value("range").String(), address: n.Value("rp-address").String()}] = n.Value("mode").String()
	}
	return f
}

// onlyHoldsNeighbors tells an entry that no interface row made.
func onlyHoldsNeighbors(pimInterface *tree.Node) bool {
	for leaf := range pimInterface.Leaves() {
		if !leaf.IsKey() {
			return false
		}
	}
	return len(pimInterface.Children()) == 1 && pimInterface.At("neighbors") != nil
}

// renamed returns the entries under their interfaces' new names.
func (e entries) renamed(names map[string]string) entries {
	if e == nil || len(names) == 0 {
		return e
	}
	moved := entries{}
	for id, n := range e {
		id.name = cmp.Or(names[id.name], id.name)
		moved[id] = n
	}
	return moved
}

func (e entries) add(id identity, n *tree.Node) {
	if e != nil {
		e[id] = n
	}
}

// compare visits each entry of either side in a fixed order, and then makes
// after the baseline. It does neither if after is unknown.
func (e *entries) compare(after entries, visit func(id identity, before, after *tree.Node)) {
	if after == nil {
		return
	}
	if before := *e; before != nil {
		ids := slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after))
		slices.SortFunc(ids, identity.compare)
		for _, id := range slices.Compact(ids) {
			visit(id, before[id], after[id])
		}
	}
	*e = after
}
