package audit

import (
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// family holds the names that differ between IPv4 and IPv6.
type family struct {
	title, ip, membership string
	route                 string
	allGroups             netip.Prefix
}

var (
	ipv4     = &family{"IPv4", "ipv4", "igmp", "ipv4-route", netip.MustParsePrefix("224.0.0.0/4")}
	ipv6     = &family{"IPv6", "ipv6", "mld", "ipv6-route", netip.MustParsePrefix("ff00::/8")}
	families = [2]*family{ipv4, ipv6}
)

func (f *family) spell(path string) string {
	return strings.ReplaceAll(strings.ReplaceAll(path, "ipvN", f.ip), "igmpMld", f.membership)
}

func (f *family) identity() tree.Value { return tree.IdentityValue("ietf-routing:" + f.ip) }

func (f *family) protocol() string { return strings.ToUpper(f.membership) }

// device is a router with its tree indexed.
type device struct {
	Router
	provenance
	// polled is zero unless the tree comes from a live poll. A file's time says
	// little about when its values were read.
	polled time.Time
	views  [2]*view
}

// view is one address family of a device.
type view struct {
	*device
	family *family
	sights [topicCount]sight
	// pim is the entry of pim/address-family.
	pim, topology *tree.Node
	ports         []*port
	portsByName   map[string]*port
	own           map[netip.Addr]bool
	rps           *rpTable
	// listsInherited is whether (S,G) routes list the outgoing interfaces of their (*,G) route.
	listsInherited bool
	// onlyForwardingMIBs is whether its routes come from the IPMROUTE family alone.
	onlyForwardingMIBs    bool
	hasMembershipProtocol bool
	hidesSharedTrees      func() bool
}

// port is an interface on which PIM, IGMP or MLD runs.
type port struct {
	view      *view
	name      string
	addresses []netip.Addr
	// pim and membership are nil where that protocol does not run.
	pim, membership *tree.Node
	// shared holds the IGMP or MLD settings that all interfaces inherit.
	shared    *tree.Node
	dr        netip.Addr
	neighbors []*tree.Node
	heard     map[netip.Addr]*tree.Node
	// peers gives the monitored port behind a neighbor's address.
	peers map[netip.Addr]*port
}

func newDevices(routers []Router) []*device {
	devices := make([]*device, len(routers))
	for i, r := range routers {
		d := &device{Router: r, provenance: provenanceOf(r.Root), polled: r.Fetched}
		if poll := r.Root.At("pimgate/poll"); poll.Value("duration").Exists() {
			d.polled, _ = time.Parse(time.RFC3339, poll.Value("time").String()) // Without a time it counts as a file.
		}
		for at, f := range families {
			d.views[at] = newView(d, f)
		}
		devices[i] = d
	}
	slices.SortStableFunc(devices, func(a, b *device) int { return strings.Compare(a.Name, b.Name) })
	return devices
}

func newView(d *device, f *family) *view {
	v := &view{device: d, family: f, portsByName: map[string]*port{}, own: map[netip.Addr]bool{}}
	v.pim = d.Root.At(pimPath+"/address-family", f.identity())
	v.topology = v.pim.At("topology-tree-info")
	v.listsInherited = d.dialect == fromMIBs && !v.isFedBy("SGITable") && !v.isFedBy("StarGITable")
	v.onlyForwardingMIBs = v.isFedBy("RouteTable") && !v.isFedBy("StarGTable") && !v.isFedBy("SGTable")
	for _, entry := range d.Root.List(pimPath + "/interfaces/interface") {
		if pim := entry.At("address-family", f.identity()); pim != nil {
			v.ensurePort(entry.Value("name").String()).setPIM(pim)
		}
	}
	for _, protocol := range d.Root.List(protocolsPath + "/control-plane-protocol") {
		v.hasMembershipProtocol = v.hasMembershipProtocol || protocol.At(f.membership) != nil
		shared := protocol.At(f.membership + "/interfaces")
		for _, entry := range shared.List("interface") {
			p := v.ensurePort(entry.Value("interface-name").String())
			p.membership, p.shared = entry, shared
		}
	}
	for _, entry := range d.Root.List("interfaces/interface") {
		for _, address := range entry.List(f.ip + "/address") {
			addr := address.Value("ip").Addr()
			if p := v.portsByName[entry.Value("name").String()]; p != nil {
				p.addAddress(addr)
			}
			v.own[addr] = true
		}
	}
	for t := range topicCount {
		v.sights[t] = v.look(t)
	}
	v.rps, v.hidesSharedTrees = newRPTable(v), sync.OnceValue(v.listsOnlySources)
	return v
}

func (v *view) ensurePort(name string) *port {
	if v.portsByName[name] == nil {
		v.portsByName[name] = &port{view: v, name: name}
		v.ports = append(v.ports, v.portsByName[name])
	}
	return v.portsByName[name]
}

// inUse reports whether the router shows any sign of multicast in this family.
func (v *view) inUse() bool { return len(v.ports) > 0 || v.topology != nil || len(v.rps.prefixes) > 0 }

func (v *view) runsPIM() bool {
	return slices.ContainsFunc(v.ports, func(p *port) bool { return p.pim != nil })
}

func (v *view) subject(t topic) string { return v.family.title + " " + topics[t].name }

func (v *view) anycastSets() map[netip.Addr][]netip.Addr {
	sets := map[netip.Addr][]netip.Addr{}
	for _, entry := range v.pim.List("sm/asm/anycast-rp/" + v.family.ip + "-anycast-rp") {
		anycast := entry.Value("anycast-address").Addr()
		sets[anycast] = append(sets[anycast], entry.Value("rp-address").Addr())
	}
	return sets
}

func (v *view) elections(keys ...tree.Value) []*tree.Node {
	return v.pim.List("rp/bidir/interface-df-election/"+v.family.ip+"-rp", keys...)
}

// df returns the DF for an RP on an interface, if one is known.
func (v *view) df(rp netip.Addr, name string) netip.Addr {
	for _, election := range v.elections(tree.AddressValue(rp), tree.TextValue(name)) {
		return addressOf(election.Value("df-address"))
	}
	return netip.Addr{}
}

func (p *port) setPIM(pim *tree.Node) {
	ip := p.view.family.ip
	p.pim, p.dr = pim, addressOf(pim.Value(ip+"/dr-address"))
	for _, item := range pim.Value(ip + "/address").Items() {
		p.addAddress(addressOf(item))
	}
	p.neighbors, p.heard = pim.List("neighbors/"+ip+"-neighbor"), map[netip.Addr]*tree.Node{}
	// Some routers list themselves among their neighbors.
	p.neighbors = slices.DeleteFunc(slices.Clone(p.neighbors), func(n *tree.Node) bool { return p.owns(n.Value("address").Addr()) })
	for _, neighbor := range p.neighbors {
		p.heard[neighbor.Value("address").Addr()] = neighbor
	}
}

func (p *port) addAddress(addr netip.Addr) {
	if addr.IsValid() && !p.owns(addr) {
		p.addresses, p.view.own[addr] = append(p.addresses, addr), true
	}
}

func (p *port) owns(addr netip.Addr) bool { return slices.Contains(p.addresses, addr) }

// hears returns the entry for another port among this one's neighbors, or nil.
func (p *port) hears(other *port) *tree.Node {
	for _, addr := range other.addresses {
		if neighbor := p.heard[addr]; neighbor != nil {
			return neighbor
		}
	}
	return nil
}

// groups leaves out the groups that are not routed.
func (p *port) groups(keys ...tree.Value) []*tree.Node {
	return slices.DeleteFunc(slices.Clone(p.membership.List("group", keys...)), func(g *tree.Node) bool {
		return IsControlGroup(g.Value("group-address").Addr())
	})
}

// included returns the sources of an INCLUDE membership, and nil for any other.
func (p *port) included(group *tree.Node) []netip.Addr {
	var sources []netip.Addr
	if p.view.sees(memberSources) && group.Value("filter-mode").String() == "include" {
		for _, source := range group.List("source") {
			sources = append(sources, source.Value("source-address").Addr())
		}
	}
	return sources
}

func isUp(protocol *tree.Node) bool {
	return protocol != nil && protocol.Value("oper-status").String() != "down"
}

// addressOf takes the unspecified address for none, as routers mean it.
func addressOf(v tree.Value) netip.Addr {
	if addr := v.Addr(); !addr.IsUnspecified() {
		return addr
	}
	return netip.Addr{}
}

var autoRPGroups = [2]netip.Addr{netip.AddrFrom4([4]byte{224, 0, 1, 39}), netip.AddrFrom4([4]byte{224, 0, 1, 40})}

// IsControlGroup holds for groups that stay on their link, and for those of
// Auto-RP, which routers join and flood by themselves.
func IsControlGroup(group netip.Addr) bool {
	return group.IsLinkLocalMulticast() || group.IsInterfaceLocalMulticast() || slices.Contains(autoRPGroups[:], group)
}

func listOf(addresses []netip.Addr) string {
	names := make([]string, len(addresses))
	for i, addr := range addresses {
		names[i] = addr.String()
	}
	return strings.Join(names, ", ")
}

func textOf(addr netip.Addr) string {
	if !addr.IsValid() {
		return ""
	}
	return addr.String()
}
