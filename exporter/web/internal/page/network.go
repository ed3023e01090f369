package page

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// node is a box in a picture.
type node struct {
	ID string `json:"id"`
	// Kind is router, lan, hosts, area, or outside for a neighbor that the gateway has no data from.
	Kind string `json:"kind"`
	Name string `json:"name"`
	Note string `json:"note,omitempty"`
	// Styles holds classes of picture.css.
	Styles []string `json:"styles,omitempty"`
	Root   bool     `json:"root,omitempty"`
	Broken bool     `json:"broken,omitempty"`
}

// wire joins two nodes, by their IDs.
type wire struct {
	From     string `json:"from"`
	To       string `json:"to"`
	FromPort string `json:"from_port,omitempty"`
	ToPort   string `json:"to_port,omitempty"`
	// Style is a class of picture.css.
	Style    string `json:"style"`
	Directed bool   `json:"directed,omitempty"`
	traffic
}

func (w wire) other(id string) string {
	if w.From == id {
		return w.To
	}
	return w.From
}

type picture struct {
	Nodes []node `json:"nodes"`
	Wires []wire `json:"wires"`
}

// port is an interface of a router. A router's ID is its name, which has no
// spaces; the ID of every other node has one.
type port struct{ router, name string }

// network is the fleet's adjacencies as they are drawn: both families on one
// wire, and a LAN as one node instead of a wire for each pair of routers.
type network struct {
	fleet   *topology.Network
	samples []*state.Sample
	unseen
	// routers gives the names in each VRF, in order.
	routers map[string][]string
	links   map[string][]topology.Link
	nodes   map[string]node
	wiresAt map[string][]wire
	lanOf   map[port]string
	// findings counts those at each router.
	findings map[string]int
}

func newNetwork(samples []*state.Sample, report *livecheck.Report) *network {
	n := &network{
		fleet: livecheck.Fleet(samples), samples: samples, routers: map[string][]string{}, links: map[string][]topology.Link{},
		nodes: map[string]node{}, wiresAt: map[string][]wire{}, lanOf: map[port]string{}, findings: map[string]int{},
	}
	n.add(samples)
	for _, sample := range samples {
		n.routers[sample.VRF] = append(n.routers[sample.VRF], sample.Name)
		for _, count := range report.Counts[sample.Name] {
			n.findings[sample.Name] += count
		}
		n.nodes[sample.Name] = routerNode(sample, n.fleet.Router(sample.Name), n.findings[sample.Name])
	}
	oneWay := map[port]bool{}
	for _, f := range report.Findings {
		if f.Kind == audit.OneWayAdjacency {
			oneWay[port{f.Router, f.Interface}] = true
		}
	}
	links := n.fleet.Links()
	for _, link := range links {
		n.links[link.VRF] = append(n.links[link.VRF], link)
	}
	for _, s := range segmentsOf(links) {
		n.addSegment(s, oneWay)
	}
	return n
}

const noMulticast = "no multicast"

func routerNode(sample *state.Sample, router *multicast.Router, findings int) node {
	n := node{ID: sample.Name, Kind: "router", Name: sample.Name}
	switch h := health(sample); {
	case h == multicast.HealthDown:
		n.Note, n.Styles = "does not answer", []string{"bad"}
	case h == multicast.HealthUnavailable:
		n.Note, n.Styles = "unavailable", []string{"bad"}
	case sample.Root == nil:
		n.Note = "not polled yet"
	case findings > 0:
		n.Note, n.Styles = counted(findings, "finding"), []string{"warn"}
	case h == multicast.HealthPartial:
		n.Note, n.Styles = "partly read", []string{"warn"}
	case h == multicast.HealthPending:
		n.Note = "still being read"
	case !runsMulticast(router):
		n.Note = noMulticast
	}
	return n
}

func counted(count int, thing string) string {
	if count != 1 {
		thing += "s"
	}
	return fmt.Sprint(count, " ", thing)
}

func outsideNode(address netip.Addr, heardOn port) node {
	id := "outside " + address.String()
	if address.IsLinkLocalUnicast() || address.IsPrivate() {
		id += fmt.Sprint(" ", heardOn) // On another link the same address may be another router.
	}
	return node{ID: id, Kind: "outside", Name: address.String(), Note: "no data from it"}
}

// segment is the ports that share a link, and the other neighbors that they hear on it.
type segment struct {
	ports   []port
	outside []netip.Addr
}

func segmentsOf(links []topology.Link) []segment {
	var order []port
	peers, outside := map[port][]port{}, map[port][]netip.Addr{}
	for _, link := range links {
		from, to := port{link.From.Router, link.From.Interface}, port{link.To.Router, link.To.Interface}
		if order = append(order, from); to.router == "" {
			outside[from] = append(outside[from], link.To.Address)
		} else {
			peers[from], peers[to] = append(peers[from], to), append(peers[to], from)
		}
	}
	var segments []segment
	seen := map[port]bool{}
	for _, first := range order {
		if seen[first] {
			continue
		}
		s, heard := segment{ports: []port{first}}, map[netip.Addr]bool{}
		seen[first] = true
		for i := 0; i < len(s.ports); i++ {
			for _, address := range outside[s.ports[i]] {
				heard[address] = true
			}
			for _, peer := range peers[s.ports[i]] {
				if !seen[peer] {
					seen[peer], s.ports = true, append(s.ports, peer)
				}
			}
		}
		// A dual-stack neighbor is heard twice, so the family with more of them stands for both.
		all := slices.SortedFunc(maps.Keys(heard), netip.Addr.Compare)
		if s.outside = filtered(all, netip.Addr.Is4); 2*len(s.outside) < len(all) {
			s.outside = all[len(s.outside):]
		}
		segments = append(segments, s)
	}
	return segments
}

func (n *network) addSegment(s segment, oneWay map[port]bool) {
	members := slices.Clone(s.ports)
	for _, address := range s.outside {
		outside := outsideNode(address, s.ports[0])
		n.nodes[outside.ID], members = outside, append(members, port{router: outside.ID})
	}
	connect := func(a, b port) {
		w := wire{From: a.router, To: b.router, FromPort: a.name, ToPort: b.name, Style: "adjacency"}
		if oneWay[a] || oneWay[b] {
			w.Style = "one-way"
		}
		n.wiresAt[w.From], n.wiresAt[w.To] = append(n.wiresAt[w.From], w), append(n.wiresAt[w.To], w)
	}
	if len(members) == 2 {
		connect(members[0], members[1])
		return
	}
	lan := node{ID: fmt.Sprint("lan ", s.ports[0]), Kind: "lan", Name: n.lanName(s.ports[0]), Note: "LAN, " + counted(len(members), "router")}
	n.nodes[lan.ID] = lan
	for _, member := range members {
		n.lanOf[member] = lan.ID
		connect(member, port{router: lan.ID})
	}
}

// lanName is a LAN's subnet, or if its router does not give that, the router's interface.
func (n *network) lanName(at port) string {
	link := n.fleet.Router(at.router).Tree.Interface(at.name)
	for _, family := range multicast.Families {
		for own := range link.OwnAddresses(family) {
			if own.Subnet.IsValid() && !own.Address.IsLinkLocalUnicast() {
				return own.Subnet.String()
			}
		}
	}
	return at.router + " " + at.name
}

// wiresAmong returns each wire between the nodes once.
func (n *network) wiresAmong(ids []string) []wire {
	wires := []wire{}
	for _, id := range ids {
		for _, w := range n.wiresAt[id] {
			if w.From == id && slices.Contains(ids, w.To) {
				wires = append(wires, w)
			}
		}
	}
	return wires
}

// vrfOf returns a router's VRF, or the fallback if there is no such router.
func (n *network) vrfOf(router, fallback string) string {
	if sample := findSample(n.samples, router); sample != nil {
		return sample.VRF
	}
	return fallback
}
