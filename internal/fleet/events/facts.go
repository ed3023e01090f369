package events

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
)

// identity tells apart the things that events are about. Each kind uses some of the fields.
type identity struct {
	family *multicast.Family
	// name is an interface's, or a range of groups.
	name    string
	address netip.Addr
}

func (a identity) compare(b identity) int {
	return cmp.Or(cmp.Compare(a.family.Name, b.family.Name), cmp.Compare(a.name, b.name), a.address.Compare(b.address))
}

// entries holds one kind of list entry. It is nil while their tables cannot be
// trusted, which is how a failed poll raises no event.
type entries[T any] map[identity]T

// facts is the part of a tree that events come from. It holds no routes.
type facts struct {
	interfaces entries[multicast.PIMInterface]
	neighbors  entries[multicast.Neighbor]
	elections  entries[multicast.Election]
	mappings   entries[mapping]
}

func ifTrusted[T any](trusted bool) entries[T] {
	if trusted {
		return entries[T]{}
	}
	return nil
}

func gather(t multicast.Tree, trusted func(multicast.Subject) bool) facts {
	f := facts{
		interfaces: ifTrusted[multicast.PIMInterface](trusted(multicast.SubjectPIMInterfaces)),
		neighbors:  ifTrusted[multicast.Neighbor](trusted(multicast.SubjectNeighbors)),
		elections:  ifTrusted[multicast.Election](trusted(multicast.SubjectDFElections)),
		mappings:   ifTrusted[mapping](trusted(multicast.SubjectRPs)),
	}
	for _, family := range multicast.Families {
		for i := range t.PIMInterfaces(family) {
			if !i.OnlyHoldsNeighbors() {
				f.interfaces.add(identity{family: family, name: i.Name()}, i)
			}
			for neighbor := range i.Neighbors().All() {
				f.neighbors.add(identity{family, i.Name(), neighbor.Address()}, neighbor)
			}
		}
		for election := range t.PIM(family).Elections().All() {
			f.elections.add(identity{family, election.Interface(), election.RP()}, election)
		}
	}
	gatherMappings(t, f.mappings)
	return f
}

// renamed returns the entries under their interfaces' new names.
func (e entries[T]) renamed(names map[string]string) entries[T] {
	if e == nil || len(names) == 0 {
		return e
	}
	moved := entries[T]{}
	for id, entry := range e {
		id.name = cmp.Or(names[id.name], id.name)
		moved[id] = entry
	}
	return moved
}

func (e entries[T]) add(id identity, entry T) {
	if e != nil {
		e[id] = entry
	}
}

// compare visits each entry of either side in a fixed order, and then makes
// after the baseline. It does neither if after is unknown.
func (e *entries[T]) compare(after entries[T], visit func(id identity, before, after T)) {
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
