package trap

import (
	"crypto/subtle"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/snmp/usm"
	"github.com/pimgate/pimgate/poller"
)

// Router is a router that may send traps.
type Router struct {
	// Addresses are those that it is polled at. Sources are its trap_sources: more of its own, or forwarders'.
	Addresses, Sources []netip.Addr
	// Targets holds the router itself, then its VRFs.
	Targets []Target
	// Shared is accepted from any of them.
	Shared []poller.Credentials
}

func (r *Router) name() string { return r.Targets[0].Name }

// Target is a router or one of its VRFs.
type Target struct {
	Name string
	// Own is what it is polled with. That tells a VRF's traps from the router's.
	Own poller.Credentials
}

// Audience is the targets that a trap may be about.
type Audience struct {
	// Likely holds those whose credentials it has, and is never empty. Others holds the rest of their routers' targets.
	Likely, Others []string
	// VRF means that it has a VRF's own credentials. Many routers send every VRF's traps with the router's.
	VRF bool
}

// Directory says whose traps may come from which address. It never changes.
type Directory struct {
	sources map[netip.Addr]*source
	names   map[string]bool
}

// source is an address that traps are accepted from.
type source struct {
	// routers holds those that have it as their address or among their trap_sources, and listers the latter.
	routers, listers []*Router
	// forwardsAll is set for one of traps.forwarders.
	forwardsAll bool
	keys        keyring
}

// keyring holds credentials, each once, so that a forwarder's packet costs no more for a large fleet.
type keyring struct {
	communities map[poller.Secret]bool
	users       map[string][]usm.User
}

func (k *keyring) add(r *Router) {
	if k.users == nil {
		k.communities, k.users = map[poller.Secret]bool{}, map[string][]usm.User{}
	}
	all := slices.Clone(r.Shared)
	for _, target := range r.Targets {
		all = append(all, target.Own)
	}
	for _, c := range all {
		if c.Community != "" {
			k.communities[c.Community] = true
		}
		if user := userOf(c); user.Name != "" && !slices.Contains(k.users[user.Name], user) {
			k.users[user.Name] = append(k.users[user.Name], user)
		}
	}
}

func userOf(c poller.Credentials) usm.User {
	return usm.User{
		Name: c.Username, AuthProtocol: c.AuthProtocol, AuthPassword: string(c.AuthPassword),
		PrivProtocol: c.PrivProtocol, PrivPassword: string(c.PrivPassword),
	}
}

func canonical(addr netip.Addr) netip.Addr { return addr.Unmap().WithZone("") }

// NewDirectory accepts each router's traps from its addresses, its sources and the forwarders.
func NewDirectory(routers []Router, forwarders []netip.Addr) *Directory {
	d := &Directory{sources: map[netip.Addr]*source{}, names: map[string]bool{}}
	once := func(list []*Router, r *Router) []*Router {
		if len(list) > 0 && list[len(list)-1] == r {
			return list
		}
		return append(list, r)
	}
	var all keyring
	for i := range routers {
		r := &routers[i]
		d.names[r.name()] = true
		all.add(r)
		for j, addr := range slices.Concat(r.Addresses, r.Sources) {
			s := d.sourceAt(addr)
			s.keys.add(r)
			if s.routers = once(s.routers, r); j >= len(r.Addresses) {
				s.listers = once(s.listers, r)
			}
		}
	}
	for _, addr := range forwarders {
		s := d.sourceAt(addr)
		s.forwardsAll, s.keys = true, all
	}
	return d
}

func (d *Directory) sourceAt(addr netip.Addr) *source {
	if addr = canonical(addr); d.sources[addr] == nil {
		d.sources[addr] = &source{}
	}
	return d.sources[addr]
}

// routersBehind returns the routers that a trap may be from, given the origin that it
// names, if any. Unless sure, it names a router that its source does not forward for,
// and those returned are the ones of which that may be just another address.
func (d *Directory) routersBehind(from, origin netip.Addr) (routers []*Router, sure bool) {
	s := d.sources[from]
	if !origin.IsValid() || origin == from || !s.forwardsAll && len(s.listers) == 0 {
		return s.routers, len(s.routers) > 0
	}
	isFrom := func(addr netip.Addr) bool { return canonical(addr) == from }
	if named := d.sources[origin]; named != nil {
		for _, r := range named.routers {
			if s.forwardsAll || slices.ContainsFunc(r.Sources, isFrom) {
				routers = append(routers, r)
			}
		}
	}
	if len(routers) > 0 || s.forwardsAll {
		return routers, len(routers) > 0
	}
	for _, r := range s.routers {
		if len(s.listers) == 1 || slices.ContainsFunc(r.Addresses, isFrom) {
			routers = append(routers, r)
		}
	}
	return routers, false
}

func (m *message) has(c poller.Credentials) bool {
	if m.Version == usm.V3 {
		return slices.Contains(m.users, userOf(c))
	}
	return c.Community != "" && subtle.ConstantTimeCompare([]byte(c.Community), []byte(m.Community)) == 1
}

// match is what a message's credentials say about who sent it.
type match struct {
	Audience
	// router is the first that has them, or nil.
	router *Router
	// strangeContext means that the message names a context that is not configured.
	strangeContext bool
}

// matchAmong puts the targets that a message names by their own credentials before the rest.
func (m *message) matchAmong(routers []*Router) match {
	var found match
	var exact, possible, rest []string
	knownContext := m.ContextName == ""
	for _, r := range routers {
		shared := slices.ContainsFunc(r.Shared, m.has)
		if !shared && !slices.ContainsFunc(r.Targets, func(t Target) bool { return m.has(t.Own) }) {
			continue
		}
		if found.router == nil {
			found.router = r
		}
		knownContext = knownContext || slices.ContainsFunc(r.Shared, func(c poller.Credentials) bool { return c.Context == m.ContextName })
		for i, target := range r.Targets {
			switch own := m.has(target.Own); {
			case target.Own.Context == m.ContextName && (own || shared && m.ContextName != ""):
				exact, found.VRF, knownContext = append(exact, target.Name), i > 0, true
			case own || shared:
				possible = append(possible, target.Name)
			default:
				rest = append(rest, target.Name)
			}
		}
	}
	if len(exact) == 0 {
		exact, possible = possible, nil
	}
	found.Likely, found.Others, found.strangeContext = exact, append(possible, rest...), !knownContext
	found.VRF = found.VRF && len(exact) == 1
	return found
}
