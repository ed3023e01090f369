package listing

import (
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Group is a group that has members on one interface.
type Group struct {
	Origin
	Interface string     `json:"interface"`
	Group     netip.Addr `json:"group"`
	// Mode is include if the members want only Sources, and exclude if they want all but those.
	Mode    string       `json:"mode,omitempty"`
	Sources []netip.Addr `json:"sources,omitempty"`
	// SourcesHidden means that the members want certain sources, and the router does not say which.
	SourcesHidden bool    `json:"sources_hidden,omitempty"`
	UpSeconds     *uint64 `json:"up_seconds,omitempty"`
}

// Groups lists IGMP and MLD memberships, narrowed by group, by interface and by a source that they name.
func Groups(n *topology.Network, q Query) Table[Group] {
	return subject[Group]{"receivers", multicast.SubjectMemberships, topic(multicast.TopicMemberships), func(b *builder[Group], rf *multicast.RouterFamily) {
		for _, a := range attachments(rf, q) {
			for m := range a.Hosts.Memberships().All() {
				if !within(q.Group, m.Group()) || q.Source.IsValid() && !slices.ContainsFunc(namedSources(m), q.Source.Contains) {
					continue
				}
				b.add(func() Group {
					return Group{
						Origin: b.origin, Interface: a.Name, Group: m.Group(), Mode: string(m.FilterMode()), Sources: namedSources(m),
						SourcesHidden: m.HidesSources(), UpSeconds: known(m.UpSeconds()),
					}
				})
			}
		}
	}}.table(n, q)
}

// namedSources leaves out those that an EXCLUDE membership lists because some member still wants them.
func namedSources(m multicast.Membership) (sources []netip.Addr) {
	for source := range m.Sources().All() {
		if m.FilterMode() != multicast.Exclude || source.Blocked() {
			sources = append(sources, source.Address())
		}
	}
	return sources
}
