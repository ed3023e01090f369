package mibmap

import (
	"cmp"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// The part of the subject Addresses has every address of the router. The functions
// here pick those that go into the tree, which depends on all the other parts.

// addressInterval is the default, since addresses are many and seldom change.
const addressInterval = 10 * time.Minute

// intervalOf returns the least time between two reads of a table. A file costs nothing to read.
func (o *Options) intervalOf(s *source, last lastRead) time.Duration {
	if s.subject == Addresses && last.recorded.IsZero() {
		return cmp.Or(o.Intervals[Addresses], addressInterval)
	}
	return o.Intervals[s.subject]
}

// addLoopbacks adds those that have an address, and reports whether they can be
// known. Some agents answer for a VRF with the IP-MIB of the default instance, whose
// loopbacks would be the wrong ones. That IP-MIB has none of the VRF's interfaces.
func (a *assembly) addLoopbacks(referred map[string]interfaceUse) (known bool) {
	p := a.part(Addresses)
	if p == nil {
		return false
	}
	for name := range referred {
		known = known || p.inIPMIB[name]
	}
	for _, use := range p.interfaces {
		i := cmp.Or(a.names.find(use.interfaceID), use.netInterface)
		if _, present := referred[i.name]; known && !present && p.inIPMIB[i.name] && i.ifType == "softwareLoopback" {
			referred[i.name] = interfaceUse{netInterface: i}
		}
	}
	return known
}

// addAddresses gives an entry of ietf-interfaces its addresses.
func (a *assembly) addAddresses(w writer, entry *tree.Node) {
	if p := a.part(Addresses); p != nil {
		w.copyChildren(entry, p.root.At("interfaces/interface", entry.Value("name")))
	}
}

func (w writer) copyChildren(to, from *tree.Node) {
	for _, child := range from.Children() {
		var keys []tree.Value
		var leaves []tree.Leaf
		for leaf, v := range child.Leaves() {
			if leaves = append(leaves, tree.Leaf{Schema: leaf, Value: v}); leaf.IsKey() {
				keys = append(keys, v)
			}
		}
		copied := w.builder.Ensure(to, child.Schema(), keys...)
		w.builder.Fill(copied, leaves...)
		w.copyChildren(copied, child)
	}
}
