package listing

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Neighbor is a PIM neighbor on one interface.
type Neighbor struct {
	Origin
	Interface string     `json:"interface"`
	Address   netip.Addr `json:"address"`
	// Peer is the monitored router behind the address. PeerInterface is empty if it could be any of several.
	Peer          string  `json:"peer,omitempty"`
	PeerInterface string  `json:"peer_interface,omitempty"`
	UpSeconds     *uint64 `json:"up_seconds,omitempty"`
	DRPriority    *uint64 `json:"dr_priority,omitempty"`
	IsDR          bool    `json:"is_dr,omitempty"`
}

// Neighbors lists PIM neighbors, narrowed by interface.
func Neighbors(n *topology.Network, q Query) Table[Neighbor] {
	return subject[Neighbor]{"PIM neighbors", multicast.SubjectNeighbors, topic(multicast.TopicNeighbors), func(b *builder[Neighbor], rf *multicast.RouterFamily) {
		for _, a := range attachments(rf, q) {
			for _, heard := range a.Neighbors {
				b.add(func() Neighbor {
					row := Neighbor{
						Origin: b.origin, Interface: a.Name, Address: heard.Address(), UpSeconds: seconds(heard.UpTime()),
						DRPriority: known(heard.DRPriority()), IsDR: a.PIM.DR() == heard.Address(),
					}
					row.Peer, row.PeerInterface = behind(n, rf, a, row.Address)
					return row
				})
			}
		}
	}}.table(n, q.withoutAddresses())
}

// Interface is one address family of an interface on which PIM, IGMP or MLD runs.
type Interface struct {
	Origin
	Name string `json:"interface"`
	// Family is ipv4 or ipv6.
	Family    string       `json:"family"`
	Addresses []netip.Addr `json:"addresses,omitempty"`
	// Down is set where the interface is known not to pass packets.
	Down bool `json:"down,omitempty"`
	// PIM is sparse, dense, sparse-dense, on where the mode is not told, or down. It is empty where the router lists no PIM there.
	PIM string `json:"pim,omitempty"`
	// Neighbors and Groups are nil where their tables are not fresh, or not offered.
	Neighbors  *int       `json:"neighbors,omitempty"`
	DR         netip.Addr `json:"dr,omitzero"`
	DRRouter   string     `json:"dr_router,omitempty"`
	DRPriority *uint64    `json:"dr_priority,omitempty"`
	// Membership is igmp or mld where the router listens for hosts.
	Membership        string     `json:"membership,omitempty"`
	MembershipVersion *uint64    `json:"membership_version,omitempty"`
	Querier           netip.Addr `json:"querier,omitzero"`
	QuerierRouter     string     `json:"querier_router,omitempty"`
	Groups            *int       `json:"groups,omitempty"`
}

// Interfaces lists the multicast interfaces, narrowed by interface.
func Interfaces(n *topology.Network, q Query) Table[Interface] {
	return subject[Interface]{"PIM interfaces", multicast.SubjectPIMInterfaces, topic(multicast.TopicPIMInterfaces), func(b *builder[Interface], rf *multicast.RouterFamily) {
		for _, a := range attachments(rf, q) {
			b.add(func() Interface { return describeInterface(n, b.origin, a) })
		}
	}}.table(n, q.withoutAddresses())
}

func describeInterface(n *topology.Network, origin Origin, a *multicast.Attachment) Interface {
	rf := a.Owner
	row := Interface{
		Origin: origin, Name: a.Name, Family: rf.Family.Name, Addresses: a.Addresses, Down: rf.Tree.Interface(a.Name).IsDown(),
		PIM: pimMode(a.PIM), DR: a.PIM.DR(), DRPriority: known(a.PIM.DRPriority()),
	}
	row.DRRouter, _ = behind(n, rf, a, row.DR)
	if a.PIM.Exists() && rf.Shows(multicast.TopicNeighbors) {
		row.Neighbors = new(len(a.Neighbors))
	}
	if a.Hosts.Running() && rf.Currency(multicast.SubjectMemberships) != multicast.Lost {
		row.Membership, row.MembershipVersion, row.Querier = rf.Family.Membership, known(a.Hosts.Version()), a.Hosts.Querier()
		row.QuerierRouter, _ = behind(n, rf, a, row.Querier)
		if rf.Shows(multicast.TopicMemberships) {
			row.Groups = new(a.Hosts.Memberships().Len())
		}
	}
	return row
}

func pimMode(pim multicast.PIMInterface) string {
	switch {
	case !pim.Exists():
		return ""
	case !pim.Running():
		return "down"
	case pim.Sparse() && pim.Dense():
		return "sparse-dense"
	case pim.Sparse():
		return "sparse"
	case pim.Dense():
		return "dense"
	}
	return "on"
}

// attachments returns those that a query asks for, by name.
func attachments(rf *multicast.RouterFamily, q Query) []*multicast.Attachment {
	asked := slices.DeleteFunc(slices.Clone(rf.Attachments), func(a *multicast.Attachment) bool { return !q.hasInterface(a.Name) })
	slices.SortFunc(asked, func(a, b *multicast.Attachment) int { return byNumbers(a.Name, b.Name) })
	return asked
}

// byNumbers orders names as routers do, with Gi0/2 before Gi0/10.
func byNumbers(a, b string) int {
	digits := func(text string) int { return len(text) - len(strings.TrimLeft(text, "0123456789")) }
	for a != "" && b != "" {
		m, n := digits(a), digits(b)
		if m == 0 || n == 0 {
			m, n = 1, 1
		}
		if order := cmp.Or(m-n, strings.Compare(a[:m], b[:n])); order != 0 {
			return order
		}
		a, b = a[m:], b[n:]
	}
	return len(a) - len(b)
}
