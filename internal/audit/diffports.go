package audit

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// strays is what the new interfaces that have no old counterpart hold.
type strays struct{ neighbors, groups map[netip.Addr]bool }

func (d *differ) diffPorts() {
	loose := strays{map[netip.Addr]bool{}, map[netip.Addr]bool{}}
	for _, p := range d.after.ports {
		if d.pairing.backward[p.name] == "" {
			for addr := range p.heard {
				loose.neighbors[addr] = true
			}
			for _, member := range p.groups() {
				loose.groups[member.Value("group-address").Addr()] = true
			}
		}
		if old, paired := d.pairing.backward[p.name]; !paired && !d.pairing.anyDoubt || paired && d.before.portsByName[old] == nil {
			d.diffPort(&port{view: d.before, name: d.pairing.oldName(p.name)}, p, strays{})
		}
	}
	for _, old := range d.before.ports {
		d.Examined.Interfaces++
		name, paired := d.pairing.forward[old.name]
		successor := d.after.portsByName[name]
		if !paired || successor == nil {
			successor = &port{view: d.after, name: name}
		}
		if d.pairing.doubtful[old.name] {
			d.noteUnpaired(old.name, old.pim != nil && d.bothSee(pimInterfaces) || len(old.groups()) > 0 && d.bothSee(memberships))
			d.diffPort(old, successor, loose)
		} else {
			d.diffPort(old, successor, strays{})
		}
	}
}

func (d *differ) noteUnpaired(name string, blocking bool) {
	d.note(Gap{d.before.Name, "interface " + name, "no address or name tells which interface it became; pair it in an interface map", blocking})
}

// diffPort takes a port with no protocols for one that is absent. What is among
// the strays may only have been renamed.
func (d *differ) diffPort(old, now *port, loose strays) {
	certain := loose.neighbors == nil
	if d.bothSee(pimInterfaces) && certain && d.diffPresence(old, "PIM", old.pim, now.pim) {
		d.diffAddresses(old, now)
		d.diffSettings(old, now, pimSettings)
	}
	if d.bothSee(neighbors) {
		d.diffNeighbors(old, now, loose)
	}
	if d.bothSee(pimInterfaces) && isUp(old.pim) && isUp(now.pim) {
		d.diffRole(DRMoved, "DR", old, now, old.dr, now.dr)
	}
	if !d.bothSee(memberships) {
		return
	}
	if certain && d.diffPresence(old, d.before.family.protocol(), old.membership, now.membership) {
		d.diffSettings(old, now, membershipSettings)
		d.diffRole(QuerierMoved, "querier", old, now, addressOf(old.membership.Value("querier")), addressOf(now.membership.Value("querier")))
	}
	d.diffMembers(old, now, loose)
}

func (d *differ) onPort(kind Kind, p *port, message string) Finding {
	return Finding{Kind: kind, Router: d.before.Name, Interface: p.name, Message: message}
}

// labelOf does not take a new interface for the old one that had its name.
func (d *differ) labelOf(old *port) string {
	if d.before.hasPort(old.name) && (old.pim != nil || old.membership != nil) {
		return d.pairing.label(old.name)
	}
	return old.name
}

// diffPresence reports whether a protocol runs on both sides.
func (d *differ) diffPresence(p *port, protocol string, old, now *tree.Node) bool {
	if protocol == "PIM" {
		protocol = d.before.family.title + " PIM"
	}
	switch {
	case isUp(old) && now == nil && protocol == d.before.family.protocol() && len(p.groups()) == 0:
		// Some vendors run IGMP wherever PIM runs, and others only where asked.
		d.add(d.onPort(SettingChanged, p, fmt.Sprintf("%s no longer runs on %s, which had no receivers", protocol, d.labelOf(p))))
	case isUp(old) && now == nil:
		d.add(d.onPort(InterfaceLost, p, fmt.Sprintf("%s no longer runs on %s", protocol, d.labelOf(p))))
	case isUp(old) && !isUp(now):
		d.add(d.onPort(InterfaceLost, p, fmt.Sprintf("%s is down on %s", protocol, d.labelOf(p))))
	case !isUp(old) && isUp(now):
		d.add(d.onPort(InterfaceAdded, p, fmt.Sprintf("%s now runs on %s", protocol, d.labelOf(p))))
	}
	return isUp(old) && isUp(now)
}

func (d *differ) diffAddresses(old, now *port) {
	if len(old.addresses) > 0 && len(now.addresses) > 0 && !overlap(old.addresses, now.addresses) {
		d.add(d.onPort(AddressChanged, old, fmt.Sprintf("the address of %s changed from %s to %s", d.labelOf(old), listOf(old.addresses), listOf(now.addresses))))
	}
}

func (p *port) neighborsUnknownTo(other *port) []netip.Addr {
	var addresses []netip.Addr
	for _, neighbor := range p.neighbors {
		if addr := neighbor.Value("address").Addr(); other.heard[addr] == nil {
			addresses = append(addresses, addr)
		}
	}
	return addresses
}

func (d *differ) diffNeighbors(old, now *port, loose strays) {
	d.Examined.Neighbors += len(old.neighbors)
	lost, added := old.neighborsUnknownTo(now), now.neighborsUnknownTo(old)
	report := func(kind Kind, addr netip.Addr, message string) {
		f := d.onPort(kind, old, message)
		f.Address = addr.String()
		d.add(f)
	}
	if len(lost) == 1 && len(added) == 1 && lost[0].Is6() && lost[0].IsLinkLocalUnicast() && added[0].IsLinkLocalUnicast() && keptIPv4Neighbors(old, now) {
		d.replaced[[2]string{old.name, lost[0].String()}] = added[0]
		report(AddressChanged, lost[0], fmt.Sprintf("neighbor %s on %s gave way to %s", lost[0], d.labelOf(old), added[0]))
		return
	}
	for _, addr := range lost {
		if !loose.neighbors[addr] {
			report(NeighborLost, addr, fmt.Sprintf("lost neighbor %s on %s", addr, d.labelOf(old)))
		}
	}
	for _, addr := range added {
		report(NeighborAdded, addr, fmt.Sprintf("has the new neighbor %s on %s", addr, d.labelOf(old)))
	}
	for _, neighbor := range old.neighbors {
		addr := neighbor.Value("address").Addr()
		if was, is := neighbor.Value("dr-priority"), now.heard[addr].Value("dr-priority"); was.Exists() && is.Exists() && was != is {
			report(SettingChanged, addr, fmt.Sprintf("neighbor %s on %s changed its DR priority from %s to %s", addr, d.labelOf(old), was, is))
		}
	}
}

// keptIPv4Neighbors shows that a new link-local neighbor stands in the old one's place.
func keptIPv4Neighbors(old, now *port) bool {
	a, b := old.ipv4Twin(), now.ipv4Twin()
	return a != nil && b != nil && len(a.neighbors) > 0 && len(a.neighborsUnknownTo(b))+len(b.neighborsUnknownTo(a)) == 0
}

func (d *differ) isSameRouter(name string, was, is netip.Addr) bool {
	return was == is || is.IsValid() && d.replaced[[2]string{name, was.String()}] == is
}

// diffRole compares who holds an elected role on a link.
func (d *differ) diffRole(kind Kind, role string, old, now *port, was, is netip.Addr) {
	who := func(p *port, addr netip.Addr) string {
		if p.owns(addr) {
			return addr.String() + " (this router)"
		}
		return addr.String()
	}
	switch {
	case was.IsValid() && !is.IsValid() && (len(now.neighbors) > 0 || !old.owns(was) || kind != DRMoved):
		d.gap(d.before.family.title+" "+role+"s", "after: some interfaces do not give theirs")
	case !was.IsValid() && is.IsValid():
		d.gap(d.before.family.title+" "+role+"s", "before: some interfaces do not give theirs")
	case !is.IsValid(), d.isSameRouter(old.name, was, is), old.owns(was) && now.owns(is):
	default:
		f := d.onPort(kind, old, fmt.Sprintf("the %s on %s moved from %s to %s", role, d.labelOf(old), who(old, was), who(now, is)))
		f.Address = was.String()
		d.add(f)
	}
}

func (d *differ) diffElections() {
	if !d.bothSee(dfElections) {
		return
	}
	for _, election := range d.before.elections() {
		name, rp := election.Value("interface-name").String(), election.Value("rp-address").Addr()
		old, now := d.before.portsByName[name], d.after.portsByName[d.pairing.forward[name]]
		if old != nil && now != nil && isUp(now.pim) {
			d.diffRole(DFMoved, "DF", old, now, addressOf(election.Value("df-address")), d.after.df(rp, now.name))
		}
	}
}

func (d *differ) diffMembers(old, now *port, loose strays) {
	report := func(kind Kind, wanted route, format string) {
		d.add(wanted.finding(kind, d.before, old.name, fmt.Sprintf(format, wanted, d.labelOf(old))))
	}
	const lost, added = "lost the receivers of %s on %s", "has new receivers of %s on %s"
	for was, is := range tree.Pairs(old.groups(), now.groups()) {
		d.Examined.Memberships += count(was != nil)
		kind, format, p, member := ReceiversLost, lost, old, was
		if was == nil {
			kind, format, p, member = ReceiversAdded, added, now, is
		}
		group := member.Value("group-address").Addr()
		before, after := old.included(was), now.included(is)
		switch {
		case is == nil && loose.groups[group]:
		case was == nil || is == nil:
			sources := p.included(member)
			if sources == nil {
				sources = []netip.Addr{{}}
			}
			for _, source := range sources {
				report(kind, route{group: group, source: source}, format)
			}
		case !d.bothSee(memberSources):
		case before == nil && after != nil:
			report(ReceiversLost, route{group: group}, lost+"; those left want only "+listOf(after))
		default:
			for _, source := range before {
				if wanted := (route{group: group, source: source}); !now.wants(wanted) {
					report(ReceiversLost, wanted, lost)
				}
			}
			for _, source := range after {
				if !slices.Contains(before, source) {
					report(ReceiversAdded, route{group: group, source: source}, added)
				}
			}
		}
	}
}
