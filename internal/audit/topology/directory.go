package topology

import (
	"net/netip"

	"github.com/pimgate/pimgate/internal/multicast"
)

// holding is one router's use of an address.
type holding struct {
	router  *multicast.RouterFamily
	address netip.Addr
}

// bundle is the attachments on which one router runs PIM under one address. There are
// several where unnumbered links borrow it, or where a link-local address repeats.
type bundle struct {
	holding
	all []*multicast.Attachment
	// silent has those that list no neighbor.
	silent []*multicast.Attachment
}

// hearing is a bundle and the address of one of its neighbors.
type hearing struct {
	bundle   *bundle
	neighbor netip.Addr
}

type generation struct {
	address netip.Addr
	id      uint64
}

// directory finds the routers and attachments of one VRF and family. Link-local and
// private addresses repeat, so an address alone is seldom enough.
type directory struct {
	// owners and addresses alone have the routers that have failed.
	owners       map[netip.Addr][]*multicast.RouterFamily
	addresses    map[*multicast.RouterFamily][]netip.Addr
	bundles      map[holding]*bundle
	byAddress    map[netip.Addr][]*bundle
	byGeneration map[generation][]*multicast.Attachment
	// byHearing is keyed by a bundle's own address and a neighbor's.
	byHearing map[[2]netip.Addr][]*bundle
	hearers   map[hearing][]*multicast.Attachment
	// listedOn gives the first attachment on which a router lists a neighbor.
	listedOn map[holding]*multicast.Attachment
	// inHellos holds the addresses of attachments that have neighbors.
	inHellos map[netip.Addr]bool
	// borrowers holds the attachments that give no address, as some agents show unnumbered links.
	borrowers map[*multicast.RouterFamily]*bundle
}

func newDirectory() *directory {
	return &directory{
		owners: map[netip.Addr][]*multicast.RouterFamily{}, bundles: map[holding]*bundle{}, byAddress: map[netip.Addr][]*bundle{},
		byGeneration: map[generation][]*multicast.Attachment{}, byHearing: map[[2]netip.Addr][]*bundle{},
		hearers: map[hearing][]*multicast.Attachment{}, listedOn: map[holding]*multicast.Attachment{}, inHellos: map[netip.Addr]bool{},
		borrowers: map[*multicast.RouterFamily]*bundle{}, addresses: map[*multicast.RouterFamily][]netip.Addr{},
	}
}

func (d *directory) add(rf *multicast.RouterFamily) {
	d.addresses[rf] = addressesOf(rf)
	for _, addr := range d.addresses[rf] {
		d.owners[addr] = append(d.owners[addr], rf)
	}
	if rf.Failure != "" {
		return
	}
	for _, near := range rf.Attachments {
		if !near.PIM.Running() {
			continue
		}
		for _, addr := range near.Addresses {
			d.addAttachment(near, addr)
		}
		if len(near.Addresses) == 0 {
			d.addBorrower(near)
		}
		for _, neighbor := range near.Neighbors {
			if key := (holding{rf, neighbor.Address()}); d.listedOn[key] == nil {
				d.listedOn[key] = near
			}
		}
	}
}

// addressesOf adds to PIM's addresses those of every interface that is up.
func addressesOf(rf *multicast.RouterFamily) []netip.Addr {
	addresses := rf.OwnAddresses()
	for i := range rf.Tree.Interfaces() {
		for own := range i.OwnAddresses(rf.Family) {
			if rf.Owns(own.Address) {
				addresses = append(addresses, own.Address)
			}
		}
	}
	return multicast.SortedSet(addresses)
}

func (d *directory) addAttachment(near *multicast.Attachment, addr netip.Addr) {
	held := holding{near.Owner, addr}
	b := d.bundles[held]
	if b == nil {
		b = &bundle{holding: held}
		d.bundles[held], d.byAddress[addr] = b, append(d.byAddress[addr], b)
	}
	if b.all = append(b.all, near); len(near.Neighbors) == 0 {
		b.silent = append(b.silent, near)
	} else {
		d.inHellos[addr] = true
	}
	if key := (generation{addr, near.PIM.GenerationID().Value}); key.id != 0 {
		d.byGeneration[key] = append(d.byGeneration[key], near)
	}
	for _, neighbor := range near.Neighbors {
		heard := hearing{b, neighbor.Address()}
		if key := [2]netip.Addr{addr, heard.neighbor}; d.hearers[heard] == nil {
			d.byHearing[key] = append(d.byHearing[key], b)
		}
		d.hearers[heard] = append(d.hearers[heard], near)
	}
}

func (d *directory) addBorrower(near *multicast.Attachment) {
	if d.borrowers[near.Owner] == nil {
		d.borrowers[near.Owner] = &bundle{holding: holding{router: near.Owner}}
	}
	b := d.borrowers[near.Owner]
	if b.all = append(b.all, near); len(near.Neighbors) == 0 {
		b.silent = append(b.silent, near)
	}
	for _, neighbor := range near.Neighbors {
		heard := hearing{b, neighbor.Address()}
		d.hearers[heard] = append(d.hearers[heard], near)
	}
}

// only returns the sole item of a list, or nil.
func only[T any](items []*T) *T {
	if len(items) != 1 {
		return nil
	}
	return items[0]
}
