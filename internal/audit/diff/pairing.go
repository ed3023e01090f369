package diff

import (
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// netInterface is an interface in both address families.
type netInterface struct {
	name string
	// own and around hold its addresses and those of the other routers on its link.
	own, around []netip.Addr
}

// pairing says what became of each interface.
type pairing struct {
	forward, backward map[string]string
	// doubtful holds the unpaired old interfaces that an unpaired new one might be.
	doubtful map[string]bool
	// anyDoubt is whether an unpaired new interface may not be new at all.
	anyDoubt bool
	renames  []audit.Rename
}

func interfacesOf(d *multicast.Router) ([]*netInterface, map[string]*netInterface) {
	var all []*netInterface
	byName := map[string]*netInterface{}
	ensure := func(name string) *netInterface {
		if byName[name] == nil {
			byName[name] = &netInterface{name: name}
			all = append(all, byName[name])
		}
		return byName[name]
	}
	for _, rf := range d.Families {
		for _, p := range rf.Attachments {
			i := ensure(p.Name)
			i.own = append(i.own, p.Addresses...)
			for _, neighbor := range p.Neighbors {
				i.around = append(i.around, neighbor.Address())
			}
			if querier := p.Hosts.Querier(); querier.IsValid() && !p.Owns(querier) && !p.Neighbor(querier).Exists() {
				i.around = append(i.around, querier)
			}
		}
	}
	// Routes also name interfaces that run no PIM, such as the tunnel for Registers.
	for _, rf := range d.Families {
		for r := range rf.Flows(multicast.AllGroups) {
			for _, name := range append(r.Downstream(), r.Incoming()) {
				if name != "" {
					ensure(name)
				}
			}
		}
	}
	return all, byName
}

func addressKeys(linkLocal bool, lists ...[]netip.Addr) []string {
	var keys []string
	for _, addr := range multicast.SortedSet(slices.Concat(lists...)) {
		if addr.IsLinkLocalUnicast() == linkLocal {
			keys = append(keys, addr.String())
		}
	}
	return keys
}

// shortName is equal for Gi0/1 and GigabitEthernet0/1.
func shortName(name string) []string {
	digit := strings.IndexFunc(name, unicode.IsDigit)
	if digit < 2 {
		return nil
	}
	return []string{strings.ToLower(name[:2]) + name[digit:]}
}

func pairInterfaces(before, after *multicast.Router, names *InterfaceMap) *pairing {
	olds, oldByName := interfacesOf(before)
	news, newByName := interfacesOf(after)
	m := newMatcher(olds, news)
	for _, line := range names.linesFor(before.Name) {
		if old, successor := oldByName[line.before], newByName[line.after]; old != nil && successor != nil {
			m.pair(old, successor, "interface map")
			line.used = true
		}
	}
	m.pairBy("address", func(i *netInterface) []string { return addressKeys(false, i.own) })
	m.pairBy("neighbor", func(i *netInterface) []string { return addressKeys(false, i.own, i.around) })
	m.pairBy("name", func(i *netInterface) []string { return []string{i.name} })
	m.pairBy("abbreviation", func(i *netInterface) []string { return shortName(i.name) })
	// A link-local address counts only where no interface with a global one has it too.
	uses := map[string]int{}
	for _, i := range slices.Concat(olds, news) {
		for _, key := range addressKeys(true, i.own, i.around) {
			uses[key]++
		}
	}
	m.pairBy("link-local address", func(i *netInterface) []string {
		return slices.DeleteFunc(addressKeys(true, i.own, i.around), func(key string) bool { return uses[key] > 2 })
	})

	p := &pairing{forward: map[string]string{}, backward: map[string]string{}, doubtful: map[string]bool{}}
	spare, spareUnaddressed := false, false
	for _, i := range news {
		if m.backward[i] == nil && after.HasAttachment(i.name) {
			spare, spareUnaddressed = true, spareUnaddressed || addressKeys(false, i.own) == nil
		}
	}
	for _, old := range olds {
		successor := m.forward[old]
		if successor == nil {
			p.doubtful[old.name] = spareUnaddressed || spare && addressKeys(false, old.own) == nil || !before.HasAttachment(old.name)
			p.anyDoubt = p.anyDoubt || p.doubtful[old.name] && before.HasAttachment(old.name)
			continue
		}
		p.forward[old.name], p.backward[successor.name] = successor.name, old.name
		if old.name != successor.name {
			p.renames = append(p.renames, audit.Rename{Router: before.Name, Before: old.name, After: successor.name, By: m.evidence[old]})
		}
	}
	return p
}

// label gives an old interface with its new name, if it has another.
func (p *pairing) label(name string) string {
	if successor := p.forward[name]; successor != "" && successor != name {
		return name + " (now " + successor + ")"
	}
	return name
}

// oldName gives a new interface the name that findings use.
func (p *pairing) oldName(name string) string {
	if old := p.backward[name]; old != "" {
		return old
	}
	return name
}
