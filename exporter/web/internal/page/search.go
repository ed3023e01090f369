package page

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// sighting is one place where a router knows an address.
type sighting struct {
	Address netip.Addr `json:"address"`
	// As is one of sightingOrder.
	As        string `json:"as"`
	Router    string `json:"router"`
	Interface string `json:"interface,omitempty"`
	// Stale means that the router does not answer.
	Stale bool `json:"stale,omitempty"`
}

var sightingOrder = []string{"own", "neighbor", "attached", "msdp-peer", "sa-source", "rp"}

type routerMatch struct {
	Name   string            `json:"name"`
	Health multicast.Health  `json:"health"`
	Polled string            `json:"polled"`
	Labels map[string]string `json:"labels,omitempty"`
}

type searchView struct {
	// Target, or Group with or without Source, is set if the text can mean nothing else.
	Target string     `json:"target,omitempty"`
	Group  netip.Addr `json:"group,omitzero"`
	Source netip.Addr `json:"source,omitzero"`

	Routers   excerpt[routerMatch] `json:"routers"`
	Groups    excerpt[netip.Addr]  `json:"groups"`
	Streams   excerpt[stream]      `json:"streams"`
	Addresses paged[sighting]      `json:"addresses"`
	unseen
	// Examples are texts that would find something.
	Examples []string `json:"examples"`
}

const shownOfMatches = 12

func (m *moment) search(r *http.Request, wanted search) (v searchView, err error) {
	text := strings.TrimSpace(r.URL.Query().Get("q"))
	if v.Group, v.Source = parseFlow(text); v.Group.IsValid() {
		return v, nil
	}
	// A target may be named by its address, which is then worth more than its page.
	if named := filtered(m.samples, func(s *state.Sample) bool { return strings.EqualFold(s.Name, text) }); len(named) == 1 && !wanted.prefix.IsValid() {
		v.Target = named[0].Name
		return v, nil
	}
	n := m.trees.census(r.Context())
	var routers []*state.Sample
	var groups []netip.Addr
	var streams []stream
	var sightings []sighting
	if len(wanted.words) > 0 {
		routers = filtered(m.samples, wanted.findsRouter)
	}
	if wanted.mayBeAddress() {
		groups = filtered(n.groups(), wanted.findsAddress)
		streams = filtered(n.streams(), func(s stream) bool { return wanted.findsAddress(s.Source) })
		sightings = wanted.sightings(m.trees.network(r.Context()).fleet.Routers)
	}
	v.Routers = firstOf(routers, shownOfMatches, func(s *state.Sample) routerMatch { return routerMatch{s.Name, health(s), s.Source, s.Labels} })
	v.Groups, v.Streams = firstOf(groups, 4*shownOfMatches, asIs), firstOf(streams, shownOfMatches, asIs)
	v.Addresses, v.unseen, v.Examples = pageOf(sightings, wanted.offset, asIs), n.unseen, examples(m.samples, n.streams())
	return v, nil
}

// parseFlow reads a group, alone or with a source, as in "(192.0.2.10, 232.1.1.1)" or "*,239.1.1.1".
func parseFlow(text string) (group, source netip.Addr) {
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("(),* \t", r) }) {
		addr, err := netip.ParseAddr(word)
		switch addr = addr.Unmap().WithZone(""); {
		case err == nil && addr.IsMulticast() && !group.IsValid():
			group = addr
		case err == nil && !addr.IsMulticast() && !source.IsValid():
			source = addr
		default:
			return netip.Addr{}, netip.Addr{}
		}
	}
	if !group.IsValid() {
		return group, netip.Addr{}
	}
	return group, source
}

func (s search) findsRouter(sample *state.Sample) bool {
	if s.prefix.IsValid() {
		polled, _ := netip.ParseAddrPort(sample.Source)
		named, _ := netip.ParseAddr(sample.Name)
		return s.findsAddress(polled.Addr().WithZone("")) || s.findsAddress(named)
	}
	return s.matches(append(labelTexts(sample), sample.Name, sample.Source, sample.Tree().Name())...)
}

func (s search) sightings(routers []*multicast.Router) (found []sighting) {
	for _, r := range routers {
		seen := map[sighting]bool{}
		note := func(addr netip.Addr, as, name string) {
			if here := (sighting{addr, as, r.Name, name, r.Failure != ""}); s.findsAddress(addr) && !seen[here] {
				seen[here], found = true, append(found, here)
			}
		}
		for _, rf := range r.Families {
			s.sightInFamily(rf, note)
		}
		for peer := range r.Tree.MSDP().Peers().All() {
			note(peer.Address(), "msdp-peer", "")
		}
		for sa := range r.Tree.MSDP().SAs().All() {
			note(sa.Source(), "sa-source", "")
		}
	}
	slices.SortStableFunc(found, func(a, b sighting) int { return slices.Index(sightingOrder, a.As) - slices.Index(sightingOrder, b.As) })
	return found
}

func (s search) sightInFamily(rf *multicast.RouterFamily, note func(addr netip.Addr, as, name string)) {
	for i := range rf.Tree.Interfaces() {
		for own := range i.OwnAddresses(rf.Family) {
			note(own.Address, "own", i.Name())
		}
	}
	for _, a := range rf.Attachments {
		for _, own := range a.Addresses {
			note(own, "own", a.Name)
		}
		for _, neighbor := range a.Neighbors {
			note(neighbor.Address(), "neighbor", a.Name)
		}
	}
	for _, rp := range rf.RPs.Addresses() {
		note(rp, "rp", "")
	}
	if addr := s.prefix.Addr(); s.prefix.IsSingleIP() && multicast.FamilyOf(addr) == rf.Family && !rf.Owns(addr) {
		for _, name := range rf.ConnectedOn(addr) {
			if a := rf.Attachment(name); a == nil || !a.Neighbor(addr).Exists() {
				note(addr, "attached", name)
			}
		}
	}
}

func examples(samples []*state.Sample, streams []stream) []string {
	examples := []string{}
	if len(samples) > 0 {
		examples = append(examples, samples[0].Name)
	}
	for _, s := range streams {
		if s.Source.IsValid() {
			return append(examples, s.Group.String(), s.Source.String())
		}
	}
	return examples
}
