package diff

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// strays is what the new interfaces that have no old counterpart hold.
type strays struct{ neighbors, groups map[netip.Addr]bool }

func (d *differ) diffInterfaces() {
	loose := strays{map[netip.Addr]bool{}, map[netip.Addr]bool{}}
	for _, link := range d.after.Attachments {
		if d.pairing.backward[link.Name] == "" {
			for _, neighbor := range link.Neighbors {
				loose.neighbors[neighbor.Address()] = true
			}
			for _, member := range link.Memberships(multicast.AllGroups) {
				loose.groups[member.Group()] = true
			}
		}
		if old, paired := d.pairing.backward[link.Name]; !paired && !d.pairing.anyDoubt || paired && d.before.Attachment(old) == nil {
			d.diffInterface(&multicast.Attachment{Owner: d.before, Name: d.pairing.oldName(link.Name)}, link, strays{})
		}
	}
	for _, old := range d.before.Attachments {
		d.Examined.Interfaces++
		name, paired := d.pairing.forward[old.Name]
		successor := d.after.Attachment(name)
		if !paired || successor == nil {
			successor = &multicast.Attachment{Owner: d.after, Name: name}
		}
		if d.pairing.doubtful[old.Name] {
			d.noteUnpaired(old.Name, old.PIM.Exists() && d.bothSee(multicast.TopicPIMInterfaces) || len(old.Memberships(multicast.AllGroups)) > 0 && d.bothSee(multicast.TopicMemberships))
			d.diffInterface(old, successor, loose)
		} else {
			d.diffInterface(old, successor, strays{})
		}
	}
}

func (d *differ) noteUnpaired(name string, blocking bool) {
	d.Note(audit.Gap{Router: d.before.Name, Subject: "interface " + name, Reason: "no address or name tells which interface it became; pair it in an interface map", Blocking: blocking})
}

// diffInterface takes an interface with no protocols for one that is absent. What is among
// the strays may only have been renamed.
func (d *differ) diffInterface(old, now *multicast.Attachment, loose strays) {
	certain := loose.neighbors == nil
	pim, hosts := d.before.Family.Title+" PIM", strings.ToUpper(d.before.Family.Membership)
	if d.bothSee(multicast.TopicPIMInterfaces) && certain && d.diffPresence(old, pim, old.PIM, now.PIM) {
		d.diffAddresses(old, now)
		d.diffInterfaceMode(old, now, pim)
		d.diffSettings(old, now, pim, multicast.PIMSettings)
	}
	if d.bothSee(multicast.TopicNeighbors) {
		d.diffNeighbors(old, now, loose)
	}
	if d.bothSee(multicast.TopicPIMInterfaces) && old.PIM.Running() && now.PIM.Running() {
		d.diffRole(audit.DRMoved, "DR", old, now, old.PIM.DR(), now.PIM.DR())
	}
	if !d.bothSee(multicast.TopicMemberships) {
		return
	}
	if certain && d.diffPresence(old, hosts, old.Hosts, now.Hosts) {
		d.diffSettings(old, now, hosts, multicast.HostSettings)
		d.diffRole(audit.QuerierMoved, "querier", old, now, old.Hosts.Querier(), now.Hosts.Querier())
	}
	d.diffMembers(old, now, loose)
}

func (d *differ) onInterface(kind audit.Kind, link *multicast.Attachment, message string) audit.Finding {
	return audit.Finding{Kind: kind, Router: d.before.Name, Interface: link.Name, Message: message}
}

// labelOf does not take a new interface for the old one that had its name.
func (d *differ) labelOf(old *multicast.Attachment) string {
	if d.before.HasAttachment(old.Name) && (old.PIM.Exists() || old.Hosts.Exists()) {
		return d.pairing.label(old.Name)
	}
	return old.Name
}

// protocolState is PIM, IGMP or MLD on one interface.
type protocolState interface {
	Exists() bool
	Running() bool
}

// diffPresence reports whether a protocol runs on both sides.
func (d *differ) diffPresence(link *multicast.Attachment, protocol string, old, now protocolState) bool {
	_, ofHosts := old.(multicast.HostInterface)
	switch {
	case old.Running() && !now.Exists() && ofHosts && len(link.Memberships(multicast.AllGroups)) == 0:
		// Some vendors run IGMP wherever PIM runs, and others only where asked.
		d.Add(d.onInterface(audit.SettingChanged, link, fmt.Sprintf("%s no longer runs on %s, which had no receivers", protocol, d.labelOf(link))))
	case old.Running() && !now.Exists():
		d.Add(d.onInterface(audit.InterfaceLost, link, fmt.Sprintf("%s no longer runs on %s", protocol, d.labelOf(link))))
	case old.Running() && !now.Running():
		d.Add(d.onInterface(audit.InterfaceLost, link, fmt.Sprintf("%s is down on %s", protocol, d.labelOf(link))))
	case !old.Running() && now.Running():
		d.Add(d.onInterface(audit.InterfaceAdded, link, fmt.Sprintf("%s now runs on %s", protocol, d.labelOf(link))))
	}
	return old.Running() && now.Running()
}

func (d *differ) diffAddresses(old, now *multicast.Attachment) {
	if len(old.Addresses) > 0 && len(now.Addresses) > 0 && !multicast.Overlap(old.Addresses, now.Addresses) {
		d.Add(d.onInterface(audit.AddressChanged, old, fmt.Sprintf("the address of %s changed from %s to %s", d.labelOf(old), multicast.TextList(old.Addresses), multicast.TextList(now.Addresses))))
	}
}

func neighborsOnlyOf(link, other *multicast.Attachment) []netip.Addr {
	var addresses []netip.Addr
	for _, neighbor := range link.Neighbors {
		if addr := neighbor.Address(); !other.Neighbor(addr).Exists() {
			addresses = append(addresses, addr)
		}
	}
	return addresses
}

func (d *differ) diffNeighbors(old, now *multicast.Attachment, loose strays) {
	d.Examined.Neighbors += len(old.Neighbors)
	lost, added := neighborsOnlyOf(old, now), neighborsOnlyOf(now, old)
	report := func(kind audit.Kind, addr netip.Addr, message string) {
		f := d.onInterface(kind, old, message)
		f.Address = addr.String()
		d.Add(f)
	}
	if len(lost) == 1 && len(added) == 1 && lost[0].Is6() && lost[0].IsLinkLocalUnicast() && added[0].IsLinkLocalUnicast() && keptIPv4Neighbors(old, now) {
		d.replaced[[2]string{old.Name, lost[0].String()}] = added[0]
		report(audit.AddressChanged, lost[0], fmt.Sprintf("neighbor %s on %s gave way to %s", lost[0], d.labelOf(old), added[0]))
		return
	}
	for _, addr := range lost {
		if !loose.neighbors[addr] {
			report(audit.NeighborLost, addr, fmt.Sprintf("lost neighbor %s on %s", addr, d.labelOf(old)))
		}
	}
	for _, addr := range added {
		report(audit.NeighborAdded, addr, fmt.Sprintf("has the new neighbor %s on %s", addr, d.labelOf(old)))
	}
	for _, neighbor := range old.Neighbors {
		addr := neighbor.Address()
		if was, is := neighbor.DRPriority(), now.Neighbor(addr).DRPriority(); was.Known && is.Known && was != is {
			report(audit.SettingChanged, addr, fmt.Sprintf("neighbor %s on %s changed its DR priority from %d to %d", addr, d.labelOf(old), was.Value, is.Value))
		}
	}
}

// keptIPv4Neighbors shows that a new link-local neighbor stands in the old one's place.
func keptIPv4Neighbors(old, now *multicast.Attachment) bool {
	a, b := old.IPv4Twin(), now.IPv4Twin()
	return a != nil && b != nil && len(a.Neighbors) > 0 && len(neighborsOnlyOf(a, b))+len(neighborsOnlyOf(b, a)) == 0
}

func (d *differ) isSameRouter(name string, was, is netip.Addr) bool {
	return was == is || is.IsValid() && d.replaced[[2]string{name, was.String()}] == is
}

// diffRole compares who holds an elected role on a link.
func (d *differ) diffRole(kind audit.Kind, role string, old, now *multicast.Attachment, was, is netip.Addr) {
	who := func(link *multicast.Attachment, addr netip.Addr) string {
		if link.Owns(addr) {
			return addr.String() + " (this router)"
		}
		return addr.String()
	}
	switch {
	case was.IsValid() && !is.IsValid() && (len(now.Neighbors) > 0 || !old.Owns(was) || kind != audit.DRMoved):
		d.gap(d.before.Family.Title+" "+role+"s", "after: some interfaces do not give theirs")
	case !was.IsValid() && is.IsValid():
		d.gap(d.before.Family.Title+" "+role+"s", "before: some interfaces do not give theirs")
	case !is.IsValid(), d.isSameRouter(old.Name, was, is), old.Owns(was) && now.Owns(is):
	default:
		f := d.onInterface(kind, old, fmt.Sprintf("the %s on %s moved from %s to %s", role, d.labelOf(old), who(old, was), who(now, is)))
		f.Address = was.String()
		d.Add(f)
	}
}

func (d *differ) diffElections() {
	if !d.bothSee(multicast.TopicDFElections) {
		return
	}
	for election := range d.before.PIM.Elections().All() {
		name, rp := election.Interface(), election.RP()
		old, now := d.before.Attachment(name), d.after.Attachment(d.pairing.forward[name])
		if old != nil && now != nil && now.PIM.Running() {
			d.diffRole(audit.DFMoved, "DF", old, now, election.DF(), now.DF(rp))
		}
	}
}

func (d *differ) diffMembers(old, now *multicast.Attachment, loose strays) {
	report := func(kind audit.Kind, wanted multicast.Flow, format string) {
		d.Add(audit.OnFlow(kind, d.before.Name, old.Name, wanted, fmt.Sprintf(format, wanted, d.labelOf(old))))
	}
	const lost, added = "lost the receivers of %s on %s", "has new receivers of %s on %s"
	var groups []netip.Addr
	for _, member := range slices.Concat(old.Memberships(multicast.AllGroups), now.Memberships(multicast.AllGroups)) {
		groups = append(groups, member.Group())
	}
	for _, group := range multicast.SortedSet(groups) {
		was, is := old.Hosts.Membership(group), now.Hosts.Membership(group)
		d.Examined.Memberships += count(was.Exists())
		kind, format, link, other, member := audit.ReceiversLost, lost, old, now, was
		if !was.Exists() {
			kind, format, link, other, member = audit.ReceiversAdded, added, now, old, is
		}
		before, after := old.Included(was), now.Included(is)
		switch {
		case !is.Exists() && loose.groups[group]:
		case was.Exists() != is.Exists() && isOwnGroupAsReceivers(member, link, other):
		case !was.Exists() || !is.Exists():
			for _, wanted := range link.Requested(member) {
				d.Add(audit.OnFlow(kind, d.before.Name, old.Name, wanted, fmt.Sprintf(format, member.Describe(wanted), d.labelOf(old))))
			}
		case !d.bothSee(multicast.TopicMemberSources):
		case !tellsSources(was) || !tellsSources(is):
			if before != nil || after != nil {
				d.gap(d.before.Title(multicast.TopicMemberSources), "some groups do not give theirs")
			}
		case before == nil && after != nil:
			report(audit.ReceiversLost, multicast.Flow{Group: group}, lost+"; those left want only "+multicast.TextList(after))
		default:
			for _, source := range before {
				if wanted := (multicast.Flow{Group: group, Source: source}); !now.Wants(wanted) {
					report(audit.ReceiversLost, wanted, lost)
				}
			}
			for _, source := range after {
				if !slices.Contains(before, source) {
					report(audit.ReceiversAdded, multicast.Flow{Group: group, Source: source}, added)
				}
			}
		}
	}
}

// isOwnGroupAsReceivers allows for a tree without joined-group, such as one of
// revision 2026-12-20. It lists the router's own group as one whose timer is zero.
func isOwnGroupAsReceivers(m multicast.Membership, link, other *multicast.Attachment) bool {
	return other.Hosts.HasJoined(m.Group()) && !link.Hosts.HasJoined(m.Group()) && m.ExpireSeconds() == multicast.Optional[uint64]{Known: true}
}

func tellsSources(m multicast.Membership) bool { return m.FilterMode() != "" && !m.HidesSources() }
